"""Plots of ridge and lasso paths. Each takes a table that is indexed by its x values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Floats, Ints
from .._drawing.curves import PER_DEVIATION, TuningAxis, draw_cp_line, zoom_to_best
from .._drawing.paths import draw_paths
from .._drawing.style import BLUE, GREEN, GREY, LIGHT_GREY, ORANGE, Corner, axes_for

_MOST_POINTS = 1000
LARS_AXES = {
    "fraction": "Fraction of the final L1 norm",
    "step": "Step",
    "df": "Degrees of freedom",
}


def draw_ridge_trace(
    paths: pd.DataFrame, axis: TuningAxis, corner: Corner, ax: Axes | None
) -> Axes:
    return axis.finish(_paths(paths, (), axis, ax), "Ridge trace", PER_DEVIATION, corner)


def _paths(paths: pd.DataFrame, selected: Sequence[str], axis: TuningAxis, ax: Axes | None) -> Axes:
    x, chosen = paths.index.to_numpy(), axis.choice[0] if axis.choice else None
    return draw_paths(
        ax, x, paths.to_numpy(), paths.columns, log_x=axis.is_log, selected=selected, chosen=chosen
    )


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


def draw_lars_paths(
    paths: pd.DataFrame,
    selected: Sequence[str],
    knots: Floats | Ints,
    breaks: bool,
    axis: TuningAxis,
    labels: tuple[str, str],
    ax: Axes | None,
) -> Axes:
    """`labels` are the title and the y label."""
    ax = _paths(paths, selected, axis, ax)
    _draw_knots(ax, knots[(knots > 0) | (not axis.is_log)], breaks)
    return axis.finish(ax, *labels, "upper right" if axis.is_log else "upper left")


def draw_lars_cp(
    steps: pd.DataFrame, breaks: bool, axis: TuningAxis, title: str, ax: Axes | None
) -> Axes:
    """`steps` has `cp` and `df` at each knot."""
    ax, steps = axes_for(ax), steps[(steps.index > 0) | (not axis.is_log)]
    ax.plot(steps["cp"], "o-", color=BLUE, ms=5 if breaks else 2)
    _draw_knots(ax, steps.index.to_numpy(), breaks)
    draw_cp_line(ax, steps.index.to_numpy(), steps["df"].to_numpy())
    zoom_to_best(ax, steps["cp"].to_numpy(), steps["cp"].min())
    return axis.finish(ax, title, "Mallows' $C_p$")


def _draw_knots(ax: Axes, knots: Floats | Ints, breaks: bool) -> None:
    for knot in knots if breaks else ():
        ax.axvline(knot, color=LIGHT_GREY, lw=0.8, zorder=0)
    if knots.dtype.kind == "i":
        ticks = MaxNLocator(integer=True).tick_values(knots.min(), knots.max())
        ax.set_xticks([tick for tick in ticks if knots.min() <= tick <= knots.max()])


def thinned(lambdas: Floats) -> Floats:
    """Enough of a sorted grid to draw, kept dense at the start, where the paths bend."""
    if len(lambdas) <= _MOST_POINTS:
        return lambdas
    spacings = (space(1, len(lambdas), _MOST_POINTS // 2) for space in (np.linspace, np.geomspace))
    return lambdas[np.union1d(*(np.round(each).astype(int) - 1 for each in spacings))]
