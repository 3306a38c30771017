"""Least squares that is updated as rows arrive."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from .._core.arguments import flag, one_of, whole_number
from .._core.arrays import Floats
from .._core.errors import InputError, listed, warn
from .._design.design import INTERCEPT, Design, Encoder
from .._design.matrices import unnamed_columns
from .._design.reduction import Reduction
from .._results.base import Displayed
from .._results.fitted import FittedModel, least_squares, unscaled_covariance
from .._results.summary import Summary
from ._accuracy import FEW_DIGITS, NOISE_DIGITS, digits_of
from ._inputs import Matrix, Vector, check_aligned, column_names, numbers, with_names
from ._solution import BreakdownError
from ._start import Start, as_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._drawing.style import Panels

# The history has every row at first, and then a row each time that there are 1% more.
_HISTORY_GROWTH = 100
_BLOCK_ROWS = 2048


class RecursiveLS(Displayed):
    """Least squares, updated by a row or a block in memory that does not grow with the rows.

    At any time it equals `lm` on the rows so far, unless a start is given. As in R, a
    coefficient that they do not yet determine is NaN. Vectors and matrices are labelled if the
    first rows were.

    Parameters
    ----------
    n_features : int, optional
        The number of columns of X. By default, the first update tells.
    intercept : bool
        Add an intercept, as the first coefficient. By default X is used as given.
    method : {"sqrt", "covariance"}
        "sqrt" updates the R factor of [X y] by orthogonal transformations, and is stable.
        "covariance" is the textbook recursion on the inverse of X'X, by the Sherman-Morrison
        formula. It is checked against the stable form, and says when it has lost its digits.
    history : bool
        Keep the estimates after each of the first 200 rows, and then after every 1% more.
    start, start_cov : number or array, optional
        The coefficients b0 before any row, and the matrix V0 that stands for the inverse of X'X
        then (or its diagonal). Given one, the other defaults to 0 or the identity. The estimate
        minimises `RSS + (b - b0)' inv(V0) (b - b0)`, and `rss` is that minimum, on n df.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> cars = lms.datasets.load_mtcars()
    >>> fit = lms.RecursiveLS(intercept=True).update(cars[["wt"]][:31], cars["mpg"][:31])
    >>> fit.update([2.78], 21.4).coef.round(3).to_dict()
    {'Intercept': 37.285, 'wt': -5.344}
    """

    _start: Start | None = None

    def __init__(
        self,
        n_features: int | None = None,
        *,
        intercept: bool = False,
        method: Literal["sqrt", "covariance"] = "sqrt",
        history: bool = True,
        start: ArrayLike | None = None,
        start_cov: ArrayLike | None = None,
    ) -> None:
        self._start = Start.of(start, start_cov)
        self._intercept = flag("intercept", intercept)
        self._method = one_of("method", method, ("sqrt", "covariance"))
        self._width = None if n_features is None else whole_number("n_features", n_features, 1)
        self._next_record = 1 if flag("history", history) else math.inf
        self._names: list[str] | None = None
        self._nobs, self._log_weights = 0, 0.0
        self._factor, self._origin = np.zeros((0, 0)), np.zeros(0)
        self._textbook: tuple[Floats, Floats, float] | None = None
        self._records: list[tuple[int, Floats, Floats, float]] = []
        self._known: FittedModel | None = None

    def update(self, X: ArrayLike, y: ArrayLike, weights: ArrayLike | None = None) -> RecursiveLS:
        """Take in one row (a vector and a number) or a block (a matrix and a vector).

        Named columns are matched to those of the first update. Rows of zero weight are left out.
        A bad row is refused before anything changes. Returns this object.
        """
        check_aligned(X, y)
        response = numbers("y", y, (0, 1, 2)).ravel()
        matrix, names = self._read(X, len(response))
        if len(matrix) != len(response):
            raise InputError(f"X has {len(matrix)} rows, and y has {len(response)} values.")
        if weights is not None:
            weights = numbers("weights", weights, (0, 1))
            if weights.size not in (1, len(response)) or (weights < 0).any():
                raise InputError("weights needs one value for each row, and none below zero.")
            kept = np.broadcast_to(weights, response.shape) > 0
            matrix, response = matrix[kept], response[kept]
            weights = np.broadcast_to(weights, kept.shape)[kept]
        if len(response) and not self._nobs:
            self._begin(np.append(matrix[0], response[0]), names)
        start = 0
        while start < len(response):
            most = _BLOCK_ROWS if self._method == "sqrt" else 1
            rows = slice(start, start + int(min(most, self._next_record - self._nobs)))
            self._absorb(matrix[rows], response[rows], None if weights is None else weights[rows])
            start = rows.stop
        return self

    def _begin(self, first_row: Floats, names: list[str] | None) -> None:
        count = self._intercept + len(first_row) - 1
        if self._start:
            labels = names and [INTERCEPT] * self._intercept + names
            coef, V = self._start.arranged(count, labels)
            self._factor, self._origin = as_rows(coef, V), 0 * first_row
            self._textbook = (coef, V, 0.0) if self._method == "covariance" else None
        else:
            self._factor = np.zeros((count + 1,) * 2, order="F")
            # Measuring from the first row keeps the digits of a column with a large mean.
            self._origin = first_row * self._intercept
        self._width, self._names = len(first_row) - 1, names

    def _read(self, X: ArrayLike, rows: int | None) -> tuple[Floats, list[str] | None]:
        """X as a matrix in our column order. A vector is a row, unless it can only be a column."""
        matrix, names = numbers("X", X, (0, 1, 2)), column_names(X)
        is_row = matrix.ndim < 2 and (rows == 1 if rows is not None else self._width != 1)
        if is_row and isinstance(X, pd.Series) and all(isinstance(k, str) for k in X.index):
            names = list(X.index)
        if matrix.ndim < 2:
            matrix = matrix.reshape((1, -1) if is_row else (-1, 1))
        if names is not None and self._names is not None and names != self._names:
            if sorted(names) != sorted(set(self._names)):
                raise InputError(
                    f"X must have the columns {listed(self._names)}; got {listed(names)}."
                )
            matrix = matrix[:, [names.index(name) for name in self._names]]
        if matrix.shape[1] != (self._width or matrix.shape[1] or 1):
            raise InputError(f"X must have {self._width or 'some'} columns; got {matrix.shape[1]}.")
        return matrix, names

    def _absorb(self, X: Floats, y: Floats, weights: Floats | None) -> None:
        block = np.ones((len(y), len(self._factor)), order="F")
        block[:, int(self._intercept) : -1], block[:, -1] = X, y
        row = block[0].copy() if self._textbook else None
        block[:, int(self._intercept) :] -= self._origin
        if weights is not None:
            block *= np.sqrt(weights)[:, None]
            self._log_weights += float(np.log(weights).sum())
        # The QR decomposition of the triangle with the new rows beneath it.
        self._factor = lapack.dtpqrt(0, min(len(self._factor), 8), self._factor, block)[0]
        self._nobs, self._known = self._nobs + len(y), None
        if self._textbook and row is not None:
            row *= 1.0 if weights is None else math.sqrt(weights[0])
            self._textbook = sherman_morrison(*self._textbook, row[:-1], row[-1])
        elif self._method == "covariance" and len((fit := self._stable()).columns) == self._width:
            inverse = unscaled_covariance(fit.design, fit.columns)
            self._textbook = fit.coefficients, inverse, fit.deviance
        if self._nobs == self._next_record:
            self._records.append(self._record())
            self._next_record += max(self._nobs // _HISTORY_GROWTH, 1)

    def _stable(self) -> FittedModel:
        if self._known is None:
            R, first = self._factor, int(self._intercept)
            if not self._nobs:
                raise InputError("There are no rows yet. Call update() first.")
            means = self._origin + R[0, 1:] / R[0, 0] if first else self._origin
            rows = self._nobs + (len(R) - 1 if self._start else 0)
            weight = R[0, 0] ** 2 if first else rows
            reduction = Reduction(R[first:, first:], means, rows, weight, self._log_weights)
            names = tuple(self._names or unnamed_columns(len(means) - 1))
            design = Design(reduction, names, (), self._intercept, "y", cast(Encoder, None))
            columns = reduction.independent(range(len(names)))[: rows - first]
            self._known = least_squares(design, columns)
        return self._known

    def _fit(self, checked: bool = True) -> FittedModel:
        """The estimates of the chosen method."""
        stable = self._stable()
        if self._textbook is None:
            return stable
        (coef, inverse, rss), spare = self._textbook, stable.df_resid
        covariance = inverse * (rss / spare if spare > 0 else np.nan)
        if checked:
            _check_drift(coef, inverse, stable)
        return FittedModel(stable.design, stable.columns, coef, rss, stable.df, covariance)

    def _estimates(self, checked: bool = True) -> tuple[Floats, Floats, float]:
        """Coefficients, covariance and RSS, with NaN for what is not determined."""
        fit, count = self._fit(checked), len(self._factor) - 1
        at = [0] * self._intercept + [j + self._intercept for j in fit.columns]
        coef, covariance = np.full(count, np.nan), np.full((count, count), np.nan)
        coef[at], covariance[np.ix_(at, at)] = fit.coefficients, fit.covariance
        return coef, covariance, float(fit.deviance)

    def _record(self) -> tuple[int, Floats, Floats, float]:
        coef, covariance, rss = self._estimates(checked=False)
        variances = np.diag(covariance)
        return self._nobs, coef, np.sqrt(np.where(variances >= 0, variances, np.nan)), rss

    @property
    def _labels(self) -> list[str]:
        design = self._stable().design
        return design.labels(range(len(design.names)))

    def _named(self, values: Floats) -> Vector | Matrix:
        return with_names(values, self._labels if self._names else None)

    @property
    def nobs(self) -> int:
        """The number of rows so far."""
        return self._nobs

    @property
    def coef(self) -> Vector:
        """The coefficients."""
        return self._named(self._estimates()[0])

    @property
    def cov(self) -> Matrix:
        """The coefficients' covariance; NaN until there are more rows than coefficients."""
        return self._named(self._estimates()[1])

    @property
    def bse(self) -> Vector:
        """The coefficients' standard errors."""
        return self._named(np.sqrt(np.diag(self._estimates()[1])))

    @property
    def rss(self) -> float:
        """The weighted residual sum of squares."""
        return self._estimates()[2]

    @property
    def history(self) -> pd.DataFrame:
        """Past estimates by number of rows, under the headings "coef", "bse" and "rss"."""
        if self._next_record == math.inf:
            raise InputError("No history was kept, as history=False asked.")
        self._fit()
        records = [record for record in self._records if record[0] < self._nobs] + [self._record()]
        headings = [(kind, name) for kind in ("coef", "bse") for name in self._labels]
        return pd.DataFrame(
            [[*coef, *bse, rss] for _, coef, bse, rss in records],
            pd.Index([record[0] for record in records], name="nobs"),
            pd.MultiIndex.from_tuples([*headings, ("rss", "")]),
        )

    def predict(self, X: ArrayLike) -> Vector:
        """The fitted mean of each row of X. A coefficient that is NaN counts as zero, as in R."""
        if isinstance(X, pd.DataFrame) and self._names and set(self._names) < set(X.columns):
            X = X[self._names]
        fit, matrix = self._fit(), self._read(X, None)[0]
        if len(fit.columns) < matrix.shape[1]:
            warn("The rows so far do not determine every coefficient, so this may mislead.")
        mean = fit.design.with_intercept(matrix[:, list(fit.columns)]) @ fit.coefficients
        return pd.Series(mean, X.index) if isinstance(X, pd.DataFrame) else mean

    def _headline(self) -> dict[str, object]:
        return {"method": self._method, "rows": self._nobs}

    def summary(self) -> Summary:
        """The coefficient table for the rows so far."""
        title, facts = "Recursive least squares", {"Method": self._method, "Rows": self._nobs}
        if not self._nobs:
            return Summary(title, facts)
        fit = self._fit()
        facts |= {"RSS": fit.deviance, "Residual std. error": fit.sigma}
        unknown = [name for name in self._labels if name not in fit.labels]
        notes = (f"Not determined by the rows so far: {listed(unknown)}.",) * bool(unknown)
        notes += ("The start counts as a prior, and its misfit is in the RSS.",) * bool(self._start)
        return Summary(title, facts, (fit.coefficient_table(),), notes)

    def plot(self, *, which: str | Iterable[str] | None = None, ax: Panels | None = None) -> Figure:
        """Draw each coefficient's history, within two standard errors, and return the Figure.

        `which` names the coefficients to draw, of which there may be 24. `ax` has an Axes for each.
        """
        from ._plots import plot_history

        return plot_history(self.history, which, ax)


