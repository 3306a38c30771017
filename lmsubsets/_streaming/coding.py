"""From the sums to the reduction of a design, by applying its contrasts to the R factor."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from .._core.arrays import Floats, read_only
from .._design.layout import CodedTerm, term_width
from .._design.reduction import Reduction, r_factor
from .._design.variables import Variable
from .._tables.columns import level_label
from .sums import Sums

_CANCELLED = 1e-13


def coded_reduction(
    sums: Sums, terms: Sequence[CodedTerm], intercept: bool, has_offset: bool
) -> Reduction:
    """The reduction that the rows themselves would have given, in this coding."""
    mixing = _mixing(sums, terms)
    columns, means = sums.factor @ mixing, sums.origin @ mixing + sums.shift @ mixing
    # Contrasts may add cells up to a constant, and rounding must not pass for its spread.
    parts = np.abs(sums.factor).max(axis=0) @ np.abs(mixing)
    columns[:, np.abs(columns).max(axis=0) <= _CANCELLED * parts] = 0
    if not intercept:
        columns, means = np.vstack([np.sqrt(sums.weight) * means, columns]), np.zeros(len(means))
    products = read_only(columns[:, -2] @ columns[:, :-1]) if has_offset else None
    factor, means = r_factor(np.delete(columns, -2, axis=1)), np.delete(means, -2)
    sizes = sums.nobs, sums.weight, sums.log_weights
    return Reduction(read_only(factor), read_only(means), *sizes, offset_products=products)


def _mixing(sums: Sums, terms: Sequence[CodedTerm]) -> Floats:
    """A row for each cell, holding the design's columns there. The offset and y pass through."""
    cells_of = defaultdict(list)
    for row, cell in enumerate(sums.cells):
        cells_of[frozenset(text for text, _ in cell)].append((row, dict(cell)))
    mixing = np.zeros((len(sums.cells) + 2, sum(map(term_width, terms)) + 2))
    mixing[-2:, -2:], start = np.eye(2), 0
    for term in terms:
        codings = [(variable.text, _coding_rows(variable, full)) for variable, full in term]
        stop = start + term_width(term)
        for row, levels in cells_of[frozenset(text for text, _ in codings)]:
            # Reversed, since the first variable changes fastest along an interaction's columns.
            parts: list[Any] = [rows[levels[text]] for text, rows in reversed(codings)]
            mixing[row, start:stop] = reduce(np.kron, parts)
        start = stop
    return mixing


def _coding_rows(variable: Variable, full: bool) -> dict[str | int, Floats]:
    if variable.levels is None:
        return dict(enumerate(np.eye(variable.width)))
    matrix = variable.coding(full).table(len(variable.levels))
    return dict(zip(map(level_label, variable.levels), matrix, strict=True))
