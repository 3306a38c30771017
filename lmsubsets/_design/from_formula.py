"""The design of a formula and a table."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._core.errors import FormulaError, InputTypeError, warn
from .._core.types import DataOrResponse
from .._formulas.evaluate import Evaluator, caller_variables
from .._formulas.grammar import parse
from .._formulas.terms import ParsedFormula, parse_formula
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
    evaluator = Evaluator(table, scope)
    variables = {text: evaluator.variable(node) for text, node in parsed.variables.items()}
    intercept = intercept and parsed.intercept
    return Model(response, parsed.terms, variables, intercept, parsed.offsets)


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
