"""Means, deviances and log-likelihoods of the model families, with R's constants."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import expit, gammaln, xlogy

from .._core.arrays import Floats
from .._design.design import Rows

FAMILIES = ("gaussian", "binomial", "poisson")


def mean_response(family: str, linear_predictor: Floats) -> Floats:
    """The inverse of the family's canonical link."""
    if family == "gaussian":
        return linear_predictor
    return expit(linear_predictor) if family == "binomial" else np.exp(linear_predictor)


def unit_deviance(family: str, y: Floats, mean: Floats) -> Floats:
    """Each row's deviance, before its weight."""
    if family == "gaussian":
        return (y - mean) ** 2
    if family == "poisson":
        return 2 * (xlogy(y, y) - xlogy(y, mean) - (y - mean))
    return 2 * (xlogy(y, y) - xlogy(y, mean) + xlogy(1 - y, 1 - y) - xlogy(1 - y, 1 - mean))


def gaussian_loglik(rss: Any, nobs: int, log_weight_sum: float = 0.0) -> Any:
    """R's `logLik` of a least-squares fit; infinite for a perfect one."""
    with np.errstate(divide="ignore"):
        return 0.5 * (log_weight_sum - nobs * (np.log(2 * np.pi * np.asarray(rss) / nobs) + 1))


def glm_loglik(family: str, rows: Rows, mean: Floats) -> float:
    """R's `logLik` of a Poisson or binomial fit. Weights stand for trials that are not given."""
    y, weights = rows.y, np.ones(len(mean)) if rows.weights is None else rows.weights
    if family == "poisson":
        return float(weights @ (xlogy(y, mean) - mean - gammaln(y + 1)))
    counts = rows.trials if rows.trials is not None and rows.trials.max() > 1 else weights
    trials, successes = np.round(counts), np.round(counts * y)
    failures = trials - successes
    ways = gammaln(trials + 1) - gammaln(successes + 1) - gammaln(failures + 1)
    return float(weights / counts @ (ways + xlogy(successes, mean) + xlogy(failures, 1 - mean)))
