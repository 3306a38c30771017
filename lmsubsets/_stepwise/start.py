"""The first model of a search: a formula and data, a matrix, or a fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._core.arguments import one_of
from .._core.errors import FormulaError, InputError, InputTypeError, listed, warn
from .._design.build import build_design
from .._design.design import Design
from .._results.foreign import is_fit, is_formula_fit
from .._results.foreign_formula import design_of_formula_fit
from .._results.generics import fitted_model
from .._results.likelihood import FAMILIES
from .._results.unpenalised import is_unpenalised
from .._tables.table import require_table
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
                f"The model has no term {listed(lacking)}, and no data to make one from, since it "
                "was fitted to a matrix or has been pickled. Start from a formula and the data."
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
                f"A fit brings its own {listed(extra)}. To change that, start from a formula."
            )
        return start
    if not options:
        raise InputTypeError(f"Expected a fit, such as lm() returns; got {type(first).__name__}.")
    options["family"] = one_of("family", "gaussian" if family is None else family, FAMILIES)
    if isinstance(first, str):
        return _of_formula(first, data, options)
    design = build_design(first, data, **options)
    return _of_design(design, range(len(design.names)), options["family"])


def _is_default(name: str, value: Any) -> bool:
    return value == _DEFAULTS[name] if name in _DEFAULTS else value is None


def column_names(data: Any) -> Sequence[str]:
    if hasattr(type(data), "_as_design"):
        return data._sample.names
    return () if data is None else require_table(data, "data").names


def _of_formula(formula: str, data: Any, options: dict[str, Any]) -> Start:
    from .._formulas.terms import parse_formula

    parsed = parse_formula(formula, column_names(data))
    if parsed.response is None:
        raise FormulaError(f"The formula {formula!r} has no response. Write it as 'y ~ x'.")
    if parsed.repeats_response:
        warn(f"The response {parsed.response} is on the right side too, and is left out there.")
    options = options if parsed.intercept else options | {"intercept": False}
    variables = tuple(v for v in parsed.variables if v not in (parsed.response, *parsed.offsets))
    family, origin = options["family"], (data, options)
    return Start(parsed.response, parsed.terms, parsed.offsets, variables, family, origin)


def _of_fit(fit: Any) -> Start:
    if is_formula_fit(fit):
        design, family = design_of_formula_fit(fit)
        return _of_design(design, range(len(design.names)), family)
    own = fitted_model(fit)
    if not is_unpenalised(own):
        raise InputTypeError(
            "Terms are added and dropped by least squares or maximum likelihood, and this fit is "
            "penalised or smoothed. Start from an lm() fit of its variables."
        )
    return _of_design(own.design, getattr(fit, "_requested", own.columns), own.family)


def _of_design(design: Design, columns: Sequence[int], family: str) -> Start:
    encoder = encoder_of(design)
    if len(columns) == len(design.names):
        terms = tuple(term.factors for term in design.terms)
    else:
        from .._formulas.terms import parse_formula

        terms = parse_formula(encoder.formula(columns)).terms
    origin = None
    if encoder.origin is not None:
        options = {name: v for name, v in vars(encoder.origin.options).items() if name != "levels"}
        origin = encoder.origin.data, options | {"intercept": design.intercept, "family": family}
    variables = [text for term in design.terms for text in term.factors]
    variables += [variable.text for variable in encoder.removed]
    offsets = tuple(variable.text for variable in encoder.offsets)
    distinct = tuple(dict.fromkeys(variables))
    return Start(encoder.response.text, terms, offsets, distinct, family, origin, design)
