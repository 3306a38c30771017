"""The columns that screening has let in, and the Hessian among them."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Floats
from .._core.errors import LimitError
from .problem import Problem

MOST_COLUMNS = 10_000
# Up to here a Hessian of all columns costs less than screening them.
_FEW_COLUMNS = 50
_FEW_COLUMNS_IF_TALL = 500


class WorkingSet:
    """A set that only grows. `hessian` has spare rows and columns beyond `len(members)`."""

    def __init__(self, problem: Problem, weights: Floats) -> None:
        self._Z, self._weights = problem.Z, None if problem.loss.is_squared else weights
        n, p = problem.Z.shape
        self.members = np.empty(0, dtype=np.int64)
        self.outside = np.ones(p, dtype=bool)
        self._columns, self.hessian = np.empty((0, n)), np.empty((0, 0))
        if p <= _FEW_COLUMNS or (problem.loss.is_squared and p <= min(n, _FEW_COLUMNS_IF_TALL)):
            self.members, self.outside[:], self._columns = np.arange(p), False, problem.Z.T
            self.hessian = np.empty((p, p))
            self.reweigh(self._weights)
        else:
            self._single = problem.Z.astype(np.float32)
            self._lengths = np.sqrt(np.einsum("ij,ij->j", problem.Z, problem.Z))
            self.add(np.flatnonzero(problem.factors == 0))

    @property
    def columns(self) -> Floats:
        """The members' columns, one in each row."""
        return self._columns[: len(self.members)]

    @property
    def is_everything(self) -> bool:
        return len(self.members) == len(self.outside)

    def gradient_bounds(self, scores: Floats) -> Floats:
        """Upper bounds on |Z' scores|.

        Single precision halves the memory that each pass reads. Its worst-case rounding error is
        added, so a column that matters is never missed.
        """
        length = float(np.linalg.norm(scores)) or 1.0
        rough = np.abs((scores / length).astype(np.float32) @ self._single)
        return length * (rough + (len(scores) + 2) * 2.0**-24 * self._lengths)

    def add(self, new: np.ndarray) -> None:
        old, size = len(self.members), len(self.members) + len(new)
        if size > MOST_COLUMNS:
            raise LimitError(
                f"Coordinate descent holds at most {MOST_COLUMNS:,} columns at once, and this "
                f"path needs {size:,}. Use larger lambdas, a larger alpha, or lm_ridge()."
            )
        if size > len(self.hessian):
            room = min(max(2 * size, 256), len(self.outside), MOST_COLUMNS)
            # An odd count of cache lines in a row keeps the rows from sharing cache sets.
            columns, hessian = (
                np.empty((room, len(self._Z))),
                np.empty((room, room // 8 * 8 + 8 | 8)),
            )
            columns[:old], hessian[:old, :old] = self.columns, self.hessian[:old, :old]
            self._columns, self.hessian = columns, hessian
        self._columns[old:size] = self._Z.T[new]
        self.members, self.outside[new] = np.append(self.members, new), False
        added = self._columns[old:size]
        block = self.columns @ (added if self._weights is None else added * self._weights).T
        self.hessian[:size, old:size], self.hessian[old:size, :size] = block, block.T

    def reweigh(self, weights: Floats | None) -> None:
        """Form the Hessian anew, with these weights on the rows."""
        size, self._weights = len(self.members), weights
        rooted = self.columns if weights is None else self.columns * np.sqrt(weights)
        self.hessian[:size, :size] = rooted @ rooted.T
