"""Each row's leverage and influence, for least squares and for GLMs."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from .._core.arguments import one_of
from .._core.arrays import Floats
from .._core.types import Which
from .._drawing.measures import NO_SPREAD, Influence
from .base import AnyFit
from .fitted import FittedModel, covariance_root
from .generics import linear_model_of, plain_model
from .leverage import influence_of


def hatvalues(fit: AnyFit, **which: Which) -> pd.Series:
    """Each row's leverage: the diagonal of the hat matrix, at a GLM's last working weights.

    Like the other influence measures, it takes a fit, a statsmodels fit or a result, in which
    `size=` and the like pick a model, and it is labelled by the rows fitted.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> lms.hatvalues(lms.lm("mpg ~ wt", lms.datasets.load_mtcars())).idxmax()
    'Lincoln Continental'
    """
    rows = influence_of(linear_model_of(fit, which))
    return pd.Series(rows.leverage, rows.index)


def rstandard(
    fit: AnyFit, *, type: Literal["deviance", "pearson"] = "deviance", **which: Which
) -> pd.Series:
    """The residuals over their standard errors; NaN for a row of leverage 1.

    `type` chooses a GLM's residuals.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> lms.rstandard(fit).loc["Fiat 128"].round(3).item()
    2.335
    """
    model = linear_model_of(fit, which)
    rows = influence_of(model)
    if one_of("type", type, ("deviance", "pearson")) == "pearson" or model.family.is_least_squares:
        return pd.Series(rows.standardised, rows.index)
    return model.deviance_residuals / np.sqrt(model.dispersion * _room(rows))


def cooks_distance(fit: AnyFit, **which: Which) -> pd.Series:
    """Cook's distance: how far all the fitted values move when a row is left out.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> lms.cooks_distance(fit).loc["Fiat 128"].round(3).item()
    0.193
    """
    rows = influence_of(linear_model_of(fit, which))
    return pd.Series(rows.cooks_distance, rows.index)


def rstudent(fit: AnyFit, **which: Which) -> pd.Series:
    """The residuals over standard errors estimated without their own row.

    A GLM has R's one-step approximation to the fall in deviance when the row is left out.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> lms.rstudent(fit).loc["Fiat 128"].round(3).item()
    2.538
    """
    model = plain_model(fit, "rstudent()", which)
    rows, residuals = influence_of(model), model.deviance_residuals
    squares = residuals**2 + rows.leverage * rows.residuals**2 / _room(rows)
    is_fixed = model.family.name in ("binomial", "poisson")
    return np.sign(residuals) * np.sqrt(squares) / (1 if is_fixed else _sigma_without(model, rows))


def dffits(fit: AnyFit, **which: Which) -> pd.Series:
    """How many standard errors each row's own fitted value moves when it is left out.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> lms.dffits(fit).loc["Fiat 128"].round(3).item()
    0.675
    """
    model = plain_model(fit, "dffits()", which)
    rows = influence_of(model)
    return _pull(model, rows) * np.sqrt(rows.leverage)


def dfbetas(fit: AnyFit, **which: Which) -> pd.DataFrame:
    """How many standard errors each row adds to each coefficient.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> lms.dfbetas(fit).loc["Fiat 128"].round(3).tolist()
    [0.603, -0.49]
    """
    model = plain_model(fit, "dfbetas()", which)
    rows, design = influence_of(model), model.working_design
    X, root = design.rows().X[:, list(model.columns)], covariance_root(design, model.columns)
    gains = design.with_intercept(X) @ root @ (root.T / np.linalg.norm(root, axis=1))
    pull = _pull(model, rows).to_numpy() * np.sqrt(design.rows().weights_or_ones)
    return pd.DataFrame(gains * pull[:, None], rows.index, model.labels)


def _room(rows: Influence) -> Floats:
    return np.where(rows.leverage < 1 - NO_SPREAD, 1 - rows.leverage, np.nan)


def _sigma_without(model: FittedModel, rows: Influence) -> pd.Series:
    left = (model.deviance - model.deviance_residuals**2 / _room(rows)).where(lambda v: v >= 0)
    return np.sqrt(left / (model.df_resid - 1 if model.df_resid > 1 else np.nan))


def _pull(model: FittedModel, rows: Influence) -> pd.Series:
    """Each row's residual from the fit without it, in units of that fit's sigma."""
    return model.deviance_residuals / (_room(rows) * _sigma_without(model, rows))
