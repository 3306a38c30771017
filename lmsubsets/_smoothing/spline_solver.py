"""The smoothing spline at one lambda, in O(n)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._core.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

# Beyond these the spline is the interpolant, or the polynomial, to working precision.
_LEAST_LAMBDA, _GREATEST_LAMBDA = 1e-80, 1e15


@dataclass(frozen=True, eq=False)
class Knots:
    """The data pooled at its distinct x, on a scale of 0 to 1.

    `group` gives each row's knot. `row_weights` have mean 1, and `weights` are their sums.
    """

    t: Floats
    y: Floats
    weights: Floats
    group: Ints
    row_weights: Floats
    row_deviations: Floats
    origin: float
    span: float

    @cached_property
    def within(self) -> float:
        """The sum of squares among tied rows, which no curve can fit."""
        return float(self.row_weights @ self.row_deviations**2)


def pool(x: Floats, y: Floats, weights: Floats | None, period: float | None) -> Knots:
    """Pool the x that agree to a millionth of the interquartile range, as R does."""
    origin = float(x.min())
    x, span = x - origin, period or float(np.ptp(x)) or 1.0
    if period:
        x = x % period
    grain = 1e-6 * (float(np.ptp(np.quantile(x, [0.25, 0.75]))) or span)
    if period:
        x = np.where(period - x < grain, 0.0, x)
    keys = np.round((x - x.mean()) / grain)
    first, group = np.unique(keys, return_index=True, return_inverse=True)[1:]
    weights = np.ones(len(x)) if weights is None else weights / weights.mean()
    totals = np.bincount(group, weights).astype(float)
    means = y[first] + np.bincount(group, weights * (y - y[first][group])) / totals
    return Knots(x[first] / span, means, totals, group, weights, y - means[group], origin, span)


@dataclass(frozen=True, eq=False)
class Smooth:
    """At each knot, the residual of its mean, and 1 less its leverage."""

    knots: Knots
    resid: Floats
    slack: Floats

    @property
    def df(self) -> float:
        return len(self.slack) - float(self.slack.sum())

    @property
    def df_resid(self) -> float:
        return len(self.knots.group) - len(self.slack) + float(self.slack.sum())

    @property
    def mean_square(self) -> float:
        return float(self.knots.within + self.knots.weights @ self.resid**2) / len(self.knots.group)

    @property
    def gcv(self) -> float:
        share = self.df_resid / len(self.knots.group)
        return self.mean_square / share**2 if share > 1e-12 else math.nan

    @property
    def row_slack(self) -> Floats:
        knots = self.knots
        shares = knots.row_weights / knots.weights[knots.group]
        return 1 - shares + shares * self.slack[knots.group]

    @property
    def cv(self) -> float:
        """The error of predicting each row from the others, its ties among them."""
        knots, slack = self.knots, self.row_slack
        if slack.min() < 1e-14:
            return math.nan
        errors = (knots.row_deviations + self.resid[knots.group]) / slack
        return float(knots.row_weights @ errors**2) / len(errors)


class SplineSolver:
    """Minimises sum(w (y - f(t))^2) + lambda * integral(f^(m)(t)^2).

    A periodic spline has m more observations, free of noise: each component of the state at t = 1
    less its value at the first knot is 0.
    """

    def __init__(self, knots: Knots, order: int, periodic: bool) -> None:
        self.knots, self.order, self.periodic = knots, order, periodic
        n, extra = len(knots.t), order * periodic
        self._level = float(knots.weights @ knots.y / knots.weights.sum())
        self._size = float(np.abs(knots.y - self._level).max()) or 1.0
        self._gaps = np.diff(np.append(knots.t, [knots.t[0] + 1] * extra), prepend=knots.t[0])
        self._seen = np.append(np.zeros(n, dtype=np.int64), np.arange(extra, dtype=np.int64))
        self._noises = np.append(1 / knots.weights, np.zeros(extra))
        self._series = np.zeros((n + extra, order + 1))
        self._series[:n, 0] = (knots.y - self._level) / self._size
        self._series[n:, 1 : 1 + extra] = np.eye(extra)

    @property
    def least_df(self) -> int:
        """The dimension of the functions that the penalty leaves free."""
        return 1 if self.periodic else self.order

    def smooth(self, lambda_: float) -> Smooth:
        return self._passes(lambda_, keep=False)[0]

    def _passes(self, lambda_: float, keep: bool) -> tuple[Smooth, Floats]:
        """The smooth; and if `keep`, derivatives 0 to 2m - 1 just right of each knot."""
        from .kalman import backward, forward

        n, m, order = len(self.knots.t), self.order, (0,) * self.order
        gaps, seen, kept = self._gaps, self._seen, len(self._gaps) * keep
        noises = self._noises * min(max(lambda_, _LEAST_LAMBDA), _GREATEST_LAMBDA)
        means, pulls = np.empty((2, kept, m, m + 1))
        covariances = np.empty((kept, m, m))
        filtered = forward(gaps, seen, noises, self._series, order, means, covariances)
        solved, diagonal = backward(gaps, seen, *filtered, order, pulls)
        # The first state is estimated by generalised least squares on the innovations.
        products = (filtered[0].T / filtered[1]) @ filtered[0]
        scales = 1 / np.sqrt(products.diagonal()[1:])
        root = (
            np.linalg.inv(np.linalg.cholesky(products[1:, 1:] * scales * scales[:, None])) * scales
        )
        mixture = np.append(1.0, -root.T @ (root @ products[1:, 0]))
        spread = solved[:n, 1:] @ root.T
        slack = noises[:n] * (diagonal[:n] - np.einsum("ij,ij->i", spread, spread))
        smooth = Smooth(self.knots, self._size * noises[:n] * (solved[:n] @ mixture), slack.clip(0))
        if not keep:
            return smooth, np.empty(0)
        pull = pulls[:n] @ mixture
        states = means[:n] @ mixture + np.einsum("ijk,ik->ij", covariances[:n], pull)
        derivatives = self._size * np.hstack([states, pull[:, ::-1] * (-1.0) ** np.arange(m)])
        derivatives[:, 0] = self.knots.y - smooth.resid
        return smooth, derivatives

    def curve(self, lambda_: float) -> tuple[Smooth, PPoly]:
        """The smooth, and the spline as SciPy's piecewise polynomial in t."""
        from scipy.interpolate import PPoly

        smooth, derivatives = self._passes(lambda_, keep=True)
        t, m = self.knots.t, self.order
        taylor = derivatives / [math.factorial(k) for k in range(2 * m)]
        if self.periodic:
            return smooth, PPoly(taylor.T[::-1], np.append(t, t[0] + 1), extrapolate="periodic")
        # Beyond the knots a natural spline is a polynomial of degree m - 1.
        before = np.zeros(2 * m)
        for k in range(m):
            before[k] = sum(math.comb(j, k) * (-1) ** (j - k) * taylor[0, j] for j in range(k, m))
        pieces = np.vstack([before, taylor]).T[::-1]
        return smooth, PPoly(pieces, np.concatenate([[t[0] - 1], t, [t[-1] + 1]]))
