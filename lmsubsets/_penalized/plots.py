"""The path and criterion plots. Each takes tables that are indexed by lambda."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes

from .._drawing.curves import LAMBDA, mark_choice
from .._drawing.paths import draw_paths
from .._drawing.style import PALETTE, axes_for


def draw_coefficients(
    slopes: pd.DataFrame, chosen: float, standardized: bool, title: str, ax: Axes | None
) -> Axes:
    ax, lambdas = axes_for(ax), slopes.index
    draw_paths(ax, lambdas, slopes.to_numpy(), slopes.columns, log_x=_spans_decades(lambdas))
    mark_choice(ax, chosen)
    label = "Standardised coefficient" if standardized else "Coefficient"
    ax.set(xlabel=LAMBDA, ylabel=label, title=title)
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
    if len(curves) > 1:
        ax.legend(frameon=False)
    ax.set(xlabel=LAMBDA, ylabel=name, title=title)
    return ax


def _spans_decades(lambdas: pd.Index) -> bool:
    return bool(0 < 2 * lambdas.min() < lambdas.max())
