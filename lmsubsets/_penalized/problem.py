"""The standardised problem that the solvers see, and the way back to the data's scale."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.arrays import Bools, Floats
from .._design.design import Design
from .._design.reduction import STORAGE_NOISE, column_lengths
from .._families.separation import EXTREME_VARIANCE, separated_rows
from .losses import Loss, Pointwise


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `weights @ loss(y, offset + Z b) + sum(p(|b|))`, at lambda times `factors`.

    For the squared loss the weights, offset and intercept are already worked into `Z` and `y`.
    For the others an intercept is the first of `Z`'s columns, and `ones` is 1. A column that is
    constant or excluded is all zeros. With s = `stretch`, a penalty is p(s |b|) / s. `limits` has a
    row for each coefficient: its least and its greatest value. Below its `cutoffs`, the local
    quadratic approximation drops it.
    """

    Z: Floats
    y: Floats
    weights: Floats
    offset: Floats
    factors: Floats
    loss: Loss
    ones: int
    centres: Floats
    scales: Floats
    level: float
    weight_sum: float
    stretch: Floats
    limits: Floats
    cutoffs: float | Floats = 0.0

    def at(self, eta: Floats) -> Pointwise:
        return self.loss.at(self.y, eta)

    def is_inside(self, b: Floats) -> Bools:
        """Which coefficients are neither 0 nor at a limit, and so move with the data."""
        return (b != 0) & (self.limits[:, 0] < b) & (b < self.limits[:, 1])

    def is_separated(self, b: Floats, free: Bools | slice = slice(None)) -> bool:
        """Whether the `free` columns separate the responses, wholly or in part."""
        if self.loss.family.is_least_squares or not b[free].size:
            return False
        extreme = self.at(self.predictor(b)).weight < EXTREME_VARIANCE
        signs = self.loss.family.ends(self.y) * extreme
        return bool(signs.any() and separated_rows(self.Z[:, free], signs).any())

    def predictor(self, coefficients: Floats) -> Floats:
        """The linear predictor, for one vector of coefficients or a row of each."""
        used = np.flatnonzero(np.atleast_2d(coefficients).any(axis=0))
        if 2 * len(used) > self.Z.shape[1]:
            return coefficients @ self.Z.T + self.offset
        return coefficients[..., used] @ self.Z[:, used].T + self.offset

    @cached_property
    def floor(self) -> float:
        return float(self.weights @ self.loss.floor(self.y))

    def deviance(self, mean_loss: Floats) -> Floats:
        """Twice the summed loss above its least value, with the weights as they were given."""
        return np.maximum(2 * self.weight_sum * (mean_loss - self.floor), 0)

    @cached_property
    def null_deviance(self) -> float:
        """That of the model with no predictor. With an offset, its intercept takes some steps."""
        eta = self.predictor(self.start)
        for _ in range(25 if self.ones and self.offset.any() else 0):
            rows = self.at(eta)
            eta = eta - np.clip(self.weights @ rows.score / (self.weights @ rows.weight), -2, 2)
        return float(self.deviance(self.weights @ self.at(eta).value))

    @cached_property
    def start(self) -> Floats:
        """Coefficients near those of the model with no predictor."""
        start = np.zeros(self.Z.shape[1])
        if self.ones:
            start[0] = self.loss.level(self.y, self.offset, self.weights)
        return start

    @cached_property
    def units(self) -> tuple[float, float]:
        """Typical sizes of a gradient and of a coefficient, which make tolerances relative."""
        eta = self.predictor(self.start)
        gradient = float(np.sqrt(self.weights @ self.at(eta).score ** 2)) or 1.0
        if self.loss.is_robust:
            sizes = np.abs(self.y - eta)
            return gradient, float(np.median(sizes) or sizes.mean()) or 1.0
        return gradient, gradient if self.loss.is_squared else 1.0

    def unscaled(self, coefficients: Floats) -> Floats:
        """Rows of coefficients on the data's scale, each led by the intercept (0 if none)."""
        slopes = coefficients[:, self.ones :] / self.scales
        level = self.level + coefficients[:, : self.ones].sum(axis=1) - slopes @ self.centres
        return np.column_stack([level, slopes])


