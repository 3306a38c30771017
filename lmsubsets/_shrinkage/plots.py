"""Plots of ridge and lasso paths. Each takes a table that is indexed by its x values."""

from __future__ import annotations

from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Floats, Ints
from .._drawing.curves import Corner, TuningAxis
from .._drawing.paths import draw_paths
from .._drawing.style import BLUE, GREEN, GREY, LIGHT_GREY, ORANGE, axes_for

_MOST_POINTS = 1000


def draw_ridge_trace(
    paths: pd.DataFrame, axis: TuningAxis, corner: Corner, ax: Axes | None
) -> Axes:
    ax = axes_for(ax)
    draw_paths(ax, paths.index.to_numpy(), paths.to_numpy(), paths.columns, log_x=axis.is_log)
    return axis.finish(ax, "Ridge trace", "Standardised coefficient", corner)


def draw_bias_variance(
    parts: pd.DataFrame, unshrunk: float, axis: TuningAxis, ax: Axes | None
) -> Axes:
    ax = axes_for(ax)
    ax.plot(parts["squared_bias"], color=ORANGE, lw=2, label="Squared bias")
    ax.plot(parts["variance"], color=GREEN, lw=2, label="Variance")
    ax.plot(parts["mse"], color=BLUE, lw=2.4, label="MSE")
    ax.axhline(unshrunk, color=GREY, ls=":", label="MSE of least squares")
    if (top := 3 * max(unshrunk, parts["mse"].min())) < parts["mse"].max():
        ax.set_ylim(-0.02 * top, top)
    return axis.finish(ax, "Bias and variance of ridge", "Sum over standardised slopes")


def draw_ridge_criterion(
    scores: pd.Series, own: tuple[float, str] | None, axis: TuningAxis, ax: Axes | None
) -> Axes:
    """`own` is this criterion's choice and its legend, where another criterion chose lambda."""
    ax, name = axes_for(ax), str(scores.name)
    ax.plot(scores, "o-" if len(scores) < 30 else "-", color=BLUE, lw=2)
    if own is not None:
        ax.axvline(own[0], color=GREEN, ls="-.", lw=1.3, label=own[1])
    ylabel = "Mean squared leave-one-out error" if name == "LOO" else name
    return axis.finish(ax, f"Ridge: {name}", ylabel)


def draw_lars(
    curves: pd.DataFrame | pd.Series,
    knots: Floats | Ints,
    breaks: bool,
    axis: TuningAxis,
    labels: tuple[str, str],
    ax: Axes | None,
) -> Axes:
    """A table of paths or a series of scores, under the title and the y label in `labels`."""
    ax, corner = axes_for(ax), cast(Corner, "upper right" if axis.is_log else "upper left")
    if are_paths := isinstance(curves, pd.DataFrame):
        draw_paths(
            ax, curves.index.to_numpy(), curves.to_numpy(), curves.columns, log_x=axis.is_log
        )
    else:
        shown = curves[(knots > 0) | (not axis.is_log)]
        ax.plot(shown, "o-", color=BLUE, ms=5 if breaks else 2)
    for knot in knots[(knots > 0) | (not axis.is_log)] if breaks else ():
        ax.axvline(knot, color=LIGHT_GREY, lw=0.8, zorder=0)
    if knots.dtype.kind == "i":
        ticks = MaxNLocator(integer=True).tick_values(knots.min(), knots.max())
        ax.set_xticks([tick for tick in ticks if knots.min() <= tick <= knots.max()])
    return axis.finish(ax, *labels, corner if are_paths else None)


def thinned(lambdas: Floats) -> Floats:
    """Enough of a sorted grid to draw, kept dense at the start, where the paths bend."""
    if len(lambdas) <= _MOST_POINTS:
        return lambdas
    spacings = (space(1, len(lambdas), _MOST_POINTS // 2) for space in (np.linspace, np.geomspace))
    return lambdas[np.union1d(*(np.round(each).astype(int) - 1 for each in spacings))]
