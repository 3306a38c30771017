"""Ordinary and weighted least squares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

from .._core.arguments import model_function
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
)
from .._design.build import build_design
from .._design.options import Options

if TYPE_CHECKING:
    from .fits import LinearWrapper


@model_function
def lm(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    cov_type: str = "nonrobust",
    cov_kwds: Mapping[str, object] | None = None,
) -> LinearWrapper:
    """Fit a linear model by least squares, as R's `lm` does.

    Minimises the sum of `weights * (y - offset - X b)^2`. A column that depends on earlier ones
    is left out with a warning, and listed in the result's `aliased`.

    Parameters
    ----------
    formula, data
        An R formula and a table; or the predictors `X` and the response `y`.
    weights, offset : column name or array, optional
        Rows of zero weight are left out.
    subset : column name or array, optional
        The rows to use: True/False values, or 0-based positions.
    na_action : {"omit", "raise"}
        What to do about rows with missing values.
    intercept : bool
        Whether the model has one. A formula can also drop it with `- 1`.
    contrasts : mapping, optional
        The coding of each factor, such as `{"g": "contr.sum"}`.
    cov_type, cov_kwds : optional
        A robust covariance, as in statsmodels' `fit`: "HC3", say, or "cluster" with
        `{"groups": "firm"}`. Groups are a column's name, or a value for each row of the data.

    Returns
    -------
    statsmodels OLS or WLS results
        Their `predict` and `get_prediction` take raw data.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> fit.params.round(3).to_dict()
    {'Intercept': 37.285, 'wt': -5.344}
    """
    from .refit import statsmodels_fit

    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    design = build_design(formula, data, options)
    fit = statsmodels_fit(design, range(len(design.names)))
    return cast("LinearWrapper", fit.model.fit(cov_type=cov_type, cov_kwds=cov_kwds))
