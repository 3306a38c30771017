"""The losses, as functions of the linear predictor. Rows are on the last axis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import ndtri, xlogy

from .._core.arrays import Floats
from .._families import FAMILIES, GAUSSIAN, Family

MAD_TO_SIGMA = 1 / 0.6745


class Pointwise(NamedTuple):
    """Each row's loss, its derivative, and the weight of its quadratic approximation."""

    value: Floats
    score: Floats
    weight: Floats


@dataclass(frozen=True)
class Loss:
    """Half the squared residual; and the base of the other losses."""

    name: ClassVar[str] = "squared"
    family: ClassVar[Family] = GAUSSIAN

    @property
    def is_squared(self) -> bool:
        return self.name == "squared"

    @property
    def is_robust(self) -> bool:
        return self.family.is_least_squares and not self.is_squared

    def at(self, y: Floats, eta: Floats) -> Pointwise:
        score = eta - y
        return Pointwise(score**2 / 2, score, np.ones_like(score))

    def floor(self, y: Floats) -> Floats:
        """Each row's least possible loss. Twice the excess over it is the deviance."""
        return np.zeros_like(y)

    def curvature(self, y: Floats, eta: Floats) -> Floats:
        """The second derivative, for Newton steps."""
        return self.at(y, eta).weight

    def information(self, y: Floats, eta: Floats) -> Floats:
        """The expected second derivative, for degrees of freedom and standard errors."""
        return self.curvature(y, eta)

    def level(self, y: Floats, offset: Floats, weights: Floats) -> float:
        """A start for the intercept."""
        return float(np.median(y - offset))


@dataclass(frozen=True)
class Binomial(Loss):
    name = "binomial"
    family = FAMILIES[name]

    def at(self, y: Floats, eta: Floats) -> Pointwise:
        odds = np.exp(-np.abs(eta))
        larger = 1 / (1 + odds)
        smaller = odds * larger
        value = np.log1p(odds) + np.maximum(eta, 0) - y * eta
        return Pointwise(value, np.where(eta > 0, larger, smaller) - y, larger * smaller)

    def floor(self, y: Floats) -> Floats:
        return -xlogy(y, y) - xlogy(1 - y, 1 - y)

    def level(self, y: Floats, offset: Floats, weights: Floats) -> float:
        share = weights @ y
        return float(math.log(share / (1 - share)) - weights @ offset)


@dataclass(frozen=True)
class Poisson(Loss):
    name = "poisson"
    family = FAMILIES[name]

    def at(self, y: Floats, eta: Floats) -> Pointwise:
        mean = np.exp(np.minimum(eta, 300.0))  # a trial step may overshoot
        return Pointwise(mean - y * eta, mean - y, mean)

    def floor(self, y: Floats) -> Floats:
        return y - xlogy(y, y)

    def level(self, y: Floats, offset: Floats, weights: Floats) -> float:
        top = offset.max()
        return float(math.log(weights @ y / (weights @ np.exp(offset - top))) - top)


LIKELIHOODS = {loss.family: loss for loss in (Loss(), Binomial(), Poisson())}


@dataclass(frozen=True)
class Huber(Loss):
    """r^2 / 2 within `delta` of 0, and linear beyond."""

    delta: float
    name = "huber"

    def at(self, y: Floats, eta: Floats) -> Pointwise:
        error = eta - y
        score = np.clip(error, -self.delta, self.delta)
        weight = self.delta / np.maximum(np.abs(error), self.delta)
        return Pointwise(score * (error - score / 2), score, weight)

    def curvature(self, y: Floats, eta: Floats) -> Floats:
        # A little of the majorising weight keeps the matrix regular when few rows are inside.
        size = np.maximum(np.abs(eta - y), self.delta)
        return np.where(size > self.delta, 0.01 * self.delta / size, 1.0)

    def information(self, y: Floats, eta: Floats) -> Floats:
        return np.full(len(y), max(np.mean(np.abs(eta - y) <= self.delta), 1 / len(y)))


@dataclass(frozen=True)
class Absolute(Loss):
    """|r|, with Fan and Li's weights 1 / (a + |r|).

    a is the 2 / sqrt(n) quantile of |r| times `rounding`, and at least `least`.
    """

    least: float
    rounding: float = 1.0
    name = "absolute"

    def at(self, y: Floats, eta: Floats) -> Pointwise:
        error = eta - y
        size = np.abs(error)
        share = min(2 / math.sqrt(len(y)), 1.0)
        softening = self.rounding * np.quantile(size, share, axis=-1, keepdims=True)
        weight = 1 / (np.maximum(softening, self.least) + size)
        return Pointwise(size, error * weight, weight)

    def information(self, y: Floats, eta: Floats) -> Floats:
        """Twice the errors' density at 0, from the quantiles at Hall and Sheather's bandwidth."""
        errors = y - eta
        # The fit passes through some rows, which say nothing about the spread.
        spare = errors[np.abs(errors) > self.least]
        errors = spare if len(spare) > len(errors) / 2 else errors
        reach = min((1.5 * ndtri(0.975) ** 2 / (2 * math.pi * len(errors))) ** (1 / 3), 0.5)
        low, high = np.quantile(errors, [0.5 - reach, 0.5 + reach])
        width = high - low if high - low > self.least else np.abs(errors).mean()
        return np.full(len(y), 4 * reach / max(width, self.least))
