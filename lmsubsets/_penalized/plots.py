"""The path and criterion plots. Each takes tables that are indexed by lambda."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._drawing.curves import LAMBDA, PER_DEVIATION, mark_choice, zoom_to_best
from .._drawing.paths import draw_paths
from .._drawing.style import PALETTE, axes_for, legend_on_top


def draw_coefficients(
    slopes: pd.DataFrame,
    chosen: float,
    selected: Sequence[str],
    standardized: bool,
    title: str,
    ax: Axes | None,
) -> Axes:
    lambdas, log_x = slopes.index, _spans_decades(slopes.index)
    paths, names = slopes.to_numpy(), slopes.columns
    ax = draw_paths(ax, lambdas, paths, names, log_x=log_x, selected=selected, chosen=chosen)
    mark_choice(ax, chosen)
    ax.set(xlabel=LAMBDA, ylabel=PER_DEVIATION if standardized else "Coefficient")
    ax.set_title(title, wrap=True)
    return ax


def draw_criterion(
    curves: Sequence[pd.Series], chosen: tuple[float, float], name: str, title: str, ax: Axes | None
) -> Axes:
    """A curve for each penalty, all on the same lambdas, and the chosen lambda and its score."""
    ax = axes_for(ax)
    for curve, colour in zip(curves, cycle(PALETTE)):
        ax.plot(curve, ".-", ms=4, color=colour, label=curve.name)
    mark_choice(ax, *chosen)
    if _spans_decades(curves[0].index):
        ax.set_xscale("log")
    zoom_to_best(ax, np.fmin.reduce(curves)[::-1], chosen[1])
    if len(curves) > 1:
        legend_on_top(ax)
    ax.set(xlabel=LAMBDA, ylabel=name)
    ax.set_title(title, wrap=True)
    return ax


def _spans_decades(lambdas: pd.Index) -> bool:
    """A grid that ends at 0 is judged by its other values, if they crowd towards it."""
    positive = lambdas[lambdas > 0]
    if len(positive) < len(lambdas):
        return bool(len(positive) > 2 and np.median(positive) < 0.1 * positive.max())
    return bool(2 * lambdas.min() < lambdas.max())
