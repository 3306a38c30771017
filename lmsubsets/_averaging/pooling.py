"""Burnham and Anderson's averages and unconditional variances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from .._core.arrays import Bools, Floats
from .._core.progress import progress_bar
from .space import ModelSpace


@dataclass(frozen=True, eq=False)
class Pooled:
    """Each coefficient's average over some models, and the parts of its variance.

    `weight` is that of the models. `between` is the variance of their estimates. `within` has a
    row for each size, with what the models of that size add to the mean of their own variances.
    """

    weight: Floats
    mean: Floats
    between: Floats
    within: Floats

    def standard_errors(self) -> Floats:
        return np.sqrt(self.within.sum(axis=0) + self.between)

    def adjusted(self, nobs: int, alpha: float = 0.05) -> Floats:
        """The standard errors, once each model's is widened from the normal's quantile to t's."""
        spare = (nobs - np.arange(len(self.within))).clip(1)
        widening = stdtrit(spare, alpha / 2) / ndtri(alpha / 2)
        return np.sqrt(widening**2 @ self.within + self.between)

    def joined(self, other: Pooled) -> Pooled:
        weight = self.weight + other.weight
        ours, theirs = _shares(self.weight, weight), _shares(other.weight, weight)
        apart = ours * theirs * (self.mean - other.mean) ** 2
        return Pooled(
            weight,
            ours * self.mean + theirs * other.mean,
            ours * self.between + theirs * other.between + apart,
            ours * self.within + theirs * other.within,
        )


@dataclass(frozen=True, eq=False)
class Averages:
    """`held` marks the coefficients of some model. A GLM keeps each model's, to predict from."""

    full: Pooled
    conditional: Pooled
    held: Bools
    coefficients: Floats | None


def average(space: ModelSpace, members: Bools, weights: Floats, progress: bool | None) -> Averages:
    width, sizes = len(space.labels), space.request.nmax + 1
    nothing, no_variance = np.zeros(width), np.zeros((sizes, width))
    conditional = Pooled(nothing, nothing, nothing, no_variance)
    absent, held, kept = np.zeros(width), np.zeros(width, dtype=bool), []
    with progress_bar(progress, "averaging", total=len(members), unit=" models") as bar:
        for block in space.blocks(len(members)):
            fits, shares = space.fit(members[block]), weights[block]
            weight = shares @ fits.holds
            mean = _shares(shares @ fits.coefficients, weight)
            between = shares @ (np.square(fits.coefficients - mean) * fits.holds)
            by_size = np.zeros((sizes, len(shares)))
            by_size[fits.sizes, np.arange(len(shares))] = shares
            within = _shares(by_size @ fits.variances, weight)
            conditional = conditional.joined(Pooled(weight, mean, _shares(between, weight), within))
            absent += shares @ ~fits.holds
            held |= fits.holds.any(axis=0)
            kept += [fits.coefficients] * (not space.design.family.is_least_squares)
            bar.update(len(shares))
    full = conditional.joined(Pooled(absent, nothing, nothing, no_variance))
    return Averages(full, conditional, held, np.vstack(kept) if kept else None)


def _shares(parts: Floats, wholes: Floats) -> Floats:
    return parts / np.where(wholes > 0, wholes, 1)
