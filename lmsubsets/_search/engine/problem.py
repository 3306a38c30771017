"""A least-squares problem, as the search sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..._core.arrays import Floats, Ints
from ..._design.reduction import Reduction, all_independent, r_factor
from .records import Groups

EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Problem:
    """The R factor of p columns and the response, each scaled to unit length.

    Attributes
    ----------
    noise : for each column, the length below which a remainder of it counts as zero.
    order : the columns in the design's order, in which a model's aliased ones are found.
    independent : whether all p columns together are.
    rank : no independent set of columns is larger.
    error : how far rounding can move the length of a residual.
    floor : an RSS at or below this is a perfect fit.
    least_rss : no model's RSS is less.
    """

    factor: Floats
    noise: Floats
    groups: Groups
    order: Ints
    independent: bool
    rank: int
    error: float
    floor: float
    least_rss: float

    @property
    def p(self) -> int:
        return len(self.noise)


def make_problem(
    reduction: Reduction, columns: Ints, widths: Sequence[int], margins: Sequence[Sequence[int]]
) -> Problem:
    """The problem on these columns: first those in every model, then groups of these widths."""
    p, order = len(columns), columns.argsort()
    is_whole = p + 1 == len(reduction.norms) and (columns[1:] > columns[:-1]).all()
    taken = slice(None) if is_whole else np.append(columns, -1)
    norms = reduction.norms[taken]
    lengths = np.where(norms > 0, norms, 1.0)
    factor = reduction.factor[:, taken] / lengths
    if not is_whole:
        factor = r_factor(factor)
    noise = np.where(norms > 0, reduction.noise[taken] / lengths, 1.0)
    independent = p == 0 or (p < len(factor) and all_independent(factor[:p, :p] / noise[:p]))
    rank = p
    if not independent:
        # k independent columns, in units of their noise, have k singular values above 1 / sqrt(k).
        singular = np.linalg.svd(factor[:, :p] / noise[:p], compute_uv=False)
        rank = int(np.sum(singular > 0.5 / np.sqrt(p)))

    # Rounding in a residual grows with the terms that cancel in it, and with the values' means.
    stored = np.hypot(1, reduction.weight_sum**0.5 * reduction.means[taken] / lengths)
    terms = np.ones(p + 1)
    if independent and p:
        terms[:p] = np.minimum(np.abs(lapack.dtrtrs(factor[:p, :p], factor[:p, p])[0]), 100)
    elif p:
        terms[:p] = (noise[:p] < 1) / p
    total = float(terms.sum())
    floor = (EPSILON * (256 * total + 2 * float(terms @ stored))) ** 2
    least_rss = float(factor[p, p] ** 2) if p < len(factor) else 0.0
    return Problem(
        factor,
        noise[:p],
        Groups.of(p, widths, margins),
        order,
        independent,
        rank,
        4 * EPSILON * total,
        floor,
        least_rss * (least_rss > floor),
    )
