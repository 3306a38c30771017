"""The public entry to the lasso and least-angle paths."""

from __future__ import annotations

from functools import partial
from typing import Literal

import numpy as np

from .._core.arguments import flag, model_function, one_of, real_number, whole_number
from .._core.progress import progress_bar
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FoldSpec,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
    Seed,
)
from .._design.build import build_design
from .._design.design import Design
from .._design.options import Options
from .._validation.folding import Folding
from .common import check_columns
from .lars_result import CRITERIA, CriterionName, LarsResults
from .lars_solver import Path, trace_path
from .ridge_solver import decompose


@model_function
def lars(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    type: Literal["lasso", "lar"] = "lasso",
    normalize: bool = True,
    max_steps: int | None = None,
    sigma2: float | None = None,
    criterion: CriterionName | None = None,
    folds: FoldSpec | None = None,
    repeats: int = 1,
    seed: Seed = None,
    progress: bool | None = None,
) -> LarsResults:
    """Compute the exact lasso or least-angle path, as R's `lars::lars` does.

    The lasso minimises `sum(w * (y - offset - b0 - X b)^2) / 2 + lambda * sum(abs(s * b))` for
    every lambda, where `s` holds the lengths of the weighted, centred columns. The solution is
    linear between knots, at which variables enter or leave.

    Parameters
    ----------
    formula, data
        An R formula and a table, or data from `accumulate`; or the predictors `X` and `y`.
    weights, offset, subset, na_action, intercept, contrasts
        As for `lm`.
    type : {"lasso", "lar"}
        Least angle regression never drops a variable.
    normalize : bool
        If False, `s` is 1: the coefficients are penalised on the data's scale.
    max_steps : int, optional
        Stop after this many moves. By default the path runs to lambda = 0.
    sigma2 : float, optional
        The error variance in Cp. By default, that of least squares on all the predictors.
    criterion : {"Cp", "CV", "1SE"}, optional
        What chooses the model that `params`, `predict` and `refit` default to: the least Cp, the
        least K-fold error, or the simplest model within a standard error of that. The default
        is "Cp", or "CV" where least squares leaves no error variance for Cp.
    folds, repeats, seed
        The folds of "CV" and "1SE", as for `cross_validate`. By default there are 10.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after 2 seconds.

    Returns
    -------
    LarsResults
        The path, with `coef(s=, mode=)`, `actions` and `cp`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> path = lms.lars("Y ~ .", lms.datasets.load_diabetes())
    >>> path.actions.tolist()
    [3, 9, 4, 7, 2, 10, 5, 8, 6, 1, -7, 7]
    >>> round(path.fraction, 7)
    0.5533458
    """
    kind, normalize = one_of("type", type, ("lasso", "lar")), flag("normalize", normalize)
    max_steps = None if max_steps is None else whole_number("max_steps", max_steps, 1)
    sigma2 = None if sigma2 is None else real_number("sigma2", sigma2, 0, strict=True)
    chooser = None if criterion is None else one_of("criterion", criterion, CRITERIA)
    folding = Folding.of(folds, repeats, seed, progress)
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    design = build_design(formula, data, options)
    check_columns(design)
    result = _fit(kind, normalize, max_steps, sigma2, chooser, design, folding)
    if criterion:
        result.coef()  # a criterion that cannot be met fails now
    return result


def _fit(
    kind: str,
    normalize: bool,
    max_steps: int | None,
    sigma2: float | None,
    criterion: str | None,
    design: Design,
    folding: Folding,
) -> LarsResults:
    again = partial(_fit, kind, normalize, max_steps, sigma2, criterion)
    with progress_bar(folding.progress, "Path", unit=" moves") as bar:
        path = trace_path(
            design.reduction, design.intercept, kind == "lasso", normalize, max_steps, bar.update
        )
    sigma2 = sigma2 or _error_variance(design, path)
    criterion = criterion or ("Cp" if sigma2 > 0 else "CV")
    return LarsResults(design, path, kind, normalize, max_steps, sigma2, criterion, folding, again)


def _error_variance(design: Design, path: Path) -> float:
    """The residual variance of least squares on every column; NaN if it leaves no residual."""
    rss, spare = path.rss[-1], design.nobs - design.intercept - path.sizes[-1]
    # Short of all the columns, neither the path's last RSS nor its count need be the full fit's.
    if path.sizes[-1] < len(design.names) and rss > 0:
        spectrum = decompose(design.reduction, design.intercept)
        rss, spare = spectrum.least_rss, spectrum.spare
    has_residual = spare > 0 and np.sqrt(rss) > design.reduction.noise[-1]
    return float(rss / spare) if has_residual else np.nan
