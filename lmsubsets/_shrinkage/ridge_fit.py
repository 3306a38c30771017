"""The public entry to ridge regression."""

from __future__ import annotations

import numpy as np

from .._core.arguments import model_function, one_of, real_number
from .._core.arrays import read_only
from .._core.errors import warn
from .._core.grids import Numbers, check_cells, non_negative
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
from .._design.options import Options
from .._validation.folding import Folding
from .common import check_columns
from .ridge_choice import CRITERIA, PLUG_INS, Choice, Chooser, CriterionName
from .ridge_result import RidgeResults
from .ridge_solver import decompose


@model_function
def lm_ridge(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    lambdas: float | Numbers | None = None,
    lambda_: float | None = None,
    criterion: CriterionName = "GCV",
    folds: FoldSpec | None = None,
    repeats: int = 1,
    seed: Seed = None,
    progress: bool | None = None,
) -> RidgeResults:
    """Fit ridge regression along a grid of lambdas and choose one, as `MASS::lm.ridge` does.

    Minimises `sum(w * (y - offset - b0 - X b)^2) + lambda * sum((s * b)^2)`, where `s` holds the
    columns' weighted standard deviations, with divisor n (the sum of the weights). Without an
    intercept nothing is centred, and `s` holds root mean squares.

    Parameters
    ----------
    formula, data
        An R formula and a table, or data from `accumulate`; or the predictors `X` and `y`.
    weights, offset, subset, na_action, intercept, contrasts
        As for `lm`.
    lambdas : number or array, optional
        The grid. By default it runs from no shrinkage to nearly complete shrinkage, and the
        optimum is refined between its points and added to it.
    lambda_ : float, optional
        Use this lambda, in place of the criterion's choice.
    criterion : {"GCV", "AIC", "BIC", "LOO", "CV", "1SE", "HKB", "LW", "HKB1975", "LW1976"}
        What chooses lambda. "LOO" is leave-one-out, "CV" the least K-fold error, and "1SE" the
        largest lambda within a standard error of that. "HKB" and "LW" are MASS's plug-in rules,
        and with a year the original ones. A choice at an end of the grid gives a warning.
    folds, repeats, seed
        The folds of "CV" and "1SE", as for `cross_validate`. By default there are 10.
    progress : bool, optional
        Whether cross-validation shows a progress bar. By default it appears after 2 seconds.

    Returns
    -------
    RidgeResults
        The path, and the model at the chosen `lambda_`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> ridge = lms.lm_ridge("Y ~ .", lms.datasets.load_diabetes())
    >>> round(ridge.lambda_, 2), round(ridge.kHKB, 6), round(ridge.kLW, 6)
    (3.24, 5.462343, 7.641698)
    """
    criterion = one_of("criterion", criterion, CRITERIA)
    grid = None if lambdas is None else non_negative("lambdas", lambdas)
    fixed = None if lambda_ is None else real_number("lambda_", lambda_, 0)
    folding = Folding.of(folds, repeats, seed, progress)
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    design = build_design(formula, data, options)
    if grid is not None:
        check_cells("The coefficient path", len(grid), len(design.names) + 1)
    check_columns(design)
    spectrum = decompose(design.reduction, design.intercept)
    automatic = grid is None
    grid = read_only(spectrum.grid() if grid is None else grid)
    chooser = Chooser(design, spectrum, grid, automatic, folding)
    if fixed is None and len(grid) == 1 and criterion not in PLUG_INS:
        fixed = float(grid[0])
    choice = chooser.choose(criterion) if fixed is None else Choice(fixed)
    if choice.end:
        warn(chooser.end_of_grid_message([criterion], choice))
    if choice.value == 0 and len(spectrum.d) < len(spectrum.columns):
        warn(
            "The predictors are linearly dependent, so lambda = 0 has many solutions. This is the "
            "shortest, which ridge tends to as lambda falls."
        )
    if automatic:
        grid = read_only(np.union1d(grid, [choice.value]))
    return RidgeResults(design, chooser, grid, choice.value, criterion if fixed is None else None)
