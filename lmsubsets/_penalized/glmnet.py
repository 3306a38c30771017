"""The lasso, ridge and elastic net, with glmnet's arguments, grid and scale."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import cast

import numpy as np

from .._core.arguments import flag, model_function, real_number, whole_number
from .._core.arrays import Floats, read_only
from .._core.errors import InputError, listed
from .._core.grids import Numbers, flat_numbers
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FamilyName,
    FoldSpec,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
    Seed,
    TermSelection,
)
from .._design.build import build_design
from .._design.design import Design
from .._design.options import Options
from ..penalties import ElasticNet, Lasso
from .api import penalise
from .result import PenalizedResults
from .settings import CriterionName, Factors, Glmnet, Settings, by_column, penalty_factors


@model_function
def glmnet(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    family: FamilyName = "gaussian",
    alpha: float = 1.0,
    lambdas: float | Numbers | None = None,
    lambda_: float | None = None,
    nlambda: int = 100,
    lambda_min_ratio: float | None = None,
    standardize: bool = True,
    include: TermSelection = None,
    exclude: TermSelection = None,
    penalty_factor: Factors | None = None,
    lower_limits: float | Factors = -math.inf,
    upper_limits: float | Factors = math.inf,
    dfmax: int | None = None,
    thresh: float = 1e-18,
    maxit: int = 10_000,
    criterion: CriterionName = "BIC",
    kappa: float | None = None,
    folds: FoldSpec | None = None,
    repeats: int = 1,
    seed: Seed = None,
    progress: bool | None = None,
) -> PenalizedResults:
    """Fit the lasso, ridge or elastic net along a path of lambdas, as R's `glmnet` does.

    Minimises `loss / n + lambda * sum(alpha * |b| + (1 - alpha) * b^2 / (2 s))`, where the loss is
    half the residual sum of squares, or minus the log-likelihood, and `b` are the slopes of the
    standardised columns. `s` is the standard deviation of a Gaussian response, and otherwise 1.
    Deviations have divisor n, and results are on the data's scale.

    Parameters
    ----------
    formula, data, weights, offset, subset, na_action, intercept, contrasts
        As for `lm`.
    family : {"gaussian", "binomial", "poisson"}
    alpha : float
        From 0, which is ridge, to 1, which is the lasso.
    lambdas, lambda_ : array or float, optional
        A grid, which is put in falling order, or one value.
    nlambda, lambda_min_ratio : int and float
        The default grid's length, and its least lambda as a share of its greatest: 0.0001, or 0.01
        if there are fewer rows than columns. It ends early once the fit stops improving.
    standardize : bool
        If False, the penalty applies to the slopes on the data's scale.
    include, exclude : names or positions, optional
        Columns that bear no penalty, and columns that are kept out.
    penalty_factor : array or mapping, optional
        Each column's multiple of lambda. The factors are rescaled to average 1.
    lower_limits, upper_limits : number, array or mapping
        Limits on the slopes, on the data's scale. They must allow 0.
    dfmax : int, optional
        The path stops before it has more non-zero slopes than this.
    thresh, maxit : float and int
        The square of the relative tolerance, and the most sweeps for one lambda.
    criterion, kappa, folds, repeats, seed, progress
        As for `lm_penalized`. They choose the lambda that `params` and `predict` default to.
        `criterion="1SE"` is `cv.glmnet`, and `"CV"` is its `lambda.min`.

    Returns
    -------
    PenalizedResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> ridge = lms.glmnet("mpg ~ wt + hp", lms.datasets.load_mtcars(), alpha=0)
    >>> ridge.coef(s=4).round(3).tolist()
    [31.926, -2.447, -0.027]
    """
    options = Options(weights, offset, subset, na_action, intercept, contrasts, family)
    net, design = ElasticNet(alpha), build_design(formula, data, options)
    factors = penalty_factors(design, include, exclude, penalty_factor)
    if lambda_min_ratio is None:
        lambda_min_ratio = 0.01 if design.nobs < len(design.names) else 1e-4
    given = Settings(
        penalty=Lasso() if net.alpha == 1 else net,
        # As in glmnet, an excluded column counts as 1 in the average.
        penalty_factor=factors / np.nan_to_num(factors, posinf=1).mean(),
        lambdas=None if lambdas is None else -np.sort(-flat_numbers("lambdas", lambdas)),
        lambda_=lambda_,
        nlambda=nlambda,
        lambda_min_ratio=lambda_min_ratio,
        dfmax=dfmax,
        criterion=criterion,
        kappa=kappa,
        folds=folds,
        repeats=repeats,
        seed=seed,
        tol=max(math.sqrt(real_number("thresh", thresh, 0, strict=True)), 1e-12),
        max_iter=whole_number("maxit", maxit, 1),
        progress=progress,
    )
    limits = (
        _limits(design, "lower_limits", lower_limits, -1),
        _limits(design, "upper_limits", upper_limits, 1),
    )
    own = Glmnet(flag("standardize", standardize), read_only(np.column_stack(limits)))
    return penalise(design, given, PenalizedResults, own)


def _limits(design: Design, name: str, given: float | Factors, side: int) -> Floats:
    if not isinstance(given, Mapping) and np.ndim(given) == 0:
        limits = flat_numbers(name, given).repeat(len(design.names))
    else:
        limits = by_column(design, name, cast(Factors, given), side * math.inf, flat_numbers)
    if (bad := ~(side * limits >= 0)).any():
        relation = "at least" if side > 0 else "at most"
        raise InputError(f"{name} must be {relation} 0; got {listed(np.unique(limits[bad]))}.")
    return limits
