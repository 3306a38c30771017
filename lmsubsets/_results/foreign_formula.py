"""The design of a fit made by `statsmodels.formula.api`, with its terms and its data."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError, LmSubsetsError
from .._design.build import build_design
from .._design.design import Design
from .._design.options import Options
from .foreign import family_of, weights_and_offset
from .unpenalised import fit_columns

_ADVICE = "Give the formula and the data instead."


def design_of_formula_fit(fit: Any) -> Design:
    """Read the formula here, and check that it means what it meant there."""
    model, family, (weights, offset) = fit.model, family_of(fit), weights_and_offset(fit)
    formula, fitted = model.formula, _fitted_positions(model)
    left, _, right = formula.partition("~")
    if family.has_trials and left.count("+") == 1 and np.ndim(model.data.endog) == 2:
        formula, weights = f"cbind({left.replace('+', ',')}) ~ {right}", model.var_weights

    def for_every_row(values: Floats | None) -> Floats | None:
        if values is None:
            return None
        column = np.full(len(model.data.frame), np.nan)
        column[fitted] = values
        return column

    options = Options(for_every_row(weights), for_every_row(offset), family=family)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            design = build_design(formula, model.data.frame, options)
        except LmSubsetsError as error:
            raise type(error)(
                f"The fit's formula cannot be read here. {error} {_ADVICE}"
            ) from error
        ours = fit_columns(design, range(len(design.names)))
    deviance = getattr(fit, "deviance", getattr(fit, "ssr", None))
    misfits = (ours.loglik, fit.llf) if deviance is None else (ours.deviance, deviance)
    slack = 1e-12 * design.reduction.tss if family.is_least_squares else 1e-4
    if design.nobs != len(fitted) or not math.isclose(*misfits, rel_tol=1e-6, abs_tol=slack):
        raise InputError(
            f"By R's rules, {model.formula!r} is not the model that statsmodels fitted, or its "
            f"data has changed since. {_ADVICE}"
        )
    return design


def _fitted_positions(model: Any) -> np.ndarray:
    index, labels = model.data.frame.index, model.data.row_labels
    if len(labels) < len(index) and index.is_unique:
        return index.get_indexer(labels)
    return np.delete(np.arange(len(index)), getattr(model.data, "missing_row_idx", None) or [])
