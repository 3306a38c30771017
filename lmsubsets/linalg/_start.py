"""The given start of a recursive fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arrays import Floats
from .._core.errors import InputError, listed
from ._inputs import numbers, symmetric


@dataclass(frozen=True, eq=False)
class Start:
    """Coefficients and their V as they were given, with the labels of each if it had any."""

    coef: Floats
    V: Floats
    labels: tuple[list[str] | None, list[str] | None]

    @classmethod
    def of(cls, coef: ArrayLike | None, V: ArrayLike | None) -> Start | None:
        if coef is None and V is None:
            return None
        matrix = numbers("start_cov", 1.0 if V is None else V, (0, 1, 2))
        if matrix.ndim == 2:
            matrix = symmetric("start_cov", matrix)
        try:
            np.linalg.cholesky(matrix if matrix.ndim == 2 else np.diag(matrix.ravel()))
        except np.linalg.LinAlgError:
            raise InputError("start_cov must be positive definite.") from None
        values = numbers("start", 0.0 if coef is None else coef, (0, 1))
        return cls(values, matrix, (_labels(coef), _labels(V)))

    def arranged(self, count: int, names: list[str] | None) -> tuple[Floats, Floats]:
        """The vector and the matrix for these coefficients, matched by name where both have any."""
        arranged = []
        for argument, values, labels in zip(
            ("start", "start_cov"), (self.coef, self.V), self.labels, strict=True
        ):
            if values.ndim and len(values) != count:
                raise InputError(
                    f"{argument} is for {len(values)} coefficients; there are {count}."
                )
            if labels and names:
                if sorted(labels) != sorted(names):
                    raise InputError(f"{argument} must name {listed(names)}; got {listed(labels)}.")
                values = values[np.ix_(*[[labels.index(name) for name in names]] * values.ndim)]
            arranged.append(values if values.ndim else np.full(count, values))
        coef, V = arranged
        return coef, V if V.ndim == 2 else np.diag(V)


def _labels(given: ArrayLike | None) -> list[str] | None:
    labels = given.index if isinstance(given, pd.Series) else getattr(given, "columns", None)
    return None if labels is None or isinstance(labels, pd.RangeIndex) else [*map(str, labels)]


def as_rows(coef: Floats, V: Floats) -> Floats:
    """The R factor of made-up rows [X y], whose fit is exactly `coef`, with (X'X)^-1 = V."""
    rows = np.linalg.inv(np.linalg.cholesky(V))
    factor = np.linalg.qr(np.column_stack([rows, rows @ coef]), mode="r")
    return np.asfortranarray(np.pad(factor, ((0, 1), (0, 0))))
