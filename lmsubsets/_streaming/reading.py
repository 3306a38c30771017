"""A formula, read on the sample and checked against what the pass saw."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from .._core.errors import FormulaError, InputError
from .._design.assemble import Model
from .._design.from_formula import read_model
from .._design.options import Options
from .._formulas.evaluate import caller_variables
from .._formulas.grammar import parse
from .._formulas.syntax import Node
from .._formulas.terms import parse_formula
from .._tables.columns import Column, Factor
from .sample import Sample, same_values

DECLARE_LEVELS = "Declare all its levels, as in factor(g, levels=c('a', 'b'))."
_DECLARATIONS = {
    "scale|center|standardize": "Declare its constants, as in scale(x, center=50, scale=10).",
    "poly": "Write poly(x, 2, raw=TRUE), which fits the same curve.",
    "bs|ns": "Declare its knots, as in ns(x, knots=c(2, 5), Boundary.knots=c(0, 10)).",
    "cut": "Declare its breaks, as in cut(x, c(0, 5, 10)).",
    r"as\.numeric|as\.integer": "Make the codes a column of the data.",
    "factor|ordered": DECLARE_LEVELS,
}


def depends_on_other_rows(text: str) -> InputError:
    """The error for a variable that one pass cannot compute."""
    found = [say for names, say in _DECLARATIONS.items() if re.search(rf"\b({names})\(", text)]
    advice = found[0] if found else "Declare its constants as numbers, or make it a column."
    return InputError(
        f"{text} depends on more than its own row of the data, so a chunk cannot give it. {advice}"
    )


def expressions(formula: str, options: Options, columns: Sequence[str]) -> list[Node]:
    """The formula's variables, and any `weights`, `offset` or `subset` that is not a column."""
    return [*parse_formula(formula, columns).variables.values(), *_argument_nodes(options, columns)]


def _argument_nodes(options: Options, columns: Collection[str]) -> list[Node]:
    nodes: list[Node] = []
    for text in map(str, options.by_row.values()):
        with suppress(FormulaError):  # evaluating it gives a better message
            nodes += [] if text in columns else [parse(text)]
    return nodes


def variables_used(formula: str, options: Options, columns: Collection[str]) -> dict[str, object]:
    """The caller's variables and functions that a formula names, for reading it again later."""
    scope, names = caller_variables(), set()
    for expression in (parse(formula), *_argument_nodes(options, columns)):
        for node in expression.walk():
            if node.kind == "name" and node.text not in columns:
                names.add(node.text.partition(".")[0])
            elif node.kind == "call" and callable(scope.get(node.parts[0].text)):
                names.add(node.parts[0].text)
    return {name: scope[name] for name in names if name in scope}


def check_values(text: str, values: Column, sample: Sample) -> None:
    """Refuse a variable whose values on the sample are not those that the chunks gave."""
    if text not in sample.values:
        raise InputError(f"{text} was not accumulated. Put it in accumulate()'s formula.")
    if not same_values(sample.values[text], values):
        raise InputError(
            f"{text} gives other values for the same rows, so it depends on other rows, or on a "
            "variable of yours that has changed. Declare its constants as numbers, or make it a "
            "column."
        )


def read_on_sample(formula: str, sample: Sample, scope: Mapping[str, object]) -> Model:
    """The model, whose factors have the levels, in the order, that they would have in memory."""
    model = read_model(formula, sample.table(), True, scope)
    for text, found in model.variables.items():
        check_values(text, found.value, sample)
    if sample.unsettled:
        other = read_model(formula, sample.table(reverse_unsettled=True), True, scope)
        for text in {text for term in model.terms for text in term}:
            ours, theirs = model.variables[text], other.variables[text]
            if isinstance(ours.value, Factor) and not _same_order(ours.value, theirs.value):
                name = min(sample.unsettled.intersection(ours.recipe.columns()))
                raise InputError(
                    f"The categories of {name!r} differ between chunks, so their order is not "
                    f"known. Declare them, as in factor({name}, levels=c('a', 'b')) or with a "
                    "pandas CategoricalDtype, or read the column as text."
                )
    return model


def _same_order(first: Factor, second: object) -> bool:
    return isinstance(second, Factor) and first.used_levels() == second.used_levels()
