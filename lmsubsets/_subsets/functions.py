"""`lmSubsets` and `lmSelect`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from .._core.arguments import model_function, real_number
from .._core.errors import InputError, InputTypeError, listed, unless_interrupted
from .._core.types import (
    By,
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FamilyLike,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
    TermSelection,
    Tolerance,
)
from .._design.build import build_design
from .._design.design import Design
from .._design.options import Options
from .._listing.result import Penalty
from .._results.likelihood import hold_theta
from .._search.criteria import criterion_for
from .._search.request import make_request
from .._search.solve import best_subsets
from .results import SelectResults, SubsetsResults, selection

if TYPE_CHECKING:
    from distributed import Client

Listed = TypeVar("Listed", SubsetsResults, SelectResults)


@dataclass(frozen=True, eq=False)
class _Search:
    """The keywords that say what to search, in the order of the public signatures."""

    nmin: int | None = None
    nmax: int | None = None
    include: TermSelection = None
    exclude: TermSelection = None
    tolerance: Tolerance = 0
    by: By = "column"
    hierarchy: bool = False
    time_limit: float | None = None
    n_jobs: int | None = None
    progress: bool | None = None
    client: Client | None = None


@model_function
def lmSubsets(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    family: FamilyLike = "gaussian",
    nbest: int = 1,
    nmin: int | None = None,
    nmax: int | None = None,
    include: TermSelection = None,
    exclude: TermSelection = None,
    tolerance: Tolerance = 0,
    pradius: int | None = None,
    by: By = "column",
    hierarchy: bool = False,
    sigma2: float | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    client: Client | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
) -> SubsetsResults:
    """Find the models with the least RSS at each size, exactly, as R's `lmSubsets` does.

    A size counts coefficients, with the intercept. The RSS is weighted, and the answer does not
    depend on the predictors' units. Ties go to the model whose columns come first.

    Parameters
    ----------
    formula, data
        An R formula and a table; or the predictors `X` and the response `y`.
    family : text or statsmodels family
        As for `glm`. Models are then ranked by their deviance. A negative binomial's theta is
        held at the value given, or at the full model's estimate.
    nbest : int
        How many models to keep at each size.
    nmin, nmax : int, optional
        The smallest and largest sizes. `nmax` is required with more columns than rows.
    include, exclude : names or 0-based positions, optional
        Columns or terms that every model has, or that none has.
    tolerance : float, sequence or mapping
        Above 0, the search is quicker and approximate: a model's RSS less the full model's is
        within a factor `1 + tolerance` of the optimum's. One value, or one for each size.
    pradius : int, optional
        Accepted so that R calls carry over. It has no effect.
    by : {"column", "term"}
        With "term", all the columns of a factor, spline or polynomial enter together.
    hierarchy : bool
        With `by="term"`, admit an interaction only with its margins.
    sigma2 : float, optional
        The error variance for Cp. By default, the full model's estimate.
    time_limit : float, optional
        Seconds after which to return the best models found, with a warning and their `bounds`.
    n_jobs : int, optional
        Threads; every core by default. The result does not depend on it.
    progress : bool, optional
        Whether to show a progress bar. By default, once the search has run for 2 s.
    client : dask.distributed.Client, optional
        A cluster to search on, in place of threads. The result does not depend on it.
    weights, offset, subset, na_action, intercept, contrasts
        As for `lm`.

    Returns
    -------
    SubsetsResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> every = lms.lmSubsets("mpg ~ .", lms.datasets.load_mtcars())
    >>> lms.variable_names(every, size=4)
    ['Intercept', 'wt', 'qsec', 'am']
    """
    options = Options(weights, offset, subset, na_action, intercept, contrasts, family)
    search = _Search(
        nmin, nmax, include, exclude, tolerance, by, hierarchy, time_limit, n_jobs, progress, client
    )
    sigma2 = _variance(sigma2)
    _check_pradius(pradius)
    design = _design(formula, data, options, sigma2)
    request = make_request(design, nbest=nbest, **vars(search))
    found = best_subsets(design, request)
    return _reported(SubsetsResults(design, request, found, sigma2))


@model_function
def lmSelect(
    formula: FormulaOrMatrix | SubsetsResults,
    data: DataOrResponse = None,
    *,
    family: FamilyLike = "gaussian",
    penalty: Penalty = "BIC",
    nbest: int | None = None,
    delta: float | None = None,
    nmin: int | None = None,
    nmax: int | None = None,
    include: TermSelection = None,
    exclude: TermSelection = None,
    tolerance: Tolerance = 0,
    pradius: int | None = None,
    by: By = "column",
    hierarchy: bool = False,
    sigma2: float | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    client: Client | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
) -> SelectResults:
    """Find the best models of any size by a criterion, exactly, as R's `lmSelect` does.

    Parameters
    ----------
    formula, data
        An R formula and a table; or `X` and `y`; or, alone, a result of `lmSubsets`, whose models
        are then ranked without another search.
    family
        As for `lmSubsets`. A generalised linear model takes the criteria built on the likelihood.
    penalty : str, float or callable
        "BIC" or "AIC", as R's functions give them; "AICc", "EBIC", "HQ", "Cp", "adjr2" (which is
        maximised) or "GCV"; a number k, for -2 log-likelihood + k (size + 1); or a function
        `f(size, rss)` to minimise, which must not fall as `rss` grows.
    nbest : int, optional
        How many models to keep: by default 1, or as many as the `lmSubsets` result kept.
    delta : float, optional
        Keep every model whose criterion is within this of the best, or the first `nbest` of them.
        `submodels` then has their `delta` and Akaike `weight`.
    nmin, nmax, include, exclude, tolerance, pradius, by, hierarchy, sigma2
        As for `lmSubsets`.
    time_limit, n_jobs, progress, client
        As for `lmSubsets`.
    weights, offset, subset, na_action, intercept, contrasts
        As for `lm`.

    Returns
    -------
    SelectResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> best = lms.lmSelect("Y ~ .", lms.datasets.load_diabetes())
    >>> best.variables, round(best.bic, 3)
    (('SEX', 'BMI', 'BP', 'S3', 'S5'), 4822.903)
    """
    options = Options(weights, offset, subset, na_action, intercept, contrasts, family)
    search = _Search(
        nmin, nmax, include, exclude, tolerance, by, hierarchy, time_limit, n_jobs, progress, client
    )
    if isinstance(formula, SubsetsResults):
        if (
            given := ["data"] * (data is not None)
            + ["delta"] * (delta is not None)
            + _given(options)
            + _given(search)
        ):
            raise InputTypeError(
                "lmSelect(result) only ranks the result's models. "
                f"Give {listed(given)} to lmSubsets, or to lmSelect with a formula."
            )
        return formula._select(penalty, nbest, _variance(sigma2))
    sigma2 = _variance(sigma2)
    _check_pradius(pradius)
    design = _design(formula, data, options, sigma2)
    nbest = 1 if nbest is None and delta is None else nbest
    request = make_request(design, nbest=nbest, delta=delta, each_size=False, **vars(search))
    criterion = criterion_for(penalty, design, sigma2)
    if delta is not None and criterion.per_parameter is None:
        raise InputError(
            f"delta is a difference of -2 log-likelihood and a penalty, and {criterion.name} is "
            'not on that scale. Use a penalty such as "AIC" or "BIC".'
        )
    found = best_subsets(design, request, criterion)
    return _reported(selection(request, found, criterion, sigma2, penalty))


def _design(
    formula: FormulaOrMatrix, data: DataOrResponse, options: Options, sigma2: float | None
) -> Design:
    design = build_design(formula, data, options)
    if sigma2 is not None and not design.family.is_least_squares:
        raise InputError(f"sigma2 is for Cp, which a {design.family} model does not have.")
    return hold_theta(design)


def _reported(result: Listed) -> Listed:
    result._warn_of_separation()
    return unless_interrupted(result, result._found.interrupted)


def _variance(sigma2: float | None) -> float | None:
    return None if sigma2 is None else real_number("sigma2", sigma2, 0, strict=True)


def _check_pradius(pradius: int | None) -> None:
    if pradius is not None:
        real_number("pradius", pradius)


def _given(record: Options | _Search) -> list[str]:
    """The fields that are not at their defaults."""
    defaults = vars(type(record)())
    return [
        name
        for name, value in vars(record).items()
        if type(value) is not type(defaults[name]) or value != defaults[name]
    ]
