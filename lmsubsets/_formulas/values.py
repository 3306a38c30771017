"""The values inside a formula: columns, short vectors of the same kinds, and Python's scalars."""

from numbers import Real
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputTypeError
from .._tables.checks import as_numbers
from .._tables.columns import Column, Factor, as_column, is_missing, logical


def column(value: object) -> Column:
    """Any value as a vector, as all are in R."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    return as_column([value] if pd.api.types.is_scalar(value) else value, "the value")


def numbers(value: object) -> Floats:
    """Float64, in which no product wraps round. A scalar has no dimensions."""
    if isinstance(value, Real | np.bool_):
        return np.asarray(float(value))
    if value is None:
        raise InputTypeError("a number is needed, but the value is NULL.")
    return as_numbers(column(value), "the value")


def vector(value: object) -> Floats:
    found = np.atleast_1d(numbers(value))
    if found.ndim != 1:
        raise InputTypeError(f"one column is needed; got {found.shape[1]}.")
    return found


def is_narrow(value: object) -> TypeGuard[np.ndarray]:
    """Whether it holds floats of less than double precision."""
    return isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.itemsize < 8


def rounded_like(x: object, constants: object) -> Floats:
    """Constants as the column `x` would hold them: in float32, 3.92 is 3.9200000763."""
    found = vector(constants)
    return found.astype(x.dtype).astype(float) if is_narrow(x) else found


def comparable(left: object, right: object) -> tuple[np.ndarray, np.ndarray]:
    """Two vectors of numbers, with constants at the precision of the column that they meet."""
    a, b = column(left), column(right)
    if all(
        isinstance(side, np.ndarray) and side.dtype.kind == "i" and side.ndim == 1
        for side in (a, b)
    ):
        return np.asarray(a), np.asarray(b)  # float64 would merge long identifiers
    if isinstance(left, Real):
        return rounded_like(b, a), vector(b)
    return vector(a), rounded_like(a, b) if isinstance(right, Real) else vector(b)


def truth(value: object) -> Factor:
    """R's `as.logical` of numbers or True/False."""
    found = vector(value)
    return logical(found != 0, np.isnan(found))


def elements(value: object) -> list[Any]:
    """The items of a short vector, such as `levels=`, with None for a missing one."""
    found = column(value)
    if isinstance(found, Factor):
        return [found.levels[code] if code >= 0 else None for code in found.codes]
    pairs = zip(found.tolist(), is_missing(found), strict=True)
    return [None if absent else item for item, absent in pairs]


def as_spelt_in(level: object, factor: Factor) -> Any:
    """R's text for a logical level, "TRUE", means the level that is labelled "True" here."""
    if not isinstance(level, str) or level not in ("TRUE", "FALSE") or level in factor.labels:
        return level
    return level.title() if level.title() in factor.labels else level


def is_vector(value: object) -> bool:
    return isinstance(value, Factor | pd.Series | pd.DataFrame) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def is_categorical(value: object) -> bool:
    return isinstance(value, str) or (isinstance(value, Factor) and value.kind != "logical")
