"""Variances, deviances and log-likelihoods, with R's constants. A family is a class here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import betaln, gammaln, xlog1py, xlogy

from .._core.arrays import Bools, Floats
from .base import Family, Local
from .links import tails

if TYPE_CHECKING:
    from statsmodels.genmod import families

_EPSILON = float(np.finfo(float).eps)


class Gaussian(Family):
    name, links, statsmodels_name, extra_parameters = "gaussian", ("identity",), "Gaussian", 1
    is_least_squares = True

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

    is_least_squares = False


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
        return _logistic_score(y, _over_failure(linear))

    def assess(self, y: Floats, linear: Floats, weights: Floats) -> tuple[Floats, Floats]:
        if self.link != "logit":
            return super().assess(y, linear, weights)
        inverses, saturated = _over_failure(linear), weights @ (xlogy(y, y) + xlogy(1 - y, 1 - y))
        deviances = 2 * (saturated + np.log(inverses) @ weights - linear @ (weights * y))
        return _logistic_score(y, inverses), deviances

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


def _over_failure(linear: Floats) -> Floats:
    """1 / P(failure) under the logit link. NumPy's exp is vectorised, and expit is not."""
    inverses = np.exp(linear)
    inverses += 1
    return inverses


def _logistic_score(y: Floats, inverses: Floats) -> Floats:
    """Overwrites `inverses`."""
    np.reciprocal(inverses, out=inverses)
    inverses += y - 1
    return inverses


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
