"""Predictors that come without column names."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputTypeError, LimitError
from .._formulas.limits import MAX_CELLS
from .._tables.columns import library_of
from .._tables.table import Table, as_table


def unnamed_columns(count: int) -> tuple[str, ...]:
    return tuple(f"x{j + 1}" for j in range(count))


def as_matrix(X: Any, name: str, row_length: int = 1) -> np.ndarray:
    """A 2-D array, not copied. A vector is a column, unless it is one row of `row_length`."""
    if hasattr(X, "toarray"):
        if X.shape[0] * X.shape[-1] > MAX_CELLS:
            raise LimitError(f"{name} is sparse, and would have over {MAX_CELLS:,} cells if dense.")
        X = X.toarray()
    if isinstance(X, np.ma.MaskedArray):
        X = np.ma.filled(X.astype(float), np.nan)
    if library_of(X) == "pyarrow":
        X = X.to_pandas()
    try:
        matrix = np.asarray(X)
    except ValueError as error:
        raise InputTypeError(f"The rows of {name} differ in length.") from error
    if matrix.dtype.kind == "U" and not isinstance(X, np.ndarray):
        matrix = np.array(X, dtype=object)
    if matrix.ndim == 1:
        return matrix[None, :] if len(matrix) == row_length else matrix[:, None]
    if matrix.ndim != 2:
        got = f"{matrix.ndim} dimensions" if matrix.ndim else type(X).__name__
        raise InputTypeError(f"{name} must be a table, a matrix or a vector; got {got}.")
    return matrix


def table_or_matrix(data: object, name: str) -> Table:
    return matrix_table(as_matrix(data, name)) if (table := as_table(data)) is None else table


def matrix_table(matrix: np.ndarray, index: pd.Index | None = None) -> Table:
    rows = len(matrix) if index is None else index
    return Table(unnamed_columns(matrix.shape[1]), lambda j: matrix[:, j], rows)
