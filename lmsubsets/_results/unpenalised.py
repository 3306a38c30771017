"""The least-squares or maximum-likelihood fit on some columns of a design."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._design.design import Design
from .fitted import FittedModel, least_squares


def fit_columns(design: Design, columns: Sequence[int]) -> FittedModel:
    """The unpenalised fit on these columns, less any that depend on earlier ones."""
    kept = design.reduction.independent(columns)
    if design.family.is_least_squares:
        return least_squares(design, kept)
    if not kept and not design.intercept:
        rows, empty = design.rows(), FittedModel(design, (), np.empty(0), 0, 0, np.eye(0))
        losses = design.family.unit_deviance(rows.y, empty.fittedvalues.to_numpy())
        return replace(empty, deviance=float(rows.weights_or_ones @ losses))
    from .refit import statsmodels_fit

    return statsmodels_fit(design, kept)._fitted


def quiet_fit(design: Design, columns: Sequence[int]) -> FittedModel:
    """A passing fit. Separation is worth a warning only in the model that is reported."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return fit_columns(design, columns)


def is_unpenalised(model: FittedModel) -> bool:
    """Whether the model is the least-squares or maximum-likelihood fit on its columns."""
    if model.design.is_smoothed:
        return False
    plain = quiet_fit(model.design, model.columns)
    slack = 1e-10 * model.design.reduction.tss if model.family.is_least_squares else 1e-6
    return model.df == plain.df and abs(model.deviance - plain.deviance) <= slack
