"""Fits a design's columns as statsmodels results, by our own more accurate factorisation."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import DomainWarning

from .._core.arrays import Floats
from .._core.errors import InputError, listed, warn
from .._design.design import Design
from .._families import NegativeBinomial
from .._families.newton import theta_information
from .fits import Fit, GLMFit, GLMWrapper, LinearWrapper, OLSFit, WLSFit
from .fitted import FittedModel, covariance_root, least_squares
from .likelihood import likelihood_of, maximum_likelihood, troubles
from .models import GLM, OLS, WLS
from .term_layout import add_terms
from .without_rows import model_without_rows


def statsmodels_fit(design: Design, columns: Sequence[int], selected: bool = False) -> Fit:
    """Fit these columns, less any that depend on earlier ones, as R's `lm` and `glm` do."""
    kept = design.reduction.independent(columns)
    if not kept and not design.intercept:
        raise InputError("The model has no intercept and no predictor, so there is nothing to fit.")
    aliased = tuple(design.names[j] for j in sorted(set(columns) - set(kept)))
    if aliased:
        warn(f"Left out, as linearly dependent on earlier columns: {listed(aliased)}.")
    is_linear = design.family.is_least_squares
    results, fitted = (_linear if is_linear else _generalised)(design, kept)
    add_terms(results.model, design, kept)
    fitted = replace(fitted, requested=tuple(columns), selected=selected)
    return (LinearWrapper if is_linear else GLMWrapper)(results._holding(fitted))


def _frames(design: Design, columns: list[int], y: Floats) -> tuple[pd.Series, pd.DataFrame]:
    rows = design.rows("refit()")
    matrix = design.with_intercept(rows.X[:, columns])
    exog = pd.DataFrame(matrix, index=rows.index, columns=design.labels(columns))
    return pd.Series(y, index=rows.index, name=design.response, copy=True), exog


def _linear(design: Design, columns: list[int]) -> tuple[OLSFit | WLSFit, FittedModel]:
    fitted, root = least_squares(design, columns), covariance_root(design, columns)
    model, kind = linear_model(design, columns, root)
    # statsmodels' pseudo-inverse loses columns whose units differ widely, so it is given ours.
    model.rank, model.normalized_cov_params = len(root), root @ root.T
    model.df_model, model.df_resid = float(len(columns)), float(design.nobs - len(root))
    return kind(model, fitted.coefficients.copy(), model.normalized_cov_params), fitted


def linear_model(
    design: Design, columns: list[int], root: Floats
) -> tuple[WLS, type[OLSFit | WLSFit]]:
    """The statsmodels model, and the class of its results."""
    if not design.has_rows:
        return model_without_rows(design, columns)
    rows = design.rows()
    endog, exog = _frames(design, columns, rows.y_less_offset)
    endog.name = design.response + " - offset" * (rows.offset is not None)
    kind: type[OLSFit | WLSFit]
    if rows.weights is None:
        model, kind = OLS(endog, exog, hasconst=design.intercept), OLSFit
    else:
        model, kind = WLS(endog, exog, rows.weights.copy(), hasconst=design.intercept), WLSFit
    model.pinv_wexog = root @ (model.wexog @ root).T
    model.wexog_singular_values = np.linalg.svd(model.wexog, compute_uv=False)
    return model, kind


def _generalised(design: Design, columns: list[int]) -> tuple[GLMFit, FittedModel]:
    maximum = maximum_likelihood(design, columns)
    for note in troubles(maximum):
        warn(note)
    fitted, solved = maximum.model, maximum.solution
    family, model = fitted.family, generalised_model(fitted.design, columns)
    # statsmodels reads an int as a request to estimate the scale.
    model.scaletype = "X2" if family.has_dispersion else 1.0
    model.scale, model.mu = maximum.dispersion, family.mean(solved.linear)
    coefficients, unscaled = fitted.coefficients.copy(), maximum.unscaled_covariance
    results = GLMFit(model, coefficients, unscaled, model.scale, use_t=family.has_dispersion)
    results.method, results.converged = "IRLS", solved.converged
    results.mle_settings = {"wls_method": "lstsq", "optimizer": "IRLS"}
    results.fit_history = {"iteration": solved.steps}
    if family.has_dispersion and not family.extra_parameters:
        # This dispersion is no parameter of a likelihood, yet statsmodels would divide by it.
        results._cache["llf"] = fitted.loglik
    if isinstance(family, NegativeBinomial):
        results.theta = family.theta
        if not family.is_concave:
            known = theta_information(likelihood_of(fitted.design), solved.linear)
            results.theta_se = known**-0.5 if known > 0 else np.nan
    return results, fitted


def generalised_model(design: Design, columns: list[int]) -> GLM:
    """The statsmodels model. Its binomial likelihood is right only if it is given the counts."""
    rows = design.rows("A generalised linear model")
    endog, exog = _frames(design, columns, rows.y)
    weights, offset = (None if v is None else v.copy() for v in (rows.weights, rows.offset))
    trials, response = rows.trials, design.response
    if trials is None and design.family.has_trials and not design.family.ends(rows.y).all():
        trials = rows.weights
    if trials is not None and weights is not None:
        weights = None if np.array_equal(weights, trials) else weights / trials
        endog = pd.DataFrame({response: endog * trials, f"not {response}": (1 - endog) * trials})
    distribution = design.family.in_statsmodels()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DomainWarning)
        model = GLM(
            endog, exog, distribution, offset, var_weights=weights, hasconst=design.intercept
        )
    model.data.ynames = response
    model.df_model, model.df_resid = len(columns), design.nobs - exog.shape[1]
    return model
