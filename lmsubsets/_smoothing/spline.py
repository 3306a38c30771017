"""The smoothing spline."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._core.arguments import one_of, real_number, whole_number
from .._core.calls import recorded
from .._core.errors import InputError, InputTypeError, listed, warn
from .._core.types import (
    ColumnOrArray,
    DataOrResponse,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
    TableLike,
)
from .._design.build import build_design, is_formula, is_formulaic
from .._design.design import Design
from .._design.options import Options
from . import spline_tuning
from .spline_result import SplineModel, SplineResults
from .spline_solver import SplineSolver, pool

HIGHEST_ORDER = 4


@recorded
def smooth_spline(
    x: FormulaOrMatrix,
    y: DataOrResponse = None,
    *,
    data: TableLike | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    df: float | None = None,
    lambda_: float | None = None,
    criterion: Literal["GCV", "LOO", "UBR", "discrepancy"] = "GCV",
    sigma2: float | None = None,
    order: int = 2,
    period: float | None = None,
    progress: bool | None = None,
) -> SplineResults:
    """Fit a smoothing spline, as R's `smooth.spline(all.knots = TRUE)` does.

    Minimises `sum(w * (y - f(t))^2) + lambda * integral(f''(t)^2)`, where t is x scaled to run
    from 0 to 1, and the weights are scaled to mean 1. Each lambda costs O(n).

    Parameters
    ----------
    x, y
        The predictor and the response; or a formula such as "y ~ x" and a table.
    data : table, optional
        The formula's table, by name.
    weights, offset, subset, na_action
        As for `lm`. Rows of equal x are pooled.
    df, lambda_ : float, optional
        The trace of the smoother matrix, or lambda itself. Without them the criterion chooses.
    criterion : {"GCV", "LOO", "UBR", "discrepancy"}
        Generalised cross-validation, leave-one-out, Mallows' unbiased risk, or Reinsch's rule that
        the mean squared residual be `sigma2`.
    sigma2 : float, optional
        The known variance of a row of weight 1. "UBR" and "discrepancy" need it.
    order : int
        The derivative that is penalised, from 1 to 4. The spline's degree is `2 * order - 1`.
    period : float, optional
        Fit a periodic spline. One period is then the unit of t.
    progress : bool, optional
        Whether to show a progress bar; by default, after 2 seconds.

    Returns
    -------
    SplineResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.smooth_spline("mpg ~ hp", lms.datasets.load_mtcars(), df=4)
    >>> fit.predict([100, 200]).round(1).tolist()
    [23.2, 14.8]
    """
    design = _design(x, y, data, Options(weights, offset, subset, na_action))
    if isinstance(criterion, str) and criterion.casefold() == "cv":
        raise InputError(
            'For leave-one-out cross-validation (cv=TRUE in R), write criterion="LOO".'
        )
    criterion = one_of("criterion", criterion, ("GCV", "LOO", "UBR", "discrepancy"))
    if (order := whole_number("order", order, 1)) > HIGHEST_ORDER:
        raise InputError(f"order must be from 1 to {HIGHEST_ORDER}; got {order}.")
    if period is not None:
        period = real_number("period", period, 0, strict=True)
    if (df is not None) + (lambda_ is not None) + (criterion != "GCV") > 1:
        raise InputError("Give only one of df, lambda_ and criterion.")
    if (sigma2 is not None) != (criterion in ("UBR", "discrepancy")):
        raise InputError(
            'sigma2, the errors\' variance, goes with criterion "UBR" or "discrepancy".'
        )
    return _fit(order, period, df, lambda_, criterion, sigma2, progress, design)


def _fit(
    order: int,
    period: float | None,
    df: float | None,
    lambda_: float | None,
    criterion: str,
    sigma2: float | None,
    progress: bool | None,
    design: Design,
) -> SplineResults:
    again = partial(_fit, order, period, df, lambda_, criterion, sigma2, False)
    rows = design.rows("A smoothing spline")
    knots = pool(rows.X[:, 0], rows.y_less_offset, rows.weights, period)
    if len(knots.t) < order + 2:
        raise InputError(
            f"A spline of order {order} needs at least {order + 2} distinct values of "
            f"{design.names[0]!r}; got {len(knots.t)}."
        )
    solver = SplineSolver(knots, order, period is not None)
    mean_weight = float(rows.weights_or_ones.mean())
    variance = None if sigma2 is None else real_number("sigma2", sigma2, 0, True) / mean_weight
    chooser = criterion if df is None and lambda_ is None else None
    if lambda_ is not None:
        lambda_ = real_number("lambda_", lambda_, 0)
    elif df is not None:
        lambda_ = spline_tuning.lambda_for_df(solver, real_number("df", df))
    elif criterion == "discrepancy" and variance is not None:
        lambda_ = spline_tuning.lambda_for_discrepancy(solver, variance)
    else:
        lambda_ = spline_tuning.minimise(solver, criterion, variance, progress)
    smooth, polynomial = solver.curve(lambda_)
    # Through the means of many ties is a sound fit. Through mostly single rows it is not.
    distinct = len(knots.t)
    if chooser in ("GCV", "LOO") and 2 * distinct > design.nobs and smooth.df > 0.99 * distinct:
        warn(f"{chooser} chose a spline that all but interpolates. For a smoother one, give df.")
    rss = smooth.mean_square * design.nobs * mean_weight
    values = knots.y - smooth.resid
    model = SplineModel(design, (0,), values, rss, smooth.df, smooth=smooth, polynomial=polynomial)
    return SplineResults(design, model, order, period, lambda_, chooser, variance, again)


def _design(x: Any, y: Any, data: TableLike | None, options: Options) -> Design:
    if data is not None and (y is not None or not is_formula(x)):
        raise InputTypeError("data goes with a formula, in place of y.")
    if y is None and data is None and not is_formulaic(x):
        raise InputTypeError("smooth_spline needs x and y, or a formula and a table.")
    if not isinstance(x, str | pd.Series) and not is_formulaic(x) and np.ndim(x) == 1:
        same_rows = isinstance(y, pd.Series) and len(y) == len(x)
        x = pd.Series(x, y.index if same_rows else None)
    if isinstance(x, pd.Series):
        x = x.to_frame("x" if x.name is None else x.name)
    design = build_design(x, y if data is None else data, options)
    if len(design.names) != 1 or not design.intercept:
        raise InputError(
            "A smoothing spline takes one numeric predictor, with the intercept; got "
            f"{listed(design.labels(range(len(design.names)))) or 'nothing'}. For one smooth "
            "predictor beside linear ones, use lm_partial()."
        )
    return design
