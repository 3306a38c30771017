"""`step`: stepwise selection of whole terms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Literal

from .._core.arguments import flag, model_function, one_of, real_number, whole_number
from .._core.errors import InputError, warn
from .._core.progress import progress_bar
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FamilyLike,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
)
from .._design.options import Options
from .._families import Family
from .._results.base import AnyFit
from .._results.foreign import is_fit
from .._results.likelihood import maximum_likelihood, troubles
from . import trace as layout
from .moves import Moves, addable, droppable
from .result import StepResults
from .scope import Bound, read_scope
from .search import Rule, Scope, Stage, Thresholds, search
from .start import read_start

# What each degree of freedom adds to the criterion.
Cost = float | Literal["AIC", "BIC"]


@model_function
def step(
    formula: FormulaOrMatrix | AnyFit,
    data: DataOrResponse | Bound = None,
    *,
    scope: Bound | Mapping[str, Bound] | None = None,
    direction: Literal["both", "backward", "forward"] | None = None,
    k: Cost = 2,
    scale: float = 0,
    trace: bool = True,
    steps: int = 1000,
    test: Literal["F", "Chisq", "LRT", "none"] | None = None,
    f_enter: float | None = None,
    f_remove: float | None = None,
    p_enter: float | None = None,
    p_remove: float | None = None,
    family: FamilyLike | None = None,
    progress: bool | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
) -> StepResults:
    """Choose a model by adding and dropping whole terms, as R's `step` does.

    Each step makes the move that most lowers `n log(RSS / n) + k df`, where df is the model's
    rank; for a GLM, `-2 log-likelihood + k df`. A term stays while an interaction contains it,
    and an interaction enters only after its margins. Every model is fitted to the same rows:
    those that are complete in the whole scope.

    Parameters
    ----------
    formula, data
        The first model: an `lm()` fit, a refit or a statsmodels fit, which the scope may follow
        as in R; a formula and a table; or the predictors `X` and the response `y`.
    scope : formula or dict, optional
        The largest model, or `{"lower": ..., "upper": ...}`. Each is a formula, in which `.` is
        the first model's terms; a list of terms; or a fit. By default, the first model.
    direction : {"both", "backward", "forward"}, optional
        By default "both" if there is a scope, and "backward" if not.
    k : float, "AIC" or "BIC"
        The cost of each degree of freedom. "BIC" is log(n).
    scale : float
        A known error variance. If positive, the criterion is Cp, `RSS / scale - n + k df`. For
        a GLM, the dispersion by which the deviances of the moves are divided.
    trace : bool
        Whether to print each step's table of moves.
    steps : int
        The most steps to take.
    test : {"F", "Chisq"}, optional
        Step by F tests, or by likelihood-ratio tests, and not by the criterion. The weakest term
        leaves if it fails its test; if none does, the strongest candidate enters if it passes.
    f_enter, f_remove : float, optional
        F-to-enter and F-to-remove. One that is not given equals the other.
    p_enter, p_remove : float, optional
        The same levels as p-values. The defaults are 0.05 and 0.10.
    family : text or statsmodels family, optional
        As for `glm`. A fit brings its own. A quasi-family has no AIC, and needs a `test`.
    progress : bool, optional
        Whether to show a progress bar. Without a trace, it appears after 2 seconds.
    weights, offset, subset, na_action, intercept, contrasts
        As for `lm`. A fit brings its own.

    Returns
    -------
    StepResults
        With the path in `anova`, the last model's `formula` and `params`, and `refit()`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> chosen = lms.step("mpg ~ .", lms.datasets.load_mtcars(), trace=False)
    >>> chosen.formula
    'mpg ~ wt + qsec + am'
    """
    if is_fit(formula) and scope is None and (is_fit(data) or isinstance(data, str | list | dict)):
        scope, data = data, None
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    start = read_start(formula, data, options, family)
    if direction is None:
        direction = "backward" if scope is None else "both"
    way = one_of("direction", direction, ("both", "backward", "forward"))
    trace, tested = flag("trace", trace), read_test(test, ("F", "Chisq"))
    levels = _thresholds(tested, way, f_enter, f_remove, p_enter, p_remove)
    _check_guide(start.family, tested)
    within, notes = read_scope(start, scope)
    pool = within.coding.pool
    is_bic = isinstance(k, str) and k.casefold() == "bic"
    k, scale = read_criterion(k, scale, pool.nobs)
    rule = Rule(way, k, scale, whole_number("steps", steps), levels, is_bic)

    path: list[Stage] = []
    with progress_bar(
        False if trace and progress is None else progress, "step", unit=" steps"
    ) as bar:
        for stage, moves in search(pool, within, rule, tables=trace):
            if not path:
                _check_start(stage, pool.nobs, pool.family)
            if trace:
                print(layout.heading(not path, stage.aic, within.coding.formula(stage.terms)))
            if trace and moves is not None:
                print(layout.table(moves, tested))
            path.append(stage)
            bar.update()
    notes += _remarks(path, moves, within, rule)
    if not pool.family.is_least_squares:
        columns = pool.reduction.independent(within.coding.columns(path[-1].terms))
        last = maximum_likelihood(pool, columns)
        pool, notes = last.model.design, notes + troubles(last)
    for note in notes:
        warn(note)
    return StepResults(pool, within, rule, tuple(path), tuple(notes))


def _check_guide(family: Family, test: str | None) -> None:
    if test == "F" and not family.scales_deviance:
        raise InputError(f'A {family} model has no F test. Use test="Chisq".')
    if test is None and not family.has_likelihood:
        raise InputError(f'A {family} model has no AIC to step by. Step by tests, with test="F".')


def read_test(test: str | None, options: tuple[str, ...]) -> str | None:
    """The test's name. "LRT" is R's other name for "Chisq"."""
    name = "none" if test is None else one_of("test", test, (*options, "LRT", "none"))
    return {"none": None, "LRT": "Chisq"}.get(name, name)


def read_criterion(k: Cost, scale: float, nobs: int) -> tuple[float, float]:
    """The cost of a degree of freedom, and the known variance or 0."""
    if isinstance(k, str):
        k = 2 if one_of("k, if not a number,", k, ("AIC", "BIC")) == "AIC" else math.log(nobs)
    return real_number("k", k, 0), real_number("scale", scale, 0)


def _thresholds(test: str | None, direction: str, *values: float | None) -> Thresholds | None:
    levels = zip(("f_enter", "f_remove", "p_enter", "p_remove"), values, strict=True)
    given = {name: real_number(name, v, 0) for name, v in levels if v is not None}
    by_f = [name for name in given if name.startswith("f")]
    if (given and test is None) or (by_f and test != "F"):
        raise InputError(f'{next(iter(given))} is a level for a search by tests. Give test="F".')
    if test is None:
        return None
    if by_f and len(by_f) < len(given):
        raise InputError("Give the levels as F values or as p-values, not both.")
    if by_f:
        enter, remove = given[by_f[0]], given[by_f[-1]]
    else:
        if too_large := [name for name, value in given.items() if value > 1]:
            raise InputError(f"{too_large[0]} is a probability; got {given[too_large[0]]:g}.")
        enter = given.get("p_enter", min(0.05, given.get("p_remove", 1)))
        remove = given.get("p_remove", max(0.10, enter))
    if direction == "both" and (remove > enter if by_f else remove < enter):
        order = "f_remove must not exceed f_enter" if by_f else "p_enter must not exceed p_remove"
        raise InputError(f"{order}, or a term could enter and leave for ever.")
    return Thresholds(test, enter, remove, on_p_values=not by_f)


def _check_start(stage: Stage, nobs: int, family: Family) -> None:
    no_dispersion = stage.rank >= nobs and family.scales_deviance and not family.is_least_squares
    if stage.aic != -math.inf and not no_dispersion:
        return
    if no_dispersion:
        raise InputError(
            f"The first model is saturated: with {stage.rank} independent coefficients for {nobs} "
            "rows, it leaves nothing to estimate the dispersion from. Start from a smaller model."
        )
    if stage.rank >= nobs:
        raise InputError(
            f"The first model is saturated: it has {stage.rank} independent coefficients for "
            f"{nobs} rows, so its RSS is 0 and its AIC is minus infinity. Start from a smaller "
            'model, as in step("y ~ 1", data, scope=...), or use regsubsets(method="forward").'
        )
    raise InputError(
        "The first model fits the response exactly, so its AIC is minus infinity and no move can "
        "improve it. Is the response constant, or computed from the predictors?"
    )


def _remarks(path: list[Stage], moves: Moves | None, scope: Scope, rule: Rule) -> list[str]:
    """What the user must be told about how the search ended."""
    nobs, family, last = scope.coding.pool.nobs, scope.coding.pool.family, path[-1]
    can_drop = rule.direction != "forward" and droppable(scope.start, scope.lower)
    if rule.direction != "backward" and not can_drop and not addable(scope.start, scope.upper):
        return [
            "The forward search has nothing to add, since the first model holds its whole scope. "
            'Start from a small model and name the candidates, as in step("y ~ 1", data, '
            'scope="~ a + b"). In a scope, "." means the first model\'s terms.'
        ]
    if last.aic == -math.inf:
        return ["The last model fits the response exactly, so its AIC is minus infinity."]
    crowded = moves is not None and (moves.fits.rank[moves.signs > 0] >= nobs).any()
    if crowded and family.scales_deviance and not rule.scale and last.rank >= nobs - 1:
        return [
            f"The search ran out of rows, with {last.rank} coefficients for {nobs}. Near a perfect "
            "fit every term looks useful, so this model is overfitted. Choose a step by "
            "cross_validate()."
        ]
    return []
