"""`all_models`: every subset, with every criterion."""

from __future__ import annotations

import numpy as np

from .._core.arguments import model_function
from .._core.arrays import Floats, Ints, read_only
from .._core.errors import LimitError
from .._core.types import (
    By,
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
from .._design.reduction import r_factor
from .._search.request import Request, make_request
from .all_models_result import AllModelsResults
from .search import check_columns

MOST_CANDIDATES = 22


@model_function
def all_models(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    include: TermSelection = None,
    exclude: TermSelection = None,
    by: By = "column",
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
) -> AllModelsResults:
    """Fit every one of the 2^p least-squares models, and tabulate their criteria.

    Each RSS, the sum of `weights * (y - offset - X b)^2`, costs one sweep: the models are visited
    in Gray-code order, where neighbours differ by one variable. The figures are those that R's
    `lm`, `AIC` and `BIC` give for each model. The limit is 22 candidates; `lmSubsets` and
    `lmSelect` find the best models of many more.

    Parameters
    ----------
    formula, data
        An R formula and a table; or the predictors `X` and the response `y`.
    include, exclude : names or 0-based positions, optional
        Columns or terms that are in every model, or in none. They do not count as candidates.
    by : {"column", "term"}
        Whether a candidate is a column, or a whole term such as a factor.
    weights, offset, subset, na_action, intercept, contrasts
        As for `lm`.

    Returns
    -------
    AllModelsResults
        `submodels` is the whole table, and `top()` is its head by any criterion.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> every = lms.all_models("Y ~ .", lms.datasets.load_diabetes())
    >>> len(every.submodels)
    1024
    >>> every.top(2, "BIC")[["variables", "bic"]].round(3).to_numpy().tolist()[0]
    [('SEX', 'BMI', 'BP', 'S3', 'S5'), 4822.903]
    """
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    design = build_design(formula, data, options)
    request = make_request(design, nmax=design.nobs, include=include, exclude=exclude, by=by)
    if len(request.groups) > MOST_CANDIDATES:
        raise LimitError(
            f"{len(request.groups)} candidates make 2^{len(request.groups)} models, and "
            f"all_models() is limited to {MOST_CANDIDATES} candidates. lmSubsets() and lmSelect() "
            "find the best models without listing the rest."
        )
    free = tuple(j for group in request.groups for j in group)
    forced, free = (request.include, free) if by == "column" else ((), request.include + free)
    check_columns(design, forced, free, "A model's criteria count only its rank.")
    rss, ranks = _sweep(design, request)
    return AllModelsResults(design, request, read_only(rss), read_only(ranks))


def _sweep(design: Design, request: Request) -> tuple[Floats, Ints]:
    """Each model's RSS and rank with the intercept, at the code whose bit g is group g."""
    from .sweeps import sweep_all

    reduction, groups = design.reduction, [*request.groups, request.include]
    columns = [j for group in groups for j in group]
    order = [-1, *columns]
    units = np.where(reduction.norms > 0, reduction.norms, 1.0)[order]
    noise = (reduction.noise[order] / units) ** 2
    if len(reduction.independent(columns)) == len(columns):
        noise[:] = 0
    scaled = np.ascontiguousarray(r_factor(reduction.factor[:, order] / units).T)
    starts = np.cumsum([1, *map(len, groups)], dtype=np.int64)
    rss, rank = np.empty(2 ** len(request.groups)), np.empty(2 ** len(request.groups), np.int64)
    sweep_all(scaled, noise, starts, rss, rank)
    rank += design.intercept
    return np.where(rank < design.nobs, rss * reduction.tss, 0.0), rank
