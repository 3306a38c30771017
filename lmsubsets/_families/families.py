"""Variances, deviances and log-likelihoods, with R's constants. A family is a class here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from scipy.special import betaln, gammaln, xlog1py, xlogy

from .._core.arrays import Bools, Floats
from .links import LINKS, tails

if TYPE_CHECKING:
    from statsmodels.genmod import families

_EPSILON = float(np.finfo(float).eps)


class Local(NamedTuple):
    """Each row's deviance before its weight, at a linear predictor; infinite outside its range.

    `score` is the derivative of minus half the deviance, and `curvature` minus that of the score.
    """

    deviance: Floats
    score: Floats
    curvature: Floats


@dataclass(frozen=True)
class Family(ABC):
    """A distribution with one of its `links`, the first by default. It prints as R spells it.

    Attributes
    ----------
    allowed : completes "The response must ...", where `outside` refuses a value.
    has_trials : the response is a share of successes, which a factor or two columns can give.
    has_likelihood : false of a quasi-family, whose log-likelihood is NaN.
    """

    link: str
    name: ClassVar[str]
    links: ClassVar[tuple[str, ...]]
    statsmodels_name: ClassVar[str]
    allowed: ClassVar[str] = ""
    has_trials: ClassVar[bool] = False
    has_likelihood: ClassVar[bool] = True

    def __str__(self) -> str:
        return self.name if self.link == self.links[0] else f"{self.name}(link='{self.link}')"

    @property
    def is_least_squares(self) -> bool:
        return self == GAUSSIAN

    @property
    def has_dispersion(self) -> bool:
        """Whether the variance has a factor to estimate, which tests allow for."""
        return not self.has_likelihood or self.extra_parameters > 0

    @property
    def scales_deviance(self) -> bool:
        """Whether tables that compare deviances divide them by an estimated dispersion."""
        return self.has_dispersion

    @property
    def extra_parameters(self) -> int:
        """What R's `AIC` counts beside the coefficients."""
        return 0

    @property
    def is_concave(self) -> bool:
        """Whether the deviance is one convex function of the coefficients, for every model."""
        return True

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
        return getattr(families, self.statsmodels_name)(link())

    def outside(self, y: Floats) -> Bools:
        return np.zeros(len(y), dtype=bool)

    def ends(self, y: Floats) -> Floats:
        """-1 or 1 where y is at the low or high end of its range, which no finite fit reaches."""
        return np.zeros(len(y))

    def is_at_one_end(self, y: Floats) -> bool:
        return bool(abs(self.ends(y).sum()) == len(y))

    def loglik_at(
        self, deviance: float | Floats, y: Floats, weights: Floats, trials: Floats | None
    ) -> Floats:
        """R's `logLik` of models of these rows, from their deviances. It falls as they rise.

        Where R rounds a fractional number of successes, only the constant is rounded here.
        """
        return self.loglik(y, y, weights, trials) - 0.5 * np.asarray(deviance)

    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        """R's `logLik`. A family defines this or `loglik_at`."""
        return float(self.loglik_at(weights @ self.unit_deviance(y, mean), y, weights, trials))

    def score(self, y: Floats, linear: Floats) -> Floats:
        """That of `local`, for a row of linear predictors for each of several models."""
        return self.local(y, linear).score

    def deviances(self, y: Floats, linear: Floats, weights: Floats) -> Floats:
        """The deviance of each row of linear predictors."""
        return self.local(y, linear).deviance @ weights

    @abstractmethod
    def variance(self, mean: Floats) -> Floats: ...

    @abstractmethod
    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        """Each row's deviance, before its weight."""

    @abstractmethod
    def local(self, y: Floats, linear: Floats) -> Local: ...


class Gaussian(Family):
    name, links, statsmodels_name, extra_parameters = "gaussian", ("identity",), "Gaussian", 1

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        return (y - mean) ** 2

    def local(self, y: Floats, linear: Floats) -> Local:
        return Local((y - linear) ** 2, y - linear, np.ones_like(linear))

    def loglik_at(
        self, deviance: float | Floats, y: Floats, weights: Floats, trials: Floats | None
    ) -> Floats:
        return gaussian_loglik(deviance, len(y), np.log(weights).sum())


