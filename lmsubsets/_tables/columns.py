"""Columns of any library and dtype, brought to three kinds: numbers, factors and dates."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats
from .._core.errors import InputTypeError

_TABLE_LIBRARIES = {"pandas", "polars", "pyarrow", "dask", "dask_expr"}
_NUMBER_KINDS = {"floating", "integer", "mixed-integer-float", "decimal", "empty"}
_DATE_KINDS = {"datetime64", "datetime", "date", "timedelta64", "timedelta", "period", "time"}
# The Unicode collation order of ASCII's marks, all of which come before digits and letters.
_MARK_RANKS = {
    ord(mark): rank for rank, mark in enumerate(" _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$", start=1)
}


@dataclass(frozen=True, eq=False)
class Factor:
    """Codes into `levels`, -1 where missing. R's character and logical vectors are factors too.

    `contrast` is a coding that the formula asked for, as in `C(g, contr.sum)`.
    """

    codes: np.ndarray
    levels: tuple[Any, ...]
    kind: Literal["factor", "ordered", "text", "logical"] = "factor"
    contrast: Any = None

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> Factor:
        return Factor(self.codes[rows], self.levels, self.kind, self.contrast)

    @property
    def labels(self) -> list[str]:
        return [level_label(level) for level in self.levels]

    def lookup(self, by_level: Any, missing: Any) -> np.ndarray:
        """For each row, its level's entry."""
        return np.append(by_level, [missing])[self.codes]

    def with_levels(self, levels: Sequence[Any]) -> Factor:
        """The same values among other levels, matched by label. The rest become missing."""
        position = {level_label(level): code for code, level in enumerate(levels)}
        moved = np.array([position.get(label, -1) for label in self.labels], dtype=np.int32)
        return replace(self, codes=self.lookup(moved, np.int32(-1)), levels=tuple(levels))

    def used_levels(self) -> list[Any]:
        counts = np.bincount(self.codes[self.codes >= 0], minlength=len(self.levels))
        return [self.levels[code] for code in np.flatnonzero(counts).tolist()]

    def levels_outside(self, known: Iterable[Any]) -> list[Any]:
        labels = set(map(level_label, known))
        return [level for level in self.used_levels() if level_label(level) not in labels]

    def to_pandas(self) -> Any:
        if self.kind == "logical":
            absent = self.codes < 0
            return (
                pd.arrays.BooleanArray(self.codes > 0, absent) if absent.any() else self.codes > 0
            )
        levels = pd.Index(list(self.levels), tupleize_cols=False)
        values = pd.Categorical.from_codes(self.codes, levels, ordered=self.kind == "ordered")
        return np.asarray(values, dtype=object) if self.kind == "text" else values


# Numbers are an array of one or two dimensions, in their own dtype. Dates stay a Series.
Column: TypeAlias = np.ndarray | Factor | pd.Series


def level_label(level: Any) -> str:
    """A level's text. As in R, 4 and 4.0 are one level, and numbers have 15 digits."""
    if type(level) in (str, int):
        return str(level)
    if type(level) is float or (isinstance(level, Real) and not isinstance(level, Integral)):
        return format(float(level) + 0.0, ".15g")
    if isinstance(level, pd.Timestamp) and level == level.normalize():
        return str(level.date())
    return str(level)


def collation_key(text: str) -> tuple[str, str, str]:
    """R's order in an English locale: by letter, then by accent, then lower case first."""
    accented = unicodedata.normalize("NFD", text.casefold())
    letters = "".join(each for each in accented if not unicodedata.combining(each))
    return letters.translate(_MARK_RANKS), accented, text.swapcase()


def logical(values: Any, absent: Any = False) -> Factor:
    codes = np.where(absent, np.int8(-1), np.asarray(values, dtype=bool).astype(np.int8))
    return Factor(np.atleast_1d(codes), (False, True), "logical")


def text_factor(values: Any) -> Factor:
    codes, found = pd.factorize(values)
    labels = tuple(map(level_label, found))
    return Factor(codes, labels, "text").with_levels(sorted(set(labels), key=collation_key))


def as_factor(column: Column) -> Factor:
    """R's `as.factor`: a level for each distinct value, in order."""
    if isinstance(column, Factor):
        return column if column.kind in ("factor", "ordered") else replace(column, kind="factor")
    codes, found = pd.factorize(column, sort=True)
    factor = Factor(codes, tuple(found.tolist()))
    return factor.with_levels(list({level_label(level): level for level in factor.levels}.values()))


