"""How to compute a variable again on new data, with all that the fit learnt held fixed."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, did_you_mean, listed
from .._tables.checks import as_numbers
from .._tables.columns import Column, Factor, as_factor, is_missing
from .._tables.table import Table
from .labels import plain, to_python


@dataclass(frozen=True, eq=False)
class Constant:
    value: Any

    def run(self, table: Table) -> Any:
        return self.value

    def columns(self) -> tuple[str, ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Lookup:
    """A column of the data. `like` is an empty column of the kind that the fit saw."""

    name: str
    like: Column | None = None

    def run(self, table: Table) -> Column:
        if self.name not in table:
            raise InputError(
                f"The new data has no column {self.name!r}." + did_you_mean(self.name, table.names)
            )
        column, like = table[self.name], self.like
        if like is None:
            return column if isinstance(column, np.ndarray) else _numbers(column, self.name)
        if not isinstance(like, Factor):
            return _times_like(like, column, self.name)
        factor = as_factor(column)
        if like.kind == "logical":
            spelt = {"0": False, "1": True, "FALSE": False, "TRUE": True}
            factor = replace(factor, levels=tuple(spelt.get(at, at) for at in factor.labels))
        # Levels that the fit did not see go last, so that whatever needs them can name them.
        unseen = factor.levels_outside(like.levels)
        kind = "text" if unseen and like.kind == "logical" else like.kind
        return replace(factor.with_levels([*like.levels, *unseen]), kind=kind)

    def columns(self) -> tuple[str, ...]:
        return (self.name,)


def _numbers(column: Column, name: str) -> Floats:
    """Categories that are numbers stand for those numbers."""
    if isinstance(column, Factor) and all(isinstance(level, Real) for level in column.levels):
        return column.lookup(np.array(column.levels, dtype=float), np.nan)
    return as_numbers(column, f"Column {name!r}")


def _times_like(like: pd.Series, column: Column, name: str) -> pd.Series:
    """Dates, periods or durations as the fit had them, from text too, and in the fit's zone."""
    is_duration = like.dtype.kind == "m"
    if isinstance(column, pd.Series):
        times = column
    elif is_missing(column).all():
        return like.reindex(range(len(column)))
    elif not isinstance(column, Factor) or column.kind == "logical":
        raise InputTypeError(f"Column {name!r} held dates or times in the fit, but holds numbers.")
    else:
        times = pd.Series(column.lookup(np.array(column.labels, dtype=object), None), dtype=object)
        try:
            if isinstance(like.dtype, pd.PeriodDtype):
                return times.astype(like.dtype)
            # Other formats leave it open which of two numbers is the month.
            times = (
                pd.to_timedelta(times) if is_duration else pd.to_datetime(times, format="ISO8601")
            )
        except ValueError as error:
            raise InputTypeError(
                f"Column {name!r} held dates or times in the fit, but holds text such as "
                f"{listed(column.labels[:3])}. Write dates as 2024-01-31, or convert them with "
                "pandas.to_datetime."
            ) from error
    if times.dtype.kind in "mM" and like.dtype.kind in "mM" and times.dtype.kind != like.dtype.kind:
        raise InputTypeError(
            f"Column {name!r} must hold {'durations' if is_duration else 'dates'}, as in the fit."
        )
    if (zone := getattr(like.dtype, "tz", None)) is not None and times.dtype.kind == "M":
        return times.dt.tz_convert(zone) if times.dt.tz else times.dt.tz_localize(zone)
    return times


@dataclass(frozen=True, eq=False)
class Apply:
    """A call. `keywords` name the last of the `arguments`."""

    function: Callable[..., Any]
    arguments: tuple[Recipe, ...]
    keywords: tuple[str, ...] = ()

    @property
    def takes_python(self) -> bool:
        return hasattr(getattr(self.function, "func", self.function), "takes_python")

    def call(self, values: list[Any], table: Table) -> Any:
        if self.takes_python:
            names = (getattr(argument, "name", None) for argument in self.arguments)
            values = [table, *map(to_python, values, itertools.repeat(table), names)]
        else:
            values = [plain(value, table) for value in values]
        first = len(values) - len(self.keywords)
        named = dict(zip(self.keywords, values[first:], strict=True))
        return self.function(*values[:first], **named)

    def run(self, table: Table) -> Any:
        return self.call([argument.run(table) for argument in self.arguments], table)

    def columns(self) -> tuple[str, ...]:
        names = (name for argument in self.arguments for name in argument.columns())
        return tuple(dict.fromkeys(names))


@dataclass(frozen=True, eq=False)
class CodedElsewhere:
    """A whole term that formulaic coded, and which `replay` makes again from its `position`.

    `lacks_margin` says that it has contrasts, and counts on an unrelated term for their baseline.
    """

    names: tuple[str, ...]
    factors: tuple[str, ...]
    sources: tuple[str, ...]
    replay: Callable[[int, Table], Floats]
    position: int
    lacks_margin: bool

    def run(self, table: Table) -> Floats:
        if all(name in table for name in self.names):  # new data may be a model matrix already
            return np.column_stack([_numbers(table[name], name) for name in self.names])
        return self.replay(self.position, table)

    def columns(self) -> tuple[str, ...]:
        return self.sources


Recipe = Constant | Lookup | Apply | CodedElsewhere


@dataclass(frozen=True, eq=False)
class Evaluated:
    """A value, and its recipe. `stateful` says that a row's value depends on other rows."""

    value: Any
    recipe: Recipe
    stateful: bool = False


class Deferred(Evaluated):
    """A large basis of which only the shape is known so far."""


def looked_up(name: str, column: Column) -> Evaluated:
    if isinstance(column, np.ndarray):
        return Evaluated(column, numeric_lookup(name))
    return Evaluated(column, Lookup(name, column[np.empty(0, dtype=int)]))


@lru_cache(maxsize=4096)
def numeric_lookup(name: str) -> Lookup:
    """Fits share the recipe of a numeric column, and so all that is worked out from it alone."""
    return Lookup(name)
