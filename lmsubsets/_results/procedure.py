"""The procedure behind any result or fit."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, listed
from .._core.types import Which
from .._design.design import Design
from .base import AnyFit, Result
from .foreign import design_of_formula_fit, is_formula_fit
from .generics import fitted_model
from .tuning import Procedure, rule_tuning
from .unpenalised import fit_columns


def procedure_of(result: AnyFit, needed_for: str) -> Procedure:
    """A result repeats its selection; a fit keeps its variables."""
    if isinstance(result, Result):
        result._design.rows(needed_for)
        return Procedure(result._design, result._tuning())
    if is_formula_fit(result):
        # Its formula tells us its factors and rows. If that cannot be read, its matrix will do.
        with contextlib.suppress(InputError):
            design = design_of_formula_fit(result)
            return _fixed(design, tuple(range(len(design.names))))
    model = fitted_model(result)
    if model.design.is_smoothed:
        raise InputTypeError(
            "This refit's smoother has seen every row. Cross-validate the result of lm_partial()."
        )
    tuning = model.tuning()
    return Procedure(model.design, tuning) if tuning else _fixed(model.design, model.columns)


def rule_of(result: AnyFit, needed_for: str, **which: Which) -> Procedure:
    """The whole way to the result's own model, or to the one that `size=` and the like pick."""
    which = {name: value for name, value in which.items() if value is not None}
    if isinstance(result, Result):
        result._design.rows(needed_for)
        if which:
            result._model(**which)  # it refuses keywords that pick no model
        if rule := result._own_rule(**which):
            return Procedure(result._design, rule)
    elif which:
        raise InputTypeError(f"A fit is one model, and does not take {listed(which)}.")
    return procedure_of(result, needed_for)


def _fixed(design: Design, columns: tuple[int, ...]) -> Procedure:
    def fit(training: Design) -> Floats:
        return fit_columns(training, columns).coefficient_row

    rule = rule_tuning(design.encoder.formula(columns), fit)
    return Procedure(design, replace(rule, columns=columns))
