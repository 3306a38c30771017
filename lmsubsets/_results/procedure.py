"""The procedure behind any result or fit."""

from __future__ import annotations

import contextlib

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError
from .._design.design import Design
from .base import AnyFit, Result
from .foreign import design_of_formula_fit, is_formula_fit
from .generics import fitted_model
from .tuning import Procedure, Tuning
from .unpenalised import quiet_fit


def procedure_of(result: AnyFit, needed_for: str) -> Procedure:
    """A result repeats its selection; a fit keeps its variables."""
    if isinstance(result, Result):
        return result._procedure(needed_for)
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


def _fixed(design: Design, columns: tuple[int, ...]) -> Procedure:
    def fit(training: Design) -> Floats:
        return quiet_fit(training, columns).coefficient_row[None]

    label = np.array([design.encoder.formula(columns)], dtype=object)
    return Procedure(design, Tuning("model", label, np.zeros(1), fit, columns=columns))
