"""Repeats a search for subsets on other rows: at each size, or to the one model of a rule."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError
from .._design.design import Design
from .._results.tuning import Tuning, rule_tuning
from .._results.unpenalised import quiet_fit
from .._search.criteria import Criterion, criterion_for
from .._search.request import Request
from .._search.solve import Subsets, best_subsets
from .result import Penalty

Search = Callable[[Design, Request], Sequence[tuple[int, ...]]]


@dataclass(frozen=True)
class KeptPenalty:
    """A result's `penalty`. A function that pickle cannot store is lost, and the result is not."""

    penalty: Penalty | None

    def __reduce__(self) -> tuple[type[KeptPenalty], tuple[Penalty | None]]:
        try:
            pickle.dumps(self.penalty)
        except (pickle.PicklingError, AttributeError, TypeError):
            return KeptPenalty, (None,)
        return KeptPenalty, (self.penalty,)

    def __deepcopy__(self, memo: object) -> KeptPenalty:
        return self

    def get(self) -> Penalty:
        if self.penalty is None:
            raise InputError(
                "This result's penalty was a function that pickle could not store, so its choice "
                "cannot be repeated. Call lmSelect again."
            )
        return self.penalty


def _found(training: Design, request: Request, criterion: Criterion | None = None) -> Subsets:
    request = replace(request, progress=False, delta=None, client=None)
    return best_subsets(training, request, criterion, quiet=True)


def _exact(training: Design, request: Request) -> Sequence[tuple[int, ...]]:
    return _found(training, request).models


def size_tuning(
    request: Request, sizes: list[int], search: Search = _exact, counts_intercept: bool = True
) -> Tuning:
    """The best model that `search` finds at each of these sizes."""
    request = replace(request, nbest=1, progress=False)

    def fit(training: Design) -> Floats:
        rows = np.full((len(sizes), 1 + len(training.names)), np.nan)
        for model in search(training, request):
            if (size := len(model) + (counts_intercept and training.intercept)) in sizes:
                rows[sizes.index(size)] = quiet_fit(training, model).coefficient_row
        return rows

    values = np.array(sizes, dtype=float)
    label = "" if counts_intercept else "Size (predictors, without the intercept)"
    return Tuning("size", values, values, fit, label=label)


def size_rule(
    request: Request, size: int, best: int | None, search: Search | None = None, uncounted: int = 0
) -> Tuning:
    """The model of one size and rank. `uncounted` is 1 where `size` leaves out an intercept."""
    rank, whole = int(best or 1), int(size) + uncounted
    request = replace(request, nbest=rank, progress=False)
    if search is None:
        tolerance = request.tolerances[whole - request.nmin]
        request = replace(request, nmin=whole, nmax=whole, tolerances=(tolerance,))

    def fit(training: Design) -> Floats:
        found = (search or _exact)(training, request)
        models = [model for model in found if len(model) + training.intercept == whole]
        return _ranked(training, models, rank)

    return rule_tuning(f"{_ordinal(rank)} of size {size}", fit)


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
    request = replace(request, nbest=rank, progress=False)

    def fit(training: Design) -> Floats:
        criterion = criterion_for(penalty, training, sigma2)
        if search is None:
            found = _found(training, request, criterion)
            models = list(found.best_by(criterion, rank).models) if found.models else []
        else:
            fits = [quiet_fit(training, model) for model in search(training, request)]
            sizes, rss = np.array([m.df for m in fits], int), np.array([m.deviance for m in fits])
            models = [fits[at].columns for at in criterion.order(sizes, rss)]
        return _ranked(training, models, rank)

    return rule_tuning(f"{_ordinal(rank)} by {criterion_for(penalty, design, sigma2).name}", fit)


def _ordinal(rank: int) -> str:
    return "best subset" if rank == 1 else f"subset of rank {rank}"


def _ranked(training: Design, models: Sequence[tuple[int, ...]], rank: int) -> Floats:
    if len(models) < rank:
        raise InputError(f"The search finds no such model in these {training.nobs} rows.")
    return quiet_fit(training, models[rank - 1]).coefficient_row
