"""Runs one of leaps' searches on a design, or on each of its training folds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, read_only
from .._core.errors import InputError, warn
from .._core.progress import progress_bar
from .._design.design import Design
from .._listing.tuning import Search
from .._search.dependence import dependencies
from .._search.request import Request
from .._search.solve import best_subsets
from .greedy import Subset, greedy_subsets

METHODS = {
    "exhaustive": "exhaustive",
    "forward": "forward selection",
    "backward": "backward elimination",
    "seqrep": "sequential replacement",
}


@dataclass(frozen=True, eq=False)
class Found:
    """Models in order of size and then RSS, and whether each is proven the best of its rank."""

    models: tuple[Subset, ...]
    rss: Floats
    optimal: bool
    interrupted: bool = False


def find_subsets(design: Design, request: Request, method: str, quiet: bool = False) -> Found:
    """The search's models. If `quiet`, as in a training fold, nothing is checked or said."""
    if method == "exhaustive":
        exact = best_subsets(design, request, quiet=quiet)
        return Found(exact.models, exact.rss, exact.finished, exact.interrupted)
    free = tuple(j for group in request.groups for j in group)
    if not quiet:
        check_columns(design, request.include, free, "No model holds a whole dependency.")
    forced = tuple(design.reduction.independent(request.include))
    idle = tuple(set(request.include) - set(forced))
    most = request.nmax - design.intercept - len(idle)
    sizes = greedy_subsets(method, design.reduction, forced, free, most, request.nbest)
    met = []
    with progress_bar(request.progress, METHODS[method], total=most - len(forced)) as bar:
        for ranked in sizes:
            met += ranked
            bar.update()
    if not met and not quiet:
        raise InputError("No free column adds anything to the intercept and the forced columns.")
    met.sort(key=lambda pair: len(pair[0]))
    models = tuple(tuple(sorted(model + idle)) for model, _ in met)
    return Found(models, read_only(np.array([rss for _, rss in met])), False)


def check_columns(design: Design, forced: Subset, free: Subset, consequence: str) -> None:
    """Refuse a constant response and dependent forced columns, and name other dependencies."""
    if not design.reduction.varies[-1]:
        raise InputError(f"The response {design.response!r} is constant: nothing can explain it.")
    if forced and (found := dependencies(design, list(forced))):
        raise InputError(f"The columns that are in every model are linearly dependent: {found}.")
    columns = sorted(forced + free)
    wide = len(columns) + design.intercept > design.nobs
    if not wide and len(design.reduction.independent(columns)) == len(columns):
        return
    if found := dependencies(design, columns, wide):
        warn(f"Some columns are linearly dependent: {found}. {consequence}")


def quiet_search(method: str) -> Search | None:
    """A greedy method's search, as it runs on a training fold; None for the exact one."""
    if method == "exhaustive":
        return None
    return Search(
        method, lambda rows, request: find_subsets(rows, request, method, quiet=True).models
    )
