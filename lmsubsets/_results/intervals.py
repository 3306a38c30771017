"""`confint` and `predict`: intervals for coefficients, and for the response at new rows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from .._core.arguments import flag, one_of, share
from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, listed, warn
from .._core.types import ColumnOrArray, NewData, TermSelection, Which
from .._design.design import INTERCEPT, Design
from .._families.newton import maximise
from .base import AnyFit, Estimates, PathResult, Result
from .coefficients import column_for_each
from .fitted import FittedModel
from .foreign import design_of_formula_fit, has_own_covariance, is_formula_fit
from .generics import coef, fitted_model, plain_model, wald_of
from .likelihood import hold_theta, likelihood_of, orthonormal, separation_note
from .prediction import Interval, predictions
from .unpenalised import fit_columns

# How often a profile's reach is doubled before its limit is taken to be infinite.
_MOST_DOUBLINGS = 12


def confint(
    fit: AnyFit | Estimates,
    parm: TermSelection = None,
    level: float = 0.95,
    *,
    method: Literal["profile", "wald"] | None = None,
    **which: Which,
) -> pd.DataFrame:
    """Confidence intervals for the coefficients, as R's `confint` gives them.

    Least squares has Student's t intervals. A GLM has those of its profile likelihood: the values
    at which the deviance, over the dispersion, has risen by a chi-square quantile. A fit with a
    `cov_type` has Wald intervals from that covariance. None of them allows for a selection; a
    result of `selective_inference` or `model_avg` gives its own `conf_int()`.

    Parameters
    ----------
    fit
        A fit, a refit, a statsmodels fit, or a result that has chosen an unpenalised model.
    parm : names of coefficients or terms, optional
    level : float
    method : {"profile", "wald"}, optional
        "wald" gives the estimate plus and minus a multiple of its standard error.
    **which
        `size=` and the like, where a result holds several models.

    Returns
    -------
    DataFrame
        With R's columns, such as "2.5 %" and "97.5 %". A dependent column has NaN.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> lms.confint(lms.lm("mpg ~ wt", lms.datasets.load_mtcars())).round(3)
                2.5 %  97.5 %
    Intercept  33.450  41.120
    wt         -6.486  -4.203
    """
    level = share("level", level)
    tails = [f"{tail:.6g} %" for tail in (50 * (1 - level), 50 * (1 + level))]
    if isinstance(fit, Estimates):
        if method is not None or which:
            raise InputTypeError(f"A {type(fit).__name__} has one kind of interval.")
        limits = fit.conf_int(1 - level).set_axis(tails, axis=1)
        return limits if parm is None else limits.loc[_named(fit._design, [*limits.index], parm)]
    model = plain_model(fit, "confint()", which)
    wald, labels = wald_of(fit, model), list(coef(fit, **which).index)
    if parm is not None:
        labels = _named(model.design, labels, parm)
    usual = "wald" if has_own_covariance(fit) else "profile"
    limits = wald.limits(level)
    if one_of("method", method or usual, ("profile", "wald")) == "profile":
        if usual == "wald":
            raise InputError("A profile likelihood cannot use this fit's cov_type.")
        if not model.family.is_least_squares:
            limits = _profiles(model, [name for name in labels if name in model.labels], level)
    return limits.reindex(labels).set_axis(tails, axis=1)


def _named(design: Design, labels: list[str], parm: TermSelection) -> list[str]:
    found = []
    for item in [parm] if isinstance(parm, str) or not np.iterable(parm) else parm:
        if not isinstance(item, str):
            raise InputTypeError(f"parm takes the names of coefficients or terms; got {item!r}.")
        names = [design.names[j] for j in design.find_columns("parm", item)] or [INTERCEPT]
        if not (held := [name for name in names if name in labels]):
            raise InputError(f"parm names {item!r}, which is not in this model.")
        found += held
    return list(dict.fromkeys(found))


def _profiles(model: FittedModel, labels: list[str], level: float) -> pd.DataFrame:
    from scipy.linalg import null_space

    design, wald = hold_theta(model.design, model.columns), model.wald()
    likelihood, (basis, root) = likelihood_of(design), orthonormal(design, model.columns)
    quantile, dispersion = replace(wald, df=math.inf).quantile(level), model.dispersion
    best, is_separated = np.linalg.solve(root, model.coefficients), bool(separation_note(model))

    def profile(label: str, along: Floats, others: Floats) -> Callable[[float], float]:
        rest, start = basis @ others, best @ others

        def excess(value: float) -> float:
            """The signed root's size with this coefficient held at a value, less the quantile."""
            held = replace(likelihood, offset=likelihood.offset + value * along)
            # Far out, a fit can stall. A separating plane stays one when it is scaled.
            scaled = start * value / (wald.estimates[label] or 1)
            try:
                starts = (start, scaled, None) if is_separated else (None,)
                deviance = min(maximise(held, rest, each).deviance for each in starts)
            except InputError:  # no mean is allowed there
                deviance = math.inf
            rise = np.clip((deviance - model.deviance) / dispersion, 0, 100 * quantile**2)
            return math.sqrt(rise) - quantile

        return excess

    limits = {}
    for label in labels:
        row = root[model.labels.index(label)]
        along = basis @ row / (row @ row)
        excess = profile(label, along, null_space(row[None]))
        # Under separation a standard error is huge, and no guide to the profile's width.
        unit = min(wald.errors[label], abs(wald.estimates[label]) + 10 / np.abs(along).max())
        limits[label] = [
            _crossing(excess, wald.estimates[label], side * quantile * unit) for side in (-1, 1)
        ]
    if endless := [label for label, ends in limits.items() if np.isinf(ends).any()]:
        warn(f"The likelihood sets no limit on one side of {listed(endless)}.")
    return pd.DataFrame.from_dict(limits, orient="index", columns=[0, 1])


