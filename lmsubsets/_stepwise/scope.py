"""From the `scope` argument to terms, on one set of rows."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from .._core.errors import InputError, InputTypeError, listed
from .._design.build import is_formulaic
from .._design.design import Design, Term
from .._design.origin import column_names
from .._formulas.syntax import quoted
from .._results.base import AnyFit
from .._results.foreign import is_fit
from .coding import coding_for
from .search import Scope
from .start import Factors, Start, start_of_fit

# A formula, a list of terms, or a fit.
Bound: TypeAlias = "str | Iterable[str] | AnyFit"


def read_scope(
    start: Start, scope: Bound | Mapping[str, Bound] | None, holds_start: bool = True
) -> tuple[Scope, list[str]]:
    """The scope, and what must be said of its rows. The upper scope must hold the first model."""
    bounds = dict(scope) if isinstance(scope, Mapping) else {"upper": scope}
    if unknown := set(bounds) - {"lower", "upper"}:
        raise InputError(f'The keys of scope are "lower" and "upper"; got {listed(unknown)}.')
    lower = () if bounds.get("lower") is None else _terms(start, bounds["lower"])
    upper = start.terms if bounds.get("upper") is None else _terms(start, bounds["upper"])
    if beyond := _outside(lower, start.terms):
        raise InputError(f"The lower scope has {_names(beyond)}, which the first model lacks.")
    if holds_start and (beyond := _outside(start.terms, upper)):
        raise InputError(
            f"The upper scope lacks {_names(beyond)}, which the first model has. To add to that "
            'model, write the scope as "~ . + a + b".'
        )
    if bounds.get("lower") is not None and bounds.get("upper") is None:
        upper = ()  # as in R, a lower scope alone lets nothing come back
    design = start.design_with([*start.terms, *_outside(upper, start.terms)])
    first, kept, largest = (_find(design.terms, terms) for terms in (start.terms, lower, upper))
    coding = coding_for(design, first, largest)
    return Scope(coding, first, kept, largest), _lost_rows(start, design)


def named_terms(start: Start, scope: Bound, model: Sequence[Term]) -> list[Term]:
    """The terms of the model that `scope` names."""
    wanted = _terms(start, scope)
    if beyond := _outside(wanted, start.terms):
        raise InputError(f"scope has {_names(beyond)}, which the model lacks.")
    return list(_find(model, wanted))


def _terms(start: Start, bound: Any) -> tuple[Factors, ...]:
    from .._formulas.terms import parse_formula

    if is_fit(bound):
        return start_of_fit(bound).terms
    if is_formulaic(bound):
        from .._design.from_formulaic import as_text

        bound = as_text(bound)
    if not isinstance(bound, str):
        names: list[Any] = list(bound) if np.iterable(bound) else [None]
        # A column's name is only a name, whatever it looks like.
        columns = _column_names(start)
        if not all(
            isinstance(name, str) and (name in columns or "~" not in name) for name in names
        ):
            raise InputTypeError(
                f"A scope is a formula, a list of terms or a fit; got {bound!r:.60}. For two "
                'bounds, write scope={"lower": ..., "upper": ...}.'
            )
        bound = " + ".join(quoted(name) if name in columns else name for name in names) or "1"
    parsed = parse_formula(bound, dot=start.terms)
    if added := set(parsed.offsets) - set(start.offsets):
        raise InputError(f"An offset cannot be chosen. Put {listed(added)} in the first model.")
    return tuple(term for term in parsed.terms if term != (start.response,))


def _column_names(start: Start) -> set[str]:
    if start.origin is None:
        return set(start.design.names if start.design else ())
    return set(column_names(start.origin.data))


def _outside(terms: Sequence[Factors], others: Sequence[Factors]) -> list[Factors]:
    known = set(map(frozenset, others))
    return [term for term in terms if frozenset(term) not in known]


def _names(terms: Sequence[Factors]) -> str:
    return listed(map(":".join, terms))


def _find(terms: Sequence[Term], wanted: Sequence[Factors]) -> tuple[Term, ...]:
    known = {frozenset(term.factors): term for term in terms}
    return tuple(known[frozenset(factors)] for factors in wanted)


def _lost_rows(start: Start, design: Design) -> list[str]:
    """Says so if the scope's missing values take rows from the first model."""
    own = start.design
    if own is None and design.n_missing and design.has_rows and start.origin:
        origin = replace(start.origin, options=replace(start.origin.options, contrasts=None))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            own = replace(start, origin=origin).design_with(())
    if own is None or own.nobs == design.nobs:
        return []
    return [
        f"The scope has missing values, so every model is fitted to the {design.nobs} rows that "
        f"are complete in all of it. The first model alone has {own.nobs}."
    ]