class GaussianGLM(Gaussian):
    """Least squares as `glm` fits it: R gives it a GLM's tables, and not those of `lm`."""


class Binomial(Family):
    name, links, statsmodels_name = "binomial", ("logit", "probit", "cloglog"), "Binomial"
    allowed, has_trials = "lie between 0 and 1", True

    def outside(self, y: Floats) -> Bools:
        return (y < 0) | (y > 1)

    def ends(self, y: Floats) -> Floats:
        return 1.0 * (y == 1) - (y == 0)

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        return 2 * (xlogy(y, y) - xlogy(y, mean) + xlogy(1 - y, 1 - y) - xlogy(1 - y, 1 - mean))

    def local(self, y: Floats, linear: Floats) -> Local:
        log, *rest = (y * s + (1 - y) * f for s, f in zip(*tails(self.link, linear), strict=True))
        return Local(2 * (xlogy(y, y) + xlogy(1 - y, 1 - y) - log), *rest)

    def score(self, y: Floats, linear: Floats) -> Floats:
        if self.link != "logit":
            return super().score(y, linear)
        # In place, and by tanh, which unlike expit is vectorised.
        scores = 0.5 * linear
        np.tanh(scores, out=scores)
        scores *= -0.5
        scores += y - 0.5
        return scores

    def deviances(self, y: Floats, linear: Floats, weights: Floats) -> Floats:
        if self.link != "logit":
            return super().deviances(y, linear, weights)
        size = np.abs(linear)
        straight = size @ weights + linear @ (weights * (1 - 2 * y))
        curved = np.log(1 + np.exp(-size)) @ weights
        return straight + 2 * (curved + weights @ (xlogy(y, y) + xlogy(1 - y, 1 - y)))

    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        """Weights stand for trials that are not given. As in R, the counts are rounded."""
        if not self.has_likelihood:
            return np.nan
        counts = trials if trials is not None and trials.max() > 1 else weights
        total, successes = np.round(counts), np.round(counts * y)
        failures = total - successes
        ways = gammaln(total + 1) - gammaln(successes + 1) - gammaln(failures + 1)
        chances = xlogy(successes, mean.clip(_EPSILON)) + xlogy(failures, (1 - mean).clip(_EPSILON))
        return float(weights / counts @ (ways + chances))


class QuasiBinomial(Binomial):
    name, has_likelihood = "quasibinomial", False


class _Counts(Family):
    links, allowed = ("log",), "not be negative"

    def outside(self, y: Floats) -> Bools:
        return y < 0

    def ends(self, y: Floats) -> Floats:
        return -1.0 * (y == 0)


class Poisson(_Counts):
    name, statsmodels_name = "poisson", "Poisson"

    def variance(self, mean: Floats) -> Floats:
        return mean

    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        return 2 * (xlogy(y, y) - xlogy(y, mean) - (y - mean))

    def local(self, y: Floats, linear: Floats) -> Local:
        mean = np.exp(linear)
        return Local(2 * (y * (np.log(y + (y == 0)) - linear) - (y - mean)), y - mean, mean)

    def score(self, y: Floats, linear: Floats) -> Floats:
        return y - np.exp(linear)

    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        if not self.has_likelihood:
            return np.nan
        return float(weights @ (xlogy(y, mean) - mean - gammaln(y + 1)))


class QuasiPoisson(Poisson):
    name, has_likelihood = "quasipoisson", False


