"""Which rows are fitted. As in R: the subset, then complete rows, then positive weights."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from .._core.arrays import Floats, read_only
from .._core.errors import InputError, InputTypeError, listed
from .._core.types import RowSelection
from .._tables.checks import as_numbers
from .._tables.columns import Column, Factor, as_column, is_missing
from .._tables.table import Table

_FEW_CELLS = 1 << 18


@dataclass(frozen=True, eq=False)
class Selection:
    """Positions in `table`: `complete` rows give factors their levels, `fitted` ones are fitted.

    Each is a full slice where it is every row, so that indexing with it copies nothing.
    """

    table: Table
    complete: np.ndarray | slice
    fitted: np.ndarray | slice
    n_missing: int
    n_zero_weight: int

    @property
    def positions(self) -> np.ndarray:
        return np.arange(len(self.table))[self.fitted]

    def finite(self, values: Floats, name: str) -> Floats:
        """A private copy of the fitted rows of a vector."""
        values = np.array(values[self.fitted], dtype=float)
        require_finite(values[:, None], [name], self.table, self.fitted)
        return read_only(values)

    @property
    def index(self) -> pd.Index:
        """The labels of the fitted rows, in an Index that the caller cannot rename."""
        index = self.table.index
        return index.view() if isinstance(self.fitted, slice) else index.take(self.fitted)


def all_finite(values: np.ndarray) -> bool:
    """True only if there is no NaN or infinity. It may be False for huge finite values."""
    if values.dtype.kind != "f":
        return True
    if values.size <= _FEW_CELLS:
        return np.count_nonzero(np.isfinite(values)) == values.size
    with np.errstate(all="ignore"):  # a sum needs no array of flags
        return bool(np.isfinite(values.sum()))


def require_finite(X: Floats, names: Iterable[str], table: Table, rows: np.ndarray | slice) -> None:
    """Refuse an infinite value, naming its column and rows."""
    for name, column in () if all_finite(X) else zip(names, X.T, strict=True):
        if (infinite := np.isinf(column)).any():
            where = table.describe_rows(np.arange(len(table))[rows][infinite])
            raise InputError(
                f"{name!r} is infinite in {where}. Correct the value, or leave the row out with "
                "subset=."
            )


def numeric_vector(column: Column, name: str) -> Floats:
    numbers = as_numbers(column, name)
    if numbers.ndim != 1:
        raise InputError(f"{name} must be one column; got {numbers.shape[1]}.")
    return numbers


def subset_positions(subset: RowSelection, table: Table) -> np.ndarray:
    """The rows meant by True/False values, 0-based positions or row labels."""
    if isinstance(subset, slice):
        return _slice_positions(subset, table)
    if isinstance(subset, pd.Index) and subset.dtype != bool and table.labelled:
        return _labelled_positions(subset, table)
    if isinstance(subset, set | frozenset):
        subset = sorted(subset)
    column = as_column(subset, "subset")
    if isinstance(column, Factor) and column.kind == "logical":
        table.aligned(subset, "subset")
        return np.flatnonzero(column.codes > 0)
    if not isinstance(column, np.ndarray):
        labels = column.to_pandas() if isinstance(column, Factor) else column
        return _labelled_positions(pd.Index(labels), table)
    if column.ndim != 1 or not all_finite(column) or (column != np.floor(column)).any():
        raise InputTypeError("subset takes True/False values, whole positions or row labels.")
    if len(column) == len(table) > 2 and np.isin(column, (0, 1)).all():
        raise InputError(
            "subset is all 0 and 1, which as positions would repeat the first two rows. "
            "Compare it with 1 to get True/False values."
        )
    if len(outside := column[(column < 0) | (column >= len(table))]):
        raise InputError(
            f"subset has position {outside[0]:g}, but the rows are numbered 0 to "
            f"{len(table) - 1}. To leave rows out, give True/False values."
        )
    return column.astype(np.int64)


def _slice_positions(subset: slice, table: Table) -> np.ndarray:
    """As in pandas' `data[a:b]`: whole numbers are positions, and labels include the last."""
    ends = subset.start, subset.stop
    try:
        if not all(isinstance(end, Integral | None) for end in ends):
            if isinstance(table.index, pd.RangeIndex):
                raise TypeError("the rows are numbered, so its ends must be whole numbers")
            subset = table.index.slice_indexer(*ends, subset.step)
        return np.arange(len(table))[subset]
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"subset={subset} is not a slice of the data's rows: {error}") from error


def _labelled_positions(labels: pd.Index, table: Table) -> np.ndarray:
    if not table.index.is_unique:
        raise InputError("subset has row labels, but the data's index repeats some labels.")
    positions = table.index.get_indexer(labels)
    if (positions < 0).any():
        unknown = listed(labels[positions < 0].unique().tolist(), 4)
        raise InputError(f"subset has {unknown}, which the data's index does not.")
    return positions


def select_rows(
    table: Table,
    columns: Mapping[str, Column],
    weights: Floats | None,
    subset: RowSelection,
    na_action: str,
    allow_empty: bool = False,
) -> Selection:
    """The rows within `subset` that have every one of `columns`."""
    chosen: np.ndarray | slice = slice(None) if subset is None else subset_positions(subset, table)
    everything = np.arange(len(table))
    within = everything[chosen]
    incomplete = np.zeros(len(within), dtype=bool)
    gaps = {}
    for name, column in columns.items():
        if isinstance(column, np.ndarray) and column.dtype.kind != "f":
            continue
        absent = is_missing(column)[chosen]
        if count := np.count_nonzero(absent):
            if na_action == "raise":
                where = table.describe_rows(within[absent])
                raise InputError(f'{name!r} is missing in {where}, and na_action is "raise".')
            incomplete |= absent
            gaps[name] = int(count)
    complete = fitted = within[~incomplete] if gaps else chosen
    n_zero = 0
    if weights is not None:
        present = weights[complete]
        if (present < 0).any():
            where = table.describe_rows(everything[complete][present < 0])
            raise InputError(f"weights must not be negative, as they are in {where}.")
        if n_zero := int((present == 0).sum()):
            fitted = everything[complete][present > 0]
    n_missing = int(np.count_nonzero(incomplete))
    if n_missing + n_zero == len(within) and not allow_empty:
        raise InputError(f"No rows are left to fit: {_why_empty(table, within, gaps, n_zero)}.")
    return Selection(table, complete, fitted, n_missing, n_zero)


def _why_empty(table: Table, within: np.ndarray, gaps: dict[str, int], n_zero: int) -> str:
    if len(within) == 0:
        return "subset selects none" if len(table) else "the data has none"
    if n_zero:
        return "every complete row has zero weight"
    worst = sorted(gaps, key=lambda name: -gaps[name])[:3]
    counts = ", ".join(f"{name!r} is missing in {gaps[name]}" for name in worst)
    return f"each of the {len(within)} has a missing value ({counts})"
