"""Plots of principal components regression and partial least squares."""

from __future__ import annotations

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Floats
from .._drawing.curves import mark_choice
from .._drawing.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    axes_for,
    fitting_points,
    inches_for,
    legend_on_top,
    plain,
    size_in_points,
)

_MOST_MARKERS = 40
_MEASURES = {
    "RMSEP": "Root mean squared error",
    "MSEP": "Mean squared error",
    "R2": "R²",
}


def draw_prediction(
    observed: Floats, fitted: pd.Series, response: str, title: str, ax: Axes | None
) -> Axes:
    ax = axes_for(ax, (5.5, 5))
    ax.plot(observed, fitted, "o", color=BLUE, ms=4, alpha=0.6, mew=0)
    ax.axline((observed.mean(),) * 2, slope=1, color=GREY, ls="--", lw=1)
    ax.set(title=title, xlabel=f"Observed {plain(response)}", ylabel="Fitted")
    return ax


def draw_validation(
    errors: pd.DataFrame, measure: str, choices: tuple[int, int], name: str, ax: Axes | None
) -> Axes:
    """`errors` are mean squares by number of components: cross-validated, training, adjCV."""
    measured = {"RMSEP": np.sqrt(errors), "MSEP": errors, "R2": 1 - errors / errors.iloc[0, 1]}
    ax = _by_count(measured[measure].iloc[:, :2], (BLUE, GREY), ax)
    if "adjCV" in errors:
        ax.plot(measured[measure]["adjCV"], color="black", ls=":", label="adjCV")
    mark_choice(ax, choices[0], label=f"Minimum: {choices[0]}")
    ax.axvline(choices[1], color=GREEN, ls="-.", lw=1.3, label=f"One SE: {choices[1]}")
    ax.set(title=f"{name}: error of prediction", ylabel=_MEASURES[measure])
    legend_on_top(ax)
    return ax


def draw_explained(explained: pd.DataFrame, response: str, name: str, ax: Axes | None) -> Axes:
    curves = explained.reindex(range(len(explained) + 1), fill_value=0.0)
    ax = _by_count(curves.set_axis(["Predictors", plain(response)], axis=1), (ORANGE, BLUE), ax)
    ax.set(title=f"{name}: variance explained", ylabel="Cumulative %", yticks=range(0, 101, 20))
    legend_on_top(ax)
    return ax


def draw_scree(variances: pd.Series, ax: Axes | None) -> Axes:
    ax = axes_for(ax)
    ax.bar(np.arange(1, len(variances) + 1), variances, color=BLUE)
    ax.set_xticks(range(1, len(variances) + 1))
    ax.set(title="Principal components", xlabel="Component", ylabel="Variance")
    return ax


def _by_count(curves: pd.DataFrame, colours: tuple[str, str], ax: Axes | None) -> Axes:
    ax, marker = axes_for(ax), "o" if len(curves) <= _MOST_MARKERS else ""
    for (label, curve), colour in zip(curves.items(), colours, strict=True):
        ax.plot(curve, marker=marker, ms=4, color=colour, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel("Number of components")
    return ax


def draw_by_variable(curves: pd.DataFrame, ylabel: str, title: str, ax: Axes | None) -> Axes:
    """Bars for each variable (row); of many, as in a spectrum, a line through them."""
    count, positions = len(curves), np.arange(len(curves))
    ax = axes_for(ax, (max(7.5, 1.5 + 1.2 * inches_for(min(count, _MOST_MARKERS), 10)), 5))
    ax.axhline(0, color=GREY, linewidth=0.7)
    width = 0.8 / curves.shape[1]
    for k, ((label, curve), colour) in enumerate(zip(curves.items(), cycle(PALETTE))):
        if count <= _MOST_MARKERS:
            ax.bar(positions - 0.4 + (k + 0.5) * width, curve, width, color=colour, label=label)
        else:
            ax.plot(positions, curve, color=colour, label=label)
    ticks = positions if count <= _MOST_MARKERS else positions[:: -(-count // 25)]
    points = fitting_points(len(ticks), 0.9 * size_in_points(ax)[0])
    ax.set_xticks(ticks, map(plain, curves.index[ticks]), rotation=90, fontsize=points)
    ax.set(title=title, ylabel=ylabel)
    ax.use_sticky_edges = False
    legend_on_top(ax)
    return ax


def draw_scores(
    scores: pd.DataFrame, observed: Floats, response: str, name: str, ax: Axes | None
) -> Axes:
    ax = axes_for(ax, (6.5, 5))
    for line in (ax.axhline, ax.axvline):
        line(0, color=GREY, linewidth=0.7, zorder=0)
    points = ax.scatter(scores.iloc[:, 0], scores.iloc[:, 1], 18, observed, linewidths=0)
    ax.figure.colorbar(points, ax=ax, label=plain(response))
    ax.set(title=f"{name} scores", xlabel=scores.columns[0], ylabel=scores.columns[1])
    return ax
