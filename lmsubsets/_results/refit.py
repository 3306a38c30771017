"""Real statsmodels results, on our design matrix, that predict from raw data."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM, GLMResults, GLMResultsWrapper
from statsmodels.iolib.summary import Summary
from statsmodels.regression.linear_model import (
    OLS,
    WLS,
    OLSResults,
    RegressionResults,
    RegressionResultsWrapper,
)

from .._core.arrays import Floats
from .._core.errors import InputError, listed, warn
from .._design.design import Design, NewRows
from .escaped import EscapedSummary, EscapedSummary2
from .fitted import FittedModel, covariance_root, least_squares, refuse_lone_offset
from .summary import OPTIMISM_NOTE, short_repr
from .term_layout import add_terms


class _FromDesign:
    """What our fits add to statsmodels' results.

    Attributes
    ----------
    aliased : the columns left out because they depend on earlier ones.
    """

    _fitted: FittedModel
    _requested: tuple[int, ...]
    _selected: bool
    aliased: tuple[str, ...]

    def _encode(self, new_data: Any, offset: Any) -> NewRows:
        design = self._fitted.design
        new = design.encoder.encode(new_data, self._fitted.columns, offset)
        return NewRows(design.with_intercept(new.X), new.offset, new.index)

    def _tables(self, *args: Any, **kwargs: Any) -> Summary:
        return super().summary(*args, **kwargs)  # type: ignore[misc]

    def _notes(self) -> list[str]:
        design, notes = self._fitted.design, []
        if design.n_missing or design.n_zero_weight:
            notes.append(f"Rows: {design.describe_rows()}.")
        if self.aliased:
            notes.append(f"Left out as linearly dependent: {listed(self.aliased)}.")
        return notes + [OPTIMISM_NOTE] * self._selected

    def summary(self, *args: Any, **kwargs: Any) -> Summary:
        summary = EscapedSummary()
        summary.__dict__.update(self._tables(*args, **kwargs).__dict__)
        summary.extra_txt = "\n".join(filter(None, [summary.extra_txt, *self._notes()])) or None
        return summary

    def summary2(self, *args: Any, **kwargs: Any) -> Any:
        summary = EscapedSummary2()
        summary.__dict__.update(super().summary2(*args, **kwargs).__dict__)  # type: ignore[misc]
        summary.extra_txt.extend(self._notes())
        return summary


class _Shown:
    """Goes before statsmodels' wrapper of results, which prints as an address."""

    _fitted: FittedModel

    def __repr__(self: Any) -> str:
        model = self._fitted
        facts = {"formula": model.design.encoder.formula(model.columns), "rows": model.design.nobs}
        return short_repr(type(self._results).__name__, facts)

    def _repr_html_(self: Any) -> str:
        with warnings.catch_warnings():
            # The summary's tests of the residuals complain of small samples and exact fits.
            warnings.simplefilter("ignore")
            return self.summary().as_html()


class LinearWrapper(_Shown, RegressionResultsWrapper):
    """statsmodels' labelled view of least-squares results."""


class GLMWrapper(_Shown, GLMResultsWrapper):
    """statsmodels' labelled view of GLM results."""