def is_missing(column: Column) -> Bools:
    if isinstance(column, Factor):
        return column.codes < 0
    if isinstance(column, pd.Series):
        return column.isna().to_numpy()
    return np.isnan(column) if column.ndim == 1 else np.asarray(np.isnan(column).any(axis=1))


def logical_as_numbers(column: Factor) -> Floats:
    return column.lookup([0.0, 1.0], np.nan)


def library_of(value: object) -> str:
    """The library that defines the value's class, or the class that it derives from."""
    libraries = [kind.__module__.partition(".")[0] for kind in type(value).__mro__]
    return next((each for each in libraries if each in _TABLE_LIBRARIES), libraries[0])


def as_column(values: Any, name: str) -> Column:
    """A vector or numeric matrix as a `Column`. It may share memory with `values`."""
    is_numbers = type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "fiu"
    if is_numbers or isinstance(values, Factor):
        return values
    library = library_of(values)
    if library == "polars" and hasattr(values, "dtype"):
        return _from_polars(values, name)
    if library == "pyarrow":
        values = values.to_pandas()
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(
            values.astype(float if values.dtype.kind in "fiu" else object), np.nan
        )
    if isinstance(values, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return _from_pandas(values, name)
    array = _as_array(values, name)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim not in (1, 2):
        got = f"{array.ndim} dimensions" if array.ndim else f"one {type(values).__name__}"
        raise InputTypeError(f"{name} must have a value for each row; got {got}.")
    if array.dtype.kind in "fiu":
        return array
    if array.ndim == 1:
        return _from_pandas(pd.Series(array, dtype=object if array.dtype == object else None), name)
    flat = as_column(array.ravel(), name)
    if isinstance(flat, Factor) and flat.kind == "logical":
        flat = logical_as_numbers(flat)
    if not isinstance(flat, np.ndarray):
        raise InputTypeError(f"{name} has several columns, so they must all hold numbers.")
    return flat.reshape(array.shape)


def _as_array(values: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputTypeError(f"The rows of {name} differ in length.") from error
    # NumPy would turn the NaN in a list of words into the word "nan".
    is_text = array.dtype.kind in "UT"
    return np.array(values, dtype=object) if is_text else array


def _from_polars(values: Any, name: str) -> Column:
    dtype = type(values.dtype).__name__
    if dtype not in ("Enum", "Categorical"):
        return as_column(values.to_numpy(), name)
    factor = as_factor(text_factor(values.cast(str).to_numpy()))
    return factor.with_levels(values.dtype.categories.to_list()) if dtype == "Enum" else factor


def _from_pandas(values: Any, name: str) -> Column:
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        values = pd.Categorical(values)
        kind: Any = "ordered" if values.ordered else "factor"
        return Factor(np.asarray(values.codes), tuple(values.categories.tolist()), kind)
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "index_type"):
        return as_column(pd.array(values).__arrow_array__(), name)
    if isinstance(dtype, pd.SparseDtype):
        return as_column(np.asarray(values), name)
    if dtype.kind in "fiu":
        if isinstance(dtype, np.dtype):
            return np.asarray(values)
        if dtype.kind != "f" and not pd.isna(values).any():
            return values.to_numpy(dtype=dtype.numpy_dtype)
        return values.to_numpy(dtype.numpy_dtype if dtype.kind == "f" else float, na_value=np.nan)
    series = pd.Series(values).reset_index(drop=True)
    if isinstance(dtype, pd.ArrowDtype) and dtype.kind == "O":
        series = series.astype(object)
    return _by_content(series, name)


def _by_content(series: pd.Series, name: str) -> Column:
    absent = series.isna().to_numpy()
    present = series[~absent] if absent.any() else series
    content = pd.api.types.infer_dtype(present) if len(present) else "empty"
    if series.dtype.kind in "mM" or content in _DATE_KINDS:
        return series
    if content in _NUMBER_KINDS or content == "boolean":
        numbers = np.full(len(series), np.nan)
        numbers[~absent] = present.to_numpy(dtype=float)
        return logical(numbers, absent) if content == "boolean" else numbers
    if content == "complex":
        raise InputTypeError(f"{name} holds complex numbers. Use their real part or modulus.")
    if content == "bytes":
        return text_factor(series.str.decode("utf-8", "replace"))
    if content == "interval":
        return _from_pandas(series.astype("category"), name)
    if content != "string":
        if any(pd.api.types.is_list_like(each) for each in present):
            raise InputTypeError(f"{name} holds lists or arrays. Give it one value in each row.")
        if all(isinstance(each, Real) for each in present):
            return series.where(~absent, np.nan).to_numpy(dtype=float)
    return text_factor(series)
