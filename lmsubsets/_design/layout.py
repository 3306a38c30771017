"""From terms to columns: R's choice of dummies or contrasts, the names, and the matrix."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError, LimitError, listed
from .._formulas.limits import MAX_CELLS, MAX_COLUMNS
from .._tables.columns import Column
from .design import INTERCEPT, Term
from .variables import Variable

_BLOCK_CELLS = 1 << 22

# A term's variables, each with whether it is a factor that has a dummy for every level.
CodedTerm = tuple[tuple[Variable, bool], ...]


def code_terms(terms: Sequence[Sequence[Variable]], intercept: bool) -> list[CodedTerm]:
    """R's rule: a factor has contrasts if the rest of its term lies within an earlier term.

    Without an intercept, the first factor of all has every dummy.
    """
    coded: list[CodedTerm] = []
    earlier: defaultdict[Variable, set[int]] = defaultdict(set)
    constant_is_spanned = intercept
    for position, term in enumerate(terms):
        parts = []
        for variable in term:
            full = False
            if variable.levels is not None:
                holders = [earlier[other] for other in term if other is not variable]
                full = not constant_is_spanned or bool(holders and not set.intersection(*holders))
                constant_is_spanned = True
            parts.append((variable, full))
        coded.append(tuple(parts))
        for variable in term:
            earlier[variable].add(position)
    return coded


def term_width(term: CodedTerm) -> int:
    return math.prod(variable.count(full) for variable, full in term)


def first_fastest(choices: Sequence[Sequence[str]]) -> Iterator[tuple[str, ...]]:
    """Every combination, in the order of an interaction's columns."""
    return (combination[::-1] for combination in itertools.product(*reversed(choices)))


def check_size(terms: Sequence[CodedTerm], rows: int, supplied_columns: int) -> None:
    """Refuse an expansion past the limits. A design no wider than its data always passes."""
    widths = [term_width(term) for term in terms]
    total = sum(widths)
    if total > supplied_columns and (total > MAX_COLUMNS or total * rows > MAX_CELLS):
        widest = ":".join(variable.text for variable, _ in terms[widths.index(max(widths))])
        blame = f" The term {widest} alone has {max(widths):,}." if max(widths) > 1 else ""
        raise LimitError(
            f"The design would have {rows:,} rows and {total:,} columns. The limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells.{blame}"
        )


def name_columns(terms: Sequence[CodedTerm]) -> tuple[tuple[str, ...], tuple[Term, ...]]:
    """The names of the columns, and the terms with their positions."""
    names: list[str] = []
    described = []
    for term in terms:
        start = len(names)
        names += map(":".join, first_fastest([variable.names(full) for variable, full in term]))
        texts = tuple(variable.text for variable, _ in term)
        described.append(Term(":".join(texts), tuple(range(start, len(names))), texts))
    counts = Counter([INTERCEPT, *names])
    if len(counts) <= len(names):
        # A column of the data, named like something that the formula makes, is set in backticks.
        for each, coded in zip(described, terms, strict=True):
            j = each.columns[0]
            if (
                counts[names[j]] > 1
                and len(coded) == 1
                and coded[0][0].recipe.columns() == (names[j],)
            ):
                names[j] = f"`{names[j]}`"
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"Several columns of the design would be named {listed(repeated)}.")
    return tuple(names), tuple(described)


def model_matrix(
    terms: Sequence[CodedTerm],
    values: Mapping[Variable, Column],
    rows: np.ndarray | slice,
    count: int,
) -> Floats:
    """The columns of these terms on `count` rows, in one new column-major array."""
    starts = [0, *itertools.accumulate(map(term_width, terms))]
    X = np.empty((count, starts[-1]), order="F")
    interactions, targets = [], list[int]()
    for term, start, stop in zip(terms, starts, starts[1:], strict=False):
        if len(term) > 1:
            interactions.append(term)
            targets += range(start, stop)
            continue
        variable, full = term[0]
        for j, column in enumerate(variable.columns(values[variable][rows], full), start):
            X[:, j] = column
    if interactions:
        from .._formulas.adapter import Multiplier

        multiplier = Multiplier(interactions)
        step = max(_BLOCK_CELLS // len(targets), 4096)
        for start in range(0, count, step):
            block = slice(start, start + step)
            chosen = block if isinstance(rows, slice) else rows[block]
            parts = {
                (variable, full): list(variable.columns(values[variable][chosen], full))
                for variable, full in multiplier.parts
            }
            X[block, targets] = multiplier.products(parts)
    return X
