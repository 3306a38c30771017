"""The plots of `model_avg`."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from .._core.arrays import Floats
from .._core.errors import InputError
from .._drawing.style import BLUE, GREY, LIGHT_GREY, SKY, axes_for, plain

_MOST_CANDIDATES = 40


def _rows(inclusion: pd.Series, ax: Axes | None, width: float) -> tuple[pd.Series, Axes]:
    """The candidates of most weight, and Axes with a labelled row for each, the first on top."""
    shown = inclusion[inclusion > 0].sort_values(ascending=False, kind="stable")[:_MOST_CANDIDATES]
    if shown.empty:
        raise InputError("There is no variable to draw.")
    ax = axes_for(ax, (width, float(np.clip(1.6 + 0.2 * len(shown), 3.4, 9))))
    font = "large" if len(shown) <= 20 else "medium"
    ax.set_yticks(np.arange(len(shown)), [plain(name) for name in shown.index], fontsize=font)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(shown) - 0.5, -0.5)
    if len(shown) < len(inclusion):
        ax.set_ylabel(f"{len(shown)} of {len(inclusion)} candidates")
    return shown, ax


def draw_inclusion_weights(
    inclusion: pd.Series, in_best: pd.Series, criterion: str, title: str, ax: Axes | None
) -> Axes:
    shown, ax = _rows(inclusion, ax, 7.5)
    marked = in_best[shown.index].to_numpy(bool)
    for rows, colour, label in ((marked, BLUE, "In the best model"), (~marked, SKY, "Not in it")):
        if rows.any():
            bars = ax.barh(np.flatnonzero(rows), shown[rows], 0.72, color=colour, label=label)
            ax.bar_label(bars, fmt="%.2f", padding=3, color=GREY, fontsize="small")
    ax.set(xlim=(0, 1.08), xlabel=f"Sum of {criterion} weights", title=plain(title))
    ax.legend(loc="lower right", frameon=False)
    return ax


def draw_weighted_models(
    holds: pd.DataFrame,
    weights: Floats,
    inclusion: pd.Series,
    criterion: str,
    title: str,
    ax: Axes | None,
) -> Axes:
    """A column for each model, the best first, filled at the candidates that it holds."""
    shown, ax = _rows(inclusion, ax, 9)
    edges, rows = np.append(0, np.cumsum(weights)), np.arange(len(shown) + 1) - 0.5
    colours = ListedColormap([LIGHT_GREY, BLUE])
    ax.pcolormesh(edges, rows, holds[shown.index].T.to_numpy(float), cmap=colours, vmin=0, vmax=1)
    ax.hlines(rows, 0, edges[-1], "white", linewidth=1.2)
    ax.vlines(edges[1:][weights > edges[-1] / 150], rows[0], rows[-1], "white", linewidth=0.7)
    ax.spines[:].set_visible(False)
    label = f"Cumulative {criterion} weight, from the best model"
    ax.set(xlim=(0, edges[-1]), xlabel=label, title=plain(title))
    return ax
