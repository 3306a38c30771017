"""One view of the tables that users hold: pandas, Polars, PyArrow, dicts and record arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputError, InputTypeError, listed
from .columns import Column, as_column, library_of

_column_array = getattr(pd.DataFrame, "_get_column_array", None)


class Table:
    """Named columns, converted when they are first asked for.

    `labelled` says that `index` came from the user, so that other pandas inputs must agree with it.
    """

    def __init__(
        self, names: Iterable[Any], get: Callable[[int], Any], rows: int | pd.Index
    ) -> None:
        self.names = list(map(str, names))
        self._positions = {name: position for position, name in enumerate(self.names)}
        self.labelled = isinstance(rows, pd.Index)
        self.index = rows if isinstance(rows, pd.Index) else pd.RangeIndex(rows)
        self._length = len(self.index)
        self._get = get
        self._columns: dict[str, Column] = {}

    @cached_property
    def _repeated(self) -> set[str]:
        return {name for name, count in Counter(self.names).items() if count > 1}

    def __len__(self) -> int:
        return self._length

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def raw(self, name: str) -> Any:
        """The column as the user holds it."""
        if len(self._positions) < len(self.names) and name in self._repeated:
            raise InputError(f"The data has several columns named {name!r}. Rename or drop one.")
        return self._get(self._positions[name])

    def __getitem__(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = self.aligned(self.raw(name), f"Column {name!r}")
        return self._columns[name]

    def renamed(self, names: Iterable[str]) -> Table:
        return Table(names, self._get, self.index if self.labelled else len(self))

    def aligned(self, values: Any, name: str) -> Column:
        """`values` as a column of this table. The first pandas index seen labels the rows."""
        column = as_column(values, name)
        if len(column) != self._length:
            raise InputError(f"{name} has {len(column)} values, but the data has {len(self)} rows.")
        if type(values) is not np.ndarray and isinstance(values, pd.Series | pd.DataFrame):
            if not self.labelled:
                self.index, self.labelled = values.index, True
            elif values.index is not self.index and not values.index.equals(self.index):
                raise InputError(_index_disagreement(name, values.index, self.index))
        return column

    def describe_rows(self, positions: np.ndarray) -> str:
        """Rows for a message, by their labels."""
        shown = listed(self.index[positions[:4]].tolist())
        more = f" and {len(positions) - 4} more" if len(positions) > 4 else ""
        return f"row{'s' * (len(positions) > 1)} {shown}{more}"


def _index_disagreement(name: str, theirs: pd.Index, ours: pd.Index) -> str:
    pairs = enumerate(zip(theirs, ours, strict=True))
    found = next(((at, a, b) for at, (a, b) in pairs if str(a) != str(b)), None)
    where = f" (at position {found[0]}, {found[1]!r} against {found[2]!r})" if found else ""
    return (
        f"{name} has a different index from the rest of the data{where}. Use .reindex() to "
        "match the rows by label, or .to_numpy() to match them by position."
    )


def as_table(data: Any) -> Table | None:
    """`data` as a table, or None if it has no named columns."""
    if isinstance(data, Table):
        return data
    if isinstance(data, pd.DataFrame):
        return Table(data.columns.tolist(), partial(_frame_column, data), data.index)
    if isinstance(data, Mapping):
        return _from_mapping(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        fields = data.dtype.names
        return Table(fields, lambda j: data[fields[j]], len(data))
    library = library_of(data)
    if library == "polars" and hasattr(data, "collect_schema"):
        frame = data.collect() if hasattr(data, "collect") else data
        return Table(frame.columns, frame.to_series, frame.height)
    if library == "pyarrow" and hasattr(data, "schema") and hasattr(data, "column"):
        return _from_arrow(data)
    if library in ("dask", "dask_expr"):
        raise InputTypeError("Pass a Dask collection to accumulate(), or call its .compute().")
    if isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
        return as_table(pd.DataFrame(data))
    return None


def require_table(data: Any, argument: str) -> Table:
    table = as_table(data)
    if table is None:
        hint = " Read a file with read_table()." if isinstance(data, str | PathLike) else ""
        raise InputTypeError(
            f"With a formula, {argument} must have named columns: a pandas, Polars or PyArrow "
            f"table, or a dict of arrays; got {type(data).__name__}.{hint}"
        )
    return table


def _frame_column(frame: pd.DataFrame, position: int) -> np.ndarray | pd.Series:
    """Making a Series costs more than a small fit, so numbers are read without, if pandas can."""
    if type(frame) is pd.DataFrame and _column_array is not None:
        values = _column_array(frame, position)
        if type(values) is np.ndarray and values.dtype.kind in "fiu":
            return values
    return frame.iloc[:, position]


def _from_arrow(data: Any) -> Table:
    # A table made from pandas carries its index as extra columns, which are not variables.
    hidden = (data.schema.pandas_metadata or {}).get("index_columns", [])
    kept = [j for j, name in enumerate(data.schema.names) if name not in hidden]
    names = data.schema.names
    return Table([names[j] for j in kept], lambda j: data.column(kept[j]), data.num_rows)


def _from_mapping(data: Mapping[Any, Any]) -> Table:
    """The columns of a dict. Single values are repeated down the rows."""
    values = list(data.values())
    single = [pd.api.types.is_scalar(v) or getattr(v, "ndim", 1) == 0 for v in values]
    vectors = [v for v, alone in zip(values, single, strict=True) if not alone]
    rows = next((len(v) for v in vectors if hasattr(v, "__len__")), 1 if values else 0)
    index = next((v.index for v in vectors if isinstance(v, pd.Series) and len(v) == rows), rows)
    return Table(data, lambda j: [values[j]] * rows if single[j] else values[j], index)
