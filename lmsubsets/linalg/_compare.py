"""The correct digits of each method, as the columns of X are made nearly dependent."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arguments import flag, one_of
from .._core.arrays import Floats
from .._core.errors import InputError, LimitError
from .._core.progress import progress_bar
from .._design.reduction import column_lengths
from .._results.base import Displayed
from .._results.summary import Summary, Table
from ._accuracy import FEW_DIGITS, Yardstick, digits_of
from ._inputs import Problem, numbers, read_problem
from ._lstsq import METHODS, Method, solve
from ._solution import BreakdownError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_CONDITIONS = 10.0 ** np.arange(1, 15)
_MOST_COLUMNS, _MOST_CELLS = 30, 100_000
AS_GIVEN = "as given"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayed):
    """What `compare` returns."""

    _digits: pd.DataFrame
    _status: pd.DataFrame

    @property
    def digits(self) -> pd.DataFrame:
        """Correct digits: a row for each condition number, and a column for each method.

        The first row is X as given. A method that broke down has NaN.
        """
        return self._digits.copy()

    @property
    def status(self) -> pd.DataFrame:
        """What `lstsq` does in each cell of `digits`: "ok", "warns" or "breaks down"."""
        return self._status.copy()

    def _headline(self) -> dict[str, object]:
        return {"methods": self._digits.shape[1], "condition of X": f"{self._digits.index[0]:.3g}"}

    def summary(self) -> Summary:
        """The table of correct digits."""
        labels = [f"{condition:.1e}" for condition in self._digits.index]
        labels[0] += f" ({AS_GIVEN})"
        shown = self._digits.set_axis(pd.Index(labels, name="condition"))
        notes = (
            "Digits are those of the coefficient vector, on columns of length 1, against the "
            "exact rational solution. A blank means that the method broke down, and said so. "
            f"lstsq() warns where it estimates that a coefficient has fewer than {FEW_DIGITS:.0f}.",
        )
        table = Table("", shown, dict.fromkeys(shown.columns, ".1f"))
        return Summary("Correct digits of each least-squares method", {}, (table,), notes)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw correct digits against the condition number, and return the Axes."""
        from ._plots import plot_digits

        return plot_digits(self._digits, ax)


