"""The grid that shows which variables each model holds."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb

from .._core.arrays import Bools
from .._core.errors import InputError
from .style import (
    BLUE,
    GREY,
    LIGHT_GREY,
    RED,
    axes_for,
    fitting_points,
    inches_for,
    plain,
    size_in_points,
)

_PALE_RED = "#F8DCC6"
_MOST_LABELS = 150
_MOST_ROW_LABELS = 40


def draw_inclusion(
    holds: pd.DataFrame,
    marked: Bools,
    title: str,
    ax: Axes | None,
    forced: tuple[Collection[str], Collection[str]] = ((), ()),
) -> Axes:
    """A filled cell where a model (row, the first on top) holds a variable (column).

    The `marked` models, and their variables, are red. `forced` names the variables that were
    forced in, and those forced out; their columns are hatched.
    """
    if holds.shape[1] > _MOST_LABELS and holds.any(axis=None):
        holds = holds.loc[:, holds.any()]
    rows, columns = holds.shape
    if columns == 0:
        raise InputError("There is no variable to draw.")
    height = max(2.2 + inches_for(min(rows, _MOST_ROW_LABELS), 8), 3)
    ax = axes_for(ax, (max(1.8 + 1.15 * inches_for(columns, 14), 6.5), height))
    colours = np.array([to_rgb(colour) for colour in (LIGHT_GREY, BLUE, _PALE_RED, RED)])
    ax.imshow(colours[holds.to_numpy() + 2 * marked[:, None]], aspect="auto", interpolation="none")
    across, down = size_in_points(ax)
    _label(ax.xaxis, holds.columns, holds[marked].any().to_numpy(), _MOST_LABELS, across)
    _label(ax.yaxis, holds.index, marked, _MOST_ROW_LABELS, 0.9 * down)
    _hatch(ax, holds.columns, forced)
    ax.grid(False)
    ax.grid(True, which="minor", color="white", linewidth=1 if max(rows, columns) < 60 else 0.4)
    ax.tick_params(which="both", length=0)
    ax.tick_params(axis="x", labelrotation=90)
    ax.spines[:].set_visible(False)
    ax.set_ylabel(str(holds.index.name))
    ax.set_title(plain(title), wrap=True)
    return ax


def _label(axis: Axis, labels: pd.Index, stressed: Bools, most: int, length: float) -> None:
    """Label every cell; or of more than `most`, the stressed ones and some that stand clear."""
    count = len(labels)
    stride = -(-count // most)
    kept = np.flatnonzero(stressed) if stressed.sum() <= most else np.empty(0, dtype=int)
    spaced = np.arange(0, count, stride)
    ticks = np.union1d(kept, spaced[(np.abs(spaced - kept[:, None]) >= stride).all(axis=0)])
    gap = np.diff(ticks).min(initial=stride)
    points = fitting_points(count // gap, length)
    axis.set_ticks(ticks, [plain(labels[i]) for i in ticks], fontsize=points)
    for i, text in zip(ticks, axis.get_ticklabels(), strict=True):
        if stressed[i]:
            text.set(color=RED, fontweight="bold")
    if count <= _MOST_LABELS:
        axis.set_ticks(np.arange(count + 1) - 0.5, minor=True)


def _hatch(ax: Axes, names: pd.Index, forced: tuple[Collection[str], Collection[str]]) -> None:
    keys = []
    for group, hatch, colour, key in zip(
        forced,
        ("///", "xx"),
        ("white", GREY),
        ("Striped: forced in", "Crossed: forced out"),
        strict=True,
    ):
        positions = np.flatnonzero(names.isin(group))
        for j in positions:
            ax.axvspan(j - 0.5, j + 0.5, fill=False, hatch=hatch, edgecolor=colour, linewidth=0)
        keys += [key] * bool(len(positions))
    if keys:
        ax.set_xlabel(". ".join(keys), fontsize="medium", color=GREY)
