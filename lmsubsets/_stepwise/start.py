"""The first model of a search: a formula and data, a matrix, or a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._core.errors import InputError, InputTypeError, listed, warn
from .._core.types import DataOrResponse, FamilyLike
from .._design.build import build_design
from .._design.design import Design
from .._design.encoder import encoder_of
from .._design.options import Options, contrasts_of
from .._design.origin import Origin, column_names
from .._families import Family, family_named
from .._results.base import AnyFit
from .._results.foreign import design_of_formula_fit, has_own_covariance, is_fit, is_formula_fit
from .._results.generics import fitted_model
from .._results.unpenalised import is_unpenalised

# A term as its variables' texts.
Factors = tuple[str, ...]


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
    family: Family
    origin: Origin | None
    design: Design | None = None

    def design_with(self, terms: Sequence[Factors]) -> Design:
        """A design that has these terms, on those of the model's rows that are complete in them."""
        known = set() if self.design is None else {frozenset(t.factors) for t in self.design.terms}
        lacking = [":".join(term) for term in terms if frozenset(term) not in known]
        if self.design is not None and not lacking:
            return self.design
        if self.origin is None:
            raise InputError(
                f"The model has no term {listed(lacking)}, and no data to make one from, since it "
                "was fitted to a matrix or has been pickled. Start from a formula and the data."
            )
        data, options = self.origin.data, self.origin.options
        used = {variable for term in terms for variable in term}
        if self.design is not None and options.contrasts:
            options = replace(options, contrasts=contrasts_of(used, options.contrasts))
        right = " + ".join([*map(":".join, terms), *self.offsets]) or "1"
        right += "".join(f" - {variable}" for variable in self.variables if variable not in used)
        return build_design(self.origin.dialect(f"{self.response} ~ {right}"), data, options)


def read_start(
    first: Any, data: DataOrResponse, options: Options, family: FamilyLike | None
) -> Start:
    """From the arguments of `step`. `family` is None unless it was given."""
    if is_fit(first):
        start = start_of_fit(first)
        is_given = {
            "data": data is not None,
            **dict.fromkeys(options.by_row, True),
            "na_action": options.na_action != "omit",
            "intercept": not options.intercept,
            "contrasts": options.contrasts is not None,
            "family": family is not None and str(family_named(family)) != str(start.family),
        }
        if extra := [name for name, given in is_given.items() if given]:
            raise InputTypeError(
                f"A fit brings its own {listed(extra)}. To change that, start from a formula."
            )
        return start
    options = options if family is None else replace(options, family=family)
    if isinstance(first, str):
        return _of_formula(first, data, options)
    return _of_design(build_design(first, data, options))


def _of_formula(formula: str, data: DataOrResponse, options: Options) -> Start:
    from .._design.from_formula import parse_model

    response, parsed = parse_model(formula, column_names(data))
    options = options if parsed.intercept else replace(options, intercept=False)
    variables = tuple(v for v in parsed.variables if v not in (response, *parsed.offsets))
    family, origin = family_named(options.family), Origin(data, options)
    return Start(response, parsed.terms, parsed.offsets, variables, family, origin)


def start_of_fit(fit: AnyFit) -> Start:
    if not is_fit(fit):
        raise InputTypeError(f"Expected a fit, such as lm() returns; got {type(fit).__name__}.")
    start = _of_design(design_of_formula_fit(fit)) if is_formula_fit(fit) else _of_model(fit)
    if has_own_covariance(fit):
        warn(
            "Terms are compared by the usual likelihood, and the results have the usual standard "
            "errors, not this fit's own. For robust ones, use refit().model.fit(cov_type=...)."
        )
    return start


def _of_model(fit: AnyFit) -> Start:
    own = fitted_model(fit)
    if not is_unpenalised(own):
        raise InputTypeError(
            "Terms are added and dropped by least squares or maximum likelihood, and this fit is "
            "penalised or smoothed. Start from an lm() fit of its variables."
        )
    return _of_design(own.design, own.asked)


def _of_design(design: Design, columns: Sequence[int] | None = None) -> Start:
    encoder = encoder_of(design)
    if columns is None or len(columns) == len(design.names):
        terms = tuple(term.factors for term in design.terms)
    else:
        from .._formulas.terms import parse_formula

        terms = parse_formula(encoder.formula(columns)).terms
    if origin := encoder.origin:
        options = replace(origin.options, intercept=design.intercept, family=design.family)
        origin = replace(origin, options=options)
    variables = [text for term in design.terms for text in term.factors]
    variables += [variable.text for variable in encoder.removed]
    offsets = tuple(variable.text for variable in encoder.offsets)
    distinct = tuple(dict.fromkeys(variables))
    return Start(encoder.response.text, terms, offsets, distinct, design.family, origin, design)
