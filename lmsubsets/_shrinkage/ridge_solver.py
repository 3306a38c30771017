"""Ridge regression at every lambda, from one singular value decomposition."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, svd

from .._core.arrays import Floats, Ints
from .._design.reduction import Reduction
from .common import varying_columns

_BLOCK_CELLS = 1 << 16
_GRID_SIZE = 200


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Z = U diag(d) V' for the weighted `columns`, centred and divided by their `scales`.

    Only the directions that Z spans are kept. `along` is U'y, and `least_rss` is the RSS of least
    squares, which has `spare` residual degrees of freedom.
    """

    columns: Ints
    scales: Floats
    d: Floats
    V: Floats
    along: Floats
    least_rss: float
    spare: int

    @property
    def least_squares_variance(self) -> float:
        return self.least_rss / self.spare if self.spare else np.nan

    def slopes(self, lambdas: Floats) -> Floats:
        """The standardised slopes, with a row for each lambda."""
        basis = self.V * (self.d * self.along)
        slopes = np.empty((len(basis), len(lambdas)))
        for block, inverse in self._inverses(lambdas):
            slopes[:, block] = basis @ inverse
        return slopes.T

    def df(self, lambdas: Floats) -> Floats:
        """The trace of the hat matrix, without the intercept."""
        return self._sum(self.d**2, lambdas, 1)

    def rss(self, lambdas: Floats) -> Floats:
        return self.least_rss + self._shrunk_squares(self.along, lambdas)

    def df_resid(self, lambdas: Floats) -> Floats:
        """Rows less the trace of the whole hat matrix, free of cancellation near lambda = 0."""
        return self.spare + lambdas * self._sum(np.ones(len(self.d)), lambdas, 1)

    def gcv(self, lambdas: Floats, uncounted: int) -> Floats:
        """RSS / (residual df + `uncounted`)^2, or its limit where both are 0."""
        if self.spare + uncounted == 0:
            ones, lambdas = np.ones(len(self.d)), np.minimum(lambdas, 1e20 * self.d[0] ** 2)
            return self._sum(self.along**2, lambdas, 2) / self._sum(ones, lambdas, 1) ** 2
        return self.rss(lambdas) / (self.df_resid(lambdas) + uncounted) ** 2

    def total_variance(self, lambdas: Floats) -> Floats:
        return self.least_squares_variance * self._sum(self.d**2, lambdas, 2)

    def squared_bias(self, lambdas: Floats) -> Floats:
        """With the least-squares slopes in place of the true ones."""
        return self._shrunk_squares(self.along / self.d, lambdas)

    def press(self, lambdas: Floats, Z: Floats, y: Floats, mean_leverage: Floats) -> Floats:
        """These rows' sum of squared leave-one-out residuals, e / (1 - h), at each lambda.

        `Z` and `y` are weighted and centred; `mean_leverage` is the intercept's share of h.
        """
        U = Z @ self.V / self.d
        squares, parts = U**2, U * self.along
        slack, residual = 1 - mean_leverage - squares.sum(axis=1), y - parts.sum(axis=1)
        # Where least squares passes through a row, lambda cancels from e / (1 - h).
        through = (slack < 1e-14 * (100 + self.d[0] / self.d[-1])) | (self.spare == 0)
        total = np.zeros(len(lambdas))
        for block, inverse in self._inverses(lambdas, width=len(y) // 8):
            top, bottom = parts @ inverse, squares @ inverse
            for term, constant in ((top, residual), (bottom, slack)):
                np.multiply(term, lambdas[block], out=term, where=~through[:, None])
                term += np.where(through, 0, constant)[:, None]
            top /= bottom
            total[block] = np.einsum("ij,ij->j", top, top)
        return total

    def grid(self) -> Floats:
        """Lambdas evenly spaced in their logarithm, from no shrinkage to nearly complete."""
        squares = self.d**2
        low = squares[-1] * 1e-3
        if self.spare and (pull := np.sum((self.along / squares) ** 2)) > 0:
            # A strong signal puts the optimum far below the eigenvalues, near this first-order one.
            guess = self.least_squares_variance * np.sum(1 / squares) / pull
            low = np.clip(guess * 1e-2, low * 1e-12, low)
        return np.geomspace(low, squares[0] * 1e3, _GRID_SIZE)

    def _inverses(self, lambdas: Floats, width: int = 1) -> Iterator[tuple[slice, Floats]]:
        """1 / (d^2 + lambda), a column for each lambda, in blocks that stay in the cache."""
        step = max(_BLOCK_CELLS // max(len(self.d), width, 1), 64)
        for start in range(0, len(lambdas), step):
            block = slice(start, start + step)
            sums = np.add.outer(self.d**2, lambdas[block])
            yield block, np.reciprocal(sums, out=sums)

    def _sum(self, numerators: Floats, lambdas: Floats, power: int) -> Floats:
        """The sum over directions of numerator / (d^2 + lambda)^power."""
        blocks = self._inverses(lambdas)
        return np.concatenate([numerators @ inverse**power for _, inverse in blocks])

    def _shrunk_squares(self, parts: Floats, lambdas: Floats) -> Floats:
        """The sum of squares of what shrinkage takes from each direction's part."""
        taken = (inverse * lambdas[block] for block, inverse in self._inverses(lambdas))
        return np.concatenate([parts**2 @ np.square(share, out=share) for share in taken])


def decompose(reduction: Reduction, intercept: bool, scales: Floats | None = None) -> Spectrum:
    """The spectrum of the columns that vary, divided by `scales` or their divisor-n deviations."""
    columns = varying_columns(reduction)
    if scales is None:
        scales = reduction.norms[columns] / np.sqrt(reduction.weight_sum)
    Z, y = reduction.factor[:, columns] / scales, reduction.factor[:, -1]
    U, d, Vt = thin_svd(Z)
    spanned = d > np.sqrt(Vt**2 @ (reduction.noise[columns] / scales) ** 2)
    kept = np.flatnonzero(spanned)[: reduction.nobs - intercept]
    along, spare = y @ U[:, kept], reduction.nobs - intercept - len(kept)
    least_rss = float(np.sum((y - U[:, kept] @ along) ** 2)) if spare else 0.0
    return Spectrum(columns, scales, d[kept], Vt[kept].T, along, least_rss, spare)


def thin_svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    if matrix.size == 0:
        return np.empty((len(matrix), 0)), np.empty(0), np.empty((0, matrix.shape[1]))
    if matrix.shape[1] > len(matrix):  # LAPACK is quicker on the tall form
        V, d, Ut = thin_svd(matrix.T)
        return Ut.T, d, V.T
    try:
        return svd(matrix, full_matrices=False, check_finite=False)
    except LinAlgError:  # divide and conquer fails, rarely, where QR iteration does not
        return svd(matrix, full_matrices=False, check_finite=False, lapack_driver="gesvd")
