"""Plots of ridge and lasso results."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._core.arguments import flag, one_of
from .._drawing.paths import draw_paths
from .._drawing.style import BLUE, GREEN, GREY, LIGHT_GREY, ORANGE, RED, axes_for
from .common import MOST_ROWS_SHOWN
from .ridge_choice import path_on_data_scale, suits_log_scale

if TYPE_CHECKING:
    from .lars_result import LarsResults
    from .ridge_result import RidgeResults

_CURVES = {"GCV": "GCV", "AIC": "AIC", "BIC": "BIC", "LOO": "Mean squared leave-one-out error"}
_MOST_POINTS = 1000
_LAMBDA = r"$\lambda$"


def plot_ridge(result: RidgeResults, plottype: str, xvar: str, ax: Axes | None) -> Axes:
    plottype = one_of("plottype", plottype, ("coefficients", "criterion", "mse", *_CURVES, "CV"))
    by_df = one_of("xvar", xvar, ("lambda", "df")) == "df"
    if plottype == "criterion":
        own = "CV" if result.criterion == "1SE" else result.criterion
        plottype = own if own in (*_CURVES, "CV") else "GCV"
    if plottype == "CV":
        return result.cv.plot(ax=ax)
    spectrum, chooser, lambdas = result._spectrum, result._chooser, np.unique(result._lambdas)
    log_x = not by_df and suits_log_scale(lambdas)

    def along(values: np.ndarray | float) -> np.ndarray:
        return spectrum.df(np.atleast_1d(values)) if by_df else np.atleast_1d(values)

    if plottype == "mse":
        parts = result.bias_variance().sort_index()
        ax = axes_for(ax)
        x = along(parts.index.to_numpy())
        ax.plot(x, parts["squared_bias"], color=ORANGE, lw=2, label="Squared bias")
        ax.plot(x, parts["variance"], color=GREEN, lw=2, label="Variance")
        ax.plot(x, parts["mse"], color=BLUE, lw=2.4, label="MSE")
        unshrunk = spectrum.total_variance(np.zeros(1))[0]
        ax.axhline(unshrunk, color=GREY, ls=":", label="MSE of least squares")
        if (top := 3 * max(unshrunk, parts["mse"].min())) < parts["mse"].max():
            ax.set_ylim(-0.02 * top, top)
        ax.set(title="Bias and variance of ridge", ylabel="Sum over standardised slopes")
    elif plottype == "coefficients":
        lambdas, design = _thinned(lambdas), result._design
        paths = path_on_data_scale(design, spectrum, lambdas)[:, 1:] * result.scales.to_numpy()
        ax = axes_for(ax)
        draw_paths(ax, along(lambdas), paths, design.names, log_x=log_x)
        ax.set(title="Ridge trace", ylabel="Standardised coefficient")
    else:
        lambdas = _thinned(lambdas)
        scores = chooser.score(plottype, lambdas)
        if chooser.automatic:
            # The automatic grid runs on to the empty model, whose score would flatten the dip.
            least = scores.min()
            top = least + 3 * max(scores[0] - least, 0.02 * (scores[-1] - least))
            end = np.flatnonzero(scores <= top).max(initial=0) + 2
            lambdas, scores = lambdas[:end], scores[:end]
        ax = axes_for(ax)
        ax.plot(along(lambdas), scores, "o-" if len(lambdas) < 30 else "-", color=BLUE, lw=2)
        if plottype != result.criterion and not chooser.obstacle(plottype):
            value = chooser.choose(plottype).value
            label = f"{plottype}: {_LAMBDA} = {value:.4g}"
            ax.axvline(along(value)[0], color=GREEN, ls="-.", lw=1.3, label=label)
        ax.set(title=f"Ridge: {plottype}", ylabel=_CURVES[plottype])
    if log_x and ax.get_xscale() != "log":
        ax.set_xscale("log")
    ax.set_xlabel("Effective degrees of freedom" if by_df else _LAMBDA)
    label = f"{result.criterion or 'Given'}: {_LAMBDA} = {result.lambda_:.4g}"
    at = along(result.lambda_)[0]
    corner = f"upper {'left' if by_df else 'right'}" if plottype == "coefficients" else None
    _mark(ax, at if at > 0 or not log_x else None, label, corner)
    return ax


def plot_lars(
    result: LarsResults, plottype: str, xvar: str, breaks: bool | None, ax: Axes | None
) -> Axes:
    plottype = one_of("plottype", plottype, ("coefficients", "Cp", "CV"))
    xvar = one_of("xvar", xvar, ("norm", "fraction", "step", "df", "lambda"))
    if plottype == "CV":
        return result.cv.plot(ax=ax)
    path, steps = result._path, result.steps.reset_index()
    breaks = len(steps) <= MOST_ROWS_SHOWN if breaks is None else flag("breaks", breaks)
    knots = steps["fraction" if xvar == "norm" else xvar].to_numpy(float)
    places, log_x = np.arange(len(knots), dtype=float), xvar == "lambda" and knots[0] > 0
    criterion = "Cp" if plottype == "Cp" else result.criterion
    is_known = criterion == "Cp" or result._design.has_rows
    chosen = result._place(criterion, "step") if is_known else None
    ax = axes_for(ax)
    if plottype == "Cp":
        shown = steps[(knots > 0) | (not log_x)]
        ax.plot(knots[shown.index], shown["cp"], "o-", color=BLUE, ms=5 if breaks else 2)
        ax.set(ylabel="Mallows' $C_p$", xscale="log" if log_x else "linear")
    else:
        x, at = knots, places
        if log_x:  # straight pieces are curves on this scale, and the last never ends
            lowest = knots[knots > 0].min() / (1 if knots[-1] else 3)
            x = np.union1d(knots[knots > 0], np.geomspace(lowest, knots[0], 200))
            at = path.locate(x, "lambda")
        names = [result._design.names[j] for j in path.columns]
        draw_paths(ax, x, path.at(at), names, log_x=log_x)
        ax.set_ylabel("Standardised coefficient" if result._normalize else "Coefficient")
    for knot in knots[(knots > 0) | (not log_x)] if breaks else ():
        ax.axvline(knot, color=LIGHT_GREY, lw=0.8, zorder=0)
    if xvar in ("step", "df"):
        ticks = MaxNLocator(integer=True).tick_values(knots.min(), knots.max())
        ax.set_xticks([tick for tick in ticks if knots.min() <= tick <= knots.max()])
    labels = {"step": "Step", "df": "Degrees of freedom", "lambda": _LAMBDA}
    ax.set_xlabel(labels.get(xvar, "Fraction of the final L1 norm"))
    ax.set_title("Lasso" if result._type == "lasso" else "Least angle regression")
    if chosen is not None:
        value = float(np.interp(chosen, places, knots))
        name = _LAMBDA if xvar == "lambda" else xvar.replace("norm", "fraction")
        label = f"{criterion}: {name} = {value:.4g}"
        corner = f"upper {'right' if log_x else 'left'}" if plottype == "coefficients" else None
        _mark(ax, value if value > 0 or not log_x else None, label, corner)
    return ax


def _thinned(lambdas: np.ndarray) -> np.ndarray:
    """Enough of a sorted grid to draw, kept dense at the start, where the paths bend."""
    if len(lambdas) <= _MOST_POINTS:
        return lambdas
    spacings = (space(1, len(lambdas), _MOST_POINTS // 2) for space in (np.linspace, np.geomspace))
    return lambdas[np.union1d(*(np.round(each).astype(int) - 1 for each in spacings))]


def _mark(ax: Axes, x: float | None, label: str, corner: Any) -> None:
    """Draw the chosen value and a legend. Paths have their own labels, and a free `corner`."""
    lines = [] if x is None else [ax.axvline(x, color=RED, ls="--", lw=1.3, label=label)]
    if handles := lines if corner else ax.get_legend_handles_labels()[0]:
        ax.legend(handles=handles, loc=corner or "best", edgecolor="none")
