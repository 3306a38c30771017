"""Forward selection, backward elimination and sequential replacement, column by column."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._core.arrays import Floats
from .._design.factorisation import Factorisation
from .._design.reduction import Reduction

Subset = tuple[int, ...]
Ranked = list[tuple[Subset, float]]
_TIE = 1e-12


def greedy_subsets(
    method: str, reduction: Reduction, forced: Subset, free: Subset, most: int, nbest: int
) -> Iterator[Ranked]:
    """For each size up to `most` in turn, the best subsets that the search meets, with their RSS.

    `forced` must be independent. Backward elimination gives its sizes from the largest down.
    """
    if method == "backward":
        return _backward(Factorisation(reduction, forced + free), len(forced), most, nbest)
    return _forward(Factorisation(reduction, forced), free, most, nbest, method == "seqrep")


def _forward(
    model: Factorisation, free: Subset, most: int, nbest: int, replace: bool
) -> Iterator[Ranked]:
    fixed = model.rank
    while model.rank < most:
        outside = _outside(model, free)
        rss, enters = model.with_each(outside)
        ranked = _least(np.where(enters, rss, np.inf), nbest)
        if not ranked:
            return
        met = {_subset([*model.basis, outside[j]]): rss[j] for j in ranked}
        model.add([outside[ranked[0]]])
        if replace:
            model = _replace(model, fixed, free, nbest, met)
        leader = _subset(model.basis)
        yield sorted(met.items(), key=lambda pair: (pair[0] != leader, pair[1]))[:nbest]


def _replace(
    model: Factorisation, fixed: int, free: Subset, nbest: int, met: dict[Subset, float]
) -> Factorisation:
    """Make the best exchange of one column until none lowers the RSS, noting runners-up."""
    while outside := _outside(model, free):
        rss, better = model.with_swaps(outside)[fixed:].ravel(), None
        for at in _least(rss, nbest):
            leaves, enters = divmod(at, len(outside))
            trial = model.copy()
            trial.remove([model.basis[fixed + leaves]])
            trial.add([outside[enters]])
            if not trial.aliased:
                met[_subset(trial.basis)] = trial.rss
                if trial.rss < (better or model).rss * (1 - 1e-10):
                    better = trial
        if better is None:
            break
        model = better
    return model


def _backward(model: Factorisation, fixed: int, most: int, nbest: int) -> Iterator[Ranked]:
    model.aliased.clear()
    if fixed < model.rank <= most:
        yield [(_subset(model.basis), model.rss)]
    while model.rank > fixed + 1:
        # Of columns that tie, the last leaves first.
        movable, rss = model.basis[fixed:][::-1], model.without_each()[fixed:][::-1]
        ranked = _least(rss, nbest)
        if model.rank - 1 <= most:
            yield [(_subset(set(model.basis) - {movable[j]}), rss[j]) for j in ranked]
        model.remove([movable[ranked[0]]])


def _outside(model: Factorisation, free: Subset) -> list[int]:
    inside = set(model.basis)
    return [j for j in free if j not in inside]


def _subset(columns: Iterable[int]) -> Subset:
    return tuple(sorted(columns))


def _least(rss: Floats, count: int) -> list[int]:
    """The positions of the least finite values. Rounding does not decide which comes first."""
    if not np.isfinite(rss).any():
        return []
    tied = np.maximum(rss, rss.min() + _TIE * abs(rss.min()))
    order = [tied.argmin()] if count == 1 else np.argsort(tied, kind="stable")[:count]
    return [int(j) for j in order if np.isfinite(rss[j])]
