"""Repeats a search for subsets on other rows: at each size, or to the one model of a rule."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.errors import InputError
from .._design.design import Design
from .._families import NegativeBinomial
from .._results.likelihood import hold_theta
from .._results.tuning import SHARES_CORES, Tuning, rule_tuning
from .._results.unpenalised import fit_columns
from .._search.criteria import Criterion, criterion_for
from .._search.request import Request
from .._search.solve import Subsets, best_subsets
from .result import Penalty, holds_of

Columns = tuple[int, ...]


class Search(NamedTuple):
    """A greedy method, and what finds its models."""

    method: str
    find: Callable[[Design, Request], Sequence[Columns]]


class _Listed(NamedTuple):
    models: Sequence[Columns]
    ranks: Ints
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


def _with_own_theta(training: Design) -> Design:
    """A search holds the full model's estimate of theta, which a sample must make for itself."""
    family = training.family
    if not (isinstance(family, NegativeBinomial) and family.origin == "held"):
        return training
    return hold_theta(replace(training, family=replace(family, origin="estimated")))


@dataclass(frozen=True, eq=False)
class _Searcher:
    """Searches samples silently, by the exact search unless another is given.

    A sample that lacks a level cannot estimate all that is included. Its models keep the sizes
    that they would have on all the rows, where the included columns have the rank `included`.
    """

    request: Request
    search: Search | None
    included: int

    @classmethod
    def of(cls, design: Design, request: Request, search: Search | None, nbest: int) -> _Searcher:
        request = replace(request, nbest=nbest, progress=False, delta=None, client=None)
        return cls(request, search, len(design.reduction.independent(request.include)))

    def lost(self, training: Design) -> int:
        return self.included - len(training.reduction.independent(self.request.include))

    def exact(self, training: Design, criterion: Criterion | None = None) -> Subsets:
        request = self.request
        if lost := self.lost(training):
            request = replace(request, nmin=request.nmin - lost, nmax=request.nmax - lost)
            kept = tuple(training.reduction.independent(request.include))
            idle = set(request.include) - set(kept)
            request = replace(request, include=kept, exclude=(*request.exclude, *idle))
        if SHARES_CORES.get():
            request = replace(request, threads=1)
        return best_subsets(training, request, criterion, quiet=True)

    def listed(self, training: Design) -> _Listed:
        """The best models of each size, with their ranks in these rows."""
        if self.search is None:
            found = self.exact(training)
            return _Listed(found.models, found.sizes(training), found.rss)
        fits = [fit_columns(training, model) for model in self.search.find(training, self.request)]
        ranks, rss = np.array([fit.df for fit in fits], int), np.array([f.deviance for f in fits])
        return _Listed([fit.columns for fit in fits], ranks, rss)

    def by_size(self, training: Design) -> Iterator[tuple[Columns, int]]:
        found = self.listed(training)
        return zip(found.models, (found.ranks + self.lost(training)).tolist(), strict=True)

    def by_criterion(self, training: Design, criterion: Criterion) -> Sequence[Columns]:
        if self.search is not None:
            models, ranks, rss = self.listed(training)
            return [models[at] for at in criterion.order(ranks, rss)]
        distinct = int(np.count_nonzero(np.bincount(training.rows().positions)))
        # Levels that these rows lack make the largest model smaller.
        if (
            self.request.nmax > distinct
            and training.rank_without(self.request.exclude) + training.intercept >= distinct
        ):
            raise InputError(
                f"Models of up to {self.request.nmax} coefficients fit any {distinct} rows "
                "perfectly. Give the search a smaller largest size."
            )
        found = self.exact(training, criterion)
        return found.best_by(criterion, self.request.nbest).models if found.models else ()

    def by_penalty(self, training: Design, costs: Floats) -> Bools:
        training = _with_own_theta(training)
        models, ranks, rss = self.listed(training)
        chosen = (criterion_for(cost, training).order(ranks, rss)[0] for cost in costs)
        return holds_of([models[at] for at in chosen], len(training.names))


def size_tuning(
    design: Design,
    request: Request,
    sizes: list[int],
    search: Search | None = None,
    counts_intercept: bool = True,
) -> Tuning:
    """The best model that `search` finds at each of these sizes."""
    searcher = _Searcher.of(design, request, search, 1)
    uncounted = design.intercept and not counts_intercept

    def fit(training: Design) -> Floats:
        training = _with_own_theta(training)
        rows = np.full((len(sizes), 1 + len(training.names)), np.nan)
        for model, size in searcher.by_size(training):
            if size - uncounted in sizes:
                rows[sizes.index(size - uncounted)] = fit_columns(training, model).coefficient_row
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
    rank, whole = int(best or 1), int(size) + (design.intercept and not counts_intercept)
    narrow = request
    if search is None:
        tolerance = request.tolerances[whole - request.nmin]
        narrow = replace(request, nmin=whole, nmax=whole, tolerances=(tolerance,))
    searcher = _Searcher.of(design, narrow, search, rank)

    def choose(training: Design) -> Sequence[Columns]:
        return [model for model, own in searcher.by_size(training) if own == whole]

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
    searcher = _Searcher.of(design, request, search, rank)

    def choose(training: Design) -> Sequence[Columns]:
        return searcher.by_criterion(training, criterion_for(penalty, training, sigma2))

    # The default has a name even in a family with no likelihood, where only `choose` must fail.
    name = "BIC" if penalty == "BIC" else criterion_for(penalty, design, sigma2).name
    return _rule(design, request, search, choose, rank, f"by {name}")


def _rule(
    design: Design,
    request: Request,
    search: Search | None,
    choose: Callable[[Design], Sequence[Columns]],
    rank: int,
    how: str,
) -> Tuning:
    """The rule that takes one of the models that `choose` ranks."""
    by_penalty = _Searcher.of(design, request, search, 1).by_penalty

    def fit(training: Design) -> Floats:
        training = _with_own_theta(training)
        if len(models := choose(training)) < rank:
            raise InputError(f"The search finds no such model in these {training.nobs} rows.")
        return fit_columns(training, models[rank - 1]).coefficient_row

    units: dict[str, Columns] = {name: (j,) for j, name in enumerate(design.names)}
    if request.by == "term":
        units = {term.name: term.columns for term in design.terms if term.columns}
    candidates = {name: own for name, own in units.items() if own[0] not in request.exclude}
    subset = "subset" if rank == 1 else f"subset of rank {rank}"
    if search is not None:  # it need not find the best subset, so is not called that
        subset = f"{search.method} {subset}"
    elif rank == 1:
        subset = f"best {subset}"
    return replace(
        rule_tuning(f"{subset} {how}", fit), candidates=candidates, by_penalty=by_penalty
    )
