"""The drawing of residual diagnostics and partial residuals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from scipy.special import ndtri
from statsmodels.nonparametric.smoothers_lowess import lowess

from .._core.arrays import Floats
from .measures import AddedVariable, Influence, PartialResiduals
from .style import BLUE, GREY, RED, SKY, Panels, panels, plain, wrapped

_MOST_POINTS_SMOOTHED = 20_000
_FEWEST_VALUES_SMOOTHED = 5
_PANEL_CHARACTERS = 25


def draw_diagnostics(rows: Influence, names: Sequence[str], id_n: int, ax: Panels | None) -> Figure:
    across = 2 if len(names) == 4 else len(names)
    down = math.ceil(len(names) / across)
    figure, axes = panels(ax, down, across, (5 * across, 3.8 * down), len(names))
    residual = "Weighted residual" if rows.is_weighted else "Residual"
    residual = residual if rows.is_linear else "Pearson residual"
    fitted = "Fitted value" if rows.is_linear else "Linear predictor"
    for name, each in zip(names, axes, strict=True):
        if name == "qq":
            x, y = _normal_scores(rows.standardised), rows.standardised
            quartiles, (low, high) = ndtri([0.25, 0.75]), np.nanquantile(y, [0.25, 0.75])
            each.axline((quartiles[0], low), (quartiles[1], high), color=RED, lw=1.3)
            titles = ("Normal QQ", "Normal quantile", "Standardised residual")
        elif name == "fitted":
            x, y = rows.fitted, rows.residuals
            titles = ("Residuals against fitted values", fitted, residual)
        elif name == "scale":
            x, y = rows.fitted, np.sqrt(np.abs(rows.standardised))
            titles = ("Scale-location", fitted, "√|Std. residual|")
        elif name == "cook":
            x, y = rows.positions.astype(float), rows.cooks_distance
            each.vlines(x, 0, y, color=BLUE, lw=0.8, rasterized=len(x) > 5000)
            titles = ("Cook's distance", "Row, from 0", "Cook's distance")
        elif name == "order":
            x, y = rows.positions.astype(float), rows.residuals
            titles = ("Residuals in row order", "Row, from 0", residual)
        else:
            x, y = rows.leverage, rows.standardised
            titles = ("Residuals against leverage", "Leverage", "Standardised residual")
        _points(each, x, y)
        each.set(title=titles[0], xlabel=titles[1], ylabel=titles[2])
        each.margins(y=0.1)
        if name != "qq":
            each.axhline(0, color=GREY, lw=0.8, ls=":")
        if name in ("fitted", "order", "scale"):
            _smoother(each, x[np.isfinite(y)], y[np.isfinite(y)], rows.is_linear)
        if name == "leverage" and rows.df > 0:
            _cook_contours(each, rows.df, float(x[np.isfinite(y)].max()))
        extremity = np.nan_to_num(rows.cooks_distance if name == "leverage" else np.abs(y), nan=-1)
        worst = np.argsort(-extremity, kind="stable")[: min(id_n, np.isfinite(y).sum())]
        _label_rows(each, x[worst], y[worst], rows.index[worst])
    return figure


def draw_partial_residuals(
    parts: list[PartialResiduals], response: str, smooth: bool, ax: Panels | None
) -> Figure:
    figure, axes, across = _grid(len(parts), ax)
    for number, (part, each) in enumerate(zip(parts, axes, strict=True)):
        x, y = part.against, part.values
        if isinstance(x, pd.Categorical):
            _boxes(each, x, y)
        else:
            _points(each, x, y)
            centred, ends = x - x.mean(), np.array([x.min(), x.max()])
            slope = centred @ y / (centred @ centred or 1.0)
            each.plot(ends, y.mean() + slope * (ends - x.mean()), "--", color="black", lw=1.4)
            if smooth:
                _smoother(each, x, y)
        each.set_xlabel(wrapped(part.label, _PANEL_CHARACTERS))
        if ax is not None or number % across == 0:
            each.set_ylabel("Component + residual")
    if ax is None:
        key = " (dashed: line; solid: lowess)" if smooth and len(parts) > 1 else ""
        figure.suptitle(f"Partial residuals of {plain(response)}{key}")
    return figure


def draw_added_variables(
    parts: list[AddedVariable], index: pd.Index, response: str, id_n: int, ax: Panels | None
) -> Figure:
    figure, axes, _ = _grid(len(parts), ax)
    for part, each in zip(parts, axes, strict=True):
        x = part.remainder
        y, ends = part.slope * x + part.residuals, np.array([x.min(), x.max()])
        _points(each, x, y)
        each.plot(ends, part.slope * ends, color=RED, lw=1.6)
        each.set_xlabel(wrapped(f"{part.label} | others", _PANEL_CHARACTERS))
        each.set_ylabel(wrapped(f"{response} | others", _PANEL_CHARACTERS))
        extremes = [np.argsort(-np.abs(v), kind="stable")[:id_n] for v in (part.residuals, x)]
        worst = np.unique(extremes)
        each.margins(y=0.1)
        _label_rows(each, x[worst], y[worst], index[worst])
    if ax is None:
        figure.suptitle("Added-variable plots")
    return figure


def _grid(count: int, ax: Panels | None) -> tuple[Figure, list[Axes], int]:
    """A figure with a panel for each term, and how many stand in a row."""
    across = count if count <= 3 else min(math.ceil(math.sqrt(count)), 6)
    down = math.ceil(count / across)
    size = (max(3.6 * across, 5.5), max(2.9 * down, 3.8))
    return *panels(ax, down, across, size, count), across


def _normal_scores(values: Floats) -> Floats:
    """Each value's normal quantile, at R's plotting positions."""
    ranks = pd.Series(values).rank(method="first").to_numpy()
    count = np.isfinite(values).sum()
    shift = 3 / 8 if count <= 10 else 1 / 2
    return ndtri((ranks - shift) / (count + 1 - 2 * shift))


def _points(ax: Axes, x: Floats, y: Floats) -> None:
    """Points that grow smaller and fainter as they grow many."""
    size = float(np.clip(50 / len(x) ** 0.4, 1.5, 3.8 + 1.4 * (len(x) < 100)))
    alpha = float(np.clip(11 / math.sqrt(len(x)), 0.15, 0.8))
    ax.plot(x, y, "o", color=BLUE, ms=size, mew=0, alpha=alpha, rasterized=len(x) > 5000)


def _smoother(ax: Axes, x: Floats, y: Floats, robust: bool = True) -> None:
    """A robust smoother would take the rarer outcome of a GLM for outliers."""
    if len(np.unique(x)) < _FEWEST_VALUES_SMOOTHED or np.ptp(x) <= 1e-10 * np.abs(x).max():
        return
    spaced = np.argsort(x, kind="stable")[:: math.ceil(len(x) / _MOST_POINTS_SMOOTHED)]
    with np.errstate(divide="ignore", invalid="ignore"):
        curve = lowess(y[spaced], x[spaced], frac=2 / 3, it=3 * robust, delta=0.01 * np.ptp(x))
    ax.plot(curve[:, 0], curve[:, 1], color=RED, lw=1.8)


def _cook_contours(ax: Axes, df: float, highest: float) -> None:
    limits, right = ax.get_ylim(), min(1.08 * highest, 1.0)
    leverage = np.linspace(right / 200, right, 200)
    for distance, dashes in ((0.5, "--"), (1.0, "-")):
        bound = np.sqrt(distance * df * (1 - leverage) / leverage)
        if bound[-1] < np.abs(limits).max():
            style: dict[str, Any] = {"color": GREY, "ls": dashes, "lw": 0.9}
            ax.plot(leverage, bound, label=f"Cook's distance {distance:g}", **style)
            ax.plot(leverage, -bound, **style)
    ax.set(xlim=(0, right), ylim=limits)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", fontsize="small", edgecolor="none")


def _label_rows(ax: Axes, x: Floats, y: Floats, labels: pd.Index) -> None:
    """Name rows on the side that has room, each moved clear of the other named rows."""
    ax.autoscale_view()
    points = FontProperties(size="small").get_size_in_points()
    places = ax.transData.transform(np.column_stack([x, y])) * 72 / ax.figure.dpi
    middle, level = np.mean(ax.bbox.get_points(), axis=0) * 72 / ax.figure.dpi
    leader = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "shrinkA": 0, "patchA": None}
    taken = [(across - 1, across + 1, height) for across, height in places]
    for at, (across, height), label in zip(zip(x, y, strict=True), places, labels, strict=True):
        text = plain(str(label).removesuffix(" 00:00:00"))
        side, width = (-1 if across > middle else 1), 0.62 * points * len(text) + 8
        left, right = sorted((across + side * 3, across + side * width))
        shift = 0.0
        while any(
            left < b and a < right and abs(height + shift - h) < 1.1 * points for a, b, h in taken
        ):
            shift += -2 if height > level else 2
        taken.append((left, right, height + shift))
        ax.annotate(
            text,
            at,
            (5 * side, shift),
            textcoords="offset points",
            fontsize=points,
            ha="right" if side < 0 else "left",
            va="center",
            arrowprops=leader | {"relpos": (float(side < 0), 0.5)} if shift else None,
            in_layout=False,
        )


def _boxes(ax: Axes, levels: pd.Categorical, y: Floats) -> None:
    groups = [y[levels.codes == code] for code in range(len(levels.categories))]
    ax.boxplot(
        groups,
        patch_artist=True,
        boxprops={"facecolor": SKY, "alpha": 0.6},
        medianprops={"color": "black"},
        flierprops={"markersize": 4},
    )
    names = [plain(level) for level in levels.categories]
    crowded = sum(map(len, names)) > 28
    ax.set_xticks(range(1, len(names) + 1), names, rotation=90 if crowded else 0)