@dataclass(frozen=True, eq=False)
class Solutions:
    """A row for each lambda. Rows that the path did not reach are NaN."""

    coefficients: Floats
    mean_loss: Floats
    iterations: np.ndarray
    converged: Bools
    separated: Bools

    @classmethod
    def blank(cls, count: int, columns: int) -> Solutions:
        flags = np.zeros((2, count), dtype=bool)
        missing = np.full((count, columns), np.nan)
        return cls(missing, np.full(count, np.nan), np.zeros(count, dtype=int), *flags)

    def clear_from(self, row: int) -> None:
        self.coefficients[row:], self.mean_loss[row:] = np.nan, np.nan
        self.iterations[row:], self.converged[row:] = 0, False

    def take(self, rows: np.ndarray) -> Solutions:
        return Solutions(*(values[rows] for values in vars(self).values()))


def standardise(design: Design, loss: Loss, factors: Floats, reduced: bool = False) -> Problem:
    """Centre the columns if there is an intercept, and scale them by their divisor-n deviation.

    An infinite factor excludes its column. With `reduced`, or without rows, least squares is
    posed on the R factor.
    """
    if loss.is_squared and (reduced or not design.has_rows):
        if design.intercept:
            return _from_reduction(design, loss, factors)
        design.rows("Scaling the columns of a model with no intercept")
    rows = design.rows(f"The {loss.name} loss")
    n, p = rows.X.shape
    total = float(n if rows.weights is None else rows.weights.sum())
    weights = np.full(n, 1 / n) if rows.weights is None else rows.weights / total
    ones = int(design.intercept and not loss.is_squared)
    Z = np.empty((n, ones + p), order="F" if rows.X.flags.f_contiguous else "C")
    Z[:, :ones] = 1
    columns = Z[:, ones:]
    centres = _centre(rows.X, weights, columns)
    if rows.weights is None:
        scales = column_lengths(columns) / np.sqrt(n)
    else:
        scales = column_lengths(columns * np.sqrt(weights)[:, None])
    scales[scales <= STORAGE_NOISE * np.abs(centres)] = 0
    if not design.intercept:
        columns[:] = rows.X
        scales, centres = np.where(scales > 0, scales, np.abs(centres)), np.zeros(p)
    scales, inverses, factors = _usable(scales, factors)
    y, level = rows.y, 0.0
    offset = np.zeros(n) if rows.offset is None else rows.offset
    if loss.is_squared:
        y, offset = y - offset, np.zeros(n)
        if design.intercept:
            level = float(_centre(y[:, None], weights, y[:, None])[0])
        if rows.weights is None:
            inverses /= np.sqrt(n)
        else:
            columns *= np.sqrt(weights)[:, None]
        y, weights = y * np.sqrt(weights), np.ones(n)
    elif loss.is_robust and ones:
        level = float(np.median(y - offset))  # so that a large mean costs no digits
        y = y - level
    columns *= inverses
    factors = np.append(np.zeros(ones), factors)
    way_back = centres, scales, level, total
    return Problem(Z, y, weights, offset, factors, loss, ones, *way_back, *_plain(len(factors)))


def _from_reduction(design: Design, loss: Loss, factors: Floats) -> Problem:
    reduction = design.reduction
    total, means = reduction.weight_sum, reduction.means
    spread = np.where(reduction.norms > reduction.noise, reduction.norms, 0)[:-1] / np.sqrt(total)
    scales, inverses, factors = _usable(spread, factors)
    factor = reduction.factor / np.sqrt(total)
    Z, y, unit = factor[:, :-1] * inverses, factor[:, -1], np.ones(len(factor))
    way_back = means[:-1], scales, means[-1], total
    return Problem(Z, y, unit, 0 * unit, factors, loss, 0, *way_back, *_plain(len(factors)))


def _plain(count: int) -> tuple[Floats, Floats]:
    """No stretch, and no limits."""
    return np.ones(count), np.tile([-np.inf, np.inf], (count, 1))


def _centre(X: Floats, weights: Floats, out: Floats) -> Floats:
    """Write X less its means to `out`. Measuring from the first row is exact for a constant."""
    origin = X[0].copy()
    np.subtract(X, origin, out=out)
    means = weights @ out
    out -= means
    return origin + means


def _usable(scales: Floats, factors: Floats) -> tuple[Floats, Floats, Floats]:
    """Scales, their inverses and factors, with which an unusable column becomes zeros."""
    usable = (scales > 0) & np.isfinite(factors)
    scales = np.where(usable, scales, 1.0)
    return scales, usable / scales, np.where(usable, factors, 1.0)
