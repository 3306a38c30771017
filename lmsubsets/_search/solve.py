"""From a design and a request to the best subsets, in the design's own terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._core.arrays import Bools, Floats, Ints, read_only
from .._core.errors import InputError, listed, warn
from .._design.design import Design
from .criteria import Criterion, criterion_for
from .request import Request

_MOST_DEPENDENCIES_NAMED = 5


@dataclass(frozen=True, eq=False)
class Subsets:
    """Models as sorted column positions: by size and then RSS, or by the criterion.

    `lower_bounds` has the least RSS that a model not yet examined could have, for each size from
    `nmin` to `nmax`; it is infinite where the search finished. No model is below `least_rss`,
    and none that was examined is below `examined`. `variance` is the full model's, where the
    search came by it.
    """

    models: tuple[tuple[int, ...], ...]
    rss: Floats
    lower_bounds: Floats
    least_rss: float
    nodes: int
    examined: Floats | None = None
    variance: float | None = None

    @property
    def finished(self) -> bool:
        return bool(np.isposinf(self.lower_bounds).all())

    def sizes(self, design: Design) -> Ints:
        return np.array([len(model) + design.intercept for model in self.models], dtype=np.int64)

    def best_by(self, criterion: Criterion, nbest: int) -> Subsets:
        sizes = self.sizes(criterion.design)
        chosen = criterion.order(sizes, self.rss)
        chosen = chosen[criterion.losses(sizes, self.rss)[chosen] != np.inf][:nbest]
        if len(chosen) == 0:
            raise _too_few_rows(criterion)
        models = tuple(self.models[i] for i in chosen)
        return replace(self, models=models, rss=read_only(self.rss[chosen]))


def best_subsets(
    design: Design, request: Request, criterion: Criterion | None = None, quiet: bool = False
) -> Subsets:
    """The `nbest` best models of each size or, given a criterion, overall.

    With `quiet`, as in a training fold, nothing is warned of and there may be no model at all.
    """
    from .engine.problem import Goal, make_problem
    from .engine.scheduler import search

    columns = np.array([*request.include, *(j for group in request.groups for j in group)], int)
    widths = [len(group) for group in request.groups]
    problem = make_problem(design.reduction, columns, widths, request.margins)
    if not quiet:
        _check_dependence(design, request, problem.independent)

    # The search counts columns without the intercept, and scales the RSS by the total.
    scale = design.reduction.tss or 1.0
    sizes = np.arange(len(columns) + 1) + design.intercept
    wanted = (sizes >= request.nmin) & (sizes <= request.nmax)
    possible = _possible_sizes(design, request, problem.rank, len(columns))
    if not possible.any() and not quiet:
        raise _no_model(request)
    tolerances = np.zeros(len(sizes))
    tolerances[wanted] = request.tolerances
    goal = Goal(request.nbest, possible, tolerances)
    if criterion is not None:
        goal = replace(goal, wanted=possible & (sizes < design.nobs))
        if form := criterion.linear_form(sizes):
            weights, shifts = form
            usable = goal.wanted & np.isfinite(weights)
            goal = replace(goal, wanted=usable, weights=weights, shifts=shifts / scale)
        else:
            goal = replace(goal, ceilings=partial(_ceilings, criterion, goal.nbest, sizes, scale))
        if not goal.wanted.any() and not quiet:
            raise _too_few_rows(criterion)

    describe = _describer(criterion or criterion_for("BIC", design), design, scale)
    outcome = search(problem, goal, request.threads, request.time_limit, request.progress, describe)
    is_full, spare = problem.independent and not request.exclude, design.nobs - sizes[-1]
    found = Subsets(
        tuple(tuple(sorted(columns[member].tolist())) for member in outcome.members),
        read_only(outcome.rss * scale * (sizes[outcome.members.sum(axis=1)] < design.nobs)),
        read_only(outcome.lower_bounds[wanted] * scale),
        problem.least_rss * scale,
        outcome.nodes,
        read_only(outcome.examined[wanted] * scale),
        problem.least_rss * scale / spare if is_full and spare else None,
    )
    if quiet:
        return found
    if not found.models:
        raise _no_model(request)
    if not found.finished:
        warn(
            f"The search stopped at its time limit of {request.time_limit:g} s. The models are the "
            "best found, and not proven the best; the result's `bounds` has the gaps."
        )
    return found if criterion is None else found.best_by(criterion, request.nbest)


def _possible_sizes(design: Design, request: Request, rank: int, most: int) -> Bools:
    """For 0 to `most` columns, whether a regular model that was asked for can have so many.

    A size that no model has would never get a limit, and would keep every node alive.
    """

    def can_enter(group: int) -> bool:
        needed = [j for g in (group, *request.margins[group]) for j in request.groups[g]]
        columns = [*request.include, *needed]
        return len(design.reduction.independent(columns)) == len(columns)

    if request.by == "term":
        regular = tuple(group for i, group in enumerate(request.groups) if can_enter(i))
        sizes = replace(request, groups=regular).sizes(design.intercept)
    else:
        sizes = request.sizes(design.intercept)
    possible = np.zeros(most + 1, dtype=bool)
    possible[np.array(sizes, int) - design.intercept] = True
    possible[rank + 1 :] = False
    return possible


def _no_model(request: Request) -> InputError:
    return InputError(
        f"No model of size {request.nmin} to {request.nmax} can be made from whole terms and "
        "linearly independent columns."
    )


def _too_few_rows(criterion: Criterion) -> InputError:
    return InputError(
        f"With {criterion.design.nobs} rows, {criterion.name} is undefined at every size asked for."
    )


def _describer(criterion: Criterion, design: Design, scale: float) -> Callable[[Ints, Floats], str]:
    def describe(counts: Ints, rss: Floats) -> str:
        sizes = counts + design.intercept
        best = criterion.order(sizes, rss * scale)[:1]
        value = criterion.values(sizes[best], rss[best] * scale)[0]
        return f"best {criterion.name} {value:.7g} at size {sizes[best[0]]}"

    return describe


def _ceilings(
    criterion: Criterion, nbest: int, sizes: Ints, scale: float, counts: Ints, rss: Floats
) -> Floats:
    """For each size, an RSS above which the criterion cannot beat the models known."""
    ceilings = np.full(len(sizes), np.inf)
    if len(rss) < nbest or rss.min() == 0:
        return ceilings
    to_beat = np.sort(criterion.losses(sizes[counts], rss * scale))[nbest - 1]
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


def _check_dependence(design: Design, request: Request, all_independent: bool) -> None:
    reduction = design.reduction
    if reduction.norms[-1] <= reduction.noise[-1]:
        raise InputError(
            f"The response {design.response!r} is constant, so there is nothing to explain."
        )
    if not 1e-140 < reduction.norms[-1] < 1e140:
        raise InputError(
            f"The squares of the response {design.response!r} are out of range. Rescale it."
        )
    if all_independent:
        return
    if found := dependencies(design, list(request.include)):
        raise InputError(f"The included columns are linearly dependent: {found}.")
    columns = sorted({*request.include, *(j for group in request.groups for j in group)})
    wide = len(columns) + design.intercept > design.nobs
    if found := dependencies(design, columns, wide):
        warn(
            f"Some columns are linearly dependent: {found}. Each stays a candidate, and no model "
            "that holds a whole dependency is reported."
        )


def dependencies(design: Design, columns: list[int], wide: bool = False) -> str:
    """Words for how these columns depend on each other; empty if they do not.

    In a `wide` design every column depends on enough others, so only the constant columns and
    the multiples of one column are named.
    """
    reduction, names = design.reduction, design.names
    constant = [j for j in columns if reduction.norms[j] <= reduction.noise[j]]
    found = [f"{names[j]!r} is {'constant' if design.intercept else 'zero'}" for j in constant]
    varying = [j for j in columns if reduction.norms[j] > reduction.noise[j]]
    unit = reduction.factor[:, varying] / reduction.norms[varying]
    if wide:
        # Multiples of each other have the same projection, up to sign, on any direction.
        order = np.argsort(np.abs(np.cos(np.arange(len(unit)) ** 2.0) @ unit), kind="stable")
        near = np.abs(np.sum(unit[:, order[1:]] * unit[:, order[:-1]], axis=0)) > 1 - 1e-9
        for at in np.flatnonzero(near):
            first, second = sorted(varying[i] for i in order[at : at + 2])
            if len(reduction.independent([first, second])) < 2:
                found.append(f"{names[second]!r} depends on {names[first]!r}")
    else:
        basis = reduction.independent(varying)
        in_basis = np.isin(varying, basis)
        loadings = np.abs(np.linalg.lstsq(unit[:, in_basis], unit[:, ~in_basis], rcond=1e-15)[0])
        for j, loading in zip(np.array(varying)[~in_basis], loadings.T, strict=True):
            others = [names[basis[i]] for i in np.flatnonzero(loading > 1e-7 * loading.max())]
            found.append(f"{names[j]!r} depends on {listed(others)}")
    rest = len(found) - _MOST_DEPENDENCIES_NAMED
    return "; ".join(found[:_MOST_DEPENDENCIES_NAMED]) + (f"; and {rest} more" if rest > 0 else "")
