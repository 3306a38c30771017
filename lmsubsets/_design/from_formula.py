"""The design of a formula and a table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._core.errors import FormulaError, InputTypeError, warn
from .._core.types import DataOrResponse
from .._formulas.evaluate import Evaluator, caller_variables
from .._formulas.grammar import parse
from .._formulas.limits import check_expansion
from .._formulas.recipes import Deferred, Evaluated, looked_up
from .._formulas.terms import ParsedFormula, parse_formula
from .._tables.columns import Column, Factor
from .._tables.table import Table, require_table
from .assemble import Model, assemble
from .design import Design
from .options import Options
from .origin import Origin


def formula_design(formula: str, data: DataOrResponse, options: Options) -> Design:
    scope = caller_variables()
    table = _table_of_response(formula, scope) if data is None else require_table(data, "data")
    model = read_model(formula, table, options.intercept, scope)
    return assemble(table, model, options, origin=Origin.of(data, options))


def parse_model(formula: str, columns: Sequence[str]) -> tuple[str, ParsedFormula]:
    """The response, which a model must have, and the formula's terms."""
    parsed = parse_formula(formula, columns)
    if parsed.response is None:
        raise FormulaError(f"The formula {formula!r} has no response. Write it as 'y ~ x'.")
    if parsed.repeats_response:
        warn(f"The response {parsed.response} is on the right side too, and is left out there.")
    return parsed.response, parsed


def read_model(
    formula: str, table: Table, intercept: bool, scope: Mapping[str, object] | None = None
) -> Model:
    """The formula's terms, and its variables evaluated on every row."""
    response, parsed = parse_model(formula, table.names)
    variables = _evaluated(parsed, Evaluator(table, scope))
    intercept = intercept and parsed.intercept
    return Model(response, parsed.terms, variables, intercept, parsed.offsets)


def _evaluated(parsed: ParsedFormula, evaluator: Evaluator) -> dict[str, Evaluated]:
    """The variables. Large bases are made last, once the design is known to be within limits."""
    found = {text: evaluator.variable(node, defer=True) for text, node in parsed.variables.items()}
    if deferred := [text for text, each in found.items() if isinstance(each, Deferred)]:
        widths = {text: _least_width(each.value) for text, each in found.items()}
        terms = {":".join(term): math.prod(map(widths.__getitem__, term)) for term in parsed.terms}
        check_expansion(len(evaluator.table), terms)
        found |= {text: evaluator.variable(parsed.variables[text]) for text in deferred}
    return found


def _least_width(column: Column) -> int:
    if isinstance(column, Factor):
        return len(column.used_levels()) - 1
    return math.prod(column.shape[1:])


def predictors_of(formula: str, data: DataOrResponse, options: Options) -> Design:
    """As R's `model.matrix`: a response only leaves rows out, and unused categories are kept."""
    table = require_table(data, "data")
    parsed = parse_formula(formula, table.names)
    variables = _evaluated(parsed, Evaluator(table))
    levels = {
        text: each.value.levels
        for text, each in variables.items()
        if isinstance(each.value, Factor) and each.value.kind != "text"
    }
    variables["~"] = looked_up("~", np.zeros(len(table)))
    model = Model("~", parsed.terms, variables, parsed.intercept, parsed.offsets)
    return assemble(table, model, replace(options, levels=levels))


def _table_of_response(formula: str, scope: Mapping[str, object]) -> Table:
    """Without data, the caller's variables are the columns, and the response counts the rows."""
    tree = parse(formula)
    response = tree.parts[0] if tree.parts else tree
    for node in response.walk():
        value: Any = scope.get(node.text.partition(".")[0]) if node.kind == "name" else None
        shape = getattr(value, "shape", None)
        if isinstance(value, list) or (isinstance(shape, tuple) and shape):
            return Table((), [].__getitem__, len(value))
    raise InputTypeError(f"Give the data: {response} is not one of your variables.")
