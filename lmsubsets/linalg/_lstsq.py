"""Least squares by a method of the caller's choice."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arguments import flag, one_of
from .._core.arrays import Floats
from .._core.errors import LimitError, warn
from .._results.base import Displayed
from .._results.summary import Summary, Table
from . import _normal_equations, _orthogonal, _worksheets
from ._accuracy import FEW_DIGITS, NOISE_DIGITS, Yardstick
from ._inputs import Matrix, Problem, Vector, constant_column, read_problem, with_names
from ._solution import BreakdownError, Solution
from ._steps import Steps, Trace

_OnProducts = Literal[
    "gauss", "gauss_jordan", "sweep", "doolittle", "multiplier", "cholesky", "ldl"
]
Method = _OnProducts | Literal["householder", "givens", "cgs", "mgs", "svd"]
SOLVERS: dict[str, tuple[Callable[[Floats, Floats, Trace], Solution], str]] = {
    "gauss": (_normal_equations.gauss, "Gaussian elimination with partial pivoting"),
    "gauss_jordan": (_normal_equations.gauss_jordan, "Gauss-Jordan elimination"),
    "sweep": (_normal_equations.sweep, "the sweep operator"),
    "doolittle": (_worksheets.doolittle, "Doolittle's method"),
    "multiplier": (_worksheets.multiplier, "multiplier matrices"),
    "cholesky": (_normal_equations.cholesky, "Cholesky factorisation"),
    "ldl": (_normal_equations.ldl, "LDL' factorisation"),
    "householder": (_orthogonal.householder, "Householder reflections"),
    "givens": (_orthogonal.givens, "Givens rotations"),
    "cgs": (_orthogonal.cgs, "classical Gram-Schmidt"),
    "mgs": (_orthogonal.mgs, "modified Gram-Schmidt"),
    "svd": (_orthogonal.svd, "singular value decomposition"),
}
METHODS = cast(tuple[Method, ...], tuple(SOLVERS))
_STABLE = ("householder", "givens", "mgs", "svd")
_MOST_TRACED_COLUMNS, _MOST_TRACED_CELLS = 30, 200_000
_LARGEST = 1e150


@dataclass(frozen=True, eq=False, repr=False)
class LstsqResults(Displayed):
    """What `lstsq` returns. Vectors and matrices are labelled if X was a data frame.

    Attributes
    ----------
    method : str
    nobs, rank : int
    rsquared : float
        About the mean if X has a constant column, and about zero if not.
    condition_number : float
        The condition number of X, with its columns scaled to length 1.
    digits : float
        An estimate of the correct digits in the worst coefficient or variance.
    steps : Steps
        The labelled steps; empty without `trace=True`.
    """

    method: str
    nobs: int
    rank: int
    rsquared: float
    condition_number: float
    digits: float
    steps: Steps
    _solution: Solution
    _names: list[str]
    _labelled: bool
    _notes: tuple[str, ...]

    def _named(self, values: Floats) -> Vector | Matrix:
        return with_names(values, self._names if self._labelled else None)

    @property
    def coef(self) -> Vector:
        """The coefficients, one for each column of X."""
        return self._named(self._solution.coef)

    @property
    def rss(self) -> float:
        """The residual sum of squares."""
        return float(self._solution.rss)

    @property
    def inverse(self) -> Matrix:
        """The inverse of X'X."""
        return self._named(self._solution.inverse)

    @property
    def cov(self) -> Matrix:
        """The coefficients' covariance, `inverse * rss / (nobs - rank)`; NaN if nobs == rank."""
        spare = self.nobs - self.rank
        return self._named(self._solution.inverse * (self.rss / spare if spare else math.nan))

    @property
    def bse(self) -> Vector:
        """The coefficients' standard errors."""
        return self._named(np.sqrt(np.diag(self.cov)))

    def _headline(self) -> dict[str, object]:
        return {"method": self.method, "rows": self.nobs, "rank": self.rank, "RSS": self.rss}

    def summary(self) -> Summary:
        """The fit and its accuracy, followed by the steps if they were kept."""
        facts = {
            "Rows": self.nobs,
            "RSS": self.rss,
            "R2": self.rsquared,
            "Condition number": f"{self.condition_number:.3g} (columns scaled to length 1)",
            "Correct digits": f"about {int(self.digits)}",
        }
        columns = {"coef": self._solution.coef, "std err": np.asarray(self.bse)}
        table = Table("Coefficients", pd.DataFrame(columns, self._names))
        return Summary(self.steps._title, facts, (table, *self.steps._tables()), self._notes)


