"""Leave-one-out error without refitting: PRESS and generalised cross-validation."""

from __future__ import annotations

import math

from .._core.errors import InputTypeError, listed, warn
from .._core.types import Which
from .._results.base import AnyFit
from .._results.fitted import FittedModel
from .._results.generics import fitted_model
from .._results.unpenalised import is_unpenalised

_FULL_LEVERAGE = 1 - 1e-10


def press(fit: AnyFit, **which: Which) -> float:
    """The prediction sum of squares, `sum(w * (r / (1 - h))^2)`, as R's `asbio::press`.

    `r` is a residual and `h` its leverage, so each ratio is the error of predicting a row from
    all the others. Divide by n for the leave-one-out mean squared error. The variables are held
    fixed: `cross_validate` repeats their selection.

    Parameters
    ----------
    fit
        A least-squares fit, or a result that holds some.
    **which
        `size=` and `best=`, where the result holds several models.

    Returns
    -------
    float
        Infinite, with a warning, if some row cannot be predicted from the others.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> round(lms.press(fit) / fit.nobs, 3)
    10.251
    """
    model = _gaussian("press", fit, which)
    rows = model.design.rows("press()")
    if not is_unpenalised(model):
        raise InputTypeError(
            "press() is only for least squares. A ridge fit or a spline has its leave-one-out "
            "error in .loo. For another penalised or smoothed fit, use "
            'cross_validate(fit, folds="loo").'
        )
    leverage = model.hat_values()[0]
    if (alone := leverage > _FULL_LEVERAGE).any():
        warn(
            f"PRESS is infinite: the other rows cannot predict {listed(rows.index[alone])}, whose "
            "leverage is 1, as for the only row of a level. cross_validate() scores the rest."
        )
        return math.inf
    return float(rows.weights_or_ones @ (model.resid.to_numpy() / (1 - leverage)) ** 2)


def gcv(fit: AnyFit, **which: Which) -> float:
    """Generalised cross-validation, `n RSS / (n - df)^2`: PRESS / n with every leverage df / n.

    `df` counts the intercept, and is the effective number for a penalised fit. `MASS::lm.ridge`
    reports this over n, and leaves the intercept out of `df`.

    Parameters
    ----------
    fit
        A Gaussian fit, or a result that holds some.
    **which
        `size=`, `best=` or `lambda_=`, where the result holds several models.

    Returns
    -------
    float
        Infinite for a model with no residual degrees of freedom.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> round(lms.gcv(lms.lm("mpg ~ wt", lms.datasets.load_mtcars())), 3)
    9.896
    """
    model = _gaussian("gcv", fit, which)
    spare = model.df_resid
    return float(model.design.nobs * model.deviance / spare**2) if spare > 0 else math.inf


def _gaussian(function: str, fit: AnyFit, which: dict[str, Which]) -> FittedModel:
    model = fitted_model(fit, **which)
    if model.family.name != "gaussian":
        raise InputTypeError(
            f"{function}() is for Gaussian models. For a {model.family} one, use cross_validate()."
        )
    return model
