"""From a design and a request to the best subsets, in the design's own terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from .._core.arrays import Bools, Floats, Ints, read_only
from .._core.errors import InputError, LimitError, LmSubsetsError, compiler_error, warn
from .._design.design import Design
from .criteria import Criterion, behind_the_best
from .dependence import check_dependence
from .engine.records import Goal
from .progress import SearchBar
from .request import MOST_MODELS, Request

if TYPE_CHECKING:
    from .engine.contract import Engine
    from .engine.problem import Problem

Models = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Subsets:
    """Models as sorted column positions: by size and then RSS, or by the criterion.

    For a generalised linear model, each RSS here is a deviance.

    If whole terms bring any aliased columns, those are left out, and listed for each in `aliased`.
    `lower_bounds` has the least RSS that a model not yet examined could have, for each size from
    `nmin` to `nmax`; it is infinite where the search finished. No model is below `least_rss`,
    and none that was examined is below `examined`. `variance` is the full model's, where the
    search came by it.
    """

    models: Models
    rss: Floats
    lower_bounds: Floats
    least_rss: float
    nodes: int
    examined: Floats | None = None
    variance: float | None = None
    aliased: Models = ()
    interrupted: bool = False

    @property
    def finished(self) -> bool:
        return bool(self.lower_bounds.min(initial=np.inf) == np.inf)

    def requested(self, row: int) -> tuple[int, ...]:
        """A model with its aliased columns."""
        return tuple(sorted(self.models[row] + (self.aliased[row] if self.aliased else ())))

    def sizes(self, design: Design) -> Ints:
        return np.array([len(model) + design.intercept for model in self.models], dtype=np.int64)

    def bounds(self, design: Design, request: Request) -> tuple[Ints, Floats, Floats]:
        """Each size that was asked for, its least RSS found or NaN, and a proven lower bound."""
        sizes = np.arange(request.nmin, request.nmax + 1)
        rss = np.full(len(sizes), np.nan)
        np.fmin.at(rss, self.sizes(design) - request.nmin, self.rss)
        allowed = np.array(request.tolerances)
        lower = rss - (rss - self.least_rss) * allowed / (1 + allowed)
        if self.examined is not None:
            lower = np.where(np.isnan(rss), self.examined, lower)
        return sizes, rss, np.minimum(lower, self.lower_bounds)

    def best_by(self, criterion: Criterion, nbest: int, delta: float | None = None) -> Subsets:
        sizes = self.sizes(criterion.design)
        losses = criterion.losses(sizes, self.rss)
        chosen = np.lexsort((sizes, losses))
        chosen = chosen[losses[chosen] != np.inf][:nbest]
        if len(chosen) == 0:
            raise _too_few_rows(criterion)
        if delta is not None:
            chosen = chosen[losses[chosen] <= losses[chosen[0]] + delta]
        if len(chosen) > MOST_MODELS:
            raise LimitError(
                f"More than {MOST_MODELS:,} models are within delta={delta:g} of the best, which "
                f"is the limit; the last of those is {behind_the_best(losses[chosen])[-1]:.3g} "
                "behind. Lower delta, or give nbest to keep only the first."
            )
        models = tuple(self.models[i] for i in chosen)
        aliased = self.aliased and tuple(self.aliased[i] for i in chosen)
        return replace(self, models=models, aliased=aliased, rss=read_only(self.rss[chosen]))


def best_subsets(
    design: Design, request: Request, criterion: Criterion | None = None, quiet: bool = False
) -> Subsets:
    """The `nbest` best models of each size or, given a criterion, overall.

    With `quiet`, as in a training fold, nothing is warned of, there may be no model at all, and
    Ctrl-C is raised at once. Otherwise it gives models that are marked `interrupted`.
    """
    _load_engine()
    from .engine.problem import make_problem
    from .engine.search import Controls, Search

    columns = np.array([*request.include, *(j for group in request.groups for j in group)], int)
    widths = [len(group) for group in request.groups]
    problem = make_problem(design.reduction, columns, widths, request.margins)
    if request.by == "term" and request.include and not problem.independent:
        # Included terms may depend on each other, which a search by columns would rule out.
        is_plain = len(design.reduction.independent(request.include)) == len(request.include)
        groups = replace(problem.groups, by_column=problem.groups.by_column and is_plain)
        problem = replace(problem, groups=groups)
    if not quiet:
        check_dependence(design, request, problem.independent)

    # The search counts columns without the intercept, and scales the RSS by the total.
    make_engine, scale = _engine_for(design, problem, columns)
    sizes = np.arange(len(columns) + 1) + design.intercept
    asked = slice(request.nmin - design.intercept, request.nmax - design.intercept + 1)
    goal = _goal(request, criterion, sizes, asked, problem, scale, design.intercept)
    if not goal.wanted.any() and not quiet:
        is_possible = criterion is not None and request.nmin <= problem.rank + design.intercept
        raise _too_few_rows(criterion) if criterion and is_possible else _no_model(request)
    ceilings = watcher = None
    if criterion is not None and goal.weights is None:
        ceilings = partial(_ceilings, criterion, request, sizes, scale)
    if request.progress is not False:
        watcher = SearchBar(design, request, criterion, scale)
    controls = Controls(request.threads, request.time_limit, request.client, watcher, ceilings)
    outcome = Search(make_engine(goal), controls).run()
    if outcome.interrupted and (quiet or not len(outcome.rss)):
        raise KeyboardInterrupt

    bases = outcome.members > outcome.aliased
    is_full = problem.independent and not request.exclude and design.family.is_least_squares
    spare = design.nobs - sizes[-1]
    found = Subsets(
        _positions(bases, columns),
        read_only(outcome.rss * scale * (sizes[bases.sum(axis=1)] < design.nobs)),
        read_only(outcome.lower_bounds[asked] * scale),
        outcome.least_rss * scale,
        outcome.nodes,
        read_only(outcome.examined[asked] * scale),
        outcome.least_rss * scale / spare if is_full and spare else None,
        _positions(outcome.aliased, columns) if outcome.aliased.any() else (),
        outcome.interrupted,
    )
    if quiet:
        return found
    if not found.models:
        raise _no_model(request)
    if not found.finished and not found.interrupted:
        warn(
            f"The search stopped at its time limit of {request.time_limit:g} s. The models are the "
            "best found, and not proven the best; the result's `bounds` has the gaps."
        )
    if criterion is None or (goal.weights is not None and request.nbest == 1):
        return found
    return found.best_by(criterion, request.nbest, request.delta)


def _engine_for(
    design: Design, problem: Problem, columns: Ints
) -> tuple[Callable[[Goal], Engine], float]:
    """What makes the family's engine, and the RSS or deviance that counts as 1 in it."""
    if design.family.is_least_squares:
        from .engine.squares import SquaresEngine

        return partial(SquaresEngine, problem), design.reduction.tss or 1.0
    from .engine.glm.likelihood import LikelihoodEngine
    from .engine.glm.problem import checked_at_each_node, make_panels

    panels = make_panels(design, columns)
    return partial(LikelihoodEngine, checked_at_each_node(problem), panels), panels.scale


