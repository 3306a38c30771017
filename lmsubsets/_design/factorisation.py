"""One QR factorisation that columns enter and leave, and that scores every move without a fit."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import blas, lapack

from .._core.arrays import Bools, Floats
from .reduction import Reduction

# A remainder this long, in units of its column's noise, cannot be rounding from other columns.
_PLAINLY_INDEPENDENT = 1e7
# Subtracting a gain that is nearly the whole RSS loses digits, so such a residual is formed.
_CANCELLATION = 1e-3


class Factorisation:
    """Q'[X y], where the leading rows of the `basis` columns are their triangular factor.

    The rows below hold what the basis leaves of every other column and of the response. Columns
    are in units of their noise, so that dependence means what it does in `Reduction.independent`.
    `aliased` are the model's columns that depend on the basis.
    """

    def __init__(self, reduction: Reduction, columns: Iterable[int] = ()) -> None:
        varies = reduction.norms > reduction.noise
        units = np.append(np.where(varies, reduction.noise, np.inf)[:-1], 1.0)
        self._work = np.ascontiguousarray(reduction.factor / units)
        self._zero_rss = float((1e-2 * reduction.noise[-1]) ** 2)
        self._inverse: Floats | None = None
        self.basis: list[int] = []
        self.aliased: list[int] = []
        self.add(columns)

    @property
    def rank(self) -> int:
        return len(self.basis)

    @property
    def rss(self) -> float:
        residual = self._work[self.rank :, -1]
        return float(self._rounded(residual @ residual))

    @property
    def inverse(self) -> Floats:
        """The inverse of the basis' triangular factor."""
        if self._inverse is None:
            triangle = self._work[: self.rank, self.basis]
            self._inverse = lapack.dtrtri(triangle)[0] if self.basis else triangle
        return self._inverse

    def copy(self) -> Factorisation:
        twin = copy.copy(self)
        twin._work, twin.basis, twin.aliased = self._work.copy(), [*self.basis], [*self.aliased]
        return twin

    def add(self, columns: Iterable[int]) -> None:
        """Bring columns in, each by one Householder reflection."""
        for column in columns:
            below = self._work[self.rank :]
            mirror = below[:, column].copy()
            length = math.sqrt(mirror @ mirror)
            if length < _PLAINLY_INDEPENDENT and not self._can_enter([column], np.array([length])):
                self.aliased.append(column)
                continue
            diagonal = -math.copysign(length, mirror[0])
            mirror[0] -= diagonal
            scale = 1 / (diagonal * mirror[0])
            blas.dger(scale, mirror @ below, mirror, a=below.T, overwrite_a=True)
            below[:, column], below[0, column] = 0.0, diagonal
            self.basis.append(column)
            self._inverse = None

    def remove(self, columns: Iterable[int]) -> None:
        """Take columns out by Givens rotations. Aliased columns may then take their place."""
        leaving, work = set(columns), self._work
        for column in [j for j in reversed(self.basis) if j in leaving]:
            first = self.basis.index(column)
            del self.basis[first]
            for row, pivot in enumerate(self.basis[first:], first):
                cosine, sine = blas.drotg(work[row, pivot], work[row + 1, pivot])
                blas.drot(work[row], work[row + 1], cosine, sine, overwrite_x=1, overwrite_y=1)
                work[row + 1, pivot] = 0.0
            self._inverse = None
        waiting, self.aliased = [j for j in self.aliased if j not in leaving], []
        self.add(waiting)

    def with_each(self, columns: Sequence[int]) -> tuple[Floats, Bools]:
        """The RSS if each of these columns alone were added, and whether it would add a rank."""
        remainders, residual = self._work[self.rank :, columns], self._work[self.rank :, -1]
        squares = np.einsum("ij,ij->j", remainders, remainders)
        enters = self._can_enter(columns, np.sqrt(squares))
        slopes = np.where(enters, residual @ remainders, 0) / np.where(enters, squares, 1)
        rss = residual @ residual - slopes**2 * squares
        close = rss < _CANCELLATION * (residual @ residual)
        rss[close] = np.square(residual[:, None] - remainders[:, close] * slopes[close]).sum(axis=0)
        return self._rounded(rss), enters

    def without_each(self) -> Floats:
        """The RSS if each column of the basis alone were removed."""
        return self._rounded(self.rss + (self._own_directions() @ self._work[: self.rank, -1]) ** 2)

    def with_swaps(self, columns: Sequence[int]) -> Floats:
        """The RSS if basis column i gave way to `columns[j]`; infinite where that loses a rank."""
        remainders, residual = self._work[self.rank :, columns], self._work[self.rank :, -1]
        own = self._own_directions()
        lost, shared = own @ self._work[: self.rank, -1], own @ self._work[: self.rank, columns]
        squares = np.square(remainders).sum(axis=0) + shared**2
        gains = (residual @ remainders + shared * lost[:, None]) ** 2 / np.maximum(squares, 1)
        return np.where(squares > 1, self.rss + lost[:, None] ** 2 - gains, np.inf)

    def with_group(self, columns: Sequence[int]) -> tuple[float, int]:
        """The RSS and rank if these columns were added together."""
        trial = copy.copy(self)
        trial._work = np.ascontiguousarray(self._work[:, [*self.basis, *columns, -1]])
        trial.basis, trial.aliased = list(range(self.rank)), []
        trial.add(range(self.rank, self.rank + len(columns)))
        return trial.rss, trial.rank

    def without_group(self, columns: Sequence[int]) -> tuple[float, int]:
        """The RSS and rank if these columns were removed together."""
        if self.aliased:
            trial = self.copy()
            trial.remove(columns)
            return trial.rss, trial.rank
        own = np.linalg.qr(self.inverse[[self.basis.index(j) for j in columns]].T)[0]
        lost = self._work[: self.rank, -1] @ own
        return float(self._rounded(self.rss + lost @ lost)), self.rank - len(columns)

    def _own_directions(self) -> Floats:
        """For each basis column, the unit vector along what the others leave of it."""
        return self.inverse / np.linalg.norm(self.inverse, axis=1, keepdims=True)

    def _can_enter(self, columns: Sequence[int], lengths: Floats) -> Bools:
        """Whether each column would leave itself and the whole basis above their noise."""
        enters = lengths > 1
        doubtful = np.flatnonzero(enters & (lengths < _PLAINLY_INDEPENDENT))
        if len(doubtful) and self.basis:
            along = self._work[: self.rank, np.asarray(columns)[doubtful]]
            added = (self.inverse @ along / lengths[doubtful]) ** 2
            enters[doubtful] = (np.square(self.inverse).sum(axis=1) + added.T).max(axis=1) < 1
        return enters

    def _rounded(self, rss: float | Floats) -> Floats:
        """An RSS that is only rounding error is zero."""
        return np.where(rss > self._zero_rss, rss, 0.0)