def lstsq(
    X: ArrayLike, y: ArrayLike, method: Method = "householder", *, trace: bool = False
) -> LstsqResults:
    """Minimise the sum of (y - X b)^2 by a chosen textbook method.

    X is used as given: no intercept is added, and nothing is scaled. Each answer is checked
    against LAPACK's. A method warns if it keeps fewer than 6 digits, and raises
    `BreakdownError` if it keeps none. R's nearest function is `lm.fit`.

    Parameters
    ----------
    X : matrix or data frame
    y : vector
    method : str
        On X'X: "gauss", "gauss_jordan", "sweep", "doolittle", "multiplier", "cholesky" or "ldl".
        On X: "householder", "givens", "cgs", "mgs" or "svd". Only "svd" takes dependent columns,
        for which it warns and gives the shortest solution.
    trace : bool
        Keep the labelled steps, in `steps`. X may then have 30 columns and 200,000 cells.

    Returns
    -------
    LstsqResults
        With `coef`, `rss`, `cov`, `bse`, `inverse`, `rsquared` and `steps`.

    Examples
    --------
    >>> from lmsubsets.linalg import lstsq
    >>> fit = lstsq([[1, 0], [1, 1], [1, 2], [1, 3]], [1, 3, 4, 8], "sweep", trace=True)
    >>> fit.coef.round(6).tolist(), round(fit.rss, 6)
    ([0.7, 2.2], 1.8)
    >>> fit.steps[1].label
    'Sweep x1 in: the RSS, in the corner, is 26'
    """
    method, problem = one_of("method", method, METHODS), read_problem(X, y)
    n, p = problem.X.shape
    if flag("trace", trace) and (p > _MOST_TRACED_COLUMNS or n * p > _MOST_TRACED_CELLS):
        raise LimitError(
            f"trace=True keeps a matrix for each step, so X may have {_MOST_TRACED_COLUMNS} "
            f"columns and {_MOST_TRACED_CELLS:,} cells; it has {p} and {n * p:,}."
        )
    with np.errstate(all="ignore"):
        result, warnings = solve(problem, method, Yardstick.of(problem.X, problem.y), trace)
    for message in warnings:
        warn(message)
    return result


def solve(
    problem: Problem, method: str, yardstick: Yardstick, keep_steps: bool = False
) -> tuple[LstsqResults, list[str]]:
    """Run one method and judge its answer. Gives the result, and what to warn of."""
    X, y, (solver, title) = problem.X, problem.y, SOLVERS[method]
    warnings, notes = [], []
    sizes = np.append(np.abs(X).max(axis=0), np.abs(y).max())
    if ((sizes > _LARGEST) | ((sizes > 0) & (sizes < 1 / _LARGEST))).any():
        raise BreakdownError("The squares of these values overflow or underflow: rescale X or y.")
    if yardstick.dependent is not None:
        cause = (
            f"Column {problem.names[yardstick.dependent]!r} depends on the others, to working "
            f"precision: X has {X.shape[1]} columns and rank {yardstick.rank}."
        )
        if method != "svd":
            advice = "Drop it, or use method='svd' for the shortest solution."
            raise BreakdownError(f"Method {method!r} broke down. {cause} {advice}")
        warnings.append(f"{cause} This is the shortest of many solutions.")
    trace = Trace(problem.names, problem.response, keep_steps)
    try:
        found = solver(X, y, trace)
        if not all(np.isfinite(part).all() for part in (found.coef, found.rss, found.inverse)):
            raise BreakdownError("Its arithmetic overflowed or underflowed.")
        if (digits := yardstick.digits(found)) < NOISE_DIGITS:
            raise BreakdownError("No digit of its answer can be trusted.")
    except BreakdownError as error:
        advice = _advice(method, yardstick)
        raise BreakdownError(f"Method {method!r} broke down. {error} {advice}") from None
    if digits < FEW_DIGITS:
        kept = f"Method {method!r} keeps only about {int(digits)} correct digits."
        warnings.append(f"{kept} {_advice(method, yardstick)}")
    direct = float(np.square(y - X @ found.coef).sum())
    if method not in _STABLE and not abs(found.rss - direct) <= 10**-FEW_DIGITS * direct:
        notes.append(f"The method's RSS, {found.rss:.6g}, lost digits; this is the residuals'.")
        found = replace(found, rss=direct)
    if abs(found.rss - yardstick.answer.rss) > 0.01 * yardstick.answer.rss + _rss_floor(
        X, y, found
    ):
        warnings.append(f"Method {method!r} has an inaccurate RSS, and so standard errors.")
    total = float(np.square(y if constant_column(X) is None else y - y.mean()).sum())
    result = LstsqResults(
        method=method,
        nobs=len(y),
        rank=yardstick.rank,
        rsquared=float(1 - found.rss / total) if total else math.nan,
        condition_number=float(yardstick.condition),
        digits=digits,
        steps=Steps(f"Least squares by {title}", tuple(trace.steps)),
        _solution=found,
        _names=problem.names,
        _labelled=problem.labelled,
        _notes=(*warnings, *notes),
    )
    return result, warnings


def _rss_floor(X: Floats, y: Floats, found: Solution) -> float:
    """The RSS below which a fit counts as exact: residuals that are 1e-10 of the terms."""
    return float(np.square(1e-10 * (np.abs(y) + np.abs(X) @ np.abs(found.coef))).sum())


def _advice(method: str, yardstick: Yardstick) -> str:
    condition = f"The condition number of X is {yardstick.condition:.1e}"
    if method in _STABLE:
        return f"{condition}: centre or drop nearly dependent columns."
    return f"{condition}, and this method's error grows with its square: try 'householder'."
