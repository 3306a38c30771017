"""Plots of `regsubsets` and `all_models`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Floats, Ints
from .._drawing.style import BLUE, GREY, RED, axes_for, panels, plain
from .._search.criteria import criterion_for
from .._subsets.plots import draw_grid
from .search import METHODS

if TYPE_CHECKING:
    from .all_models_result import AllModelsResults
    from .regsubsets_result import RegsubsetsResults

_LABELS = {"rss": "RSS", "r2": "R²", "adjr2": "Adjusted R²", "cp": "Cp", "bic": "BIC"}
_MOST_POINTS_A_SIZE = 2000


def draw_inclusion(result: RegsubsetsResults, scale: str, ax: Axes | None) -> Axes:
    order = np.argsort(result._losses(scale), kind="stable")
    holds, spec = result._shown().iloc[order], ".4f" if "r2" in scale else ".1f"
    values = result._table[scale].to_numpy()[order]
    holds.index = pd.Index([format(value, spec) for value in values], name=_LABELS[scale])
    ax = draw_grid(holds, ax, np.arange(len(order)) == 0)
    ax.set_title(_title(result))
    return ax


def draw_criteria(result: RegsubsetsResults, ax: Any) -> Figure:
    figure, grid = panels(ax, 2, 2, (9, 6.5))
    sizes, first = result._sizes, result._ranks == 1
    for axes, scale in zip(grid, ("rss", "adjr2", "cp", "bic"), strict=True):
        values = result._table[scale].to_numpy()
        axes.set(xlabel="Number of variables", ylabel=_LABELS[scale])
        if np.isnan(values).all():
            text = "Undefined: the full model\nleaves no residuals"
            axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=GREY)
            axes.set(xticks=[], yticks=[])
            continue
        best = None if scale == "rss" else int(result._losses(scale).argmin())
        axes.plot(sizes[~first], values[~first], ".", color=GREY, alpha=0.6, ms=4)
        _draw_best(axes, sizes, values, first, best)
    if ax is None:
        figure.suptitle(_title(result))
    return figure


def draw_all(result: AllModelsResults, penalty: Any, ax: Axes | None) -> Axes:
    ax, design, sizes, ranks = axes_for(ax), result._design, result._sizes, result._ranks
    # Where a size has more models than can be told apart, evenly spaced ranks stand for them.
    counts = np.bincount(sizes)[sizes]
    stride = -(-counts // _MOST_POINTS_A_SIZE)
    rows = np.flatnonzero(((ranks - 1) % stride == 0) | (ranks == counts))
    codes, name, best = result._codes[rows], "RSS", None
    values = result._rss[codes]
    if penalty is not None:
        criterion = criterion_for(penalty, design)
        name, values = criterion.name, criterion.values(result._coefficients[codes], values)
        best = int(np.searchsorted(rows, result._best_rows(1, penalty)[0]))
    spread = 0.5 * (np.arange(len(rows)) * 0.6180339887 % 1 - 0.5) * (ranks[rows] > 1)
    faint: Any = np.clip(6 / np.sqrt(counts[rows]), 0.15, 0.8)
    ax.scatter(sizes[rows] + spread, values, 7, GREY, alpha=faint, linewidths=0, rasterized=True)
    _draw_best(ax, sizes[rows], values, ranks[rows] == 1, best)
    ax.set_xlabel("Size" + " (coefficients, with the intercept)" * design.intercept)
    ax.set(ylabel=name, title=f"All {len(result):,} models for {plain(design.response)}")
    return ax


def _draw_best(ax: Axes, sizes: Ints, values: Floats, first: np.ndarray, best: int | None) -> None:
    ax.plot(sizes[first], values[first], "o-", color=BLUE, ms=4)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    if best is not None:
        label = f"best: size {sizes[best]}"
        ax.plot(sizes[best], values[best], "o", mfc="none", mec=RED, mew=2, ms=12, label=label)
        ax.legend(markerscale=0.7, frameon=False)


def _title(result: RegsubsetsResults) -> str:
    return f"Subsets for {plain(result._design.response)} ({METHODS[result._method]})"
