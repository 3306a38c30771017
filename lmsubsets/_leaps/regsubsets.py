"""`regsubsets`: the best models of each size, by one of leaps' four searches."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from .._core.arguments import flag, model_function, one_of, whole_number
from .._core.errors import InputError, listed, unless_interrupted
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
    TermSelection,
)
from .._design.build import build_design
from .._design.design import Design
from .._design.options import Options
from .._search.request import make_request
from .regsubsets_result import RegsubsetsResults
from .search import METHODS, find_subsets

if TYPE_CHECKING:
    from distributed import Client


@model_function
def regsubsets(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    nbest: int = 1,
    nvmax: int | None = None,
    force_in: TermSelection = None,
    force_out: TermSelection = None,
    method: Literal["exhaustive", "forward", "backward", "seqrep"] = "exhaustive",
    really_big: bool = False,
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
) -> RegsubsetsResults:
    """Find the models of least RSS at each size, as R's `leaps::regsubsets` does.

    The RSS is the sum of `weights * (y - offset - X b)^2`, on the data's own scale. Each column
    of a factor is a candidate of its own, and a size does not count the intercept.

    Parameters
    ----------
    formula, data
        An R formula and a table; or the predictors `X` and the response `y`.
    nbest : int
        How many models of each size to keep. A greedy search keeps the best that it meets.
    nvmax : int, optional
        The largest size, with any forced columns. By default, every size.
    force_in, force_out : names or 0-based positions, optional
        Columns or terms that are in every model, or in none.
    method : {"exhaustive", "forward", "backward", "seqrep"}
        The exact search of `lmSubsets`; forward selection; backward elimination; or forward
        selection that, after each addition, exchanges columns while that lowers the RSS.
    really_big : bool
        Accepted for R's sake. No search is refused for its number of columns.
    time_limit, n_jobs, client : optional
        The seconds, threads and Dask cluster of an exhaustive search, as for `lmSubsets`.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after 2 seconds.
    weights, offset, subset, na_action, intercept, contrasts
        As for `lm`.

    Returns
    -------
    RegsubsetsResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> found = lms.regsubsets("mpg ~ .", lms.datasets.load_mtcars(), method="backward")
    >>> found.best_size("bic")
    3
    >>> lms.variable_names(found, size=3)
    ['Intercept', 'wt', 'qsec', 'am']
    """
    search = one_of("method", method, METHODS)
    flag("really_big", really_big)
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    design = build_design(formula, data, options)
    forced = design.find_columns("force_in", force_in)
    barred = design.find_columns("force_out", force_out)
    if both := sorted(set(forced) & set(barred)):
        raise InputError(
            f"force_in and force_out both name {listed(design.names[j] for j in both)}."
        )
    largest = _largest_size(design, search, nvmax, len(forced), len(barred))
    request = make_request(
        design,
        nbest=nbest,
        nmin=len(forced) + 1 + design.intercept,
        nmax=largest + design.intercept,
        include=forced,
        exclude=barred,
        time_limit=time_limit,
        n_jobs=n_jobs,
        progress=progress,
        client=client,
    )
    found = find_subsets(design, request, search)
    return unless_interrupted(RegsubsetsResults(design, request, search, found), found.interrupted)


def _largest_size(design: Design, method: str, nvmax: int | None, forced: int, barred: int) -> int:
    columns, room = len(design.names) - barred, design.nobs - design.intercept
    if columns == forced:
        raise InputError("There is no free predictor column to choose from.")
    too_wide = f"There are {columns} predictor columns and only {design.nobs} rows"
    if method == "backward" and columns > room:
        raise InputError(
            f"{too_wide}, so backward elimination has no full model to start from. "
            'Use method="forward" or "seqrep".'
        )
    if nvmax is None and method == "exhaustive" and columns > room:
        raise InputError(f'{too_wide}. Give a small nvmax, or use method="forward" or "seqrep".')
    # By default the sizes stop short of a model that fits any response perfectly.
    largest = room - 1 if nvmax is None else min(whole_number("nvmax", nvmax, 1), room)
    if largest <= forced:
        cause = f"nvmax is {nvmax}" if largest == nvmax else f"There are {design.nobs} rows"
        raise InputError(f"{cause}, which leaves no room beyond the {forced} columns of force_in.")
    return min(largest, columns)