def compare(
    X: ArrayLike,
    y: ArrayLike,
    *,
    methods: Method | Iterable[Method] | None = None,
    conditions: ArrayLike | None = None,
    residual: bool = False,
    progress: bool | None = None,
) -> Comparison:
    """Count each method's correct digits, on X as given and as its conditioning worsens.

    The harder problems keep the singular vectors of X (its columns scaled to length 1) and its
    coefficients, and stretch its singular values. Each problem is also solved exactly, in
    rational arithmetic. The digits are -log10 of the relative error of the coefficient vector,
    on columns of length 1.

    Parameters
    ----------
    X, y : matrix and vector, as for `lstsq`
        X needs 2 to 30 independent columns, and may have 100,000 cells.
    methods : list of str, optional
        The default is all of them.
    conditions : list of numbers, optional
        The condition numbers to try. The default is each power of 10 above X's, up to 1e14.
    residual : bool
        Whether the harder problems keep y's residual. With it, the problem itself is as
        sensitive as the square of the condition number, and every method suffers. Without it
        they fit exactly, which shows what is lost by the method alone.
    progress : bool, optional
        Show a progress bar. By default it appears after 2 s.

    Returns
    -------
    Comparison
        With `digits`, `status`, `summary()` and `plot()`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> cars = lms.datasets.load_mtcars()
    >>> found = lms.linalg.compare(cars[["wt", "hp", "qsec"]], cars["mpg"], conditions=[1e6])
    >>> bool(found.digits.loc[1e6, "householder"] > found.digits.loc[1e6, "cholesky"] + 3)
    True
    """
    problem, residual = read_problem(X, y), flag("residual", residual)
    n, p = problem.X.shape
    if p > _MOST_COLUMNS or n * p > _MOST_CELLS:
        raise LimitError(
            f"compare() solves each problem exactly, so X may have {_MOST_COLUMNS} columns and "
            f"{_MOST_CELLS:,} cells; it has {p} and {n * p:,}."
        )
    asked = METHODS if methods is None else [methods] if isinstance(methods, str) else methods
    methods = list(dict.fromkeys(one_of("methods", name, METHODS) for name in asked))
    with np.errstate(all="ignore"):
        given = Yardstick.of(problem.X, problem.y)
    if given.rank < p or p < 2 or not methods:
        raise InputError(
            "compare() needs a method, and two or more independent columns; "
            f"X has {p} columns and rank {given.rank}."
        )
    if not given.answer.coef.any():
        raise InputError("Every coefficient is zero, so there are no digits to count.")
    if conditions is None:
        conditions = _CONDITIONS[given.condition < _CONDITIONS]
    conditions = np.unique(numbers("conditions", conditions, (0, 1)))
    if (conditions < 1).any():
        raise InputError(f"conditions must be at least 1; got {conditions.min():g}.")

    lengths = column_lengths(problem.X, if_zero=1.0)
    U, s, Vt = np.linalg.svd(problem.X / lengths, full_matrices=False)
    left_over = (problem.y - U @ (U.T @ problem.y)) * residual
    # Where each singular value lies between the largest and the smallest, on a log scale.
    depth = np.log(s[0] / s) / np.log(s[0] / s[-1]) if s[0] > 1.01 * s[-1] else np.linspace(0, 1, p)
    rows = []
    for condition in progress_bar(progress, "compare", iterable=[None, *conditions], leave=False):
        posed = problem
        if condition is not None:
            harder = (U * (s[0] * condition**-depth)) @ Vt * lengths
            posed = replace(problem, X=harder, y=harder @ given.answer.coef + left_over)
        with np.errstate(all="ignore"):
            rows.append(_try_methods(posed, methods))
    index = pd.Index([given.condition, *conditions], name="condition")
    digits, status = (pd.DataFrame(list(part), index, methods) for part in zip(*rows, strict=True))
    return Comparison(digits, status)


def _try_methods(problem: Problem, methods: list[Method]) -> tuple[list[float], list[str]]:
    yardstick, lengths = Yardstick.of(problem.X, problem.y), column_lengths(problem.X, if_zero=1.0)
    digits, status = [np.nan] * len(methods), ["breaks down"] * len(methods)
    if yardstick.dependent is not None:
        return digits, status
    exact = exact_coefficients(problem.X, problem.y)
    for at, method in enumerate(methods):
        try:
            result, warnings = solve(problem, method, yardstick)
        except BreakdownError:
            continue
        error = np.linalg.norm((result._solution.coef - exact) * lengths)
        digits[at] = digits_of(float(error / np.linalg.norm(exact * lengths)))
        status[at] = "warns" if warnings else "ok"
    return digits, status


def exact_coefficients(X: Floats, y: Floats) -> Floats:
    """The least-squares solution for these very floats, rounded only at the end."""
    fractions, exponents = np.frexp(np.column_stack([X, y]))
    lowest = exponents.min(axis=0)
    whole = np.ldexp(fractions, 53).astype(np.int64).astype(object)
    whole <<= (exponents - lowest).astype(object)
    A, p, previous = whole[:, :-1].T @ whole, X.shape[1], 1
    for k in range(p):  # Bareiss's elimination, in which every division is exact
        others = np.arange(p) != k
        A[others, k:] = (A[k, k] * A[others, k:] - np.outer(A[others, k], A[k, k:])) // previous
        previous = A[k, k]
    units = [Fraction(2) ** int(lowest[p] - lowest[j]) for j in range(p)]
    return np.array([float(Fraction(A[j, p], previous) * units[j]) for j in range(p)])
