"""Reads a fit that the user made with statsmodels itself."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, LmSubsetsError, warn
from .._design.build import build_design
from .._design.design import INTERCEPT, Design, Term
from .._design.options import Options
from .._families import FAMILIES, GAUSSIAN, Family, NegativeBinomial, family_named
from .._tables.columns import level_label
from .._tables.table import require_table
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
    """The model of a statsmodels OLS, WLS, GLM or discrete fit, on its own matrix."""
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
    every = tuple(range(len(design.names)))
    design = replace(design, terms=_terms(model, design.names) or design.terms)
    ours = replace(fit_columns(design, every), requested=every)
    if not _has_same_means(ours, fit, rows.positions):
        raise InputTypeError(
            "The coefficients of this statsmodels fit are not those of least squares or maximum "
            "likelihood: it is penalised or constrained, or it lost its accuracy."
        )
    return ours


def _has_same_means(ours: FittedModel, fit: Any, places: np.ndarray) -> bool:
    """Whether our model is theirs. `places` are our rows among those that they fitted."""
    y, theirs = ours.design.rows().y, np.asarray(fit.model.predict(np.asarray(fit.params)))[places]
    misfit = np.sqrt(np.mean(np.square(y - theirs))) if ours.family.is_least_squares else np.inf
    slack = min(1e-4 * np.ptp(y), 1e-2 * misfit) + 1e-8 * np.abs(y).max()
    return np.allclose(ours.fittedvalues, theirs, rtol=0, atol=slack or 1e-8)


def _terms(model: Any, names: Sequence[str]) -> tuple[Term, ...]:
    """The terms of a formula fit, which its matrix does not tell."""
    spec = getattr(model.data, "model_spec", None) or getattr(model.data, "design_info", None)
    position, terms = {name: j for j, name in enumerate(names)}, []
    for term, at in getattr(spec, "term_slices", {}).items():
        # patsy names its terms and factors by a method, formulaic by `str`.
        name, *factors = (
            each.name() if callable(getattr(each, "name", None)) else str(each)
            for each in (term, *term.factors)
        )
        if columns := [position[label] for label in model.exog_names[at] if label in position]:
            terms.append(Term(name, tuple(columns), tuple(factors)))
    return tuple(terms)


def _constant(model: Any) -> int | None:
    return next((j for j, column in enumerate(model.exog.T) if (column == 1).all()), None)


def _names(model: Any) -> list[str]:
    """Those of the columns. A negative binomial model lists its alpha after them."""
    constant, names = _constant(model), model.exog_names[: model.exog.shape[1]]
    return [INTERCEPT if j == constant else str(name) for j, name in enumerate(names)]


def has_own_covariance(fit: Any) -> bool:
    """Whether a statsmodels fit was given a `cov_type`, or a scale that is not the usual one."""
    if isinstance(fit, Result):
        return False
    scale = getattr(getattr(fit, "model", None), "scaletype", None) if is_foreign(fit) else None
    is_scaled = scale is not None and str(scale).lower() != "x2" and family_of(fit).has_dispersion
    return is_scaled or getattr(fit, "cov_type", "nonrobust") != "nonrobust"


def robust_covariance(fit: Any, labels: list[str]) -> pd.DataFrame | None:
    """The covariance of a statsmodels fit that has its own."""
    if not has_own_covariance(fit):
        return None
    names = _names(fit.model) if is_foreign(fit) else labels
    if len(names) > len(labels):
        raise InputError("This fit has dependent columns, so its covariance is not defined.")
    covariance = np.array(fit.cov_params())[: len(names), : len(names)]
    return pd.DataFrame(covariance, names, names).loc[labels, labels]


def family_of(fit: Any) -> Family:
    """The family of a statsmodels fit, or an error if it is not a model that we can read."""
    from statsmodels.discrete.discrete_model import Logit, Poisson, Probit
    from statsmodels.discrete.discrete_model import NegativeBinomial as Overdispersed
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.regression.linear_model import WLS

    from .models import GLM as OwnGLM

    model: Any = getattr(fit, "model", None) if is_fit(fit) else None
    if model is not None and getattr(model, "exog", 0) is None:
        raise InputError("This statsmodels fit has no rows to read, as after remove_data().")
    if isinstance(model, WLS) and hasattr(type(getattr(fit, "_results", fit)), "ssr"):
        return GAUSSIAN
    discrete = {Logit: "binomial", Probit: "binomial(probit)", Poisson: "poisson"}
    discrete[Overdispersed] = "negative.binomial"
    if type(model) in discrete and getattr(model, "loglike_method", "nb2") == "nb2":
        return family_named(discrete[type(model)])
    # GEE and additive models derive from GLM.
    if type(model) in (GLM, OwnGLM) and hasattr(fit, "scale"):
        family, is_scaled = family_named(model.family), fit.scale != 1
        if isinstance(family, NegativeBinomial):
            return family if is_scaled else replace(family, origin="unscaled")
        if is_scaled and not family.has_dispersion:
            return replace(FAMILIES[f"quasi{family.name}"], link=family.link)
        return family
    kind = type(fit).__name__ if model is None else f"a {type(model).__name__} fit of another kind"
    raise InputTypeError(
        "Expected a result of this package, or a statsmodels OLS, WLS, GLM, Logit, Probit, "
        f"Poisson or NegativeBinomial fit; got {kind}."
    )


def weights_and_offset(fit: Any) -> tuple[Floats | None, Floats | None]:
    """A statsmodels fit's prior weights and offset, each None where it has none."""
    model = fit.model
    if hasattr(model, "var_weights"):
        weights = model.var_weights * model.freq_weights * getattr(model, "n_trials", 1)
        if np.any(model.freq_weights != 1) and family_of(fit).has_dispersion:
            warn(
                "freq_weights are taken as R's weights, which count each row once. The "
                "dispersion and the degrees of freedom therefore differ from statsmodels'."
            )
    else:
        weights = getattr(model, "weights", 1)
    parts = [getattr(model, name, None) for name in ("offset", "exposure")]
    offsets = [np.broadcast_to(part, len(model.endog)) for part in parts if part is not None]
    offset = np.sum(offsets, axis=0) if offsets else None
    return (None if np.all(weights == 1) else np.asarray(weights)), offset


