"""The least-squares or maximum-likelihood fit on some columns of a design."""

from collections.abc import Sequence

from .._design.design import Design
from .fitted import FittedModel, least_squares
from .likelihood import maximum_likelihood


def fit_columns(design: Design, columns: Sequence[int]) -> FittedModel:
    """The fit on these columns, less any that depend on earlier ones. It never warns."""
    kept = design.reduction.independent(columns)
    if design.family.is_least_squares:
        return least_squares(design, kept)
    return maximum_likelihood(design, kept).model


def is_unpenalised(model: FittedModel) -> bool:
    """Whether the model is the least-squares or maximum-likelihood fit on its columns."""
    if model.design.is_smoothed:
        return False
    plain = fit_columns(model.design, model.columns)
    slack = (
        1e-10 * model.design.reduction.tss
        if model.family.is_least_squares
        else 1e-6 * (1 + plain.deviance)
    )
    return model.df == plain.df and abs(model.deviance - plain.deviance) <= slack
