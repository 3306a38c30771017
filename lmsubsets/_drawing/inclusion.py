"""The grid that shows which variables each model holds."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from .._core.arrays import Bools
from .._core.errors import InputError
from .style import BLUE, LIGHT_GREY, RED, axes_for, plain

_PALE_RED = "#F8DCC6"
_MOST_LABELS = 90


def draw_inclusion(holds: pd.DataFrame, marked: Bools, title: str, ax: Axes | None) -> Axes:
    """A filled cell where a model (row, the first on top) holds a variable (column).

    The `marked` models, and their variables, are red.
    """
    rows, columns = holds.shape
    if columns == 0:
        raise InputError("There is no variable to draw.")
    width = float(np.clip(1.5 + 0.21 * columns, 6.5, 16))
    ax = axes_for(ax, (width, float(np.clip(1.9 + 0.15 * rows, 3, 12))))
    colours = np.array([to_rgb(colour) for colour in (LIGHT_GREY, BLUE, _PALE_RED, RED)])
    ax.imshow(colours[holds.to_numpy() + 2 * marked[:, None]], aspect="auto", interpolation="none")
    chosen = holds[marked].any().to_numpy()
    for axis, labels, stressed in (
        (ax.xaxis, holds.columns, chosen),
        (ax.yaxis, holds.index, marked),
    ):
        count = len(labels)
        ticks = np.arange(0, count, -(-count // _MOST_LABELS))
        font = 11 if count <= 20 else 9 if count <= 64 else 7
        axis.set_ticks(ticks, [plain(labels[i]) for i in ticks], fontsize=font)
        for i, text in zip(ticks, axis.get_ticklabels(), strict=True):
            if stressed[i]:
                text.set(color=RED, fontweight="bold")
        if count <= _MOST_LABELS:
            axis.set_ticks(np.arange(count + 1) - 0.5, minor=True)
    ax.grid(False)
    ax.grid(True, which="minor", color="white", linewidth=1)
    ax.tick_params(which="both", length=0)
    ax.tick_params(axis="x", labelrotation=90)
    ax.spines[:].set_visible(False)
    ax.set(ylabel=str(holds.index.name), title=plain(title))
    return ax
