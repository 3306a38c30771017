"""What one pass keeps of a chunk, and of many chunks together."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputError, InputTypeError
from .._design.assemble import Model, label_of
from .._design.from_formula import read_model
from .._design.options import Options
from .._design.outcome import choose_outcome
from .._design.rows import require_finite
from .._design.variables import Variable
from .._families import GAUSSIAN
from .._formulas.evaluate import Evaluator
from .._formulas.python_calls import Snapshot
from .._formulas.recipes import Evaluated, Lookup
from .._tables.checks import date_error
from .._tables.columns import Column, Factor, is_missing
from .._tables.table import Table
from .reading import (
    DECLARE_LEVELS,
    check_values,
    depends_on_other_rows,
    read_on_sample,
)
from .sample import DECLARE_TYPES, Sample, merge_samples
from .sums import Sums, merge_sums, sum_rows


@dataclass(frozen=True, eq=False)
class Tally:
    """`gaps` are the variables that have a missing value. `sums` is None until a row is fitted."""

    sums: Sums | None = None
    sample: Sample | None = None
    n_missing: int = 0
    n_zero_weight: int = 0
    gaps: frozenset[str] = frozenset()
    chunks: int = 0

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            merge_sums(self.sums, other.sums),
            merge_samples(self.sample, other.sample),
            self.n_missing + other.n_missing,
            self.n_zero_weight + other.n_zero_weight,
            self.gaps | other.gaps,
            self.chunks + other.chunks,
        )


@dataclass(frozen=True, eq=False)
class Plan:
    """How to compute a formula's variables on any chunk. It is sent to Dask's workers."""

    formula: str
    options: Options
    scope: Snapshot
    response: str
    terms: Sequence[Sequence[str]]
    offsets: Sequence[str]
    variables: Mapping[str, Variable]
    arguments: Mapping[str, Variable]

    @classmethod
    def of(cls, formula: str, options: Options, table: Table, scope: Mapping[str, object]) -> Plan:
        def row_by_row(text: str, evaluated: Evaluated) -> Variable:
            if evaluated.stateful or not evaluated.recipe.columns():
                raise depends_on_other_rows(text)
            recipe = evaluated.recipe
            if isinstance(recipe, Lookup) and getattr(recipe.like, "kind", None) == "text":
                # Text may have a level for each row, and the plan needs none of them.
                recipe = Lookup(recipe.name, Factor(np.empty(0, dtype=int), (), "text"))
            return Variable(text, label_of(text, evaluated), recipe)

        try:
            model = read_model(formula, table, True, scope)
        except InputError as error:
            if re.match(r"Cannot compute (relevel|factor|ordered|C)\(", str(error)):
                raise InputError(f"{error} A chunk may lack a level. {DECLARE_LEVELS}") from None
            raise
        variables = {text: row_by_row(text, found) for text, found in model.variables.items()}
        arguments = {
            name: row_by_row(text, Evaluator(table, scope).argument(name, text))
            for name, text in options.by_row.items()
            if isinstance(text, str)
        }
        return cls(
            formula,
            options,
            Snapshot(scope),
            model.response,
            model.terms,
            model.offsets,
            variables,
            arguments,
        )

    def model_on(self, sample: Sample) -> Model:
        """The formula's model with all its levels, or an error if the pass cannot be trusted."""
        for argument in self.arguments.values():
            check_values(argument.text, argument.evaluate(sample.table()), sample)
        return read_on_sample(self.formula, sample, self.scope.value)

    def tally(self, table: Table) -> Tally:
        if len(table) == 0:
            return Tally(chunks=1)
        every = (*self.variables.values(), *self.arguments.values())
        needed = dict.fromkeys(name for variable in every for name in variable.recipe.columns())
        if absent := [name for name in needed if name not in table]:
            raise InputError(f"It has no column {absent[0]!r}.")
        try:
            values = {variable.text: variable.evaluate(table) for variable in every}
        except InputTypeError as error:
            raise InputTypeError(f"{error} {DECLARE_TYPES}") from None
        given: dict[str, Any] = {
            name: values[variable.text] for name, variable in self.arguments.items()
        }
        if "subset" in given and getattr(given["subset"], "kind", None) != "logical":
            raise InputTypeError("subset must be True/False values when the data comes in chunks.")
        offsets = {text: values[text] for text in self.offsets}
        predictors = {t: values[t] for t in self.variables if t not in (self.response, *offsets)}
        outcome = choose_outcome(
            table,
            self.variables[self.response].label,
            values[self.response],
            predictors,
            offsets=offsets | ({"offset": given["offset"]} if "offset" in given else {}),
            weights=given.get("weights"),
            subset=given.get("subset"),
            na_action=self.options.na_action,
            family=GAUSSIAN,
            allow_empty=True,
        )
        chosen = outcome.selection
        fitted = {
            text: self._fitted(text, values[text], table, chosen.fitted) for text in self.used
        }
        sums = sum_rows(self.terms, fitted, outcome.y, outcome.weights, outcome.offset)
        complete = np.arange(len(table))[chosen.complete]
        sample = Sample(
            tuple(table.names), {name: table[name] for name in needed}, values, self.used
        )
        within = given["subset"].codes > 0 if "subset" in given else slice(None)
        return Tally(
            sums,
            sample.reduced(complete) if len(complete) else None,
            chosen.n_missing,
            chosen.n_zero_weight,
            frozenset(
                text
                for text, column in predictors.items()
                if chosen.n_missing and is_missing(column)[within].any()
            ),
            chunks=1,
        )

    @property
    def used(self) -> tuple[str, ...]:
        """The variables of the terms."""
        return tuple(dict.fromkeys(text for term in self.terms for text in term))

    def _fitted(self, text: str, column: Column, table: Table, rows: np.ndarray | slice) -> Column:
        label = self.variables[text].label
        if isinstance(column, pd.Series):
            raise date_error(column, repr(label))
        if not isinstance(column := column[rows], Factor):
            block = column[:, None] if column.ndim == 1 else column
            require_finite(block, [label] * block.shape[1], table, rows)
        return column
