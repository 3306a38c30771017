"""A design's coding, replayed on new data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError, listed
from .._core.types import ColumnOrArray, NewData
from .._formulas.recipes import Lookup
from .._tables.columns import Column, Factor
from .._tables.table import Table, as_table, require_table
from .design import Design, NewRows, Term
from .layout import CodedTerm, model_matrix
from .matrices import as_matrix, matrix_table
from .origin import Origin
from .rows import numeric_vector, require_finite
from .spelling import spell_terms
from .variables import Variable


@dataclass(frozen=True, eq=False)
class DesignEncoder:
    """The `Encoder` of both call forms.

    Attributes
    ----------
    removed : variables that `-` left in no term. Their missing values still left rows out.
    arguments : `weights`, `offset` and `subset`, where given: a variable, or None for an array.
    inputs : the columns of X in the `(X, y)` form, whose new data may come without names.
    inputs_are_numbered : X was a table with the labels 0, 1, ..., which new data is matched by.
    stored : what `frame` cannot read back from X, for every row supplied.
    """

    coded: tuple[CodedTerm, ...]
    terms: tuple[Term, ...]
    names: tuple[str, ...]
    intercept: bool
    response: Variable
    offsets: tuple[Variable, ...] = ()
    removed: tuple[Variable, ...] = ()
    arguments: Mapping[str, Variable | None] = field(default_factory=dict)
    inputs: tuple[str, ...] | None = None
    inputs_are_named: bool = True
    inputs_are_numbered: bool = False
    stored: Mapping[Variable, Column] = field(default_factory=dict)
    origin: Origin | None = None
    is_smoothed = False

    def encode(
        self, new_data: NewData, columns: Sequence[int], offset: ColumnOrArray = None
    ) -> NewRows:
        table, columns = self._table(new_data), list(columns)
        chosen = self._terms_of(columns)
        coded = [self.coded[t] for t in chosen]
        made = [j for t in chosen for j in self.terms[t].columns]
        if made and self._is_coded(table):
            names = [self.names[j] for j in made]
            X = np.column_stack([numeric_vector(table[name], name) for name in names])
        else:
            values = {v: v.conform(v.evaluate(table)) for v in _variables(coded)}
            X = model_matrix(coded, values, slice(None), len(table))
        if made != columns:
            X = X[:, np.searchsorted(made, columns)]
        require_finite(X, [self.names[j] for j in columns], table, slice(None))
        return NewRows(X, self._offset(table, offset), table.index)

    def formula(self, columns: Sequence[int]) -> str:
        return self.formula_with(spell_terms(self.coded, self.terms, columns, self.intercept))

    def formula_with(self, terms: Sequence[str]) -> str:
        parts = [*terms, *(variable.text for variable in self.offsets)]
        right = " + ".join(parts) + ("" if self.intercept else " - 1")
        return f"{self.response.text} ~ {right if parts else int(self.intercept)}"

    def frame(self, design: Design, columns: Sequence[int]) -> pd.DataFrame:
        rows = design.rows("model_frame()")
        own = {
            c[0][0]: t.columns for c, t in zip(self.coded, self.terms, strict=True) if len(c) == 1
        }
        used = _variables([self.coded[t] for t in self._terms_of(columns)])
        frame: dict[str, Any] = {}
        for variable in (self.response, *used, *self.offsets):
            if variable in self.stored:
                values = self.stored[variable][rows.positions]
            else:
                values = rows.y if variable is self.response else rows.X[:, list(own[variable])]
            if isinstance(values, Factor):
                frame[variable.label] = values.to_pandas()
            else:
                frame |= zip(variable.names(False), variable.columns(values, False), strict=True)
        if "weights" in self.arguments:
            frame["(weights)"] = rows.weights
        if "offset" in self.arguments and rows.offset is not None:
            frame["(offset)"] = rows.offset - sum(frame[v.label] for v in self.offsets)
        return pd.DataFrame(frame, index=rows.index, copy=True)

    def _terms_of(self, columns: Sequence[int]) -> list[int]:
        wanted = set(columns)
        return [t for t, term in enumerate(self.terms) if not wanted.isdisjoint(term.columns)]

    def _is_coded(self, table: Table) -> bool:
        """Whether it is a model matrix, with treatment dummies in place of the factors.

        Other codings, and terms such as `poly(x, 2)`, depend on the rows they were made from.
        """
        if not all(name in table for name in self.names):
            return False
        variables = _variables(self.coded)
        factors = [v for v in variables if v.levels]
        return (
            bool(factors)
            and all(isinstance(v.recipe, Lookup) for v in variables)
            and not any(name in table for v in factors for name in v.recipe.columns())
            and all("[T." in name for v in factors for name in v.names(False))
        )

    def _table(self, new_data: NewData) -> Table:
        if hasattr(type(new_data), "model_spec") and hasattr(type(new_data), "_map"):
            new_data = cast(Any, new_data).rhs  # formulaic's matrices of both sides
        if isinstance(new_data, pd.Series):
            new_data = self._series_as_frame(new_data)
        if self.inputs is None:
            return require_table(new_data, "the new data")
        table, width = as_table(new_data), len(self.inputs)
        if table is None:
            table = matrix_table(as_matrix(new_data, "The new data", row_length=width))
        elif self.inputs_are_numbered and any(map(str.isdecimal, table.names)):
            known = {str(j): name for j, name in enumerate(self.inputs)}
            if absent := [label for label in known if label not in table]:
                raise InputError(
                    f"The new data has no column {listed(map(int, absent))}, as X had."
                )
            return table.renamed(known.get(name, f" {name}") for name in table.names)
        elif any(name in table for name in self.inputs) or (
            self.inputs_are_named and table.names != list(map(str, range(width)))
        ):
            return table
        if len(table.names) != width:
            raise InputError(f"The new data has {len(table.names)} columns, but X had {width}.")
        return table.renamed(self.inputs)

    def _series_as_frame(self, series: pd.Series) -> pd.DataFrame:
        """A Series is one row if its labels are variables, as with `data.iloc[0]`."""
        needed = {name for v in _variables(self.coded) for name in v.recipe.columns()}
        if self.inputs is not None and not self.inputs_are_named:
            is_row = len(self.inputs) > 1
        else:
            is_row = str(series.name) not in needed and bool(needed & set(map(str, series.index)))
        return series.to_frame().T if is_row else series.to_frame()

    def _offset(self, table: Table, given: Any) -> Floats | None:
        parts = {variable.text: variable.evaluate(table) for variable in self.offsets}
        if given is not None:
            if "offset" not in self.arguments:
                raise InputError("The model was fitted without offset=, so it takes none here.")
            if isinstance(given, str):
                from .._formulas.evaluate import Evaluator

                given = Evaluator(table).argument("offset", given).value
            given = np.full(len(table), given) if np.isscalar(given) else given
            parts["offset"] = table.aligned(given, "offset")
        elif "offset" in self.arguments:
            if (argument := self.arguments["offset"]) is None:
                raise InputError("The fit's offset was an array, so give offset= for the new rows.")
            parts["offset"] = argument.evaluate(table)
        if not parts:
            return None
        stacked = np.column_stack([numeric_vector(part, text) for text, part in parts.items()])
        require_finite(stacked, list(parts), table, slice(None))
        return stacked.sum(axis=1)


def encoder_of(design: Design) -> DesignEncoder:
    assert isinstance(design.encoder, DesignEncoder)
    return design.encoder


def origin_of(design: Design) -> Origin | None:
    return design.encoder.origin if isinstance(design.encoder, DesignEncoder) else None


def _variables(terms: Sequence[CodedTerm]) -> list[Variable]:
    return list(dict.fromkeys(variable for term in terms for variable, _ in term))
