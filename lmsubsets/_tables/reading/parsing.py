"""The columns of rows that are known to fit. pandas parses them, and makes plain numbers."""

from __future__ import annotations

import io
import warnings
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..._core.arrays import Ints
from ..checks import MISSING_MARKS
from .cells import Cells, Mark, choose_decimal
from .records import WHITESPACE, Records

_SAMPLE_CELLS = 2000
_LARGEST_INTEGER = 2.0**63
# Before 3.1, pandas' default parser can miss a float's last digit.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT_FLOATS = {} if _IS_EXACT else {"float_precision": "round_trip"}
_MISSING = sorted({"NaN", *MISSING_MARKS, *map(str.upper, MISSING_MARKS)})


class Columns:
    """Each column, by position, as `numbers` where pandas could make them, or else as `cells`."""

    def __init__(self, records: Records, rows: Ints, names: list[str], decimal: Mark | None):
        self._sep, self._names, self._decimal = records.sep, names, decimal
        self._data, self._lines = records.joined(rows), records.lines[rows]
        self._width = int(records.widths[rows].max())
        count = min(max(_SAMPLE_CELLS // len(names), 5), 100)
        first = [records[row].fields + [""] * len(names) for row in rows[:count]]
        self.sample = [Cells.of(name, [row[j] for row in first]) for j, name in enumerate(names)]
        self.numbers: dict[int, pd.Series] = {}
        self.cells: dict[int, Cells] = {}

        shown = {mark for column in self._witnesses() for mark in column.marks}
        self._mark = decimal or ("," if shown == {","} else ".")
        numeric = {
            j
            for j, column in enumerate(self.sample)
            if self._mark in column.marks and (column.name or any(column.texts))
        }
        self._parse(range(len(names)), numeric)
        self.read_as_text([j for j in numeric if j not in self.numbers])
        if decimal is None and self._is_mark_in_doubt():
            floats = [j for j, column in self.numbers.items() if column.dtype.kind == "f"]
            self.read_as_text([j for j in floats if len(self.sample[j].marks) == 2])

    def read_as_text(self, positions: list[int]) -> None:
        if positions := [j for j in positions if j not in self.cells]:
            self._parse(positions, numeric=())

    def values(self, positions: list[int]) -> list[pd.Series]:
        witnesses = self._witnesses(positions)

        def converted(column: Cells) -> pd.Series:
            mark = self._decimal or choose_decimal(column, witnesses, self._sep, self._lines)
            return column.values(mark)

        return [converted(self.cells[j]) if j in self.cells else self.numbers[j] for j in positions]

    def _witnesses(self, positions: list[int] | None = None) -> list[Cells]:
        """The columns that show which decimal mark they have."""
        every = range(len(self.sample)) if positions is None else positions
        columns = (self.cells.get(j, self.sample[j]) for j in every)
        return [column for column in columns if len(column.marks) == 1]

    def _is_mark_in_doubt(self) -> bool:
        """Whether what pandas took for a decimal mark could separate thousands."""
        if witnesses := self._witnesses():
            return any(column.marks != {self._mark} for column in witnesses)
        is_unusual = self._sep == ";" and b"." in self._data
        return is_unusual or any(column.unclear for column in self.cells.values())

    def _parse(self, positions: Collection[int], numeric: Collection[int]) -> None:
        with warnings.catch_warnings():  # a column of mixed types is read again, as text
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = self._read_csv(positions, numeric)
        for j, column in frame.items():
            if j not in numeric:
                self.cells[j] = Cells.of(self._names[j], column.to_numpy())
                self.numbers.pop(j, None)
            elif column.dtype.kind in "if" and _is_plain(column):
                self.numbers[j] = column

    def _read_csv(self, positions: Collection[int], numeric: Collection[int]) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(self._data),
            sep=r"\s+" if self._sep == WHITESPACE else self._sep,
            header=None,
            names=range(self._width),
            usecols=positions,
            index_col=False,
            dtype={j: object for j in positions if j not in numeric},
            keep_default_na=False,
            na_values=dict.fromkeys(numeric, _MISSING),
            decimal=self._mark,
            skipinitialspace=b" " in self._data,
            skip_blank_lines=False,
            **_EXACT_FLOATS,
        )


def _is_plain(column: pd.Series) -> bool:
    """Whether it has numbers, and none that may be an identifier too long for an integer."""
    low, high = np.fmin.reduce(column.to_numpy()), np.fmax.reduce(column.to_numpy())
    return bool(low > -_LARGEST_INTEGER and high < _LARGEST_INTEGER)
