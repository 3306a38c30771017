"""What a search is asked for, checked against its design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import flag, one_of, real_number, whole_number
from .._core.cores import thread_count
from .._core.errors import InputError, InputTypeError, LimitError, listed
from .._core.types import By, TermSelection, Tolerance
from .._design.design import Design

if TYPE_CHECKING:
    from distributed import Client

MOST_MODELS = 200_000


@dataclass(frozen=True)
class Request:
    """Columns are positions in the design. Sizes count the intercept.

    `groups` are the free columns that enter together, and `margins[i]` are the groups that
    group i cannot enter without. `tolerances` has a value for each size from `nmin` to `nmax`.
    """

    nbest: int
    nmin: int
    nmax: int
    include: tuple[int, ...]
    exclude: tuple[int, ...]
    groups: tuple[tuple[int, ...], ...]
    margins: tuple[tuple[int, ...], ...]
    tolerances: tuple[float, ...]
    by: str
    time_limit: float | None
    threads: int
    progress: bool | None
    client: Client | None = None
    delta: float | None = None

    def __getstate__(self) -> dict[str, object]:
        """A result outlives its cluster."""
        return vars(self) | {"client": None}

    def candidate_names(self, design: Design) -> dict[int, str]:
        """For each column, its own name or, where whole terms are chosen, its term's."""
        if self.by == "term":
            return {j: term.name for term in design.terms for j in term.columns}
        return dict(enumerate(design.names))

    def sizes(self, intercept: bool) -> list[int]:
        """The sizes from `nmin` to `nmax` that whole groups can add up to."""
        sums = 1 << (len(self.include) + intercept)
        for group in self.groups:
            sums |= sums << len(group)
        return [size for size in range(self.nmin, self.nmax + 1) if sums >> size & 1]


def make_request(
    design: Design,
    *,
    nbest: int | None = 1,
    nmin: int | None = None,
    nmax: int | None = None,
    include: TermSelection = None,
    exclude: TermSelection = None,
    tolerance: Tolerance = 0,
    by: By = "column",
    hierarchy: bool = False,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    client: Client | None = None,
    delta: float | None = None,
    each_size: bool = True,
) -> Request:
    """Check the arguments of `lmSubsets` and `lmSelect`, and turn names into positions.

    With `delta` and no `nbest`, the list has one place more than can be kept, to show an overflow.
    """
    is_open_ended = nbest is None and delta is not None
    nbest = MOST_MODELS + 1 if is_open_ended else whole_number("nbest", nbest, 1)
    by = one_of("by", by, ("column", "term"))
    if flag("hierarchy", hierarchy) and by != "term":
        raise InputError('hierarchy=True is a rule about whole terms, so it needs by="term".')
    included, excluded, groups, margins = _candidates(design, include, exclude, by, hierarchy)
    smallest, largest = _size_range(design, nmin, nmax, *_ranks(design, included, excluded, by))
    most = min(nbest * (largest - smallest + 1 if each_size else 1), 2 ** len(groups))
    if most > MOST_MODELS and not is_open_ended:
        raise LimitError(
            f"nbest={nbest}{' for each size' * each_size} would keep up to {most:,} models; the "
            f"limit is {MOST_MODELS:,}. Lower nbest{', or narrow nmin and nmax' * each_size}."
        )
    if client is not None and not hasattr(client, "nthreads"):
        raise InputTypeError(f"client must be a Dask Client; got a {type(client).__name__}.")
    return Request(
        min(nbest, 2 ** len(groups)),
        smallest,
        largest,
        included,
        excluded,
        groups,
        margins,
        _tolerances(tolerance, smallest, largest, len(design.names) + design.intercept),
        by,
        None if time_limit is None else real_number("time_limit", time_limit, 0, strict=True),
        thread_count(n_jobs),
        None if progress is None else flag("progress", progress),
        client,
        None if delta is None else real_number("delta", delta, 0),
    )


Positions = tuple[int, ...]


