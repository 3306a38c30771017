"""R's generics, as functions that take any result or refit.

Where a result holds several models, keywords pick one: `size=` and `best=` for subsets,
`lambda_=` for a penalised path, `s=` and `mode=` for `lars`. Given no size or several,
`deviance`, `sigma`, `logLik`, `AIC` and `BIC` of an `lmSubsets` result give a Series by size.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal, cast, get_args, overload

import numpy as np
import pandas as pd

from .._core.arguments import one_of, real_number
from .._core.errors import InputTypeError, listed, warn
from .._core.types import Contrasts, FormulaLike, NewData, Which
from .._design.build import is_formula, predictor_design
from .._design.options import Options
from .base import AnyFit, Estimates, Result
from .fitted import FittedModel, OwnFit, rows_to_predict
from .foreign import adopt, is_formula_fit, robust_covariance
from .unpenalised import fit_columns, is_unpenalised
from .wald import Wald, inference_df

if TYPE_CHECKING:
    from .fits import Fit

ResidualType = Literal["deviance", "pearson", "working", "response"]


def fitted_model(result: AnyFit, **which: Which) -> FittedModel:
    """The one model that a result, an `lm()` fit, a refit or a statsmodels fit stands for."""
    if isinstance(result, Result):
        return result._model(**which)
    if isinstance(result, Estimates):
        raise InputTypeError(
            f"A {type(result).__name__} is not one fitted model. Use its own params, conf_int() "
            "and predict()."
        )
    if given := [name for name, value in which.items() if value is not None]:
        raise InputTypeError(f"A fit is one model, so it does not take {listed(given)}.")
    return result._fitted if isinstance(result, OwnFit) else adopt(result)


def linear_model_of(result: AnyFit, which: dict[str, Which]) -> FittedModel:
    """A model with a coefficient for each column, which a smoother does not have."""
    model = fitted_model(result, **which)
    if len(model.coefficients) != len(model.labels) or model.df > len(model.labels) + 1e-8:
        raise InputTypeError(f"Diagnostics need a linear model, not a {type(result).__name__}.")
    return model


def plain_model(result: AnyFit, needed_for: str, which: dict[str, Which]) -> FittedModel:
    """A model that was fitted by least squares or maximum likelihood."""
    model = fitted_model(result, **which)
    if not is_unpenalised(model):
        raise InputTypeError(
            f"{needed_for} needs a least-squares or maximum-likelihood fit, and this one is "
            "penalised or smoothed."
        )
    # A path can pass through the plain fit, with another covariance or none.
    return model if model.requested else fit_columns(model.design, model.columns)


def wald_of(result: AnyFit, model: FittedModel) -> Wald:
    """The model's tests, on the covariance that the fit was given if it has its own."""
    if (robust := robust_covariance(result, model.labels)) is None:
        return model.wald()
    return Wald(model.params, robust.to_numpy(), inference_df(result, model.df_resid))


def rows_differ(models: Sequence[FittedModel]) -> str | None:
    """Why these models' likelihoods cannot be compared, if they cannot."""
    first = models[0].design
    for number, design in enumerate((model.design for model in models[1:]), 2):
        fits = f"Fits 1 and {number}"
        if design.nobs != first.nobs:
            return (
                f"{fits} are of different rows: {first.describe_rows()} and "
                f"{design.describe_rows()}. Fit them all to the rows that are complete in each."
            )
        if not (first.has_rows and design.has_rows):
            if design.response != first.response:
                return f"{fits} have different responses."
            continue
        ours, theirs = first.rows(), design.rows()
        if not ours.index.equals(theirs.index) and (ours.positions != theirs.positions).any():
            return f"{fits} are of different rows, though of as many."
        if not np.allclose(ours.y, theirs.y, rtol=1e-12, atol=0):
            return f"{fits} have different responses."
    return None


def _figure(
    read: Callable[[FittedModel], float], result: AnyFit, which: dict[str, Which]
) -> float | pd.Series:
    """One model's figure, or a Series of them where the keywords mean several."""
    models = result._each(**which) if isinstance(result, Result) else None
    return read(fitted_model(result, **which)) if models is None else models.map(read)


def refit(result: AnyFit, **which: Which) -> Fit:
    """The statsmodels fit of a model, on the rows that its selection used."""
    if isinstance(result, Result):
        return result.refit(**which)
    fitted_model(result, **which)
    return cast("Fit", result)


@overload
def coef(
    result: AnyFit | Estimates, *at: float | str, **which: float | str | None
) -> pd.Series: ...
@overload
def coef(result: AnyFit | Estimates, *at: Which, **which: Which) -> pd.Series | pd.DataFrame: ...
def coef(result: AnyFit | Estimates, *at: Which, **which: Which) -> pd.Series | pd.DataFrame:
    """The coefficients. As in R, a column that `lm()` left out as dependent has NaN.

    A size or a point of a path may also be given by position, as in `coef(result, 6)`. Several
    points of a path give a row each.
    """
    if isinstance(result, Result) and (at or any(np.ndim(each) for each in which.values())):
        return result.coef(*at, **which)
    if at:
        raise InputTypeError("This is one model, so coef() takes nothing more.")
    if isinstance(result, Estimates) and not which:
        return result.params
    model = fitted_model(result, **which)
    aliased = _with_aliased(result)
    return model.params if aliased is None else model.params.reindex(model.design.labels(aliased))


def _with_aliased(result: AnyFit) -> tuple[int, ...] | None:
    """The columns that a fit was asked for, if it left some out as dependent."""
    model = fitted_model(result) if isinstance(result, OwnFit) else None
    return model.requested if model and model.requested != model.columns else None


