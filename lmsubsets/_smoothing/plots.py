"""Plots of smoothing splines, and of the smooth part of a partially linear model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from .._core.arrays import Floats
from .._drawing.style import BLUE, GREY, RED, axes_for, plain
from .spline_tuning import score

if TYPE_CHECKING:
    from .partial_result import PartialResults
    from .spline_result import SplineResults

_CURVE_POINTS = 1000
_CRITERIA = {
    "GCV": "GCV",
    "LOO": "Leave-one-out error",
    "UBR": "Unbiased risk",
    "discrepancy": "Mean squared residual",
}


def _scatter(ax: Axes, x: Floats, y: Floats) -> None:
    crowd = np.sqrt(len(x))
    size, alpha = np.clip(200 / crowd, 2, 24), float(np.clip(9 / crowd, 0.05, 0.7))
    ax.scatter(x, y, s=size, color=GREY, alpha=alpha, linewidths=0, rasterized=len(x) > 5000)


def plot_spline(result: SplineResults, deriv: int, ax: Axes | None) -> Axes:
    ax, design = axes_for(ax), result._design
    rows, label = design.rows(), plain(design.response)
    x = rows.X[:, 0]
    grid = np.linspace(x.min(), x.max(), _CURVE_POINTS)
    if deriv:
        ax.axhline(0, color=GREY, linewidth=0.7)
        label = f"Derivative {deriv} of {label}" if deriv > 1 else f"Slope of {label}"
    else:
        _scatter(ax, x, rows.y if rows.offset is None else rows.y - rows.offset)
    ax.plot(grid, result._spline.at(grid, deriv), color=BLUE, linewidth=2.2)
    chooser = f", by {result._criterion}" if result._criterion else ""
    title = f"Smoothing spline with {result.df:.3g} degrees of freedom{chooser}"
    ax.set(xlabel=plain(design.names[0]), ylabel=label, title=title)
    return ax


def plot_spline_criterion(result: SplineResults, ax: Axes | None) -> Axes:
    ax, name = axes_for(ax), result._criterion or "GCV"
    df, scores = result.path.to_numpy().T
    chosen = score(result._spline.smooth, name, result._variance)
    # Near interpolation the score can soar, and would flatten the part that matters.
    shown = (scores <= 1.5 * abs(scores[0])) | (df <= result.df)
    ax.plot(df[shown], scores[shown], ".-", color=BLUE)
    ax.axvline(result.df, color=RED, linestyle="--", linewidth=1.3)
    ax.plot(result.df, chosen, "o", ms=10, mfc="none", color="black")
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    title = f"Smoothing spline with {result.df:.3g} degrees of freedom"
    ax.set(xlabel="Degrees of freedom", ylabel=_CRITERIA[name], title=title)
    return ax


def plot_smooth_part(result: PartialResults, ax: Axes | None) -> Axes:
    ax, encoder, name = axes_for(ax), result._encoder, plain(result._smooth_name)
    u = encoder.whole.rows().X[:, encoder.position]
    grid = np.linspace(u.min(), u.max(), _CURVE_POINTS)
    _scatter(ax, u, result.smooth().to_numpy() + result.resid.to_numpy())
    ax.plot(grid, result.smooth(grid), color=BLUE, linewidth=2.2)
    label = f"{plain(result._design.response)} less the linear part"
    ax.set(xlabel=name, ylabel=label, title=f"Smooth part, bandwidth {result.bandwidth:.3g}")
    return ax
