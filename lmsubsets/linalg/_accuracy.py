"""How many digits of a method's answer can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from .._design.reduction import column_lengths
from ._orthogonal import EPS, rank_tolerance
from ._solution import Solution

# Below the first a method has broken down, and below the second it warns.
NOISE_DIGITS, FEW_DIGITS = 1.0, 6.0


def digits_of(relative_error: float) -> float:
    """Correct decimal digits, from 0 to about 16."""
    return -math.log10(max(relative_error, EPS / 2)) if relative_error < 1 else 0.0


@dataclass(frozen=True, eq=False)
class Yardstick:
    """LAPACK's answer on columns of length 1, and what rounding could have done to it.

    A coefficient's error is measured against its `size`: its own, or its standard error if that
    is larger, since a coefficient that is all but zero has no leading digit to get right.
    """

    answer: Solution
    size: Floats
    own_error: float
    rank: int
    condition: float
    dependent: int | None

    @classmethod
    def of(cls, X: Floats, y: Floats) -> Yardstick:
        (n, p), lengths = X.shape, column_lengths(X, if_zero=1.0)
        U, s, Vt = np.linalg.svd(X / lengths, full_matrices=False)
        rank = int((s > rank_tolerance(n) * max(s[0], 1.0)).sum())
        condition = s[0] / s[-1] if rank == p else math.inf
        U, root = U[:, :rank], Vt[:rank].T / s[:rank] / lengths[:, None]
        dependent = None
        if rank < p:
            # Of the many solutions, the shortest lies in the row space of X.
            row_space = np.linalg.qr(Vt[:rank].T * lengths[:, None])[0]
            root = row_space @ (row_space.T @ root)
            remainders = np.abs(np.diag(np.linalg.qr(X / lengths, mode="r")))
            small = np.flatnonzero(remainders <= 100 * rank_tolerance(n))
            dependent = int(small[0] if len(small) else np.argmin(remainders) if n >= p else n)
        coef, inverse = root @ (U.T @ y), root @ root.T
        residual = float(np.linalg.norm(y - U @ (U.T @ y)))
        spread, y_length = np.sqrt(np.diag(inverse)), column_lengths(y[:, None], if_zero=1.0)[0]
        # The first-order effect of rounding each column of X and y.
        rounding = EPS * spread * (y_length + np.abs(coef) @ lengths)
        rounding += EPS * np.linalg.norm(inverse * lengths, axis=1) * residual
        size = np.maximum(np.abs(coef), spread * residual / math.sqrt(max(n - rank, 1)))
        is_zero = size <= 100 * rounding
        size[is_zero] = np.maximum(size, y_length / lengths)[is_zero]
        own_error = float((rounding / size).max())
        return cls(
            Solution(coef, residual**2, inverse), size, own_error, rank, condition, dependent
        )

    def digits(self, found: Solution) -> float:
        """The fewest correct digits among the coefficients and their variances."""
        variances = np.diag(self.answer.inverse)
        used = variances > EPS**2 * variances.max() if self.dependent is not None else slice(None)
        errors = [
            np.abs(found.coef - self.answer.coef) / self.size,
            np.abs(np.diag(found.inverse) - variances)[used] / variances[used],
            np.array([self.own_error]),
        ]
        return digits_of(float(np.concatenate(errors).max()))
