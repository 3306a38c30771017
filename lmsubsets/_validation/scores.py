"""The curve that the folds' losses make."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core.arrays import Floats
from .splits import Folds


@dataclass(frozen=True, eq=False)
class Scores:
    """`errors[f, v]` is fold f's mean loss at value v, and `shares[f]` is the fold's weight.

    A fold with no row to score has a share of 0. `on_every_row[v]`, if it was asked for, is the
    mean loss of the folds' models on all the rows, held out or not.
    """

    folds: Folds
    errors: Floats
    shares: Floats
    on_every_row: Floats | None = None

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """The mean loss and its standard error."""
        if (ratio := self.folds.test_ratio) is not None:
            mean, variance, count = _moments(self.errors, self.shares)
            # Test sets overlap, so more of them cannot bring the error of the mean to zero.
            return mean, np.sqrt(variance * (1 + count * ratio))
        ends = np.cumsum(self.folds.counts)[:-1]
        repeats = zip(np.split(self.errors, ends), np.split(self.shares, ends), strict=True)
        moments = [_moments(errors, shares)[:2] for errors, shares in repeats if shares.any()]
        mean, variance = np.mean(moments, axis=0)
        return mean, np.sqrt(variance)

    def at(self, position: int) -> Scores:
        """The scores of one value."""
        return replace(self, errors=self.errors[:, [position]], on_every_row=None)

    def simplest_within(self, complexity: Floats, standard_errors: float) -> int:
        """The position of the simplest value whose error is this close to the least."""
        error, se = self.curve
        best = np.nanargmin(error)
        bound = error[best] * (1 + 1e-12) + standard_errors * np.nan_to_num(se[best])
        near = np.flatnonzero(error <= bound)
        return int(near[np.lexsort((error[near], complexity[near]))[0]])


def _moments(errors: Floats, shares: Floats) -> tuple[Floats, Floats, int]:
    """The weighted mean of the folds' errors, its variance, and the number of folds."""
    errors, shares = errors[shares > 0], shares[shares > 0] / shares.sum()
    with np.errstate(invalid="ignore", over="ignore"):
        mean = shares @ errors
        spread = shares @ (errors - mean) ** 2
    return mean, spread / (len(shares) - 1 or np.nan), len(shares)