@cache
def _load_engine() -> None:
    import numba

    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise LmSubsetsError(
            "The exact search runs only when compiled. Unset NUMBA_DISABLE_JIT, or use step()."
        )
    try:
        from .engine import squares  # noqa: F401
    except (ImportError, AttributeError, TypeError) as failure:
        raise compiler_error(failure) from failure


def _positions(members: Bools, columns: Ints) -> Models:
    order = columns.argsort()
    positions = columns[order].tolist()
    return tuple(tuple(compress(positions, row)) for row in members[:, order].tolist())


def _goal(
    request: Request,
    criterion: Criterion | None,
    sizes: Ints,
    asked: slice,
    problem: Problem,
    scale: float,
    intercept: bool,
) -> Goal:
    wanted, tolerances = np.zeros(len(sizes), bool), np.zeros(len(sizes))
    tolerances[asked] = request.tolerances
    # A size that no model has would never get a limit, and would keep every node alive.
    if problem.independent and request.by == "term":
        wanted[np.array(request.sizes(intercept), int) - intercept] = True
    else:
        wanted[asked] = True
    wanted[problem.rank + 1 :] = False
    if criterion is None:
        return Goal(request.nbest, wanted, tolerances)
    wanted &= sizes < criterion.design.nobs
    if (form := criterion.linear_form(sizes)) is None:
        return Goal(request.nbest, wanted, tolerances)
    weights, shifts = form
    window = None if request.delta is None else criterion.window(request.delta + 1e-6, scale)
    return Goal(
        request.nbest, wanted & np.isfinite(weights), tolerances, weights, shifts / scale, window
    )


def _no_model(request: Request) -> InputError:
    return InputError(
        f"No model of size {request.nmin} to {request.nmax} can be made from whole terms and "
        "linearly independent columns."
    )


def _too_few_rows(criterion: Criterion) -> InputError:
    return InputError(
        f"With {criterion.design.nobs} rows, {criterion.name} is undefined at every size asked for."
    )


def _ceilings(
    criterion: Criterion, request: Request, sizes: Ints, scale: float, counts: Ints, rss: Floats
) -> Floats:
    """For each size, an RSS above which the criterion cannot beat the models known."""
    ceilings = np.full(len(sizes), np.inf)
    if len(rss) == 0 or rss.min() == 0:
        return ceilings
    losses = np.append(np.sort(criterion.losses(sizes[counts], rss * scale)), np.inf)
    to_beat = losses[min(request.nbest - 1, len(rss))]
    if request.delta is not None:
        to_beat = min(to_beat, losses[0] + request.delta)
    known, first = np.unique(counts, return_index=True)
    high = rss[first] * 2
    beaten = criterion.losses(sizes[known], high * scale) > to_beat
    known, high = known[beaten], high[beaten]
    low = np.zeros(len(known))
    for _ in range(20):
        middle = (low + high) / 2
        worse = criterion.losses(sizes[known], middle * scale) > to_beat
        low, high = np.where(worse, low, middle), np.where(worse, middle, high)
    ceilings[known] = high
    return ceilings
