"""Plots of `regsubsets` and `all_models`."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core.arrays import Ints
from .._drawing.curves import draw_best_of_each_size, draw_cp_line, size_label
from .._drawing.style import GREY, Panels, axes_for, legend_on_top, panels, plain


def draw_criteria(
    table: pd.DataFrame, best: Mapping[str, int], title: str, intercept: bool, ax: Panels | None
) -> Figure:
    """A panel for each column of a table that is indexed by size and rank.

    `best` gives the position to mark in a column.
    """
    figure, grid = panels(ax, 2, 2, (9, 6.5))
    sizes, ranks = (table.index.get_level_values(level).to_numpy() for level in ("size", "best"))
    first = ranks == 1
    for axes, name in zip(grid, table.columns, strict=True):
        values = table[name].to_numpy()
        axes.set(xlabel="Number of variables", ylabel=name)
        if np.isnan(values).all():
            text = "Undefined: the full model\nleaves no residuals"
            axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=GREY)
            axes.set(xticks=[], yticks=[])
            continue
        axes.plot(sizes[~first], values[~first], ".", color=GREY, alpha=0.6, ms=4)
        if name == "Cp":
            draw_cp_line(axes, sizes[first], sizes[first] + intercept)
        draw_best_of_each_size(axes, sizes, values, first, best.get(name))
        legend_on_top(axes)
    if ax is None:
        figure.suptitle(plain(title))
    return figure


def draw_all(
    values: pd.Series, counts: Ints, best: int | None, title: str, intercept: bool, ax: Axes | None
) -> Axes:
    """A cloud of values, indexed by size and rank. Each is one of `counts` models of its size."""
    ax = axes_for(ax)
    sizes, ranks = (values.index.get_level_values(level).to_numpy() for level in ("size", "best"))
    spread = 0.5 * (np.arange(len(sizes)) * 0.6180339887 % 1 - 0.5) * (ranks > 1)
    cloud = ax.scatter(sizes + spread, values, 7, GREY, linewidths=0, rasterized=True)
    cloud.set_alpha(np.clip(6 / np.sqrt(counts), 0.15, 0.8).tolist())
    if values.name == "Cp":
        draw_cp_line(ax, np.unique(sizes), np.unique(sizes))
    draw_best_of_each_size(ax, sizes, values.to_numpy(), ranks == 1, best)
    legend_on_top(ax)
    ax.set(xlabel=size_label(intercept), ylabel=values.name, title=plain(title))
    return ax
