"""The design of `(X, y)`. Column names are only ever names here."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputError, InputTypeError
from .._formulas.recipes import Evaluated, Lookup, looked_up
from .._formulas.syntax import quoted
from .._tables.columns import Column
from .._tables.table import Table, as_table
from .assemble import Model, assemble, finish, fit_outcome
from .design import Design, Term
from .encoder import DesignEncoder
from .layout import CodedTerm, name_columns
from .matrices import as_matrix, matrix_table, unnamed_columns
from .options import Options
from .rows import all_finite, require_finite
from .variables import Variable


def array_design(X: object, y: object, options: Options) -> Design:
    if isinstance(y, str) and isinstance(X, pd.DataFrame) and y in X.columns:
        return array_design(X.drop(columns=y), X[y], options)
    if y is None or isinstance(y, str):
        raise InputTypeError(
            "Give a formula and a table, in that order, or the predictors X and the response y; "
            f"got {type(X).__name__} and {y!r}."
        )
    if isinstance(X, pd.Series):
        X = X.to_frame("x1" if X.name is None else X.name)
    table = as_table(X)
    named = table is not None and table.names != list(map(str, range(len(table.names))))
    numbered = table is not None and not named
    if table is None:
        matrix = as_matrix(X, "X")
        table = matrix_table(matrix)
        if matrix.dtype.kind in "fiu" and options.contrasts is None:
            return _numeric_design(matrix, table, y, options)
    elif numbered:
        table = table.renamed(unnamed_columns(len(table.names)))
    text, response = given_response(y, table)
    variables = {quoted(name): looked_up(name, table[name]) for name in table.names}
    terms = [(variable,) for variable in variables]
    model = Model(text, terms, {text: response, **variables}, options.intercept)
    return assemble(
        table,
        model,
        options,
        inputs=tuple(table.names),
        inputs_are_named=named,
        inputs_are_numbered=numbered,
    )


def given_response(y: Any, table: Table) -> tuple[str, Evaluated]:
    column = table.aligned(y, "y")
    is_frame = isinstance(y, pd.DataFrame) and y.shape[1] == 1
    given = y.columns[0] if is_frame else getattr(y, "name", None)
    name = given if isinstance(given, str) and given else "y"
    if name == given and name in table and _same_numbers(table[name], column):
        raise InputError(f"X holds the response, {name!r}. Drop that column from X.")
    while name in table:
        name += "_"
    return quoted(name), looked_up(name, column)


def _same_numbers(a: Column, b: Column) -> bool:
    return isinstance(a, np.ndarray) and isinstance(b, np.ndarray) and np.array_equal(a, b, True)


def _numeric_design(matrix: np.ndarray, table: Table, y: object, options: Options) -> Design:
    """A numeric matrix needs no coding, so it is checked and copied whole."""
    text, response = given_response(y, table)
    coded, names, terms = _unnamed_layout(matrix.shape[1])
    clean = all_finite(matrix)
    suspects = {} if clean else dict(zip(names, matrix.T, strict=True))
    outcome, variable, arguments = fit_outcome(table, text, response, suspects, {}, options)
    fitted = outcome.selection.fitted
    X = np.empty((len(outcome.y), len(names)), order="F")
    # Blocks that fit the cache transpose faster, and need no second copy to drop rows.
    step = max((1 << 16) // max(len(names), 1), 16)
    for start in range(0, len(X), step):
        block = slice(start, start + step)
        X[block] = matrix[block if isinstance(fitted, slice) else fitted[block]]
    if not clean:
        require_finite(X, names, table, fitted)
    keeps_response = variable.width > 1 or variable.levels
    encoder = DesignEncoder(
        coded,
        terms,
        names,
        options.intercept,
        variable,
        arguments=arguments,
        inputs=names,
        inputs_are_named=False,
        stored={variable: response.value[np.arange(len(table))]} if keeps_response else {},
    )
    return finish(outcome, X, encoder)


@lru_cache(maxsize=8)
def _unnamed_layout(count: int) -> tuple[tuple[CodedTerm, ...], tuple[str, ...], tuple[Term, ...]]:
    coded = tuple(((Variable(name, name, Lookup(name)), False),) for name in unnamed_columns(count))
    return coded, *name_columns(coded)
