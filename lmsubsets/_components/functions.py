"""The public entries to principal components regression and partial least squares."""

from __future__ import annotations

from dataclasses import replace

from .._core.arguments import flag, model_function, one_of, whole_number
from .._core.errors import InputError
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
from .._shrinkage.common import check_columns
from .._validation.folding import Folding
from .model import Method
from .result import CRITERIA, ComponentResults, CriterionName, Validation


@model_function
def pcr(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    ncomp: int | None = None,
    scale: bool = False,
    validation: Validation = "none",
    criterion: CriterionName | None = None,
    folds: FoldSpec | None = None,
    repeats: int = 1,
    seed: Seed = None,
    progress: bool | None = None,
) -> ComponentResults:
    """Regress on the predictors' first principal components, as `pls::pcr` does.

    Each component is the combination of the centred columns, with weights of length 1, that has
    the greatest variance and is uncorrelated with those before it.

    Parameters
    ----------
    formula, data
        An R formula and a table, or data from `accumulate`; or the predictors `X` and `y`.
    weights, offset, subset, na_action, intercept, contrasts
        As for `lm`. Without an intercept nothing is centred.
    ncomp : int, optional
        The most components. By default there are as many as the predictors' rank.
    scale : bool
        Whether to divide each column by its standard deviation, with divisor n - 1. Coefficients
        are on the data's scale either way.
    validation : {"none", "CV", "LOO"}
        Cross-validate now, and show the errors in the summary.
    criterion : {"CV", "1SE"}, optional
        What chooses the model that `params` and `predict` default to: the least cross-validated
        error, or the fewest components within a standard error of that. By default it is the model
        with all `ncomp` components.
    folds, repeats, seed
        As for `cross_validate`. By default there are 10 folds.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after 2 seconds.

    Returns
    -------
    ComponentResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.pcr("mpg ~ .", lms.datasets.load_mtcars(), scale=True)
    >>> fit.explained.loc[2].round(2).tolist()
    [84.1, 82.63]
    """
    method = _method(False, ncomp, scale, criterion)
    folding = _folding(validation, criterion, Folding.of(folds, repeats, seed, progress))
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    return _checked_fit(method, build_design(formula, data, options), *folding)


@model_function
def plsr(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    ncomp: int | None = None,
    scale: bool = False,
    validation: Validation = "none",
    criterion: CriterionName | None = None,
    folds: FoldSpec | None = None,
    repeats: int = 1,
    seed: Seed = None,
    progress: bool | None = None,
) -> ComponentResults:
    """Fit partial least squares regression, as `pls::plsr` does for one response.

    Each component is the combination of the centred columns, less what the components before it
    explain, that has the greatest covariance with the response. The arguments are those of `pcr`.

    Returns
    -------
    ComponentResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.plsr("Y ~ .", lms.datasets.load_diabetes(), scale=True, ncomp=4)
    >>> fit.scores.shape, fit.coef_path.shape
    ((442, 4), (5, 11))
    """
    method = _method(True, ncomp, scale, criterion)
    folding = _folding(validation, criterion, Folding.of(folds, repeats, seed, progress))
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    return _checked_fit(method, build_design(formula, data, options), *folding)


def _method(is_partial: bool, ncomp: int | None, scale: bool, criterion: str | None) -> Method:
    return Method(
        is_partial,
        None if ncomp is None else whole_number("ncomp", ncomp, 1),
        flag("scale", scale),
        None if criterion is None else one_of("criterion", criterion, CRITERIA),
    )


def _folding(validation: str, criterion: str | None, given: Folding) -> tuple[Folding, bool]:
    """The folds, and whether they were asked for."""
    validation = one_of("validation", validation, ("none", "CV", "LOO"))
    has_folds = given.folds is not None or given.repeats != 1
    if validation != "LOO":
        return given, validation == "CV" or criterion is not None or has_folds
    if has_folds:
        raise InputError('validation="LOO" sets the folds itself, so give no folds or repeats.')
    return replace(given, folds="loo"), True


def _checked_fit(
    method: Method, design: Design, folding: Folding, validated: bool
) -> ComponentResults:
    check_columns(design)
    with progress_bar(folding.progress, "Components", unit=" components") as bar:
        components = method.extract(design, bar.update)
    if components.count < (method.most or 0):
        raise InputError(
            f"ncomp is {method.most}, but these predictors have rank {components.rank} on "
            f"{design.nobs} rows, so there are only that many components."
        )
    result = ComponentResults(design, method, components, folding, validated)
    if validated:
        _ = result.cv  # folds that cannot be used fail now
    return result