def _crossing(excess: Callable[[float], float], start: float, step: float) -> float:
    """Where a function that is negative at `start` reaches 0, in the direction of `step`."""
    from scipy.optimize import brentq

    if not step or math.isnan(step):
        return start + step
    inside = start
    for doubling in range(_MOST_DOUBLINGS):
        if excess(outside := start + step * 2**doubling) > 0:
            return float(brentq(excess, inside, outside, xtol=1e-9 * abs(step)))
        inside = outside
    return math.copysign(math.inf, step)


def predict(
    fit: AnyFit | Estimates,
    new_data: NewData | None = None,
    *,
    interval: Interval = "none",
    level: float = 0.95,
    type: Literal["link", "response"] = "link",
    se_fit: bool = False,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    **which: Which,
) -> pd.Series | pd.DataFrame:
    """Predictions, with intervals and standard errors if asked, as R's `predict` gives them.

    Parameters
    ----------
    fit
        Any fit or result. Intervals and standard errors need an unpenalised model.
    new_data : table, optional
        By default, the rows fitted.
    interval : {"none", "confidence", "prediction"}
        For the mean, or for a new response of a least-squares model. A GLM's confidence interval
        is made on the scale of the link.
    level : float
    type : {"link", "response"}
        As in R, a GLM predicts on the scale of its link by default. `fit.predict` gives means.
    se_fit : bool
        Whether to add the standard error of each prediction.
    weights : column name or array, optional
        The new responses' weights, for a prediction interval.
    offset : column name or array, optional
        Needed where the fit's offset was an array.
    **which
        `size=`, `lambda_=` and the like, where a result holds several models.

    Returns
    -------
    Series, or DataFrame
        The frame has `fit`, then `lwr` and `upr` for an interval, and `se.fit` if asked.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> lms.predict(fit, {"wt": [3]}, interval="prediction").round(2)
         fit    lwr    upr
    0  21.25  14.93  27.57
    """
    on_link, se_fit = one_of("type", type, ("link", "response")) == "link", flag("se_fit", se_fit)
    is_bare = interval == "none" and not se_fit and weights is None
    if is_bare and isinstance(fit, PathResult):
        at = partial(predict, fit, new_data, type=type, offset=offset)
        if (several := column_for_each(at, which)) is not None:
            return several
    if (
        is_bare
        and (isinstance(fit, Result) or (isinstance(fit, Estimates) and not which))
        and (not on_link or fit._design.family.link == "identity")
    ):
        return fit.predict(new_data, offset=offset, **which)
    model = fitted_model(fit, **which) if is_bare else plain_model(fit, "An interval", which)
    robust = wald_of(fit, model) if has_own_covariance(fit) and not is_bare else None
    if is_formula_fit(fit) and new_data is not None:
        if robust is not None:
            raise InputTypeError("For this covariance, use the statsmodels fit's get_prediction().")
        design = design_of_formula_fit(fit)
        model = fit_columns(design, range(len(design.names)))
    return predictions(
        model,
        robust,
        new_data,
        interval,
        level,
        on_link=on_link,
        se_fit=se_fit,
        weights=weights,
        offset=offset,
    )
