"""Matrices and vectors from the caller, checked and copied."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError
from .._design.matrices import unnamed_columns

# Results are labelled if the caller's X was.
Vector: TypeAlias = Floats | pd.Series
Matrix: TypeAlias = Floats | pd.DataFrame


def numbers(name: str, values: ArrayLike, dimensions: tuple[int, ...]) -> Floats:
    """A finite float64 copy of `values`, which must have one of these numbers of dimensions."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = np.where(pd.isna(array), np.nan, array)
        elif array.dtype.kind not in "biuf":
            raise TypeError(f"it holds {array.dtype.name}")
        array = array.astype(float, order="C")
    except (TypeError, ValueError) as error:
        raise InputTypeError(f"{name} must be an array of real numbers: {error}.") from None
    if array.ndim not in dimensions:
        wanted = " or ".join(("a number", "a vector", "a matrix")[d] for d in dimensions)
        raise InputError(f"{name} must be {wanted}; got shape {array.shape}.")
    if not np.isfinite(array).all():
        at = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]
        where = f"row {at[0]}, column {at[1]}" if len(at) == 2 else f"position {at[0]}"
        raise InputError(f"{name} has a missing or infinite value at {where}.")
    return array


def square(name: str, values: ArrayLike) -> Floats:
    matrix = numbers(name, values, (2,))
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be square; got shape {matrix.shape}.")
    return matrix


def symmetric(name: str, values: ArrayLike) -> Floats:
    matrix = square(name, values)
    size = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-10 * np.outer(size, size)).any():
        raise InputError(f"{name} must be symmetric.")
    return matrix


def column_names(X: ArrayLike) -> list[str] | None:
    """A table's column names, or None for an array."""
    columns = getattr(X, "columns", None)
    return None if columns is None else [str(name) for name in columns]


def check_aligned(X: ArrayLike, y: ArrayLike) -> None:
    """Rows are paired by position, so two pandas objects must be in the same order."""
    labelled = pd.DataFrame | pd.Series
    if isinstance(X, pd.DataFrame) and isinstance(y, labelled) and not X.index.equals(y.index):
        raise InputError("X and y have different indexes. Align them, or pass arrays.")


def with_names(values: Floats, names: list[str] | None) -> Vector | Matrix:
    """A copy of a vector or a square matrix, labelled if the caller's X was."""
    if names is None:
        return values.copy()
    if values.ndim == 1:
        return pd.Series(values, names, copy=True)
    return pd.DataFrame(values, names, names, copy=True)


@dataclass(frozen=True, eq=False)
class Problem:
    """A least-squares problem. `labelled` says whether the names are the caller's."""

    X: Floats
    y: Floats
    names: list[str]
    response: str
    labelled: bool


def read_problem(X: ArrayLike, y: ArrayLike) -> Problem:
    if isinstance(X, str):
        raise InputTypeError("X must be a matrix. To fit a formula, use lm().")
    matrix, response = numbers("X", X, (1, 2)), numbers("y", y, (1, 2))
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.size == 0:
        raise InputError(f"X needs at least one row and one column; got shape {matrix.shape}.")
    if response.shape not in ((len(matrix),), (len(matrix), 1)):
        raise InputError(
            f"y needs one value for each of the {len(matrix)} rows of X; "
            f"got shape {response.shape}."
        )
    check_aligned(X, y)
    given, name = column_names(X), getattr(y, "name", None)
    names = given or list(unnamed_columns(matrix.shape[1]))
    return Problem(matrix, response.ravel(), names, str(name or "y"), given is not None)


def constant_column(X: Floats) -> int | None:
    """The position of the first column that is constant and not zero."""
    found = np.flatnonzero((X[0] == X).all(axis=0) & (X[0] != 0))
    return int(found[0]) if len(found) else None
