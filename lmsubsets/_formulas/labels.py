"""Between a formula's columns, which go by position, and pandas' objects, which go by label.

Python code gets columns with the data's own index. What it returns stays as it is for more Python
code, and is matched to the rows by its labels only when one of R's functions or the model needs it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputError
from .._tables.columns import Column, Factor, as_column, is_missing, library_of
from .._tables.table import Table

_ARRAYS = (np.ndarray, pd.Series, pd.DataFrame, pd.Index, pd.api.extensions.ExtensionArray)


@dataclass(frozen=True, eq=False)
class Native:
    """A Series, frame or array, as Python code made it."""

    value: Any

    @property
    def is_labelled(self) -> bool:
        return isinstance(self.value, pd.Series | pd.DataFrame)

    def in_row_order(self, table: Table) -> bool:
        return not self.is_labelled or self.value.index.equals(table.index)

    def row_labels(self, table: Table) -> pd.Index | None:
        """The labels, if they are of some of the table's rows and not, say, of groups."""
        if not self.is_labelled:
            return None
        labels, rows = self.value.index, table.index
        if labels.equals(rows):
            return labels
        if (keys := labels.nlevels - rows.nlevels) > 0:  # a grouped window puts its keys in front
            labels = labels.droplevel(list(range(keys)))
        if labels.names not in (rows.names, [None] * rows.nlevels):
            return None
        if labels.nlevels == 1 and (labels.dtype.kind in "fb") != (rows.dtype.kind in "fb"):
            return None
        return labels if labels.isin(rows).all() or rows.isin(labels).all() else None

    def is_of_rows(self, table: Table) -> bool:
        if self.is_labelled:
            return self.row_labels(table) is not None
        return len(self.value) == len(table)

    def by_position(self) -> Column:
        is_frame = isinstance(self.value, pd.DataFrame)
        return as_column(self.value.to_numpy() if is_frame else self.value, "the value")

    def by_row(self, table: Table) -> Column:
        """As pandas would assign it to a column of the data. Rows that it lacks are missing."""
        if self.in_row_order(table):
            return self.by_position()
        labels = self.row_labels(table)
        if labels is None:
            raise InputError(
                f"its {len(self.value)} values are not labelled by the data's {len(table)} rows. "
                "For a value in each row of a group, use .transform() or .map(). To match values "
                "to rows by position, add .to_numpy()."
            )
        if not (labels.is_unique and table.index.is_unique):
            raise InputError(
                "its values are not in the rows' order, and cannot be matched to them by labels "
                "that repeat. If it is the data's index that repeats, call reset_index() first."
            )
        return Native(self.value.set_axis(labels).reindex(table.index)).by_position()


def from_python(value: Any) -> Any:
    """What Python code returned, as one of a formula's values."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        return value.item()
    if isinstance(value, _ARRAYS):
        return Native(value)
    if library_of(value) in ("polars", "pyarrow") and not hasattr(value, "columns"):
        return as_column(value, "the value")
    return value


def to_python(value: Any, table: Table, name: str | None = None) -> Any:
    """A value as Python code expects it. `name` is that of the data's column, if it is one.

    A column is a Series of its own. Its integers are wide, so that no product wraps round.
    """
    if isinstance(value, Native):
        return value.value.copy()
    if isinstance(value, list):
        return [to_python(item, table) for item in value]
    if not isinstance(value, np.ndarray | Factor | pd.Series):
        return value
    if name is not None and name in table and _has_own_missing_value(table.raw(name), value):
        return table.raw(name).copy()
    if isinstance(value, np.ndarray):
        value = value.astype(np.int64 if value.dtype.kind in "iu" else value.dtype)
        if value.ndim != 1:
            return value
    elif isinstance(value, Factor):
        value = value.to_pandas()
    # The name tells the labels of groups from those of rows.
    series = pd.Series(value, name="value" if name is None else name, copy=True)
    return series.set_axis(table.index) if len(series) == len(table) else series


def _has_own_missing_value(given: object, column: Column) -> bool:
    """pandas' methods treat its NA, None and NaN differently, and a column has only one mark."""
    if not isinstance(given, pd.Series) or isinstance(given.dtype, pd.CategoricalDtype):
        return False
    is_text = isinstance(column, Factor) and column.kind == "text"
    return (is_text or not isinstance(given.dtype, np.dtype)) and bool(is_missing(column).any())


def plain(value: Any, table: Table) -> Any:
    """A value as R's functions and operators expect it."""
    if isinstance(value, list):
        return [plain(item, table) for item in value]
    return value.by_row(table) if isinstance(value, Native) else value