def _candidates(
    design: Design, include: TermSelection, exclude: TermSelection, by: str, hierarchy: bool
) -> tuple[Positions, Positions, tuple[Positions, ...], tuple[Positions, ...]]:
    """Included columns, excluded columns, free groups, and each group's margins."""
    if design.intercept and _names_intercept(exclude) and "Intercept" not in design.names:
        raise InputError("exclude cannot take the intercept. Use intercept=False, or `- 1`.")
    included = set(design.find_columns("include", include))
    excluded = set(design.find_columns("exclude", exclude))
    if both := sorted(included & excluded):
        names = listed(design.names[j] for j in both)
        raise InputError(f"{names} cannot be both included and excluded.")
    if by == "column":
        free = [(j,) for j in range(len(design.names)) if j not in included and j not in excluded]
        return tuple(sorted(included)), tuple(sorted(excluded)), tuple(free), ((),) * len(free)

    for argument, chosen in (("include", included), ("exclude", excluded)):
        for term in design.terms:
            if chosen & set(term.columns) and not chosen >= set(term.columns):
                raise InputError(
                    f'With by="term", {argument} takes all of {term.name!r} or none of it.'
                )
    terms = sorted((term for term in design.terms if term.columns), key=lambda t: len(t.factors))
    forced = [term for term in terms if term.columns[0] in included]
    barred = [term for term in terms if term.columns[0] in excluded]
    if hierarchy:
        forced += [term for term in terms if any(map(term.is_margin_of, forced))]
        barred += [term for term in terms if any(other.is_margin_of(term) for other in barred)]
        if clash := [term.name for term in terms if term in forced and term in barred]:
            raise InputError(
                f"With hierarchy=True, an included interaction needs a term that is excluded: "
                f"see {listed(clash)}."
            )
    terms = [term for term in terms if term not in forced and term not in barred]
    return (
        tuple(sorted({j for term in forced for j in term.columns})),
        tuple(sorted({j for term in barred for j in term.columns})),
        tuple(term.columns for term in terms),
        tuple(
            tuple(i for i, other in enumerate(terms) if hierarchy and other.is_margin_of(term))
            for term in terms
        ),
    )


def _names_intercept(wanted: TermSelection) -> bool:
    items = wanted if isinstance(wanted, list | tuple | set) else [wanted]
    return any(isinstance(item, str) and item in ("Intercept", "(Intercept)") for item in items)


def _ranks(design: Design, included: Positions, excluded: Positions, by: str) -> tuple[int, int]:
    """The sizes of the smallest and the largest model. Terms count only what they add."""
    least, most = len(included), len(design.names) - len(excluded)
    if by == "term" and included:
        least = len(design.reduction.independent(included))
    if by == "term" and most + design.intercept > design.nobs:
        rank = design.rank_without(excluded)
        most = rank if rank + design.intercept < design.nobs else most
    return least + design.intercept, most + design.intercept


def _size_range(
    design: Design, nmin: int | None, nmax: int | None, least: int, most: int
) -> tuple[int, int]:
    if most == 0:
        raise InputError("There is no intercept and no predictor left to choose from.")
    if nmax is None and most > design.nobs:
        raise InputError(
            f"There are more columns ({most}) than rows ({design.nobs}), so large models fit any "
            "response perfectly. Give nmax, the largest size to search, such as nmax=4."
        )
    smallest = 1 if nmin is None else whole_number("nmin", nmin)
    largest = most if nmax is None else whole_number("nmax", nmax, 1)
    if nmin is not None and nmax is not None and smallest > largest:
        raise InputError(f"nmin ({smallest}) is above nmax ({largest}).")
    if largest < least:
        raise InputError(
            f"nmax is {largest}, but the intercept and the included columns already make {least}."
        )
    if max(smallest, least) > min(most, design.nobs):
        raise InputError(
            f"nmin and include ask for a size of at least {max(smallest, least)}, but there are "
            f"only {most} columns, with any intercept, and {design.nobs} rows."
        )
    return max(smallest, least, 1), min(largest, most, design.nobs)


def _tolerances(tolerance: Tolerance, nmin: int, nmax: int, columns: int) -> tuple[float, ...]:
    sizes = range(nmin, nmax + 1)
    if isinstance(tolerance, pd.Series) and set(tolerance.index) <= set(sizes):
        tolerance = tolerance.to_dict()
    if isinstance(tolerance, Mapping):
        if unknown := [size for size in tolerance if size not in sizes]:
            raise InputError(f"tolerance has size {listed(unknown)}, outside {nmin} to {nmax}.")
        values = [tolerance.get(size, 0) for size in sizes]
    elif isinstance(tolerance, str) or not np.iterable(tolerance):
        return (real_number("tolerance", tolerance, minimum=0),) * len(sizes)
    else:
        values = list(tolerance)
        if len(values) == columns:
            values = values[nmin - 1 : nmax]
        elif len(values) != len(sizes):
            raise InputError(
                f"tolerance needs one value, or one for each size from {nmin} to {nmax}, or from "
                f"1 to {columns}; got {len(values)}."
            )
    return tuple(real_number("tolerance", value, minimum=0) for value in values)
