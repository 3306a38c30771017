"""Repeats a search for subsets on other rows: at each size, or to the one model of a rule."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.errors import InputError
from .._design.design import Design
from .._results.tuning import SHARES_CORES, Tuning, rule_tuning
from .._results.unpenalised import fit_columns
from .._search.criteria import Criterion, criterion_for
from .._search.request import Request
from .._search.solve import Subsets, best_subsets
from .result import Penalty, holds_of

Columns = tuple[int, ...]
Search = Callable[[Design, Request], Sequence[Columns]]


class _Listed(NamedTuple):
    models: Sequence[Columns]
    sizes: Ints
    rss: Floats


@dataclass(frozen=True)
class KeptPenalty:
    """A result's `penalty`. A function that cannot be stored is lost, and the result is not."""

    penalty: Penalty | None

    def __reduce__(self) -> tuple[Callable[[bytes], KeptPenalty], tuple[bytes]]:
        import cloudpickle

        try:
            return _restored, (cloudpickle.dumps(self.penalty),)
        except (pickle.PicklingError, TypeError):
            return _restored, (pickle.dumps(None),)

    def get(self) -> Penalty:
        if self.penalty is None:
            raise InputError(
                "This result's penalty was a function that pickle could not store, so its choice "
                "cannot be repeated. Call lmSelect again."
            )
        return self.penalty


def _restored(stored: bytes) -> KeptPenalty:
    return KeptPenalty(pickle.loads(stored))


def _for_samples(request: Request, nbest: int) -> Request:
    """The request as each sample is searched: silently, and for `nbest` models."""
    return replace(request, nbest=nbest, progress=False, delta=None, client=None)


def _found(training: Design, request: Request, criterion: Criterion | None = None) -> Subsets:
    """An included column that these rows cannot estimate, as of a rare level, is passed over."""
    forced = tuple(training.reduction.independent(request.include))
    if request.by == "column" and (idle := set(request.include) - set(forced)):
        nmin, nmax = request.nmin - len(idle), request.nmax - len(idle)
        exclude = (*request.exclude, *idle)
        request = replace(request, include=forced, exclude=exclude, nmin=nmin, nmax=nmax)
    if SHARES_CORES.get():
        request = replace(request, threads=1)
    return best_subsets(training, request, criterion, quiet=True)


def _listed(training: Design, request: Request, search: Search | None) -> _Listed:
    """The best models of each size, by the exact search unless another is given."""
    if search is None:
        found = _found(training, request)
        return _Listed(found.models, found.sizes(training), found.rss)
    fits = [fit_columns(training, model) for model in search(training, request)]
    sizes, rss = np.array([fit.df for fit in fits], int), np.array([fit.deviance for fit in fits])
    return _Listed([fit.columns for fit in fits], sizes, rss)


def _nominal_sizes(training: Design, request: Request, sizes: Ints) -> Ints:
    """Sizes that count every included column, as they do on all the rows."""
    if request.by == "term":
        return sizes
    return sizes + len(request.include) - len(training.reduction.independent(request.include))


def size_tuning(
    request: Request, sizes: list[int], search: Search | None = None, counts_intercept: bool = True
) -> Tuning:
    """The best model that `search` finds at each of these sizes."""
    request = _for_samples(request, 1)

    def fit(training: Design) -> Floats:
        rows = np.full((len(sizes), 1 + len(training.names)), np.nan)
        found, uncounted = (
            _listed(training, request, search),
            not counts_intercept and training.intercept,
        )
        own = _nominal_sizes(training, request, found.sizes) - uncounted
        for model, size in zip(found.models, own, strict=True):
            if size in sizes:
                rows[sizes.index(size)] = fit_columns(training, model).coefficient_row
        return rows

    values = np.array(sizes, dtype=float)
    label = "" if counts_intercept else "Size (predictors, without the intercept)"
    return Tuning("size", values, values, fit, label=label)


def size_rule(
    design: Design,
    request: Request,
    size: int,
    best: int | None,
    search: Search | None = None,
    counts_intercept: bool = True,
) -> Tuning:
    """The model of one size and rank."""
    rank, whole = int(best or 1), int(size) + (not counts_intercept and design.intercept)
    narrow = _for_samples(request, rank)
    if search is None:
        tolerance = request.tolerances[whole - request.nmin]
        narrow = replace(narrow, nmin=whole, nmax=whole, tolerances=(tolerance,))

    def choose(training: Design) -> Sequence[Columns]:
        found = _listed(training, narrow, search)
        fitting = _nominal_sizes(training, narrow, found.sizes) == whole
        return [found.models[at] for at in np.flatnonzero(fitting)]

    return _rule(design, request, search, choose, rank, f"of size {size}")


def criterion_rule(
    design: Design,
    request: Request,
    penalty: Penalty = "BIC",
    sigma2: float | None = None,
    best: int | None = None,
    search: Search | None = None,
) -> Tuning:
    """The model of a rank by a criterion: of all models, or of those that `search` finds."""
    rank = int(best or 1)
    request = _for_samples(request, rank)

    def choose(training: Design) -> Sequence[Columns]:
        criterion = criterion_for(penalty, training, sigma2)
        if search is None:
            best = _found(training, request, criterion)
            return best.best_by(criterion, rank).models if best.models else ()
        found = _listed(training, request, search)
        return [found.models[at] for at in criterion.order(found.sizes, found.rss)]

    how = f"by {criterion_for(penalty, design, sigma2).name}"
    return _rule(design, request, search, choose, rank, how)


def _rule(
    design: Design,
    request: Request,
    search: Search | None,
    choose: Callable[[Design], Sequence[Columns]],
    rank: int,
    how: str,
) -> Tuning:
    """The rule that takes one of the models that `choose` ranks."""
    every_size = _for_samples(request, 1)

    def fit(training: Design) -> Floats:
        if len(models := choose(training)) < rank:
            raise InputError(f"The search finds no such model in these {training.nobs} rows.")
        return fit_columns(training, models[rank - 1]).coefficient_row

    def by_penalty(training: Design, costs: Floats) -> Bools:
        models, sizes, rss = _listed(training, every_size, search)
        chosen = (criterion_for(cost, training).order(sizes, rss)[0] for cost in costs)
        return holds_of([models[at] for at in chosen], len(training.names))

    units = {name: (j,) for j, name in enumerate(design.names)}
    if request.by == "term":
        units = {term.name: term.columns for term in design.terms if term.columns}
    candidates = {name: own for name, own in units.items() if own[0] not in request.exclude}
    subset = "best subset" if rank == 1 else f"subset of rank {rank}"
    return replace(
        rule_tuning(f"{subset} {how}", fit), candidates=candidates, by_penalty=by_penalty
    )