class _LinearFit(_FromDesign):
    """statsmodels' linear models have no offset, so it is taken from y and given back here."""

    model: Any
    params: Floats

    @property
    def fittedvalues(self) -> Floats:
        return self._fitted.fittedvalues.to_numpy()

    def predict(self, exog: Any = None, transform: bool = True, *, offset: Any = None) -> Any:
        if exog is None:
            return self._fitted.predict(None, offset)
        if not transform:
            return np.asarray(exog) @ self.params + (0 if offset is None else offset)
        new = self._encode(exog, offset)
        return pd.Series(new.X @ self.params + _or_zero(new.offset), index=new.index)

    def get_prediction(
        self, exog: Any = None, transform: bool = True, *args: Any, offset: Any = None, **kw: Any
    ) -> Any:
        if exog is None:
            refuse_lone_offset(offset)
            offset = self._fitted.design.rows("Predicting without new data").offset
        elif transform:
            new = self._encode(exog, offset)
            exog, offset = pd.DataFrame(new.X, index=new.index), new.offset
        prediction = super().get_prediction(exog, False, *args, **kw)  # type: ignore[misc]
        prediction.predicted = prediction.predicted + _or_zero(offset)
        return prediction

    def get_robustcov_results(self, *args: Any, **kwargs: Any) -> Any:
        """statsmodels makes a new result here, which must still predict from raw data."""
        robust = super().get_robustcov_results(*args, **kwargs)  # type: ignore[misc]
        for name in ("_fitted", "_requested", "_selected", "aliased", "lambda_"):
            if name in vars(self):
                setattr(robust, name, vars(self)[name])
        return LinearWrapper(robust)

    def compare_lm_test(self, restricted: Any, *args: Any, **kwargs: Any) -> Any:
        """statsmodels indexes the other fit's residuals as an array, which a Series is not."""
        unlabelled = getattr(restricted, "_results", restricted)
        return super().compare_lm_test(unlabelled, *args, **kwargs)  # type: ignore[misc]

    @property
    def effects(self) -> Floats:
        """Q'y, for `anova_lm`, which would otherwise compute it without the weights."""
        return np.linalg.qr(self.model.wexog)[0].T @ self.model.wendog


class OLSFit(_LinearFit, OLSResults):
    """statsmodels' OLS results, predicting from raw data."""


class WLSFit(_LinearFit, RegressionResults):
    """statsmodels' WLS results, predicting from raw data."""

    def _whitened(self) -> Any:
        """The OLS results on the rows times the roots of their weights: R's for influence."""
        model, index = self.model, self.model.data.row_labels
        exog = pd.DataFrame(model.wexog, index, model.exog_names)
        plain = OLS(pd.Series(model.wendog, index), exog, hasconst=bool(model.k_constant))
        for name in ("pinv_wexog", "rank", "normalized_cov_params", "df_model", "df_resid"):
            setattr(plain, name, getattr(model, name))
        return OLSResults(plain, self.params, plain.normalized_cov_params)

    def get_influence(self) -> Any:
        """Leverages, studentised residuals and Cook's distances, as for an OLS fit."""
        return self._whitened().get_influence()

    def outlier_test(self, *args: Any, **kwargs: Any) -> Any:
        """The test of each studentised residual, as for an OLS fit."""
        return self._whitened().outlier_test(*args, **kwargs)


class GLMFit(_FromDesign, GLMResults):
    """statsmodels' GLM results, predicting from raw data."""

    def predict(self, exog: Any = None, transform: bool = True, **options: Any) -> Any:
        if exog is None:
            refuse_lone_offset(options.get("offset"))
            return pd.Series(super().predict(None, False, **options), self.model.data.row_labels)
        if not transform:
            return super().predict(exog, False, **options)
        new = self._encode(exog, options.pop("offset", None))
        return pd.Series(super().predict(new.X, False, offset=new.offset, **options), new.index)

    def get_prediction(self, exog: Any = None, *, transform: bool = True, **options: Any) -> Any:
        if exog is not None and transform:
            new = self._encode(exog, options.pop("offset", None))
            exog, options["offset"] = pd.DataFrame(new.X, index=new.index), new.offset
        elif exog is None:
            refuse_lone_offset(options.get("offset"))
            # Left to itself, statsmodels predicts the fitted rows without their offset.
            options["offset"] = self._fitted.design.rows().offset
            exog = self.model.data.orig_exog
        return super().get_prediction(exog, transform=False, **options)


def _or_zero(offset: Any) -> Any:
    return 0.0 if offset is None else np.asarray(offset)


