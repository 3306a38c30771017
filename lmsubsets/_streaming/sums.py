"""The R factor of some rows, in a form that merges with that of other rows.

A factor's levels are not all known until the last chunk, so nothing is coded by contrasts here.
Each term has a column for every combination of levels that has occurred. Any coding of the term
is a linear combination of those columns, and can be applied to the R factor afterwards.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError, LimitError
from .._design.reduction import r_factor, reduce_rows
from .._tables.columns import Column, Factor

MOST_COLUMNS = 5_000
_BLOCK_CELLS = 1 << 20

# A column of a term: for each of its variables, by name, a level's label or a column's position.
Cell = tuple[tuple[str, str | int], ...]


@dataclass(frozen=True, eq=False)
class Sums:
    """The weighted, centred R factor of [cells, offset, y - offset].

    The means are `origin + shift`. The origin is a row of the data, so the shift is small, and
    differences between means keep their digits however large the means are.
    """

    cells: tuple[Cell, ...]
    factor: Floats
    origin: Floats
    shift: Floats
    nobs: int
    weight: float
    log_weights: float

    def widened(self, cells: tuple[Cell, ...]) -> tuple[Floats, Floats, Floats]:
        """The factor, origin and shift among more cells, which were zero in these rows."""
        place = {cell: j for j, cell in enumerate(cells)}
        wide = np.zeros((len(self.factor) + 2, len(cells) + 2))
        at = [*(place[cell] for cell in self.cells), -2, -1]
        wide[:, at] = np.vstack([self.factor, self.origin, self.shift])
        return wide[:-2], wide[-2], wide[-1]


def merge_sums(first: Sums | None, second: Sums | None) -> Sums | None:
    """Stack the two factors over one row for the distance between their means."""
    if first is None or second is None:
        return first or second
    cells = tuple(dict.fromkeys(first.cells + second.cells))
    _check_width(len(cells), cells[-1] if cells else ())
    (top, origin, shift), (bottom, other_origin, other_shift) = (
        part.widened(cells) for part in (first, second)
    )
    weight = first.weight + second.weight
    gap = (other_origin - origin) + (other_shift - shift)
    between = math.sqrt(first.weight * (second.weight / weight)) * gap
    return Sums(
        cells,
        r_factor(np.vstack([top, bottom, between])),
        origin,
        shift + gap * (second.weight / weight),
        first.nobs + second.nobs,
        weight,
        first.log_weights + second.log_weights,
    )


def sum_rows(
    terms: Sequence[Sequence[str]],
    values: Mapping[str, Column],
    y: Floats,
    weights: Floats | None,
    offset: Floats | None,
) -> Sums | None:
    """The sums of these rows, a block at a time, so that no whole matrix is held."""
    layouts = [_TermCells(sorted(term), values) for term in terms]
    cells = tuple(cell for layout in layouts for cell in layout.cells())
    _check_width(len(cells), cells[-1] if cells else ())
    step, total = max(_BLOCK_CELLS // (len(cells) + 2), 4 * len(cells)), None
    for start in range(0, len(y), step):
        rows = slice(start, min(start + step, len(y)))
        block = np.empty((rows.stop - start, len(cells) + 2), order="F")
        with np.errstate(all="ignore"):
            for j, column in enumerate(c for layout in layouts for c in layout.columns(rows)):
                block[:, j] = column
            block[:, -2] = 0.0 if offset is None else offset[rows]
            block[:, -1] = y[rows] - block[:, -2]
            origin = block[0].copy()
            block -= origin
            w = None if weights is None else weights[rows]
            part = reduce_rows(block[:, :-1], block[:, -1], w, centre=True)
        if not np.isfinite(part.factor).all():
            at = int(np.argmin(np.isfinite(part.factor).all(axis=0)))
            name = _term_name(cells[at]) if at < len(cells) else "the response"
            raise InputError(f"The values of {name} are too large to multiply. Rescale them.")
        sizes = part.nobs, part.weight_sum, part.log_weight_sum
        total = merge_sums(total, Sums(cells, part.factor, origin, part.means, *sizes))
    return total


class _TermCells:
    """One term's cells in a chunk: each combination of levels, times each product of numbers."""

    def __init__(self, texts: list[str], values: Mapping[str, Column]) -> None:
        self.texts = texts
        factors = {t: v for t in texts if isinstance(v := values[t], Factor)}
        self.numbers = {
            t: v[:, None] if v.ndim == 1 else v
            for t in texts
            if isinstance(v := values[t], np.ndarray)
        }
        self.products = list(itertools.product(*(range(v.shape[1]) for v in self.numbers.values())))
        self.group: np.ndarray | None = None
        self.levels: list[dict[str, str]] = [{}]
        for text, factor in factors.items():
            count, labels = len(factor.levels), factor.labels
            combined = factor.codes + (0 if self.group is None else count * self.group)
            seen, self.group = np.unique(combined.astype(np.int64), return_inverse=True)
            _check_width(len(seen) * len(self.products), tuple((t, 0) for t in texts))
            self.levels = [
                self.levels[k // count] | {text: labels[k % count]} for k in seen.tolist()
            ]

    def cells(self) -> Iterator[Cell]:
        for product in self.products:
            for levels in self.levels:
                parts: dict[str, str | int] = {
                    **levels,
                    **dict(zip(self.numbers, product, strict=True)),
                }
                yield tuple((text, parts[text]) for text in self.texts)

    def columns(self, rows: slice) -> Iterator[Floats | float]:
        for product in self.products:
            pairs = zip(self.numbers.values(), product, strict=True)
            parts = [matrix[rows, j].astype(float, copy=False) for matrix, j in pairs]
            column = math.prod(parts[1:], start=parts[0]) if parts else 1.0
            for k in range(len(self.levels)):
                yield column if self.group is None else column * (self.group[rows] == k)


def _term_name(cell: Cell) -> str:
    return ":".join(text for text, _ in cell)


def _check_width(count: int, last: Cell) -> None:
    if count > MOST_COLUMNS:
        raise LimitError(
            f"accumulate() takes {MOST_COLUMNS:,} columns, with one for each level of a factor, "
            f"and {_term_name(last)} brings them to {count:,}. If it labels the rows, or holds "
            "numbers that were read as text, leave it out or convert it."
        )
