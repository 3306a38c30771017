"""Reads a fit that the user made with statsmodels itself."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, LmSubsetsError
from .._design.build import build_design
from .._design.design import INTERCEPT, Design
from .._design.options import Options
from .._families import FAMILIES, GAUSSIAN, Family
from .base import Result
from .fitted import FittedModel, OwnFit
from .unpenalised import fit_columns


def is_fit(value: object) -> bool:
    """A table can have a column of any name, so the question is put to the type."""
    packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return isinstance(value, Result) or "statsmodels" in packages


def is_foreign(fit: object) -> bool:
    return not isinstance(fit, Result | OwnFit)


def is_formula_fit(fit: Any) -> bool:
    formula = getattr(getattr(fit, "model", None), "formula", None)
    return isinstance(formula, str) and is_foreign(fit)


def adopt(fit: Any) -> FittedModel:
    """The model of a statsmodels OLS, WLS, or canonical-link GLM fit, on its own matrix."""
    family, model = family_of(fit), fit.model
    frame = pd.DataFrame(model.exog, columns=_names(model), index=model.data.row_labels)
    intercept = _constant(model) is not None
    weights, offset = weights_and_offset(fit)
    design = build_design(
        frame.drop(columns=[INTERCEPT] * intercept),
        pd.Series(model.endog, index=frame.index, name=str(model.endog_names)),
        Options(weights, offset, intercept=intercept, family=family),
    )
    rows = design.rows()
    if (trials := np.asarray(getattr(model, "n_trials", 1))).ndim:
        design = replace(design, source=replace(rows, trials=trials[rows.positions]))
    ours = fit_columns(design, range(len(design.names)))
    theirs = np.asarray(model.predict(np.asarray(fit.params)))[rows.positions]
    slack = 1e-4 * np.ptp(rows.y) + 1e-8 * np.abs(rows.y).max()
    if not np.allclose(ours.fittedvalues, theirs, rtol=0, atol=slack or 1e-8):
        raise InputTypeError(
            "The coefficients of this statsmodels fit are not those of least squares or maximum "
            "likelihood: it is penalised or constrained, or it lost its accuracy."
        )
    return ours


def _constant(model: Any) -> int | None:
    return next((j for j, column in enumerate(model.exog.T) if (column == 1).all()), None)


def _names(model: Any) -> list[str]:
    constant = _constant(model)
    return [INTERCEPT if j == constant else str(name) for j, name in enumerate(model.exog_names)]


def robust_covariance(fit: Any, labels: list[str]) -> pd.DataFrame | None:
    """The covariance of a statsmodels fit that was given a `cov_type`."""
    if isinstance(fit, Result) or getattr(fit, "cov_type", "nonrobust") == "nonrobust":
        return None
    names = _names(fit.model) if is_foreign(fit) else labels
    return pd.DataFrame(np.array(fit.cov_params()), names, names).loc[labels, labels]


def family_of(fit: Any) -> Family:
    """The family of a statsmodels fit, or an error if it is not a model that we can read."""
    from statsmodels.discrete.discrete_model import Logit, Poisson
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.regression.linear_model import WLS

    model = getattr(fit, "model", None) if is_fit(fit) else None
    if isinstance(model, WLS) and hasattr(fit, "ssr"):
        return GAUSSIAN
    if type(model) in (Logit, Poisson):
        return FAMILIES["binomial" if isinstance(model, Logit) else "poisson"]
    # GEE and additive models derive from GLM, and an estimated scale makes a quasi-likelihood.
    if model is not None and type(model) is GLM and np.all(model.freq_weights == 1):
        names = type(model.family).__name__.lower(), type(model.family.link).__name__.lower()
        for family in FAMILIES.values():
            if (family.name, family.link) == names and (family.has_dispersion or fit.scale == 1):
                return family
    kind = type(fit).__name__ if model is None else f"a {type(model).__name__} fit of another kind"
    raise InputTypeError(
        "Expected a result of this package, or a statsmodels OLS, WLS, Logit or Poisson fit, or a "
        f"GLM with its canonical link, its own scale and no frequency weights; got {kind}."
    )


def weights_and_offset(fit: Any) -> tuple[Floats | None, Floats | None]:
    """A statsmodels fit's prior weights and offset, each None where it has none."""
    model = fit.model
    if hasattr(model, "var_weights"):
        weights = model.var_weights * getattr(model, "n_trials", 1)
    else:
        weights = getattr(model, "weights", 1)
    parts = [getattr(model, name, None) for name in ("offset", "exposure")]
    offsets = [np.asarray(part) for part in parts if part is not None]
    offset = np.sum(offsets, axis=0) if offsets else None
    return (None if np.all(weights == 1) else np.asarray(weights)), offset


def design_of_formula_fit(fit: Any) -> Design:
    """Read the formula here, and check that it means what it meant there."""
    advice = "Give the formula and the data instead."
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
            message = f"The fit's formula cannot be read here. {error} {advice}"
            raise type(error)(message) from error
        ours = fit_columns(design, range(len(design.names)))
    deviance = getattr(fit, "deviance", getattr(fit, "ssr", None))
    misfits = (ours.loglik, fit.llf) if deviance is None else (ours.deviance, deviance)
    slack = 1e-12 * design.reduction.tss if family.is_least_squares else 1e-4
    if design.nobs != len(fitted) or not math.isclose(*misfits, rel_tol=1e-6, abs_tol=slack):
        raise InputError(
            f"By R's rules, {model.formula!r} is not the model that statsmodels fitted, or its "
            f"data has changed since. {advice}"
        )
    return design


def _fitted_positions(model: Any) -> np.ndarray:
    index, labels = model.data.frame.index, model.data.row_labels
    if len(labels) < len(index) and index.is_unique:
        return index.get_indexer(labels)
    return np.delete(np.arange(len(index)), getattr(model.data, "missing_row_idx", None) or [])
