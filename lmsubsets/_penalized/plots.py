"""The path and criterion plots."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._core.arguments import flag
from .._drawing.paths import draw_paths
from .._drawing.style import PALETTE, RED, axes_for

if TYPE_CHECKING:
    from .result import PenalizedResults


def plot_path(result: PenalizedResults, standardized: bool, ax: Axes | None) -> Axes:
    standardized, paths = flag("standardized", standardized), result._paths
    ax, rows = axes_for(ax), result._rows[np.argsort(result.lambdas)]
    rows = rows[~paths.separated[rows]] if not paths.separated[rows].all() else rows
    slopes = paths.coefficients[rows, 1:] * (paths.scales if standardized else 1)
    lambdas = paths.lambdas[rows]
    draw_paths(ax, lambdas, slopes, result._design.names, log_x=_spans_decades(lambdas))
    ax.axvline(result.lambda_, color=RED, linestyle="--", linewidth=1.3)
    label = "Standardised coefficient" if standardized else "Coefficient"
    ax.set(xlabel=r"$\lambda$", ylabel=label, title=_title(result))
    return ax


def plot_criterion(result: PenalizedResults, ax: Axes | None) -> Axes:
    if result.cv is not None and len(result._paths.penalties) == 1:
        return result.cv.plot(ax=ax)
    ax, paths = axes_for(ax), result._paths
    curve = result.criterion if result.cv is None else "CV"
    scores = np.where(paths.converged, result.path[curve.lower()], np.nan)
    for (number, penalty), colour in zip(enumerate(paths.penalties), cycle(PALETTE)):
        rows = np.flatnonzero(paths.owner == number)
        rows = rows[np.argsort(paths.lambdas[rows])]
        ax.plot(paths.lambdas[rows], scores[rows], ".-", ms=4, color=colour, label=penalty._label)
    ax.axvline(result.lambda_, color=RED, linestyle="--", linewidth=1.3)
    ax.plot(result.lambda_, scores[result._row], "o", ms=10, mfc="none", color="black")
    if _spans_decades(paths.lambdas):
        ax.set_xscale("log")
    if len(paths.penalties) > 1:
        ax.legend(frameon=False)
    ax.set(xlabel=r"$\lambda$", ylabel=curve, title=_title(result))
    return ax


def _spans_decades(lambdas: np.ndarray) -> bool:
    return bool(0 < 2 * lambdas.min() < lambdas.max())


def _title(result: PenalizedResults) -> str:
    count = len(result.variables)
    return (
        rf"{result.penalty._label}: {result._chooser} keeps {count} variable{'s' * (count != 1)} "
        rf"at $\lambda$ = {result.lambda_:.3g}"
    )
