"""The path and criterion plots. Each takes tables that are indexed by lambda."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._core.arguments import one_of
from .._drawing.curves import LAMBDA, PER_DEVIATION, mark_choice, zoom_to_best
from .._drawing.paths import draw_paths
from .._drawing.style import PALETTE, axes_for, legend_on_top


def draw_coefficients(
    slopes: pd.DataFrame,
    chosen: float,
    selected: Sequence[str],
    standardized: bool,
    title: str,
    xvar: str,
    ax: Axes | None,
) -> Axes:
    x, log_x, xlabel = slopes.index.to_numpy(), _spans_decades(slopes.index), LAMBDA
    paths, names = slopes.to_numpy(), slopes.columns
    if one_of("xvar", xvar, ("lambda", "norm")) == "norm":
        norms = np.abs(paths).sum(axis=1)
        x, log_x, xlabel, chosen = norms, False, "L1 norm", float(np.interp(chosen, x, norms))
    ax = draw_paths(ax, x, paths, names, log_x=log_x, selected=selected, chosen=chosen)
    mark_choice(ax, chosen)
    ax.set(xlabel=xlabel, ylabel=PER_DEVIATION if standardized else "Coefficient")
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
