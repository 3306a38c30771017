"""A few rows kept from the pass, on which a formula can be read again at the end.

They hold every level of every factor, so the design layer names, orders and codes the levels as
it would in memory. They also hold each variable's value as its chunk had it: a variable whose
value is different among other rows depends on more than its own row.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputError
from .._tables.columns import Column, Factor, is_missing, level_label
from .._tables.table import Table

_ROWS_AT_EACH_END = 8
DECLARE_TYPES = "Declare each column's type when reading, as in read_csv(dtype={'g': str})."


@dataclass(frozen=True, eq=False)
class Sample:
    """`columns` are the data's, and `values` the variables'. `names` are all the data's columns.

    `in_terms` are the variables whose levels matter, which those of a removed term do not.
    `unsettled` are the categorical columns whose categories differ between chunks.
    """

    names: tuple[str, ...]
    columns: Mapping[str, Column]
    values: Mapping[str, Column]
    in_terms: tuple[str, ...]
    unsettled: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def reduced(self, rows: np.ndarray) -> Sample:
        """Of these rows, the first and last few, and the first that has each level."""
        kept = [rows[:_ROWS_AT_EACH_END], rows[-_ROWS_AT_EACH_END:]]
        for text in self.in_terms:
            if isinstance(column := self.values[text], Factor):
                kept.append(rows[np.unique(column.codes[rows], return_index=True)[1]])
        chosen = np.unique(np.concatenate(kept))
        columns, values = (
            {name: _take(column, chosen) for name, column in part.items()}
            for part in (self.columns, self.values)
        )
        return replace(self, columns=columns, values=values)

    def table(self, reverse_unsettled: bool = False) -> Table:
        def get(position: int) -> Column:
            name = self.names[position]
            if name not in self.columns:
                raise InputError(
                    f"The column {name!r} was not accumulated. Put it in accumulate()'s formula, "
                    "or leave it out of this one."
                )
            column = self.columns[name]
            if isinstance(column, Factor) and reverse_unsettled and name in self.unsettled:
                column = column.with_levels(column.levels[::-1])
            return pd.Series(column.to_pandas()) if isinstance(column, Factor) else column

        return Table(self.names, get, len(self))


def merge_samples(first: Sample | None, second: Sample | None) -> Sample | None:
    if first is None or second is None:
        return first or second
    unsettled = set(first.unsettled | second.unsettled)
    columns = {}
    for name, ours in first.columns.items():
        ours, theirs = _of_one_kind(name, ours, second.columns[name])
        if isinstance(ours, Factor) and isinstance(theirs, Factor) and ours.kind != "text":
            unsettled |= {name} if ours.labels != theirs.labels else set()
        columns[name] = _joined(ours, theirs)
    values = {
        text: _joined(*_of_one_kind(text, ours, second.values[text], exact=False))
        for text, ours in first.values.items()
    }
    names = tuple(dict.fromkeys(first.names + second.names))
    both = Sample(names, columns, values, first.in_terms, frozenset(unsettled))
    return both.reduced(np.arange(len(both)))


def same_values(first: Column, second: Column) -> bool:
    if isinstance(first, Factor) and isinstance(second, Factor):
        return np.array_equal(first.with_levels(second.levels).codes, second.codes)
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        floor = 1e-12 * np.abs(first[np.isfinite(first)]).max(initial=0)
        return first.shape == second.shape and np.allclose(first, second, 1e-6, floor, True)
    return isinstance(first, pd.Series) and first.equals(second)


def _take(column: Column, rows: np.ndarray) -> Column:
    if isinstance(column, pd.Series):
        return column.iloc[rows].reset_index(drop=True)
    taken = column[rows]
    is_text = isinstance(taken, Factor) and taken.kind == "text"
    return taken.with_levels(taken.used_levels()) if is_text else taken


def _kind(column: Column, exact: bool) -> str:
    if isinstance(column, Factor):
        kinds = {"factor": "categories", "ordered": "ordered categories", "logical": "True/False"}
        return kinds.get(column.kind, "text") if exact else "levels"
    return "dates" if isinstance(column, pd.Series) else "numbers"


def _of_one_kind(name: str, a: Column, b: Column, exact: bool = True) -> tuple[Column, Column]:
    """The two columns. One that is all missing has no kind of its own, and takes the other's."""
    if _kind(a, exact) == _kind(b, exact):
        return a, b
    if isinstance(a, Factor) and is_missing(b).all():
        return a, replace(a, codes=np.full(len(b), -1))
    if isinstance(b, Factor) and is_missing(a).all():
        return replace(b, codes=np.full(len(a), -1)), b
    raise InputError(
        f"{name!r} holds {_kind(a, True)} in one chunk and {_kind(b, True)} in another. "
        + DECLARE_TYPES
    )


def _joined(first: Any, second: Any) -> Column:
    if isinstance(first, Factor):
        levels = list({level_label(at): at for at in first.levels + second.levels}.values())
        codes = np.concatenate([part.with_levels(levels).codes for part in (first, second)])
        return replace(first, codes=codes, levels=tuple(levels))
    if isinstance(first, pd.Series):
        return pd.concat([first, second], ignore_index=True)
    return np.concatenate([first, second])
