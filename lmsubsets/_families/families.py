"""Variances, deviances and log-likelihoods, with R's constants. A family is a class here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy.special import gammaln, xlogy

from .._core.arguments import one_of
from .._core.arrays import Bools, Floats
from .links import LINKS

if TYPE_CHECKING:
    from statsmodels.genmod import families


@dataclass(frozen=True)
class Family(ABC):
    """A distribution with one of `LINKS`. It prints as its name.

    Attributes
    ----------
    allowed : completes "The response must ...", where `outside` refuses a value.
    has_dispersion : the variance has a factor to estimate, which AIC counts and t tests allow for.
    has_trials : the response is a share of successes, which a factor or two columns can give.
    """

    link: str
    name: ClassVar[str]
    allowed: ClassVar[str] = ""
    has_dispersion: ClassVar[bool] = False
    has_trials: ClassVar[bool] = False

    def __str__(self) -> str:
        return self.name

    @property
    def is_least_squares(self) -> bool:
        return self == GAUSSIAN

    def mean(self, linear_predictor: Floats) -> Floats:
        return LINKS[self.link].inverse(linear_predictor)

    def working(self, y: Floats, mean: Floats, least: float) -> tuple[Floats, Floats]:
        """The residuals and weights of a step of IRLS. No divisor is nearer to 0 than `least`."""
        slope = LINKS[self.link].slope(mean)
        slope = np.copysign(np.abs(slope).clip(least), slope)
        return (y - mean) / slope, slope * (slope / self.variance(mean).clip(least))

    def in_statsmodels(self) -> families.Family:
        from statsmodels.genmod import families

        link = getattr(families.links, LINKS[self.link].in_statsmodels)
        return getattr(families, type(self).__name__)(link())

    def outside(self, y: Floats) -> Bools:
        return np.zeros(len(y), dtype=bool)

    def ends(self, y: Floats) -> Floats:
        """-1 or 1 where y is at the low or high end of its range, which no finite fit reaches."""
        return np.zeros(len(y))

    def is_at_one_end(self, y: Floats) -> bool:
        return bool(abs(self.ends(y).sum()) == len(y))

    @abstractmethod
    def variance(self, mean: Floats) -> Floats: ...

    @abstractmethod
    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        """Each row's deviance, before its weight."""

    @abstractmethod
    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        """R's `logLik`."""


class Gaussian(Family):
    name, has_dispersion = "gaussian", True

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        return (y - mean) ** 2

    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        return float(gaussian_loglik(weights @ (y - mean) ** 2, len(y), np.log(weights).sum()))


class Binomial(Family):
    name, allowed, has_trials = "binomial", "lie between 0 and 1", True

    def outside(self, y: Floats) -> Bools:
        return (y < 0) | (y > 1)

    def ends(self, y: Floats) -> Floats:
        return 1.0 * (y == 1) - (y == 0)

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        return 2 * (xlogy(y, y) - xlogy(y, mean) + xlogy(1 - y, 1 - y) - xlogy(1 - y, 1 - mean))

    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        """Weights stand for trials that are not given."""
        counts = trials if trials is not None and trials.max() > 1 else weights
        total, successes = np.round(counts), np.round(counts * y)
        failures = total - successes
        ways = gammaln(total + 1) - gammaln(successes + 1) - gammaln(failures + 1)
        return float(weights / counts @ (ways + xlogy(successes, mean) + xlogy(failures, 1 - mean)))


class Poisson(Family):
    name, allowed = "poisson", "not be negative"

    def outside(self, y: Floats) -> Bools:
        return y < 0

    def ends(self, y: Floats) -> Floats:
        return -1.0 * (y == 0)

    def variance(self, mean: Floats) -> Floats:
        return mean

    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        return 2 * (xlogy(y, y) - xlogy(y, mean) - (y - mean))

    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        return float(weights @ (xlogy(y, mean) - mean - gammaln(y + 1)))


GAUSSIAN = Gaussian("identity")
FAMILIES = {family.name: family for family in (GAUSSIAN, Binomial("logit"), Poisson("log"))}


def family_named(given: str | Family) -> Family:
    """The family that the argument `family=` means."""
    return given if isinstance(given, Family) else FAMILIES[one_of("family", given, FAMILIES)]


def gaussian_loglik(rss: float | Floats, nobs: int, log_weight_sum: float = 0.0) -> Floats:
    """R's `logLik` of a least-squares fit; infinite for a perfect one."""
    with np.errstate(divide="ignore"):
        return 0.5 * (log_weight_sum - nobs * (np.log(2 * np.pi * np.asarray(rss) / nobs) + 1))
