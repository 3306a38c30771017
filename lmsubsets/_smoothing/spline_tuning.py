"""The choice of a smoothing spline's lambda. Searches run over its common logarithm."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError
from .._core.grids import refine_by_search
from .._core.progress import progress_bar
from .spline_solver import Smooth, SplineSolver

# GCV and LOO often have a false minimum at interpolation, where both terms of their ratio vanish.
# So the search goes past this share of the rows in df only while the criterion keeps falling.
_ROUGHEST_SHARE = 0.9
_WIDEST_EXPONENTS = (-80.0, 15.0)


def score(smooth: Smooth, criterion: str, variance: float | None) -> float:
    """The criterion's value. `variance` is that of a row of mean weight."""
    if criterion == "LOO":
        return smooth.cv
    if criterion == "UBR" and variance is not None:
        return smooth.mean_square + variance * (2 * smooth.df / len(smooth.knots.group) - 1)
    return smooth.mean_square if criterion == "discrepancy" else smooth.gcv


def scan(
    solver: SplineSolver, criterion: str, variance: float | None, progress: bool | None = False
) -> Floats:
    """Rows of (log10 lambda, df, score), from all but the polynomial to all but the interpolant."""
    count, rows = len(solver.knots.t), []
    # Each step narrows the equivalent kernel by the same factor, whatever the order.
    exponents = np.arange(math.log10(len(solver.knots.group)) + 4, -60, -solver.order / 4)
    with progress_bar(progress, "Choosing lambda", unit="fit") as bar:
        for exponent in exponents:
            smooth = solver.smooth(10**exponent)
            rows.append((exponent, smooth.df, score(smooth, criterion, variance)))
            bar.update()
            if count - smooth.df < 1e-4 * count:
                break
    return np.array(rows)


def minimise(
    solver: SplineSolver, criterion: str, variance: float | None, progress: bool | None
) -> float:
    exponents, df, scores = scan(solver, criterion, variance, progress).T
    scores = np.where(np.isnan(scores), np.inf, scores)
    trusted = df <= max(_ROUGHEST_SHARE * len(solver.knots.group), df[0]) + 1e-3
    trusted |= criterion == "UBR"
    # Where the data lie on a polynomial, only rounding tells the lambdas apart.
    noise = (1e-14 * np.abs(solver.knots.y).max()) ** 2
    best = int(np.argmax(scores <= scores[trusted].min() + noise))
    while best + 1 < len(scores) and scores[best + 1] < scores[best] - noise:
        best += 1

    def score_at(exponent: float) -> float:
        return score(solver.smooth(10**exponent), criterion, variance)

    return float(10 ** refine_by_search(score_at, exponents, scores, best))


def lambda_for_df(solver: SplineSolver, df: float) -> float:
    if not solver.least_df <= df <= len(solver.knots.t):
        raise InputError(
            f"df must be from {solver.least_df} to {len(solver.knots.t)}, the number of distinct "
            f"x values; got {df:g}."
        )
    return _root(solver, lambda smooth: df - smooth.df)


def lambda_for_discrepancy(solver: SplineSolver, variance: float) -> float:
    """The lambda whose mean squared residual is the variance; the smoothest, if none is so bad."""
    if solver.knots.within / len(solver.knots.group) > variance:
        raise InputError(
            "sigma2 is less than the scatter among rows of equal x, so no curve fits that closely."
        )
    return _root(solver, lambda smooth: smooth.mean_square / variance - 1)


def _root(solver: SplineSolver, rising: Callable[[Smooth], float]) -> float:
    from scipy.optimize import brentq

    def at(exponent: float) -> float:
        return rising(solver.smooth(10**exponent))

    low, high = _WIDEST_EXPONENTS
    if at(high) <= 1e-9:
        return 10**high
    if at(low) >= -1e-9:
        return 0.0
    return float(10 ** brentq(at, low, high, xtol=1e-11))