def vcov(result: AnyFit, **which: Which) -> pd.DataFrame:
    """The covariance matrix of the coefficients: the robust one, of a fit that has a `cov_type`."""
    model = fitted_model(result, **which)
    robust = robust_covariance(result, model.labels)
    covariance = model.vcov if robust is None else robust
    if (aliased := _with_aliased(result)) is None:
        return covariance
    labels = model.design.labels(aliased)
    return covariance.reindex(index=labels, columns=labels)


def fitted(result: AnyFit, **which: Which) -> pd.Series:
    """The fitted values, with any offset."""
    return fitted_model(result, **which).fittedvalues


def residuals(result: AnyFit, type: ResidualType | None = None, **which: Which) -> pd.Series:
    """The response less the fitted values; for a GLM, R's deviance residuals.

    `type` is R's: "deviance", "pearson", "working" or "response". For least squares, the first
    two are multiplied by the root of the weights.
    """
    model = fitted_model(result, **which)
    usual = "response" if model.family.is_least_squares else "deviance"
    kind = usual if type is None else one_of("type", type, get_args(ResidualType))
    if kind == "response":
        return model.resid
    if kind == "deviance":
        return model.deviance_residuals
    rows = model.design.rows("Computing residuals")
    if kind == "pearson":
        return pd.Series(model.pearson_residuals, rows.index)
    working = model.family.working(rows.y, model.fittedvalues.to_numpy(), 1e-300)[0]
    return pd.Series(working, rows.index)


def deviance(result: AnyFit, **which: Which) -> float | pd.Series:
    """The weighted residual sum of squares, or a GLM's deviance."""
    return _figure(lambda model: model.deviance, result, which)


def sigma(result: AnyFit, **which: Which) -> float | pd.Series:
    """The residual standard error."""
    return _figure(lambda model: model.sigma, result, which)


def logLik(result: AnyFit, **which: Which) -> float | pd.Series:
    """R's log-likelihood."""
    return _figure(lambda model: model.loglik, result, which)


def AIC(
    result: AnyFit, *others: AnyFit, k: float = 2, **which: Which
) -> float | pd.Series | pd.DataFrame:
    """R's `AIC`: -2 log-likelihood + k (coefficients + 1 for a Gaussian model's variance).

    Several fits give a frame of `df` and `AIC`, labelled by their formulas.
    """
    k = real_number("k", k)
    return _criterion("AIC", lambda model: model.information(k), (result, *others), which)


def BIC(result: AnyFit, *others: AnyFit, **which: Which) -> float | pd.Series | pd.DataFrame:
    """R's `BIC`: `AIC` with k = log(n).

    Examples
    --------
    >>> import lmsubsets as lms
    >>> round(lms.BIC(lms.lm("mpg ~ wt", lms.datasets.load_mtcars())), 2)
    170.43
    """
    return _criterion("BIC", lambda model: model.bic, (result, *others), which)


def _criterion(
    name: str, read: Callable[[FittedModel], float], fits: Sequence[AnyFit], which: dict[str, Which]
) -> float | pd.Series | pd.DataFrame:
    if len(fits) == 1:
        return _figure(read, fits[0], which)
    models = [fitted_model(fit, **which) for fit in fits]
    if reason := rows_differ(models):
        warn(f"{reason} Their {name}s cannot be compared.")
    rows = [(model.df + model.family.extra_parameters, read(model)) for model in models]
    return pd.DataFrame(rows, [formula(fit, **which) for fit in fits], ["df", name])


def formula(result: AnyFit, **which: Which) -> str:
    """The model's formula. As in R, it leaves out the arguments `weights`, `offset`, `subset`."""
    model = fitted_model(result, **which)
    if not isinstance(result, Result) and is_formula_fit(result):
        return result.model.formula
    return model.design.encoder.formula(model.asked)


def variable_names(result: AnyFit, **which: Which) -> list[str]:
    """The names of the model's coefficients, the intercept first."""
    return fitted_model(result, **which).labels


def model_matrix(
    result: AnyFit | FormulaLike,
    data: NewData | None = None,
    *,
    contrasts: Contrasts = None,
    **which: Which,
) -> pd.DataFrame:
    """The design matrix, with its intercept column, of a model or of a formula and a table.

    A formula needs no response. As in R's `model.matrix`, rows with missing values are left out,
    and unused categories keep their columns. With a model, `data` is new data to code as the fit's.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> list(lms.model_matrix("~ wt + factor(cyl)", lms.datasets.load_mtcars()))
    ['Intercept', 'wt', 'factor(cyl)[T.6]', 'factor(cyl)[T.8]']
    """
    if is_formula(result):
        if which:
            raise InputTypeError(f"With a formula, model_matrix() takes no {listed(which)}.")
        design = predictor_design(cast(FormulaLike, result), data, Options(contrasts=contrasts))
        columns, data = list(range(len(design.names))), None
    elif contrasts is not None:
        raise InputTypeError("A fit has its own contrasts. To change them, give a formula.")
    else:
        model = fitted_model(fit := cast(AnyFit, result), **which)
        design, columns = model.design, list(_with_aliased(fit) or model.columns)
    new = rows_to_predict(design, columns, data, None, "model_matrix()")
    return pd.DataFrame(design.with_intercept(new.X), new.index, design.labels(columns))


def model_frame(result: AnyFit, **which: Which) -> pd.DataFrame:
    """The response and the model's variables, on the rows fitted."""
    model = fitted_model(result, **which)
    model.design.rows("model_frame()")
    return model.design.encoder.frame(model.design, model.columns)


def model_response(result: AnyFit, **which: Which) -> pd.Series:
    """The response, on the rows fitted."""
    design = result._design if isinstance(result, Result) else fitted_model(result, **which).design
    rows = design.rows("model_response()")
    return pd.Series(rows.y, index=rows.index, name=design.response, copy=True)
