"""The values inside a formula: columns, short vectors of the same kinds, and Python's scalars."""

from numbers import Real
from typing import Any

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
