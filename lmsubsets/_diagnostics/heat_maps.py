"""Heat maps of correlations and of variance proportions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._drawing.style import axes_for, fitting_points, font_points, plain

_MOST_WITH_NUMBERS = 16
_MOST_TICKS = 100


def plot_correlations(
    matrix: pd.DataFrame, part: str, numbers: bool | None, ax: Axes | None
) -> Axes:
    rows, columns = np.indices(matrix.shape)
    shown = {"full": rows >= 0, "lower": rows >= columns, "upper": rows <= columns}[part]
    return _heat_map(matrix.where(shown), "RdBu", -1, "Correlation", numbers, ax)


def plot_proportions(shares: pd.DataFrame, indices: pd.Series, ax: Axes | None) -> Axes:
    frame = shares.set_axis([f"{index:.4g}" for index in indices])
    ax = _heat_map(frame, "Blues", 0, "Share of the coefficient's variance", None, ax)
    ax.set(ylabel="Condition index", title="Variance-decomposition proportions")
    return ax


def _heat_map(
    frame: pd.DataFrame,
    colours: str,
    lowest: float,
    meaning: str,
    numbers: bool | None,
    ax: Axes | None,
) -> Axes:
    count, values = len(frame), frame.to_numpy()
    side = float(np.clip(1.8 + 0.45 * count, 4, 10))
    ax = axes_for(ax, (side + 1.1, side))
    # Cells fill the Axes: with a fixed aspect, the layout engine can cut off the labels.
    image = ax.imshow(values, colours, vmin=lowest, vmax=1, aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label=meaning, shrink=0.8).outline.set_visible(False)
    cell = 0.85 * min(ax.bbox.width, ax.bbox.height) * 72 / ax.figure.dpi / count
    ticks = np.arange(0, count, -(-count // _MOST_TICKS))
    size = fitting_points(len(ticks), cell * count)
    across, down = ([plain(label) for label in labels[ticks]] for labels in frame.axes[::-1])
    slant = 45 if count <= 2 * _MOST_WITH_NUMBERS else 90
    anchored: dict[str, Any] = {"ha": "right", "va": "center", "rotation_mode": "anchor"}
    ax.set_xticks(ticks, across, rotation=slant, fontsize=size, **anchored)
    ax.set_yticks(ticks, down, fontsize=size)
    ax.tick_params(length=0, pad=6)
    ax.spines[:].set_visible(False)
    if count <= _MOST_WITH_NUMBERS if numbers is None else numbers:
        for row, column in zip(*np.nonzero(np.isfinite(values)), strict=True):
            value = values[row, column]
            ax.text(
                column,
                row,
                f"{value:z.2f}",
                color="white" if abs(value) > 0.6 else "black",
                fontsize=min(cell / 2.9, 1.1 * font_points()),
                ha="center",
                va="center",
                in_layout=False,
            )
    return ax
