"""What goes into a search, and what comes out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ..._core.arrays import Bools, Floats, Ints
from ..._design.reduction import Reduction, all_independent, r_factor
from .reflections import factorise

EPSILON = float(np.finfo(float).eps)
# The most that one thread's stack of nodes may take. A deeper walk hands its nodes on as tasks.
STACK_BYTES = 1 << 28


@dataclass(frozen=True, eq=False)
class Problem:
    """The R factor of p columns and the response, each scaled to unit length.

    Attributes
    ----------
    noise : for each column, the length below which a remainder of it counts as zero.
    starts : group g is the columns from `starts[g]` up to `starts[g + 1]`. Those before
        `starts[0]` are in every model.
    margins : for each group, the earlier groups that it cannot enter without.
    independent : whether all p columns together are.
    rank : no independent set of columns is larger.
    error : how far rounding can move the length of a residual.
    floor : an RSS at or below this is a perfect fit.
    least_rss : no model's RSS is less.
    """

    factor: Floats
    noise: Floats
    starts: Ints
    margins: Sequence[Sequence[int]]
    independent: bool
    rank: int
    error: float
    floor: float
    least_rss: float

    @property
    def p(self) -> int:
        return len(self.noise)

    @property
    def by_column(self) -> bool:
        return len(self.starts) - 1 == self.p - self.starts[0] and not any(self.margins)


@dataclass(frozen=True, eq=False)
class Goal:
    """Which models to keep. Arrays are indexed by the number of columns, from 0 to p.

    With `weights` and `shifts`, the `nbest` models with the least `weight * rss + shift` of any
    wanted size; otherwise, of each. `ceilings` maps the first models' sizes and RSS to an RSS
    for each size above which no model is wanted.
    """

    nbest: int
    wanted: Bools
    tolerances: Floats
    weights: Floats | None = None
    shifts: Floats | None = None
    ceilings: Callable[[Ints, Floats], Floats] | None = None


@dataclass(frozen=True, eq=False)
class Task:
    """The models made of all the `fixed` columns and any of the `free` ones.

    `bounds` has a lower bound on their RSS for each size. `share` is the task's part of the
    whole search, for the progress bar. `stripe` splits a scan of small models between threads.
    """

    fixed: Ints
    free: Ints
    bounds: Floats
    share: float
    stripe: tuple[int, int, int] | None = None


@dataclass(frozen=True, eq=False)
class Outcome:
    """A row of `members` for each model kept.

    By size, no model that is still to be examined is below `lower_bounds`, and none that has been
    is below `examined`.
    """

    members: Bools
    rss: Floats
    lower_bounds: Floats
    examined: Floats
    nodes: int


def make_problem(
    reduction: Reduction, columns: Ints, widths: Sequence[int], margins: Sequence[Sequence[int]]
) -> Problem:
    """The problem on these columns: first those in every model, then groups of these widths."""
    p, taken = len(columns), np.append(columns, len(reduction.norms) - 1)
    lengths = np.where(reduction.norms[taken] > 0, reduction.norms[taken], 1.0)
    factor = reduction.factor[:, taken] / lengths
    if not np.array_equal(taken, np.arange(len(reduction.norms))):
        factor = r_factor(factor)
    noise = np.where(reduction.norms[taken] > 0, reduction.noise[taken] / lengths, 1.0)
    independent = p == 0 or (p < len(factor) and all_independent(factor[:p, :p] / noise[:p]))
    rank = p
    if not independent:
        # k independent columns, in units of their noise, have k singular values above 1 / sqrt(k).
        singular = np.linalg.svd(factor[:, :p] / noise[:p], compute_uv=False)
        rank = int(np.sum(singular > 0.5 / np.sqrt(p)))

    # Rounding in a residual grows with the terms that cancel in it, and with the values' means.
    stored = np.hypot(1, np.sqrt(reduction.weight_sum) * reduction.means[taken] / lengths)
    terms = np.append(np.full(p, 1 / max(p, 1)) * (noise[:p] < 1), 1.0)
    if independent and p:
        slopes = solve_triangular(factor[:p, :p], factor[:p, p], check_finite=False)
        terms[:p] = np.abs(slopes).clip(max=100)
    floor = (EPSILON * (256 * terms.sum() + 2 * terms @ stored)) ** 2
    least_rss = float(factor[p, p] ** 2) if p < len(factor) else 0.0
    starts = p - sum(widths) + np.cumsum([0, *widths], dtype=np.int64)
    error = 4 * EPSILON * terms.sum()
    return Problem(
        factor,
        noise[:p],
        starts,
        margins,
        independent,
        rank,
        error,
        floor,
        least_rss * (least_rss > floor),
    )


def project_out(problem: Problem, fixed: Ints, free: Ints) -> Floats | None:
    """The R factor of the free columns and the response, after the fixed; None if singular."""
    order = np.concatenate([fixed, free, [problem.p]])
    if len(order) == problem.p + 1 and (np.diff(order) == 1).all():
        factor = problem.factor
    else:
        factor = factorise(problem.factor.T[order])
    k = len(fixed)
    if k > len(factor) or (np.abs(np.diagonal(factor)[:k]) <= problem.noise[fixed]).any():
        return None
    return factor[k:, k:] if k < len(factor) else np.zeros((1, len(free) + 1))
