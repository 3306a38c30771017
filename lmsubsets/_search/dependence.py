"""Checks on the response, and words for the linear dependencies among the candidates."""

from __future__ import annotations

import numpy as np

from .._core.errors import InputError, listed, warn
from .._design.design import Design
from .request import Request

_MOST_DEPENDENCIES_NAMED = 5
_CONSEQUENCES = {
    "column": "Each stays a candidate, and no model that holds a whole dependency is reported.",
    "term": "A model's size is its rank, and its aliased columns are left out, as by lm().",
}


def check_dependence(design: Design, request: Request, all_independent: bool) -> None:
    reduction = design.reduction
    is_at_an_end = not design.family.is_least_squares and design.family.is_at_one_end(
        design.rows().y
    )
    if reduction.norms[-1] <= reduction.noise[-1] or is_at_an_end:
        raise InputError(
            f"The response {design.response!r} is constant, so there is nothing to explain."
        )
    if not 1e-140 < reduction.norms[-1] < 1e140:
        raise InputError(
            f"The squares of the response {design.response!r} are out of range. Rescale it."
        )
    if all_independent:
        return
    if request.by == "column" and (found := dependencies(design, list(request.include))):
        raise InputError(f"The included columns are linearly dependent: {found}.")
    columns = sorted({*request.include, *(j for group in request.groups for j in group)})
    wide = len(columns) + design.intercept > design.nobs
    if found := dependencies(design, columns, wide):
        warn(f"Some columns are linearly dependent: {found}. {_CONSEQUENCES[request.by]}")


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
