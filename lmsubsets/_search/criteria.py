"""Criteria that rank models of different sizes. A size counts the intercept."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln

from .._core.arguments import one_of, real_number
from .._core.arrays import Floats, Ints
from .._core.errors import InputError, InputTypeError
from .._design.design import Design
from .._families import gaussian_loglik

NAMES = ("AIC", "BIC", "AICc", "EBIC", "HQ", "Cp", "adjr2", "GCV")


def full_model_variance(design: Design) -> float:
    """The error variance by the model with every column; NaN if it leaves no freedom."""
    if len(design.names) + design.intercept > design.nobs:
        return math.nan
    columns = design.reduction.independent(range(len(design.names)))
    spare = design.nobs - len(columns) - design.intercept
    return design.reduction.triangle(columns)[-1, -1] ** 2 / spare if spare else math.nan


@dataclass(frozen=True, eq=False)
class Criterion:
    """A function of size and RSS, or deviance, that, at any one size, gets worse as the RSS grows.

    `per_parameter` is the k of R's `AIC`, for the criteria of that form.
    """

    name: str
    design: Design
    per_parameter: float | None = None
    variance: float = math.nan
    function: Callable[[int, float], float] | None = None

    def values(self, sizes: Ints, rss: Floats) -> Floats:
        """The criterion as it is reported."""
        n = self.design.nobs
        if self.function is not None:
            return np.array([self._call(size, each) for size, each in zip(sizes, rss, strict=True)])
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.name == "Cp":
                return rss / np.float64(self.variance) + 2 * sizes - n
            if self.name == "GCV":
                return n * rss / (n - sizes) ** 2
            if self.name == "adjr2":
                null_df = n - self.design.intercept
                return 1 - rss / np.float64(self.design.reduction.tss) * null_df / (n - sizes)
            return self._cost(sizes) - 2 * self._loglik(rss)

    def _loglik(self, rss: Floats) -> Floats:
        design = self.design
        if design.family.is_least_squares:
            return gaussian_loglik(rss, design.nobs, design.log_weight_sum)
        rows = design.rows()
        return design.family.loglik_at(rss, rows.y, rows.weights_or_ones, rows.trials)

    def losses(self, sizes: Ints, rss: Floats) -> Floats:
        """The criterion, turned so that less is better. A saturated model is the worst."""
        values = self.values(sizes, rss) * (-1 if self.name == "adjr2" else 1)
        return np.where(sizes < self.design.nobs, values, np.inf)

    def order(self, sizes: Ints, rss: Floats) -> Ints:
        """Positions from best to worst. Ties go to the smaller model, then to the earlier one."""
        return np.lexsort((sizes, self.losses(sizes, rss)))

    def gap(self, size: int, rss: float, sizes: Ints, lower_bounds: Floats) -> float:
        """How much better than one model any could be whose RSS has these bounds, by size."""
        is_open = lower_bounds < np.inf
        losses = self.losses(np.append(sizes[is_open], size), np.append(lower_bounds[is_open], rss))
        return 0.0 if losses[-1] == losses.min() else float(losses[-1] - losses.min())

    def linear_form(self, sizes: Ints) -> tuple[Floats, Floats] | None:
        """Weights and shifts for which `weight * rss + shift` ranks models as the criterion does.

        The weight is infinite for a size at which the criterion is undefined. There is no such
        form for the user's function, for a Gamma model, or where the weights would overflow.
        """
        n, zeros = self.design.nobs, np.zeros(len(sizes))
        family = self.design.family
        if self.function is not None or family.name == "Gamma":
            return None
        if self.name == "Cp":
            return zeros + 1, zeros + 2 * self.variance * sizes
        with np.errstate(divide="ignore"):
            if self.name in ("GCV", "adjr2"):
                return (n / (n - sizes).clip(0)) ** (2 if self.name == "GCV" else 1), zeros
            cost = self._cost(sizes) / n
        if not family.is_least_squares:
            return np.where(np.isfinite(cost), 1.0, np.inf), n * cost
        return None if cost[np.isfinite(cost)].max(initial=0) > 600 else (np.exp(cost), zeros)

    def window(self, delta: float, scale: float) -> tuple[float, float]:
        """The factor and shift that take a score of the linear form to one `delta` worse."""
        if not self.design.family.is_least_squares:
            return 1.0, delta / scale
        return math.exp(min(delta / self.design.nobs, 100)), 0.0

    def _cost(self, sizes: Ints) -> Floats:
        assert self.per_parameter is not None
        parameters = sizes + float(self.design.family.extra_parameters)
        cost = self.per_parameter * parameters
        if self.name == "AICc":
            spare = (self.design.nobs - parameters - 1).clip(0)
            cost = cost + 2 * parameters * (parameters + 1) / spare
        if self.name == "EBIC":
            p, k = len(self.design.names), sizes - self.design.intercept
            cost = cost + 2 * (gammaln(p + 1) - gammaln(k + 1) - gammaln(p - k + 1))
        return cost

    def _call(self, size: int, rss: float) -> float:
        assert self.function is not None
        value = self.function(int(size), float(rss))
        if not isinstance(value, int | float | np.number) or math.isnan(value):
            raise InputError(f"penalty({size}, {rss:g}) must give a number; got {value!r}.")
        return float(value)


def behind_the_best(losses: Floats) -> Floats:
    """Each loss less the least. Perfect fits, whose losses are infinite, tie."""
    best = losses.min()
    return np.subtract(losses, best, out=np.zeros(len(losses)), where=losses != best)


def criterion_for(
    penalty: Any, design: Design, variance: float | None = None, argument: str = "penalty"
) -> Criterion:
    """The criterion that a name, a cost for each parameter, or `f(size, rss)` stands for."""
    if callable(penalty):
        return Criterion("criterion", design, function=penalty)
    family = design.family
    if not family.has_likelihood:
        raise InputError(
            f"A {family} model has no likelihood, so {argument}={penalty!r} means nothing. Compare "
            "the deviances of lmSubsets, or give a function f(size, deviance)."
        )
    if not isinstance(penalty, str):
        if isinstance(penalty, bool) or not isinstance(penalty, int | float | np.number):
            raise InputTypeError(
                f"{argument} must be a criterion's name, a number or a function f(size, rss); "
                f"got {penalty!r}."
            )
        cost = real_number(argument, penalty, minimum=0)
        return Criterion(f"AIC(k={cost:g})", design, cost)
    name = one_of(argument, penalty, NAMES)
    if name in ("Cp", "adjr2", "GCV") and not family.is_least_squares:
        raise InputError(
            f'{name} is for least squares, not for a {family} model. Use "AIC" or "BIC".'
        )
    if name != "Cp":
        log_n = math.log(design.nobs)
        costs = {"AIC": 2.0, "AICc": 2.0, "BIC": log_n, "EBIC": log_n}
        costs["HQ"] = 2 * math.log(max(log_n, 1.0))
        return Criterion(name, design, costs.get(name))
    variance = full_model_variance(design) if variance is None else variance
    if math.isnan(variance):
        raise InputError(
            "Cp needs the error variance, and the full model has too many columns to estimate "
            "it. Give sigma2=, or use another criterion."
        )
    return Criterion(name, design, variance=variance)
