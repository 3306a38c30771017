"""The first model of a search: a formula and data, a matrix, or a fit."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.arguments import one_of
from .._core.errors import FormulaError, InputError, InputTypeError, LmSubsetsError, listed
from .._design.build import build_design
from .._design.design import Design
from .._results.base import Result
from .._results.generics import fitted_model
from .._results.likelihood import FAMILIES
from .._tables.table import require_table
from .._validation.fixed import fit_columns
from .coding import encoder_of

# A term as its variables' texts.
Factors = tuple[str, ...]
_DEFAULTS = {"na_action": "omit", "intercept": True}


@dataclass(frozen=True, eq=False)
class Start:
    """A model's terms, and what it takes to make the design of other terms on its data.

    `variables` must all be present in a row for it to be used. `origin` is the data and the
    arguments of `build_design`, where they are known; `design` is one that is already made.
    """

    response: str
    terms: tuple[Factors, ...]
    offsets: tuple[str, ...]
    variables: tuple[str, ...]
    family: str
    origin: tuple[Any, Mapping[str, Any]] | None
    design: Design | None = None

    def design_with(self, terms: Sequence[Factors]) -> Design:
        """A design that has these terms, on those of the model's rows that are complete in them."""
        known = set() if self.design is None else {frozenset(t.factors) for t in self.design.terms}
        lacking = [":".join(term) for term in terms if frozenset(term) not in known]
        if self.design is not None and not lacking:
            return self.design
        if self.origin is None:
            raise InputError(
                f"The model's matrix has no column {listed(lacking)}. To go beyond its columns, "
                "start from a formula and data."
            )
        data, options = self.origin
        used = {variable for term in terms for variable in term}
        if self.design is not None and options.get("contrasts"):
            options = {**options, "contrasts": _contrasts_of(used, options["contrasts"])}
        right = " + ".join([*map(":".join, terms), *self.offsets]) or "1"
        right += "".join(f" - {variable}" for variable in self.variables if variable not in used)
        return build_design(f"{self.response} ~ {right}", data, **options)


def _contrasts_of(variables: set[str], contrasts: Mapping[str, Any]) -> dict[str, Any]:
    def bare(text: str) -> str:
        return text.translate(str.maketrans('"', "'", " `"))

    wanted = set(map(bare, variables))
    return {name: coding for name, coding in contrasts.items() if bare(str(name)) in wanted}


def read_start(first: Any, data: Any = None, family: str | None = None, **options: Any) -> Start:
    if is_fit(first):
        given = {"data": data, **options}
        extra = [name for name, value in given.items() if not _is_default(name, value)]
        start = _of_fit(first)
        if extra := extra + ["family"] * (family not in (None, start.family)):
            raise InputTypeError(
                f"A fit brings its own {listed(extra)}. To change that, start from a formula and "
                "data. Give a scope by name, as scope=."
            )
        return start
    if not options:
        raise InputTypeError(f"Expected a fit, such as lm() returns; got {type(first).__name__}.")
    options["family"] = one_of("family", "gaussian" if family is None else family, FAMILIES)
    if isinstance(first, str):
        return _of_formula(first, data, options)
    design = build_design(first, data, **options)
    return _of_design(design, range(len(design.names)), options["family"])


def is_fit(value: Any) -> bool:
    """A table can have a column of any name, so the question is put to the type."""
    packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return isinstance(value, Result) or "statsmodels" in packages


def _is_default(name: str, value: Any) -> bool:
    return value == _DEFAULTS[name] if name in _DEFAULTS else value is None


def _of_formula(formula: str, data: Any, options: dict[str, Any]) -> Start:
    from .._formulas.terms import parse_formula

    if hasattr(type(data), "_as_design"):
        columns = data._sample.table().names
    else:
        columns = [] if data is None else require_table(data, "data").names
    parsed = parse_formula(formula, columns)
    if parsed.response is None:
        raise FormulaError(f"The formula {formula!r} has no response. Write it as 'y ~ x'.")
    options = options if parsed.intercept else options | {"intercept": False}
    variables = tuple(v for v in parsed.variables if v not in (parsed.response, *parsed.offsets))
    family, origin = options["family"], (data, options)
    return Start(parsed.response, parsed.terms, parsed.offsets, variables, family, origin)


def _of_fit(fit: Any) -> Start:
    if not isinstance(fit, Result) and not hasattr(fit, "_fitted"):
        model = getattr(fit, "model", None)
        if isinstance(getattr(model, "formula", None), str):
            return _of_formula_fit(fit)
    own = fitted_model(fit)
    return _of_design(own.design, getattr(fit, "_requested", own.columns), own.family)


def _of_design(design: Design, columns: Sequence[int], family: str) -> Start:
    encoder = encoder_of(design)
    if len(columns) == len(design.names):
        terms = tuple(term.factors for term in design.terms)
    else:
        from .._formulas.terms import parse_formula

        terms = parse_formula(encoder.formula(columns)).terms
    if origin := getattr(encoder, "origin", None):
        origin = origin[0], {**origin[1], "intercept": design.intercept, "family": family}
    variables = [text for term in design.terms for text in term.factors]
    variables += [variable.text for variable in encoder.removed]
    offsets = tuple(variable.text for variable in encoder.offsets)
    distinct = tuple(dict.fromkeys(variables))
    return Start(encoder.response.text, terms, offsets, distinct, family, origin, design)


def _of_formula_fit(fit: Any) -> Start:
    """Read a statsmodels formula here, and check that it means what it meant there."""
    from .._results.foreign import family_of, weights_and_offset

    family, model = family_of(fit), fit.model
    frame, options = model.data.frame, dict[str, Any](family=family)
    fitted = _fitted_positions(model)
    for name, values in zip(("weights", "offset"), weights_and_offset(fit), strict=True):
        if values is not None:
            options[name] = np.full(len(frame), np.nan)
            options[name][fitted] = values
    advice = "Give step() a formula and the data."
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            start = _of_formula(model.formula, frame, options)
            design = start.design_with(start.terms)
        except LmSubsetsError as error:
            raise type(error)(f"The fit's formula cannot be read here. {error} {advice}") from error
        ours = fit_columns(design, range(len(design.names)), family)
    theirs = fit.deviance if hasattr(model, "family") else fit.ssr
    if design.nobs != len(fitted) or not math.isclose(ours.deviance, theirs, rel_tol=1e-6):
        raise InputError(
            f"By R's rules, {model.formula!r} is not the model that statsmodels fitted, or its "
            f"data has changed since. {advice}"
        )
    return replace(start, design=design)


def _fitted_positions(model: Any) -> np.ndarray:
    index, labels = model.data.frame.index, model.data.row_labels
    if len(labels) < len(index) and index.is_unique:
        return index.get_indexer(labels)
    return np.delete(np.arange(len(index)), getattr(model.data, "missing_row_idx", None) or [])
