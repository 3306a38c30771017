"""A model's predictions, with R's intervals and standard errors."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from .._core.arguments import one_of, share
from .._core.arrays import Floats
from .._core.errors import InputError, warn
from .._core.types import ColumnOrArray, NewData
from .._design.matrices import table_or_matrix
from .._design.rows import numeric_vector
from .._families.families import Gaussian
from .._families.links import LINKS
from .fitted import FittedModel, covariance_root, rows_to_predict
from .wald import Wald

Interval = Literal["none", "confidence", "prediction"]


def predictions(
    model: FittedModel,
    robust: Wald | None,
    new_data: NewData | None,
    interval: Interval,
    level: float,
    *,
    on_link: bool = False,
    se_fit: bool = False,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
) -> pd.Series | pd.DataFrame:
    kind = one_of("interval", interval, ("none", "confidence", "prediction"))
    design, family, level = model.design, model.family, share("level", level)
    if weights is not None and kind != "prediction":
        raise InputError('weights= is for interval="prediction".')
    new = rows_to_predict(design, model.columns, new_data, offset, "Predicting without new data")
    linear = model.linear_predictor(new.X, new.offset)
    scaled = np.asarray if on_link else family.mean
    if kind == "none" and not se_fit:
        return pd.Series(scaled(linear), new.index)
    wald, X = robust or model.wald(), design.with_intercept(new.X)
    if family.is_least_squares and robust is None:
        # The factor does not cancel, as the covariance does where columns are far from 0.
        spread = X @ covariance_root(design, model.columns)
        variance = np.square(spread).sum(axis=1) * model.dispersion
    else:
        variance = ((X @ wald.covariance) * X).sum(axis=1).clip(0)
    table = {"fit": scaled(linear)}
    if kind != "none":
        noise = _noise(model, new_data, weights) if kind == "prediction" else 0.0
        reach = wald.quantile(level) * np.sqrt(variance + noise)
        table["lwr"], table["upr"] = scaled(linear - reach), scaled(linear + reach)
        if family.link == "inverse" and not on_link:
            table["lwr"], table["upr"] = (
                table["upr"],
                np.where(linear <= reach, np.inf, table["lwr"]),
            )
    if se_fit:
        slope = 1.0 if on_link else np.abs(LINKS[family.link].slope(table["fit"]))
        table["se.fit"] = np.sqrt(variance) * slope
    return pd.DataFrame(table, new.index)


def _noise(model: FittedModel, new_data: NewData | None, weights: ColumnOrArray) -> Floats | float:
    """The variance of each new response about its mean."""
    if not isinstance(model.family, Gaussian):
        raise InputError(f'A {model.family} model has no prediction interval. Use "confidence".')
    if weights is None and new_data is None:
        return model.sigma**2 / model.design.rows().weights_or_ones
    if weights is None:
        if model.design.log_weight_sum or model.design.reduction.weight_sum != model.design.nobs:
            warn(
                "The fit is weighted, and each new response is given a weight of 1. Give weights=."
            )
        return model.sigma**2
    if not np.isscalar(weights) or isinstance(weights, str):
        given = pd.DataFrame(index=model.design.rows().index) if new_data is None else new_data
        table = table_or_matrix(given, "The new data")
        if isinstance(weights, str):
            from .._formulas.evaluate import Evaluator

            weights = Evaluator(table).argument("weights", weights).value
        weights = numeric_vector(table.aligned(weights, "weights"), "weights")
    if (np.asarray(weights) <= 0).any():
        raise InputError("The weights of new responses must be positive.")
    return model.sigma**2 / np.asarray(weights, dtype=float)
