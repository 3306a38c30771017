"""Plots of smoothing splines, and of the smooth part of a partially linear model."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from .._core.arrays import Floats
from .._drawing.curves import mark_choice
from .._drawing.style import BLUE, GREY, axes_for, plain

_CURVE_POINTS = 1000


def draw_smooth(
    x: Floats,
    y: Floats | None,
    curve: Callable[[Floats], Floats],
    labels: tuple[str, str, str],
    ax: Axes | None,
) -> Axes:
    """A curve over the range of `x`, with the points if there is a `y`, and otherwise a zero line.

    `labels` are the title, and those of the x and y axes.
    """
    ax, crowd = axes_for(ax), np.sqrt(len(x))
    if y is None:
        ax.axhline(0, color=GREY, linewidth=0.7)
    else:
        size, alpha = np.clip(200 / crowd, 2, 24), float(np.clip(9 / crowd, 0.05, 0.7))
        ax.scatter(x, y, s=size, color=GREY, alpha=alpha, linewidths=0, rasterized=len(x) > 5000)
    grid = np.linspace(x.min(), x.max(), _CURVE_POINTS)
    ax.plot(grid, curve(grid), color=BLUE, linewidth=2.2)
    title, xlabel, ylabel = map(plain, labels)
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    return ax


def draw_criterion(scores: pd.Series, df: float, score: float, title: str, ax: Axes | None) -> Axes:
    """Scores that are indexed by rising degrees of freedom, and the chosen `df` at its `score`."""
    ax = axes_for(ax)
    # Near interpolation the score can soar, and would flatten the part that matters.
    ax.plot(scores[(scores <= 1.5 * abs(scores.iloc[0])) | (scores.index <= df)], ".-", color=BLUE)
    mark_choice(ax, df, score)
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel="Degrees of freedom", ylabel=scores.name, title=title)
    return ax
