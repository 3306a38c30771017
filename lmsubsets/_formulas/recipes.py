"""How to compute a variable again on new data, with all that the fit learnt held fixed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._core.errors import InputError, did_you_mean
from .._tables.checks import as_numbers
from .._tables.columns import Column, Factor, as_factor
from .._tables.table import Table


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
            numeric = isinstance(column, np.ndarray)
            return column if numeric else as_numbers(column, f"Column {self.name!r}")
        if not isinstance(like, Factor):
            return column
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


@dataclass(frozen=True, eq=False)
class Apply:
    """A call. `keywords` name the last of the `arguments`."""

    function: Callable[..., Any]
    arguments: tuple[Recipe, ...]
    keywords: tuple[str, ...] = ()

    def call(self, values: list[Any]) -> Any:
        first = len(values) - len(self.keywords)
        named = dict(zip(self.keywords, values[first:], strict=True))
        return self.function(*values[:first], **named)

    def run(self, table: Table) -> Any:
        return self.call([argument.run(table) for argument in self.arguments])

    def columns(self) -> tuple[str, ...]:
        names = (name for argument in self.arguments for name in argument.columns())
        return tuple(dict.fromkeys(names))


Recipe = Constant | Lookup | Apply


@dataclass(frozen=True, eq=False)
class Evaluated:
    """A value, and its recipe. `stateful` says that a row's value depends on other rows."""

    value: Any
    recipe: Recipe
    stateful: bool = False


def looked_up(name: str, column: Column) -> Evaluated:
    if isinstance(column, np.ndarray):
        return Evaluated(column, numeric_lookup(name))
    return Evaluated(column, Lookup(name, column[np.empty(0, dtype=int)]))


@lru_cache(maxsize=4096)
def numeric_lookup(name: str) -> Lookup:
    """Fits share the recipe of a numeric column, and so all that is worked out from it alone."""
    return Lookup(name)