def statsmodels_fit(
    design: Design, columns: Sequence[int], family: str = "gaussian", selected: bool = False
) -> Any:
    """Fit these columns, less any that depend on earlier ones, as R's `lm` and `glm` do."""
    kept = design.reduction.independent(columns)
    if not kept and not design.intercept:
        raise InputError("The model has no intercept and no predictor, so there is nothing to fit.")
    aliased = tuple(design.names[j] for j in sorted(set(columns) - set(kept)))
    if aliased:
        warn(f"Left out, as linearly dependent on earlier columns: {listed(aliased)}.")
    results = _linear(design, kept) if family == "gaussian" else _generalised(design, kept, family)
    results._requested, results._selected, results.aliased = tuple(columns), selected, aliased
    add_terms(results.model, design, kept)
    return (LinearWrapper if family == "gaussian" else GLMWrapper)(results)


def _frames(design: Design, columns: list[int], y: Floats) -> tuple[pd.Series, pd.DataFrame]:
    rows = design.rows("refit()")
    matrix = design.with_intercept(rows.X[:, columns])
    exog = pd.DataFrame(matrix, index=rows.index, columns=design.labels(columns))
    return pd.Series(y, index=rows.index, name=design.response, copy=True), exog


def _linear(design: Design, columns: list[int]) -> Any:
    fitted, root = least_squares(design, columns), covariance_root(design, columns)
    model, kind = linear_model(design, columns, root)
    # statsmodels' pseudo-inverse loses columns whose units differ widely, so it is given ours.
    model.rank, model.normalized_cov_params = len(root), root @ root.T
    model.df_model, model.df_resid = float(len(columns)), float(design.nobs - len(root))
    results = kind(model, fitted.coefficients.copy(), model.normalized_cov_params)
    results._fitted = fitted
    return results


def linear_model(design: Design, columns: list[int], root: Floats) -> tuple[Any, Any]:
    """The statsmodels model, and the class of its results."""
    if not design.has_rows:
        from .without_rows import model_without_rows

        return model_without_rows(design, columns)
    rows = design.rows()
    endog, exog = _frames(design, columns, rows.y - _or_zero(rows.offset))
    if rows.weights is None:
        model, kind = OLS(endog, exog, hasconst=design.intercept), OLSFit
    else:
        model, kind = WLS(endog, exog, rows.weights.copy(), hasconst=design.intercept), WLSFit
    model.pinv_wexog = root @ (model.wexog @ root).T
    model.wexog_singular_values = np.linalg.svd(model.wexog, compute_uv=False)
    return model, kind


def _generalised(design: Design, columns: list[int], family: str) -> Any:
    rows = design.rows("A generalised linear model")
    endog, exog = _frames(design, columns, rows.y)
    distribution = families.Binomial() if family == "binomial" else families.Poisson()

    def model_of(matrix: Any) -> GLM:
        weights, offset = (None if v is None else v.copy() for v in (rows.weights, rows.offset))
        return GLM(
            endog, matrix, distribution, offset, var_weights=weights, hasconst=design.intercept
        )

    # Iterating on orthonormal columns keeps the fit from depending on their units.
    root = covariance_root(design, columns)
    solved = model_of(exog.to_numpy() @ root).fit(tol=1e-10)
    if not solved.converged:
        warn(f"The {family} fit did not converge. The classes may be separable.")
    coefficients = root @ np.asarray(solved.params)
    covariance = root @ np.asarray(solved.normalized_cov_params) @ root.T
    model = model_of(exog)
    model.df_model, model.df_resid = len(columns), design.nobs - len(root)
    model.scaletype, model.scale, model.mu = None, 1.0, solved.mu
    results = GLMFit(model, coefficients, covariance, 1.0)
    for name in ("method", "mle_settings", "fit_history", "converged"):
        setattr(results, name, getattr(solved, name))
    results._fitted = FittedModel(
        design, tuple(columns), coefficients, solved.deviance, len(root), covariance, family
    )
    return results