def design_of_formula_fit(fit: Any) -> Design:
    """Read the formula here, and check that it means what it meant there."""
    advice = "Give the formula and the data instead."
    model, family, (weights, offset) = fit.model, family_of(fit), weights_and_offset(fit)
    data, (left, _, right) = model.data.frame, model.formula.partition("~")
    index = require_table(data, "The fit's data").index
    fitted = _fitted_positions(model, index)
    kept = np.arange(len(fitted)) if weights is None else np.flatnonzero(weights)
    if family.has_trials and left.count("+") == 1 and np.ndim(model.data.endog) == 2:
        left, weights = f"cbind({left.replace('+', ',')})", model.var_weights * model.freq_weights

    def for_every_row(values: Floats | None) -> Floats | None:
        if values is None:
            return None
        column = np.full(len(index), np.nan)
        column[fitted] = values
        return column

    def read(response: str) -> Design:
        options = Options(for_every_row(weights), for_every_row(offset), family=family)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return build_design(f"{response} ~ {right}", data, options)
        except LmSubsetsError as error:
            message = f"The fit's formula cannot be read here. {error} {advice}"
            raise type(error)(message) from error

    design = read(left)
    if family.has_trials and np.array_equal(design.rows().y, 1 - model.endog[kept]):
        # statsmodels' event is a factor's first level, where R's is its second.
        encoder: Any = design.encoder
        text, levels = encoder.response.text, encoder.response.levels
        text = text if text.isidentifier() else f"({text})"
        design = read(f"{text} == {level_label(levels[0])!r}" if levels else f"!{text}")
    ours = fit_columns(design, range(len(design.names)))
    is_same = np.array_equal(design.rows().positions, fitted[kept])
    if not is_same or not _has_same_means(ours, fit, kept):
        raise InputError(
            f"By R's rules, {model.formula!r} is not the model that statsmodels fitted, or its "
            f"data has changed since. {advice}"
        )
    return design


def _fitted_positions(model: Any, index: pd.Index) -> np.ndarray:
    labels = model.data.row_labels
    if labels is not None and len(labels) < len(index) and index.is_unique:
        return index.get_indexer(labels)
    return np.delete(np.arange(len(index)), getattr(model.data, "missing_row_idx", None) or [])
