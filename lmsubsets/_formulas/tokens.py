"""R's tokens, with the Python spellings that formulaic's users write."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass

from .._core.errors import FormulaError
from .syntax import LITERALS, Node, is_name_character

_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?L?", re.ASCII)
_QUOTED = re.compile(r"""(["'`])((?:\\.|(?!\1)[^\\])*)\1""", re.DOTALL)
_SKIPPED = re.compile(r"\s+|#[^\n]*")
_SYMBOL = re.compile(r"%(?:in|/|\*|)%|\*\*|//|[<>=!]=|&&|\|\||[-+*/^:~|&!<>=%$,()\[\]{}]")
# What a formula picks up when it is copied from a typeset page.
_TYPESET = str.maketrans("∼˜−–∗ˆ", "~~--*^")


@dataclass(frozen=True)
class Token:
    """A symbol, or a name or literal with its `node`. `start` counts characters."""

    text: str
    start: int
    node: Node | None = None


def syntax_error(formula: str, position: int, problem: str) -> FormulaError:
    start = max(position - 40, 0)
    shown = " ".join(formula[start : position + 40].splitlines())
    return FormulaError(
        f"Cannot read the formula: {problem}\n    {shown}\n    {' ' * (position - start)}^"
    )


def tokenize(formula: str) -> Iterator[Token]:
    symbols, at = formula.translate(_TYPESET), 0
    while at < len(formula):
        node = None
        if found := _SKIPPED.match(formula, at):
            at = found.end()
            continue
        if found := _SYMBOL.match(symbols, at):
            end = found.end()
        elif found := _NUMBER.match(formula, at):
            end, digits = found.end(), found[0].rstrip("L")
            node = Node(
                "literal", found[0], value=int(digits) if digits.isdigit() else float(digits)
            )
        elif found := _QUOTED.match(formula, at):
            end, node = found.end(), _quoted(found, formula)
        elif (end := _end_of_name(formula, at)) > at:
            node = _word(formula[at:end])
        elif formula[at] in "\"'`":
            raise syntax_error(formula, at, f"this {formula[at]} is never closed.")
        else:
            problem = f"{formula[at]!r} is unexpected. Put an unusual name in `backticks`."
            raise syntax_error(formula, at, problem)
        yield Token(symbols[at:end], at, node)
        at = end


def _end_of_name(formula: str, at: int) -> int:
    while at < len(formula) and is_name_character(formula[at]) and formula[at] != "ˆ":
        at += 1
    return at


def _word(text: str) -> Node:
    if text in LITERALS:
        return Node("literal", text, value=LITERALS[text])
    return Node("dot" if text == "." else "name", text)


def _quoted(found: re.Match[str], formula: str) -> Node:
    if found[1] == "`":
        return Node("name", re.sub(r"\\([\\`])", r"\1", found[2]))
    try:
        text = ast.literal_eval(found[0]) if "\\" in found[2] else found[2]
    except (SyntaxError, ValueError) as error:
        raise syntax_error(formula, found.start(), "this text has a bad escape.") from error
    return Node("literal", repr(text), value=text)
