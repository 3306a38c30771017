"""A normal variable of variance 1, confined to some stretches, that was observed at 0."""

import math

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from .._core.arrays import Floats
from .stretches import between, union, without


class Truncated:
    """Masses are kept as logarithms, since the observation can be far out in a tail."""

    def __init__(self, support: Floats) -> None:
        self._below = without(support, between(0, np.inf))
        self._above = without(support, between(-np.inf, 0))

    def _log_tails(self, mean: float) -> tuple[float, float]:
        return _log_mass(self._below - mean), _log_mass(self._above - mean)

    def pvalue(self, mean: float) -> float:
        """Twice the smaller tail."""
        tails = self._log_tails(mean)
        return min(2 * math.exp(min(tails) - np.logaddexp(*tails)), 1.0)

    def interval(self, alpha: float) -> tuple[float, float]:
        """The means whose p-value is `alpha`."""
        return self._mean_with_upper_tail(alpha / 2, 1), self._mean_with_upper_tail(alpha / 2, -1)

    def _mean_with_upper_tail(self, tail: float, sign: int) -> float:
        """With a `sign` of -1, the line is read from right to left."""
        from scipy.optimize import brentq

        def excess(mean: float) -> float:
            below, above = self._log_tails(sign * mean)
            return sign * (above - below) - math.log(tail / (1 - tail))

        near, step = float(ndtri(tail)), 1.0
        direction = -1 if excess(near) > 0 else 1
        while direction * excess(far := near + direction * step) < 0:
            near, step = far, 2 * step
        return sign * brentq(excess, near, far, xtol=1e-13)

    def bulk(self, mean: float, share: float) -> Floats:
        """A part of the line, outside which lies at most about this share of either tail."""
        below, above = -ndtri_exp(np.array(self._log_tails(mean)) + math.log(share))
        return union(
            between(mean - below, min(mean + below, 0)), between(max(mean - above, 0), mean + above)
        )


def _log_mass(stretches: Floats) -> float:
    """The log of the standard normal's mass. Each stretch is mirrored into the accurate tail."""
    start, end = stretches.T
    outer, inner = log_ndtr(np.minimum(start, -end)), log_ndtr(np.minimum(end, -start))
    with np.errstate(divide="ignore"):
        return float(np.logaddexp.reduce(inner + np.log(-np.expm1(outer - inner))))
