"""Fits a design's columns as statsmodels results, by our own more accurate factorisation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import (
    OLS,
    WLS,
)

from .._core.arrays import Floats
from .._core.errors import InputError, listed, warn
from .._design.design import Design
from .fits import Fit, GLMFit, GLMWrapper, LinearWrapper, OLSFit, WLSFit
from .fitted import FittedModel, covariance_root, least_squares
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
    endog, exog = _frames(design, columns, rows.y - (0.0 if rows.offset is None else rows.offset))
    kind: type[OLSFit | WLSFit]
    if rows.weights is None:
        model, kind = OLS(endog, exog, hasconst=design.intercept), OLSFit
    else:
        model, kind = WLS(endog, exog, rows.weights.copy(), hasconst=design.intercept), WLSFit
    model.pinv_wexog = root @ (model.wexog @ root).T
    model.wexog_singular_values = np.linalg.svd(model.wexog, compute_uv=False)
    return model, kind


def _generalised(design: Design, columns: list[int]) -> tuple[GLMFit, FittedModel]:
    rows = design.rows("A generalised linear model")
    endog, exog = _frames(design, columns, rows.y)
    distribution = design.family.in_statsmodels()

    def model_of(matrix: Floats | pd.DataFrame) -> GLM:
        weights, offset = (None if v is None else v.copy() for v in (rows.weights, rows.offset))
        return GLM(
            endog, matrix, distribution, offset, var_weights=weights, hasconst=design.intercept
        )

    # Iterating on orthonormal columns keeps the fit from depending on their units.
    root = covariance_root(design, columns)
    solved = model_of(exog.to_numpy() @ root).fit(tol=1e-10)
    if not solved.converged:
        warn(f"The {design.family} fit did not converge. The classes may be separable.")
    coefficients = root @ np.asarray(solved.params)
    covariance = root @ np.asarray(solved.normalized_cov_params) @ root.T
    model = model_of(exog)
    model.df_model, model.df_resid = len(columns), design.nobs - len(root)
    model.scaletype, model.scale, model.mu = None, 1.0, solved.mu
    results = GLMFit(model, coefficients, covariance, 1.0)
    for name in ("method", "mle_settings", "fit_history", "converged"):
        setattr(results, name, getattr(solved, name))
    deviance, df = solved.deviance, len(root)
    return results, FittedModel(design, tuple(columns), coefficients, deviance, df, covariance)
