"""The variables of a design, and the columns that each one makes."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError, LmSubsetsError, listed
from .._formulas.labels import plain
from .._formulas.limits import check_expansion
from .._formulas.recipes import CodedElsewhere, Evaluated, Lookup, Recipe
from .._tables.checks import as_numbers, check_text, date_error, warn_of_near_levels
from .._tables.columns import Column, Factor, as_factor
from .._tables.table import Table
from .contrasts import Coding, contrast_coding, indicator_coding


@dataclass(frozen=True, eq=False)
class Variable:
    """A name or call in a formula, or a column of X.

    `text` reads back as formula text, and `label` starts its columns' names. A factor has
    `levels` and a `contrast`; numbers have `width` columns.
    """

    text: str
    label: str
    recipe: Recipe
    stateful: bool = False
    width: int = 1
    levels: tuple[Hashable, ...] | None = None
    kind: str | None = None
    contrast: Coding | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it is numbers from the data as they are, and so holds nothing of a fit."""
        return isinstance(self.recipe, Lookup) and self.recipe.like is None

    @property
    def factors(self) -> tuple[str, ...]:
        """Its text, or the texts of a whole term's variables if formulaic coded that."""
        return self.recipe.factors if isinstance(self.recipe, CodedElsewhere) else (self.text,)

    def coding(self, full: bool) -> Coding:
        assert self.levels is not None and self.contrast is not None
        return indicator_coding(self.levels) if full else self.contrast

    def count(self, full: bool) -> int:
        """How many columns it has: with `full`, a factor has one for every level."""
        if self.levels is None:
            return self.width
        return len(self.levels) if full else len(self.coding(False).suffixes)

    def names(self, full: bool) -> list[str]:
        if isinstance(self.recipe, CodedElsewhere):
            return list(self.recipe.names)
        if self.levels is not None:
            return [self.label + suffix for suffix in self.coding(full).suffixes]
        if self.width == 1:
            return [self.label]
        return [f"{self.label}[{j + 1}]" for j in range(self.width)]

    def columns(self, values: Column, full: bool) -> Iterable[np.ndarray]:
        if not isinstance(values, Factor):
            return (values,) if values.ndim == 1 else values.T
        coding, count = self.coding(full), len(values.levels)
        return (values.lookup(coding.column(j, count), np.nan) for j in range(len(coding.suffixes)))

    def evaluate(self, table: Table) -> Column:
        """Its values on other data, before they are matched to the fit's levels."""
        try:
            with np.errstate(all="ignore"):
                values = plain(self.recipe.run(table), table)
        except LmSubsetsError:
            raise
        except Exception as error:
            raise InputError(f"Cannot compute {self.text} on the new data: {error}") from error
        return values if isinstance(self.recipe, Lookup) else table.aligned(values, self.text)

    def conform(self, values: Column, rows: np.ndarray | slice = slice(None)) -> Column:
        """New values in the fit's form. A level that the fit did not see is refused in `rows`."""
        if self.levels is None:
            numbers: Floats = as_numbers(values, f"{self.label!r} in the new data")
            if (numbers.shape[1] if numbers.ndim == 2 else 1) != self.width:
                raise InputError(f"{self.label!r} must have {self.width} column(s), as in the fit.")
            return numbers
        if not isinstance(values, Factor):
            values = as_factor(values)
        if unseen := values[rows].levels_outside(self.levels):
            raise InputError(
                f"{self.label!r} has the new level{'s' * (len(unseen) > 1)} {listed(unseen)}. "
                f"The model was fitted with {listed(self.levels)}."
            )
        return values.with_levels(self.levels)


_shared_variable = lru_cache(maxsize=4096)(Variable)


def learn_variable(
    text: str,
    label: str,
    evaluated: Evaluated,
    rows: np.ndarray | slice,
    contrast: object = None,
    levels: Sequence[Hashable] | None = None,
) -> tuple[Variable, Column]:
    """The variable, with the levels that occur in `rows` (or these `levels`), and its values."""
    values, recipe, stateful = evaluated.value, evaluated.recipe, evaluated.stateful
    if isinstance(values, np.ndarray):
        if contrast is not None:
            raise InputError(f"contrasts names {label!r}, which is numeric. Write factor({text}).")
        width = values.shape[1] if values.ndim == 2 else 1
        make = _shared_variable if isinstance(recipe, Lookup) else Variable
        return make(text, label, recipe, stateful, width), values
    if not isinstance(values, Factor):
        raise date_error(values, repr(label))
    if levels is None:
        levels = values.levels if values.kind == "logical" else values[rows].used_levels()
        if values.kind == "text":
            check_text(values[rows].with_levels(levels), label, text)
        warn_of_near_levels(replace(values, levels=tuple(levels)), label)
    if len(levels) < 2:
        raise InputError(
            f"The factor {label!r} has only the level {listed(levels)} in the rows fitted, so it "
            "cannot explain anything. Leave it out."
        )
    # Before the contrasts, whose matrix has a row and a column for each level.
    check_expansion(len(values[rows]), {text: len(levels) - 1})
    wanted = values.contrast if contrast is None else contrast
    coding = contrast_coding(wanted, tuple(levels), values.kind == "ordered", label)
    variable = Variable(text, label, recipe, stateful, 1, tuple(levels), values.kind, coding)
    return variable, variable.conform(values, rows)
