"""`lmSubsets` and `lmSelect`."""

from __future__ import annotations

from typing import Any

from .._core.arguments import model_function, real_number
from .._core.errors import InputTypeError, listed
from .._design.build import design_of_call
from .._design.design import Design
from .._listing.result import Penalty
from .._search.criteria import criterion_for
from .._search.request import Request, make_request
from .._search.solve import best_subsets
from .results import SelectResults, SubsetsResults, selection

_DESIGN_OPTIONS = ("weights", "offset", "subset", "na_action", "intercept", "contrasts")
_SEARCH_OPTIONS = (
    *("nmin", "nmax", "include", "exclude", "tolerance", "by", "hierarchy"),
    *("time_limit", "n_jobs", "progress"),
)


@model_function
def lmSubsets(
    formula: Any,
    data: Any = None,
    *,
    nbest: int = 1,
    nmin: int | None = None,
    nmax: int | None = None,
    include: Any = None,
    exclude: Any = None,
    tolerance: Any = 0,
    pradius: int | None = None,
    by: str = "column",
    hierarchy: bool = False,
    sigma2: float | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    weights: Any = None,
    offset: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    intercept: bool = True,
    contrasts: Any = None,
) -> SubsetsResults:
    """Find the models with the least RSS at each size, exactly, as R's `lmSubsets` does.

    A size counts coefficients, with the intercept. The RSS is weighted, and the answer does not
    depend on the predictors' units. Ties go to the model whose columns come first.

    Parameters
    ----------
    formula, data
        An R formula and a table; or the predictors `X` and the response `y`.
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
    design, request = _prepare(locals(), nbest)
    return SubsetsResults(design, request, best_subsets(design, request), _variance(sigma2))


@model_function
def lmSelect(
    formula: Any,
    data: Any = None,
    *,
    penalty: Penalty = "BIC",
    nbest: int | None = None,
    nmin: int | None = None,
    nmax: int | None = None,
    include: Any = None,
    exclude: Any = None,
    tolerance: Any = 0,
    pradius: int | None = None,
    by: str = "column",
    hierarchy: bool = False,
    sigma2: float | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    weights: Any = None,
    offset: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    intercept: bool = True,
    contrasts: Any = None,
) -> SelectResults:
    """Find the best models of any size by a criterion, exactly, as R's `lmSelect` does.

    Parameters
    ----------
    formula, data
        An R formula and a table; or `X` and `y`; or, alone, a result of `lmSubsets`, whose models
        are then ranked without another search.
    penalty : str, float or callable
        "BIC" or "AIC", as R's functions give them; "AICc", "Cp", "adjr2" (which is maximised) or
        "GCV"; a number k, for -2 log-likelihood + k (size + 1); or a function `f(size, rss)` to
        minimise, which must not fall as `rss` grows.
    nbest : int, optional
        How many models to keep: by default 1, or as many as the `lmSubsets` result kept.
    nmin, nmax, include, exclude, tolerance, pradius, by, hierarchy, sigma2
        As for `lmSubsets`.
    time_limit, n_jobs, progress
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
    arguments = dict(locals())
    if isinstance(formula, SubsetsResults):
        return _rank(formula, arguments)
    design, request = _prepare(arguments, 1 if nbest is None else nbest)
    criterion = criterion_for(penalty, design, _variance(sigma2))
    return selection(request, best_subsets(design, request, criterion), criterion, sigma2)


def _prepare(arguments: dict[str, Any], nbest: int) -> tuple[Design, Request]:
    _variance(arguments["sigma2"])
    if arguments["pradius"] is not None:
        real_number("pradius", arguments["pradius"])
    design = design_of_call(arguments)
    options = {name: arguments[name] for name in _SEARCH_OPTIONS}
    return design, make_request(design, nbest=nbest, **options)


def _variance(sigma2: float | None) -> float | None:
    return None if sigma2 is None else real_number("sigma2", sigma2, 0, strict=True)


def _rank(every: SubsetsResults, arguments: dict[str, Any]) -> SelectResults:
    defaults = {"data": None} | lmSelect.__wrapped__.__kwdefaults__  # type: ignore[attr-defined]
    if given := [
        name
        for name in ("data", *_DESIGN_OPTIONS, *_SEARCH_OPTIONS)
        if type(arguments[name]) is not type(defaults[name]) or arguments[name] != defaults[name]
    ]:
        raise InputTypeError(
            f"lmSelect(result) only ranks the result's models. Give {listed(given)} to lmSubsets."
        )
    return every._select(arguments["penalty"], arguments["nbest"], _variance(arguments["sigma2"]))
