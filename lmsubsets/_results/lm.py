"""Ordinary and weighted least squares."""

from __future__ import annotations

from typing import Any

from .._core.arguments import model_function
from .._design.build import design_of_call


@model_function
def lm(
    formula: Any,
    data: Any = None,
    *,
    weights: Any = None,
    offset: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    intercept: bool = True,
    contrasts: Any = None,
) -> Any:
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

    design = design_of_call(locals())
    return statsmodels_fit(design, range(len(design.names)))