@dataclass(frozen=True)
class NegativeBinomial(_Counts):
    """The variance is mean + mean^2 / theta.

    Attributes
    ----------
    theta : where it is estimated, its value in the last fit; before any, a first guess.
    origin : "given" is `MASS::negative.binomial(theta)`, for which R also estimates a dispersion.
        "estimated" is `MASS::glm.nb`: each fit estimates theta. "held" keeps one fit's estimate.
        "unscaled" is statsmodels' GLM: R's tables for a given theta, but a covariance of its own.
    """

    theta: float = 1.0
    origin: str = "estimated"
    name, statsmodels_name = "negative.binomial", "NegativeBinomial"

    def __str__(self) -> str:
        return self.name if self.origin == "estimated" else f"{self.name}({self.theta:.5g})"

    @property
    def has_dispersion(self) -> bool:
        return self.origin == "given"

    @property
    def scales_deviance(self) -> bool:
        return self.origin in ("given", "unscaled")

    @property
    def extra_parameters(self) -> int:
        return int(self.origin == "estimated")

    @property
    def is_concave(self) -> bool:
        return self.origin != "estimated"

    def in_statsmodels(self) -> families.Family:
        from statsmodels.genmod import families

        return families.NegativeBinomial(alpha=1 / self.theta)

    def variance(self, mean: Floats) -> Floats:
        return mean + mean**2 / self.theta

    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        spread = xlog1py(y + self.theta, (mean - y) / (y + self.theta))
        return 2 * (xlogy(y, y) - xlogy(y, mean) + spread)

    def local(self, y: Floats, linear: Floats) -> Local:
        mean, total = np.exp(linear), y + self.theta
        share = self.theta / (self.theta + mean)
        half = y * (np.log(y + (y == 0)) - linear) + total * np.log1p((mean - y) / total)
        return Local(2 * half, share * (y - mean), share * mean * total / (self.theta + mean))

    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        theta = self.theta
        ways = -betaln(theta, y + 1) - np.log(theta + y)
        chances = xlogy(y, mean / (theta + mean)) - theta * np.log1p(mean / theta)
        return float(weights @ (ways + chances))


class Gamma(Family):
    name, links, statsmodels_name = "Gamma", ("inverse", "log"), "Gamma"
    allowed, extra_parameters = "be positive", 1

    def outside(self, y: Floats) -> Bools:
        return y <= 0

    def in_statsmodels(self) -> families.Family:
        from statsmodels.genmod import families

        link = getattr(families.links, LINKS[self.link].in_statsmodels)
        family = families.Gamma(families.links.Log())
        # Its constructor warns of the inverse link, though that is its own default.
        family.link = link()
        return family

    def variance(self, mean: Floats) -> Floats:
        return mean**2

    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return _gamma_deviance(y / mean)

    def local(self, y: Floats, linear: Floats) -> Local:
        if self.link == "log":
            ratio = y * np.exp(-linear)
            return Local(_gamma_deviance(ratio), ratio - 1, ratio)
        return Local(_gamma_deviance(y * linear), 1 / linear - y, 1 / linear**2)

    def loglik_at(
        self, deviance: float | Floats, y: Floats, weights: Floats, trials: Floats | None
    ) -> Floats:
        """R takes the dispersion to be the deviance over the sum of the weights."""
        total = weights.sum()
        with np.errstate(divide="ignore", invalid="ignore"):
            shape = total / np.asarray(deviance, dtype=float)
            # Stirling's series, where the three terms would cancel.
            far = 0.5 * np.log(shape / (2 * np.pi)) - 1 / (12 * shape)
            each = np.where(shape > 1e4, far, shape * (np.log(shape) - 1) - gammaln(shape))
        return total * (each - 0.5) - weights @ np.log(y)


def _gamma_deviance(ratio: Floats) -> Floats:
    """Of y over its mean. A mean that is not positive is infinitely far."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(ratio == np.inf, np.inf, 2 * (ratio - 1 - np.log(ratio.clip(0))))


GAUSSIAN = Gaussian("identity")
FAMILIES: dict[str, Family] = {
    kind.name: kind(kind.links[0])
    for kind in (Gaussian, Binomial, Poisson, Gamma, NegativeBinomial, QuasiBinomial, QuasiPoisson)
}


def gaussian_loglik(rss: float | Floats, nobs: int, log_weight_sum: float = 0.0) -> Floats:
    """R's `logLik` of a least-squares fit; infinite for a perfect one."""
    with np.errstate(divide="ignore"):
        return 0.5 * (log_weight_sum - nobs * (np.log(2 * np.pi * np.asarray(rss) / nobs) + 1))
