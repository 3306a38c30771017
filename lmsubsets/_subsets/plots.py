"""Plots of subset searches."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Floats, Ints
from .._drawing.curves import ring_best, size_label
from .._drawing.style import BLUE, GREY, axes_for, plain


def draw_by_size(
    rss: pd.Series,
    criterion: pd.Series | None,
    best: int,
    response: str,
    intercept: bool,
    ax: Axes | None,
) -> Axes:
    """The RSS on the left axis and the criterion on the right, each with its runners-up.

    Both are indexed by size and rank. `best` is the position of the criterion's choice.
    """
    ax = _size_axes(ax, response, intercept)
    sizes, ranks = (rss.index.get_level_values(level).to_numpy() for level in ("size", "best"))
    series = [(ax, rss.to_numpy(), "RSS", GREY)]
    if criterion is not None:
        series.append((_twin(ax), criterion.to_numpy(), str(criterion.name), BLUE))
    first, handles = ranks == 1, []
    for axes, values, name, colour in series:
        handles += axes.plot(sizes[first], values[first], "o-", color=colour, ms=4, label=name)
        axes.set_ylabel(name, color=colour, fontsize="large")
        if not first.all():
            rest = axes.plot(sizes[~first], values[~first], "_", color=colour, alpha=0.45, ms=7)
            rest[0].set_label(f"{name}, runners-up")
            handles += rest
        _leave_out_towering(axes, sizes[first], values[first], name)
    if criterion is not None:
        handles += _mark_best(axes, sizes[best], values[best], name)
    axes.legend(
        handles=handles, frameon=False, loc="center right" if name == "adjr2" else "upper center"
    )
    return ax


def draw_ranking(
    sizes: Ints, rss: Floats, values: pd.Series, response: str, intercept: bool, ax: Axes | None
) -> Axes:
    """The ranked models' criterion on the left axis, and their RSS on the right."""
    ax, name = _size_axes(ax, response, intercept), str(values.name)
    twin = _twin(ax)
    handles = ax.plot(sizes - 0.06, values, "o", color=BLUE, ms=5, label=name)
    handles += twin.plot(sizes + 0.06, rss, "s", color=GREY, mfc="none", ms=5, label="RSS")
    handles += _mark_best(ax, sizes[0], values.iloc[0], name, shift=-0.06)
    ax.set_ylabel(name, color=BLUE, fontsize="large")
    twin.set_ylabel("RSS", color=GREY, fontsize="large")
    ax.set_xlim(sizes.min() - 1, sizes.max() + 1)
    for axes in (ax, twin):
        axes.margins(y=0.2)
        axes.ticklabel_format(axis="y", useOffset=False)
    twin.legend(handles=handles, frameon=False, loc="upper center", ncols=3)
    return ax


def _size_axes(ax: Axes | None, response: str, intercept: bool) -> Axes:
    ax = axes_for(ax)
    ax.set(title=f"Best subsets for {plain(response)}", xlabel=size_label(intercept))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return ax


def _twin(ax: Axes) -> Axes:
    twin = ax.twinx()
    twin.spines["top"].set_visible(ax.spines["top"].get_visible())
    twin.spines["right"].set_visible(True)
    return twin


def _mark_best(ax: Axes, size: int, value: float, name: str, shift: float = 0) -> list[Line2D]:
    return ring_best(ax, size + shift, value, f"best {name}: {value:.6g}, size {size}")


def _leave_out_towering(ax: Axes, sizes: Ints, values: Floats, name: str) -> None:
    """Let the line run off the axes where the smallest model would flatten all the others."""
    rest = values[1:][np.isfinite(values[1:])]
    if len(rest) < 4 or sizes[0] != 1 or np.ptp(rest) == 0:
        return
    if abs(values[0] - rest[0]) > np.ptp(rest):
        ax.set_ylim(rest.min() - 0.06 * np.ptp(rest), rest.max() + 0.15 * np.ptp(rest))
