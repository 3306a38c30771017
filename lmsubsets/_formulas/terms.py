"""A formula's terms, in R's order, without evaluating anything."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from .._core.errors import FormulaError, LimitError
from .grammar import parse
from .limits import MAX_COLUMNS
from .syntax import Node

_TERM_OPERATORS = ("*", ":", "/", "^", "**", "%in%")
_MOST_PRODUCTS = 50 * MAX_COLUMNS
_Terms = list[frozenset[int]]


@dataclass(frozen=True, eq=False)
class ParsedFormula:
    """Variables go by their formula text.

    Attributes
    ----------
    terms : each term's variables, by degree and then as written.
    variables : every variable's syntax tree, even if `-` removed its terms.
    repeats_response : the response was written as a term too, and that term was dropped.
    """

    response: str | None
    terms: tuple[tuple[str, ...], ...]
    intercept: bool
    offsets: tuple[str, ...]
    variables: Mapping[str, Node]
    repeats_response: bool


def parse_formula(
    formula: str, columns: Sequence[str] = (), dot: Iterable[Sequence[str]] | None = None
) -> ParsedFormula:
    """Expand `y ~ terms`, `~ terms` or `terms`.

    `.` is those of `columns` that the response does not use. Where `dot` is given, it is those
    terms (each a sequence of variables' texts), as in R's `update`.
    """
    terms = None if dot is None else tuple(map(tuple, dot))
    return _expanded(formula, tuple(columns), terms)


@lru_cache(maxsize=32)
def _expanded(
    formula: str, columns: tuple[str, ...], dot: tuple[tuple[str, ...], ...] | None
) -> ParsedFormula:
    right, left = parse(formula), None
    if right.text == "~" and right.kind in ("infix", "prefix"):
        left, right = (None, *right.parts)[-2:]  # type: ignore[assignment]
    if any(n.text == "~" and n.parts for side in (left, right) if side for n in side.walk()):
        raise FormulaError("A formula has one ~, outside all brackets. For 'not', write !.")
    expansion = _Expansion(left, columns, dot)
    found = expansion.terms(right, adding=True)
    texts = list(expansion.nodes)
    offsets = {j for j, node in enumerate(expansion.nodes.values()) if node.calls("offset")}
    if offsets - {j for term in found if len(term) == 1 for j in term} or any(
        len(term) > 1 and term & offsets for term in found
    ):
        raise FormulaError(
            "offset() must be added as a term of its own. To subtract one, write offset(-x)."
        )
    response = frozenset([0] if left else [])
    kept = [term for term in found if term != response and not term & offsets]
    return ParsedFormula(
        texts[0] if left else None,
        tuple(tuple(texts[j] for j in sorted(term)) for term in sorted(kept, key=len)),
        expansion.intercept,
        tuple(texts[j] for j in sorted(offsets)),
        expansion.nodes,
        response in found,
    )


def columns_named(node: Node, columns: Iterable[str]) -> set[str]:
    """The columns that an expression mentions: `y` in `log(y)`, `y.abs()`, `Q("y")` or `d$y`."""
    known, found = set(columns), set()
    for part in node.walk():
        if part.kind == "name":
            prefixes = itertools.accumulate(part.text.split("."), lambda a, b: f"{a}.{b}")
            owners = [prefix for prefix in prefixes if prefix in known]
            found.update(owners[-1:] or part.text.split(".")[1:2])
        elif part.kind == "member":
            found.add(part.text[1:])
        elif part.calls("Q") or part.kind == "index":
            found.update(each.value for each in part.walk() if isinstance(each.value, str))
    return found & known


class _Expansion:
    def __init__(
        self, left: Node | None, columns: Sequence[str], dot: Iterable[Sequence[str]] | None
    ) -> None:
        self.nodes: dict[str, Node] = {}
        self.numbers: dict[str, int] = {}
        self.intercept = True
        self.most = max(MAX_COLUMNS, 2 * len(columns))
        self.left, self.columns = left, columns
        self.dot = None if dot is None else [[parse(text) for text in term] for term in dot]
        if left:
            self.number(left)

    def number(self, node: Node) -> int:
        # Brackets let `x > 5` read back as one variable of a term.
        is_operation = node.kind in ("infix", "prefix") and node is not self.left
        text = f"({node})" if is_operation else str(node)
        self.nodes.setdefault(text, node)
        return self.numbers.setdefault(text, len(self.numbers))

    def terms(self, node: Node, adding: bool) -> _Terms:
        if node.kind == "group" and len(node.parts) == 1:
            return self.terms(node.parts[0], adding)
        if node.kind == "sum" or (node.kind == "prefix" and node.text in "+-"):
            return self._sum(node, adding)
        if node.kind == "infix" and node.text in _TERM_OPERATORS:
            return self._operation(node, adding)
        if node.kind == "dot":
            return self._dot()
        if node.kind == "literal":
            if node.value not in (0, 1):
                fix = (
                    "a name in `backticks`" if isinstance(node.value, str) else "arithmetic in I()"
                )
                raise FormulaError(f"{node} is not a term. Put {fix}.")
            self.intercept = bool(node.value) == adding
            return []
        if node.kind == "infix" and node.text in ("|", "||"):
            raise FormulaError(
                f"Cannot fit {node}: random effects and multi-part formulas are not supported. "
                "For a logical 'or', write I(a | b)."
            )
        return [frozenset([self.number(node)])]

    def _dot(self) -> _Terms:
        if self.dot is not None:
            return [frozenset(map(self.number, term)) for term in self.dot]
        if not self.columns:
            raise FormulaError("The . in a formula stands for the data's columns; there are none.")
        used = columns_named(self.left, self.columns) if self.left else set()
        rest = (name for name in dict.fromkeys(self.columns) if name not in used)
        return [frozenset([self.number(Node("name", name))]) for name in rest]

    def _sum(self, node: Node, adding: bool) -> _Terms:
        found: dict[frozenset[int], None] = {}
        for sign, part in zip(node.text, node.parts, strict=True):
            if sign == "+":
                found.update(dict.fromkeys(self.terms(part, adding)))
                self._check(len(found), node)
            else:
                for term in self.terms(part, not adding):
                    found.pop(term, None)
        return list(found)

    def _operation(self, node: Node, adding: bool) -> _Terms:
        left = self.terms(node.parts[0], adding)
        if node.text in ("^", "**"):
            return self._power(left, node)
        right = self.terms(node.parts[1], adding)
        has_number = any(part.kind == "literal" for part in node.parts)
        if (not left or not right) and (has_number or node.text != ":"):
            raise FormulaError(f"One side of {node} has no term. Put arithmetic in I().")
        if node.text == "%in%":
            return self._products(left, [frozenset().union(*right)], node)
        if node.text == "/":
            return _distinct(left + self._products([frozenset().union(*left)], right, node))
        products = self._products(left, right, node)
        return products if node.text == ":" else _distinct(left + right + products)

    def _power(self, base: _Terms, node: Node) -> _Terms:
        power = node.parts[1].value
        if not isinstance(power, int | float) or power < 1 or power % 1:
            raise FormulaError(
                f"The power in {node} must be a whole number. For arithmetic, use I()."
            )
        power = min(int(power), len(base))
        if all(len(term) == 1 for term in base):
            sizes = (math.comb(len(base), degree + 1) for degree in range(min(power, 20)))
            self._check(sum(sizes), node)
        found = base
        for _ in range(power - 1):
            found = self._products(base, found, node)
        return found

    def _products(self, left: _Terms, right: _Terms, node: Node) -> _Terms:
        if len(left) * len(right) > _MOST_PRODUCTS:
            self._check(self.most + 1, node)
        found: dict[frozenset[int], None] = {}
        for term in left:
            found.update(dict.fromkeys(term | other for other in right))
            self._check(len(found), node)
        return list(found)

    def _check(self, count: int, node: Node) -> None:
        if count > self.most:
            raise LimitError(
                f"{str(node)[:60]} expands to at least {count:,} terms, and the limit is "
                f"{MAX_COLUMNS:,} columns."
            )


def _distinct(terms: _Terms) -> _Terms:
    return list(dict.fromkeys(terms))