def sherman_morrison(
    coef: Floats, V: Floats, rss: float, x: Floats, y: float
) -> tuple[Floats, Floats, float]:
    """One row's update of the coefficients, of V = (X'X)^-1, and of the RSS."""
    with np.errstate(all="ignore"):
        Vx = V @ x
        h, error = 1 / (1 + x @ Vx), y - x @ coef
        return coef + h * error * Vx, V - h * np.outer(Vx, Vx), float(rss + h * error**2)


def _check_drift(coef: Floats, inverse: Floats, stable: FittedModel) -> None:
    if len(stable.coefficients) != len(coef):
        digits = 0.0
    else:
        variances = np.diag(unscaled_covariance(stable.design, stable.columns))
        least = max(np.nan_to_num(stable.sigma), 1e-6 * stable.design.reduction.norms[-1], 1e-300)
        sizes = np.maximum(np.abs(stable.coefficients), least * np.sqrt(variances))
        errors = np.append((coef - stable.coefficients) / sizes, np.diag(inverse) / variances - 1)
        digits = digits_of(float(np.abs(errors).max()))
    if digits < NOISE_DIGITS:
        raise BreakdownError("The covariance recursion has lost every digit. Use method='sqrt'.")
    if digits < FEW_DIGITS:
        warn(f"The covariance recursion keeps only about {int(digits)} digits. Use method='sqrt'.")
