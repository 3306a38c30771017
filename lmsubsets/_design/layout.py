"""From terms to columns: R's choice of dummies or contrasts, the names, and the matrix."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError, listed
from .._formulas.limits import check_expansion
from .._formulas.recipes import CodedElsewhere, Lookup
from .._tables.columns import Column
from .design import INTERCEPT, Term
from .variables import Variable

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
    width = 1
    for variable, full in term:
        width *= variable.count(full)
    return width


def first_fastest(choices: Sequence[Sequence[str]]) -> Iterator[tuple[str, ...]]:
    """Every combination, in the order of an interaction's columns."""
    return (combination[::-1] for combination in itertools.product(*reversed(choices)))


def check_size(terms: Sequence[CodedTerm], rows: int, supplied_columns: int) -> None:
    """Refuse an expansion past the limits. A design no wider than its data always passes."""
    if sum(map(term_width, terms)) > supplied_columns:
        widths = Counter[str]()
        for term in terms:
            widths[":".join(variable.text for variable, _ in term)] += term_width(term)
        check_expansion(rows, widths)


def name_columns(terms: Sequence[CodedTerm]) -> tuple[tuple[str, ...], tuple[Term, ...]]:
    """The names of the columns, and the terms with their positions."""
    names: list[str] = []
    described = []
    for term in terms:
        start = len(names)
        names += map(":".join, first_fastest([variable.names(full) for variable, full in term]))
        texts = tuple(text for variable, _ in term for text in variable.factors)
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


class Layout:
    """The columns that some terms make, whatever the rows."""

    def __init__(self, terms: Sequence[Sequence[Variable]], intercept: bool) -> None:
        self.coded = tuple(code_terms(terms, intercept))
        variables = {variable for term in terms for variable in term}
        self.width = sum(map(term_width, self.coded))
        self.supplied_width = sum(
            v.width for v in variables if isinstance(v.recipe, Lookup | CodedElsewhere)
        )
        # The variables that can be read back from X.
        self.in_matrix = {term[0] for term in terms if len(term) == 1 and term[0].levels is None}

    @cached_property
    def named(self) -> tuple[tuple[str, ...], tuple[Term, ...]]:
        return name_columns(self.coded)


_shared_layout = lru_cache(maxsize=16)(Layout)


def lay_out(
    terms: Sequence[Sequence[str]], variables: Mapping[str, Variable], intercept: bool, rows: int
) -> Layout:
    """The layout, if it is within the limits. One that holds nothing of a fit is made only once."""
    is_shared = all(variable.is_plain for variable in variables.values())
    found = tuple([tuple(map(variables.__getitem__, term)) for term in terms])
    layout = (_shared_layout if is_shared else Layout)(found, intercept)
    if layout.width > layout.supplied_width:
        check_size(layout.coded, rows, layout.supplied_width)
    return layout


def model_matrix(
    terms: Sequence[CodedTerm],
    values: Mapping[Variable, Column],
    rows: np.ndarray | slice,
    count: int,
) -> Floats:
    """The columns of these terms on `count` rows, in one new column-major array."""
    X = np.empty((count, sum(map(term_width, terms))), order="F")
    columns, stop = X.T, 0
    for term in terms:
        start, (variable, full) = stop, term[0]
        for column in _columns(variable, full, values[variable], rows):
            columns[stop] = column
            stop += 1
        for variable, full in term[1:]:
            stop = _multiply(columns, start, stop, _columns(variable, full, values[variable], rows))
    return X


def _columns(
    variable: Variable, full: bool, values: Column, rows: np.ndarray | slice
) -> Iterable[np.ndarray]:
    if isinstance(rows, slice) or not isinstance(values, np.ndarray) or values.ndim > 1:
        return variable.columns(values[rows], full)
    return (values.take(rows),)  # twice as quick as indexing


def _multiply(columns: Floats, start: int, stop: int, others: Iterable[np.ndarray]) -> int:
    """Replace `columns[start:stop]` by its products with each of `others`; return their end."""
    block, others = columns[start:stop], iter(others)
    first = next(others)
    with np.errstate(all="ignore"):  # an infinite value is refused later, by its row
        for other in others:
            np.multiply(block, other, out=columns[stop : stop + len(block)])
            stop += len(block)
        block *= first
    return stop
