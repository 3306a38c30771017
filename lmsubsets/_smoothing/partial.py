"""The partially linear model, by penalised profile least squares."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import flag, model_function, real_number
from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, did_you_mean
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
    TermSelection,
)
from .._design.build import build_design, is_formula, is_formulaic
from .._design.design import Design
from .._design.options import Options
from .._penalized.api import penalise
from .._penalized.result import PenalizedResults
from .._penalized.settings import CriterionName, PenaltyName, Settings
from ..penalties import Penalty
from .bandwidth import plug_in_bandwidth
from .partial_result import PartialResults
from .profile import differenced, linear_part, profiled, with_smooth_column

_LEAST_DISTINCT = 5
_PASSED_ON = {field.name for field in fields(Settings)} - {"loss", "delta", "rescale"}
_OWN_KEYWORDS = ("bandwidth", "weights", "offset", "subset", "na_action", "intercept", "contrasts")


@model_function
def lm_partial(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    smooth: str | ArrayLike,
    bandwidth: float | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    penalty: PenaltyName | Penalty = "scad",
    criterion: CriterionName = "BIC",
    **options: Any,
) -> PartialResults:
    """Fit `y = f(u) + X b + error`, and select among the columns of X (Wang, Li and Tsai 2007).

    With S the local linear smoother in u, minimises `|(I - S)(y - X b)|^2 / 2n + sum(p(|b|))`.
    The penalty sees each column of (I - S) X scaled by its standard deviation. The smooth part is
    then S (y - X b). No n-by-n matrix is formed.

    Parameters
    ----------
    formula, data, weights, offset, subset, na_action, contrasts
        As for `lm`. The smooth variable is left out of the linear part, so `y ~ .` may be used.
    intercept : bool
        Must be True: the smooth part holds the level, which is not among the coefficients.
    smooth : str, int or array
        The variable u: a column's name; in a formula, any numeric term; with `X` and `y`, also a
        column's position. An array is added to the data as a column named "u", and
        `predict` then takes its new values as `smooth=`.
    bandwidth : float, optional
        The Gaussian kernel's standard deviation. By default Ruppert, Sheather and Wand's plug-in
        rule, as in R's `KernSmooth::dpill`, applied to y less a difference-based estimate of X b.
    penalty, criterion, **options
        As for `lm_penalized`, with the squared loss. `lambda_=0` gives plain profile least squares.

    Returns
    -------
    PartialResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm_partial("Y ~ .", lms.datasets.load_diabetes(), smooth="AGE")
    >>> "BMI" in fit.variables, "AGE" in fit.params
    (True, False)
    """
    if not flag("intercept", intercept):
        raise InputError("The smooth part holds the level, so intercept=False cannot remove it.")
    for name in options:
        if name not in _PASSED_ON:
            known = [*_PASSED_ON, *_OWN_KEYWORDS]
            raise InputTypeError(f"lm_partial does not take {name!r}." + did_you_mean(name, known))
    design_options = Options(weights, offset, subset, na_action, intercept, contrasts)
    whole, position = _whole_design(formula, data, smooth, design_options)
    linear, u = linear_part(whole, position), whole.rows().X[:, position]
    if not linear.names:
        raise InputError("The model has no linear part. smooth_spline() fits a curve alone.")
    if (distinct := len(np.unique(u))) < _LEAST_DISTINCT:
        raise InputError(
            f"smooth needs at least {_LEAST_DISTINCT} distinct values, and "
            f"{whole.names[position]!r} has {distinct}. Treat it as a factor in lm_penalized()."
        )
    plug_in = None
    if bandwidth is None:
        plug_in = partial(_bandwidth, linear.find_columns("exclude", options.get("exclude")))
        bandwidth = plug_in(linear, u)
    design = profiled(whole, linear, position, real_number("bandwidth", bandwidth, 0, strict=True))
    if not design.rows().X.any():
        raise InputError("The smooth part absorbs every linear column. Is the bandwidth too small?")
    settings = Settings(penalty=penalty, criterion=criterion, **options)
    return penalise(design, settings, partial(PartialResults, _plug_in=plug_in))


def _bandwidth(exclude: TermSelection, linear: Design, u: Floats) -> float:
    bandwidth = plug_in_bandwidth(u, _rough_residuals(linear, u, exclude))
    if not math.isfinite(bandwidth):
        raise InputError(
            "The plug-in rule needs more rows, or some noise, to choose a bandwidth. Give one."
        )
    return bandwidth


def _whole_design(
    formula: FormulaOrMatrix, data: DataOrResponse, smooth: Any, options: Options
) -> tuple[Design, int]:
    """The design with the smooth variable as a column, so that all share their missing rows."""
    if is_formulaic(formula, "ModelMatrices") and data is None:
        formula, data = formula.rhs, formula.lhs  # type: ignore[union-attr]
    if np.ndim(smooth) > 0:
        if is_formula(formula):
            data = with_smooth_column(data, smooth)
        else:
            widened = with_smooth_column(formula, smooth)
            if is_formulaic(formula, "ModelMatrix"):
                matrix: Any = formula
                spec = matrix.model_spec
                widened = type(matrix)(widened.set_axis([*spec.column_names, "u"], axis=1), spec)
            formula = widened
        smooth = "u"
    if is_formula(formula):
        if not isinstance(smooth, str):
            raise InputTypeError(f"With a formula, smooth is a name or an array; got {smooth!r}.")
        is_column = smooth in list(
            data if isinstance(data, Mapping) else getattr(data, "columns", ())
        )
        smooth = f"`{smooth}`" if is_column and not smooth.isidentifier() else smooth
        if isinstance(formula, str):
            formula = f"{formula} + {smooth}"
        else:
            from .._design.from_formulaic import with_term

            formula = with_term(formula, smooth)
    whole = build_design(formula, data, options)
    columns = whole.find_columns("smooth", smooth)
    own_term = any(term.columns == columns for term in whole.terms)
    if len(columns) != 1 or not own_term:
        raise InputError(f"smooth must be one numeric variable, and {smooth!r} is not.")
    return whole, columns[0]


def _rough_residuals(linear: Design, u: Floats, exclude: TermSelection) -> Floats:
    """y less Yatchew's difference-based estimate of X b; by the lasso, if the rows are few."""
    rows, steps = linear.rows(), differenced(linear, u)
    columns = np.setdiff1d(range(len(linear.names)), linear.find_columns("exclude", exclude))
    if 2 * len(columns) <= steps.nobs or steps.nobs < 10:
        kept = steps.reduction.independent(columns.tolist())
        return rows.y - rows.X[:, kept] @ steps.reduction.solve(kept)[0]
    lasso = Settings(penalty="lasso", criterion="CV", nlambda=30, exclude=exclude, tol=1e-5)
    return rows.y - rows.X @ penalise(steps, lasso, PenalizedResults).params.to_numpy()
