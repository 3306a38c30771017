"""R's generics, as functions that take any result or refit.

Where a result holds several models, keywords pick one: `size=` and `best=` for subsets,
`lambda_=` for a penalised path, `s=` and `mode=` for `lars`. Given no size or several,
`deviance`, `sigma`, `logLik`, `AIC` and `BIC` of an `lmSubsets` result give a Series by size.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd

from .._core.arguments import real_number
from .._core.errors import InputTypeError, listed
from .base import Result
from .fitted import FittedModel
from .foreign import adopt, is_formula_fit, robust_covariance


def fitted_model(result: Any, **which: Any) -> FittedModel:
    """The one model that a result, an `lm()` fit, a refit or a statsmodels fit stands for."""
    if isinstance(result, Result):
        return result._model(**which)
    if given := [name for name, value in which.items() if value is not None]:
        raise InputTypeError(f"A fit is one model, so it does not take {listed(given)}.")
    if isinstance(model := getattr(result, "_fitted", None), FittedModel):
        return model
    return adopt(result)


def _figure(read: Callable[[FittedModel], float], result: Any, which: dict[str, Any]) -> Any:
    """One model's figure, or a Series of them where the keywords mean several."""
    models = result._each(**which) if isinstance(result, Result) else None
    return read(fitted_model(result, **which)) if models is None else models.map(read)


def refit(result: Any, **which: Any) -> Any:
    """The statsmodels fit of a model, on the rows that its selection used."""
    if isinstance(result, Result):
        return result.refit(**which)
    fitted_model(result, **which)
    return result


def coef(result: Any, **which: Any) -> pd.Series:
    """The coefficients. As in R, a column that `lm()` left out as dependent has NaN."""
    model = fitted_model(result, **which)
    aliased = _with_aliased(result)
    return model.params if aliased is None else model.params.reindex(model.design.labels(aliased))


def _with_aliased(result: Any) -> tuple[int, ...] | None:
    """The columns that a fit was asked for, if it left some out as dependent."""
    has_aliased = not isinstance(result, Result) and getattr(result, "aliased", None)
    return result._requested if has_aliased else None


def vcov(result: Any, **which: Any) -> pd.DataFrame:
    """The covariance matrix of the coefficients: the robust one, of a fit that has a `cov_type`."""
    model = fitted_model(result, **which)
    robust = robust_covariance(result, model.labels)
    covariance = model.vcov if robust is None else robust
    if (aliased := _with_aliased(result)) is None:
        return covariance
    labels = model.design.labels(aliased)
    return covariance.reindex(index=labels, columns=labels)


def fitted(result: Any, **which: Any) -> pd.Series:
    """The fitted values, with any offset."""
    return fitted_model(result, **which).fittedvalues


def residuals(result: Any, **which: Any) -> pd.Series:
    """The response less the fitted values; for a GLM, R's deviance residuals."""
    model = fitted_model(result, **which)
    return model.resid if model.family == "gaussian" else model.deviance_residuals


def deviance(result: Any, **which: Any) -> Any:
    """The weighted residual sum of squares, or a GLM's deviance."""
    return _figure(lambda model: model.deviance, result, which)


def sigma(result: Any, **which: Any) -> Any:
    """The residual standard error."""
    return _figure(lambda model: model.sigma, result, which)


def logLik(result: Any, **which: Any) -> Any:
    """R's log-likelihood."""
    return _figure(lambda model: model.loglik, result, which)


def AIC(result: Any, *, k: float = 2, **which: Any) -> Any:
    """R's `AIC`: -2 log-likelihood + k (coefficients + 1 for a Gaussian model's variance)."""
    return _figure(lambda model: model.information(real_number("k", k)), result, which)


def BIC(result: Any, **which: Any) -> Any:
    """R's `BIC`: `AIC` with k = log(n).

    Examples
    --------
    >>> import lmsubsets as lms
    >>> round(lms.BIC(lms.lm("mpg ~ wt", lms.datasets.load_mtcars())), 2)
    170.43
    """
    return _figure(lambda model: model.bic, result, which)


def formula(result: Any, **which: Any) -> str:
    """The model's formula. As in R, it leaves out the arguments `weights`, `offset`, `subset`."""
    model = fitted_model(result, **which)
    if is_formula_fit(result):
        return result.model.formula
    return model.design.encoder.formula(model.columns)


def variable_names(result: Any, **which: Any) -> list[str]:
    """The names of the model's coefficients, the intercept first."""
    return fitted_model(result, **which).labels


def model_matrix(result: Any, **which: Any) -> pd.DataFrame:
    """The model's design matrix, with its intercept column."""
    model = fitted_model(result, **which)
    rows = model.design.rows("model_matrix()")
    columns = list(_with_aliased(result) or model.columns)
    matrix = model.design.with_intercept(rows.X[:, columns])
    return pd.DataFrame(matrix, index=rows.index, columns=model.design.labels(columns))


def model_frame(result: Any, **which: Any) -> pd.DataFrame:
    """The response and the model's variables, on the rows fitted."""
    model = fitted_model(result, **which)
    model.design.rows("model_frame()")
    return model.design.encoder.frame(model.design, model.columns)


def model_response(result: Any, **which: Any) -> pd.Series:
    """The response, on the rows fitted."""
    design = result._design if isinstance(result, Result) else fitted_model(result, **which).design
    rows = design.rows("model_response()")
    return pd.Series(rows.y, index=rows.index, name=design.response, copy=True)
