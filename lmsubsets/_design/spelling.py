"""Formula text for any set of a design's columns."""

from collections.abc import Sequence

import numpy as np

from .._formulas.recipes import CodedElsewhere
from .._formulas.syntax import quoted
from .._tables.columns import level_label
from .design import Term
from .layout import CodedTerm, code_terms, first_fastest
from .variables import Variable


def spell_terms(
    coded: Sequence[CodedTerm], terms: Sequence[Term], columns: Sequence[int], intercept: bool
) -> list[str]:
    """Terms that make exactly these columns again.

    A term goes by its name if all its columns are wanted and it would be coded as it was.
    Otherwise each wanted column is written out as a number.
    """
    wanted = set(columns)
    whole = [t for t, term in enumerate(terms) if wanted.issuperset(term.columns)]
    while True:
        again = code_terms([[variable for variable, _ in coded[t]] for t in whole], intercept)
        changed = next((t for t, term in zip(whole, again, strict=True) if term != coded[t]), None)
        if changed is None:
            break
        whole.remove(changed)
    named, parts = set(whole), []
    for t, term in enumerate(terms):
        if t in named:
            parts.append(term.name)
        elif not wanted.isdisjoint(term.columns):
            products = first_fastest([_column_texts(variable, full) for variable, full in coded[t]])
            chosen = [p for j, p in zip(term.columns, products, strict=True) if j in wanted]
            # With `:`, a product could become another term's margin, and change its coding.
            parts += [p[0] if len(p) == 1 else f"I({' * '.join(map(_operand, p))})" for p in chosen]
    return parts


def _operand(text: str) -> str:
    return text.removeprefix("I") if text.startswith("I(") else text


def _column_texts(variable: Variable, full: bool) -> list[str]:
    if isinstance(variable.recipe, CodedElsewhere):
        return list(map(quoted, variable.recipe.names))
    if variable.levels is None:
        if variable.width == 1:
            return [variable.text]
        return [f"{variable.text}[, {j + 1}]" for j in range(variable.width)]
    tests = [_level_test(variable, level) for level in variable.levels]
    coding = variable.coding(full)
    if coding.matrix is None:
        return [f"as.numeric({tests[code]})" for code in coding.indicated]
    return [_combination(column, tests) for column in coding.matrix.T]


def _level_test(variable: Variable, level: object) -> str:
    if variable.kind == "logical":
        return ("" if level else "!") + variable.text
    return f"{variable.text} == {level_label(level)!r}"


def _combination(weights: np.ndarray, tests: list[str]) -> str:
    pairs = zip(weights.tolist(), tests, strict=True)
    text = " + ".join(f"{weight!r} * ({test})" for weight, test in pairs if weight)
    return f"I({text})"
