"""`add1`, `drop1` and `extractAIC`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from .._core.errors import InputError, warn
from .._core.types import Which
from .._design.design import Design, Term
from .._results.anova import score_statistic
from .._results.base import AnyFit
from .._results.generics import fitted_model
from .._results.likelihood import hold_theta
from .._results.unpenalised import fit_columns
from .coding import Change
from .criterion import glm_misfit, linear_misfit
from .moves import Moves, addable, droppable
from .scope import Bound, named_terms, read_scope
from .scoring import scorer_for
from .search import Scope
from .start import start_of_fit
from .step import Cost, read_criterion, read_test

Test = Literal["F", "Chisq", "LRT", "Rao", "none"]


def add1(
    fit: AnyFit, scope: Bound | None, *, test: Test | None = None, k: Cost = 2, scale: float = 0
) -> pd.DataFrame:
    """Try adding each term of a scope to a model, as R's `add1` does.

    Every model is fitted to the rows that are complete in the whole scope.

    Parameters
    ----------
    fit
        An `lm()` fit, a refit, a statsmodels fit, or a result that has chosen a model.
    scope : formula, list of terms or fit
        The candidates. In a formula, `.` is the model's terms. An interaction is tried only if
        the model has those of its margins that the scope has.
    test : {"F", "Chisq", "LRT", "Rao"}, optional
        The F test, the likelihood-ratio test (under either name), or a GLM's score test.
    k, scale
        The criterion, as for `step`.

    Returns
    -------
    DataFrame
        R's table: a row "<none>" for the model itself, and then a row for each term.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt + hp", lms.datasets.load_mtcars())
    >>> lms.add1(fit, "~ .^2")["AIC"].round(3).to_dict()
    {'<none>': 63.84, 'wt:hp': 52.799}
    """
    start = start_of_fit(fit)
    within, notes = read_scope(start, scope, holds_start=False)
    if not (adds := addable(within.start, within.upper)):
        raise InputError("scope has no term to add: the model holds them all.")
    for note in notes:
        warn(note)
    changes = within.coding.changes(list(within.start), [], adds)
    return _table(within, [], adds, changes, test, k, scale)


def drop1(
    fit: AnyFit,
    scope: Bound | None = None,
    *,
    test: Test | None = None,
    k: Cost = 2,
    scale: float = 0,
) -> pd.DataFrame:
    """Try dropping each term of a model, as R's `drop1` does.

    Parameters
    ----------
    fit
        An `lm()` fit, a refit, a statsmodels fit, or a result that has chosen a model.
    scope : formula or list of terms, optional
        The terms to try. By default, those that no interaction contains. For one that an
        interaction does contain, only its own columns are dropped, as in a type III test.
    test : {"F", "Chisq", "LRT", "Rao"}, optional
        The F test, the likelihood-ratio test (under either name), or a GLM's score test.
    k, scale
        The criterion, as for `step`.

    Returns
    -------
    DataFrame
        R's table: a row "<none>" for the model itself, and then a row for each term.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt + hp", lms.datasets.load_mtcars())
    >>> lms.drop1(fit, test="F")["F value"].round(3).to_dict()
    {'<none>': nan, 'wt': 37.561, 'hp': 12.381}
    """
    start = start_of_fit(fit)
    within, _ = read_scope(start, None)
    model, coding = list(within.start), within.coding
    free = droppable(model)
    drops = free if scope is None else named_terms(start, scope, model)
    own = dict(zip(model, coding.coded(model), strict=True))
    changes = [
        coding.changes(model, [term], [])[0] if term in free else Change(own[term].columns, ())
        for term in drops
    ]
    return _table(within, drops, [], changes, test, k, scale)


def extractAIC(
    fit: AnyFit, *, scale: float = 0, k: Cost = 2, **which: Which
) -> tuple[float, float]:
    """A model's degrees of freedom, and the criterion of `step`, as R's `extractAIC` gives them.

    The criterion is `n log(RSS / n) + k df`; `RSS / scale - n + k df` if `scale` is positive;
    and `-2 log-likelihood + k df` for a GLM, plus 2 for a Gaussian or Gamma dispersion.

    Parameters
    ----------
    fit
        Any fit or result.
    scale, k
        The criterion, as for `step`.
    **which
        `size=`, `best=` and the like, where a result holds several models.

    Returns
    -------
    (df, criterion)

    Examples
    --------
    >>> import lmsubsets as lms
    >>> df, bic = lms.extractAIC(lms.lm("mpg ~ wt", lms.datasets.load_mtcars()), k="BIC")
    >>> df, round(bic, 2)
    (2.0, 76.15)
    """
    model = fitted_model(fit, **which)
    nobs = model.design.nobs
    k, scale = read_criterion(k, scale, nobs)
    if not model.family.is_least_squares:
        return float(model.df), float(glm_misfit(model.family, model.loglik) + k * model.df)
    misfit = linear_misfit(np.array(model.deviance), nobs, scale)
    return float(model.df), float(misfit + k * model.df)


def _table(
    scope: Scope,
    drops: Sequence[Term],
    adds: Sequence[Term],
    changes: list[Change],
    test: str | None,
    k: Cost,
    scale: float,
) -> pd.DataFrame:
    pool, columns = scope.coding.pool, scope.coding.columns(scope.start)
    family, test = pool.family, read_test(test, ("F", "Chisq", "Rao"))
    k, scale = read_criterion(k, scale, pool.nobs)
    if test == "Rao" and family.is_least_squares:
        raise InputError('The score test is for generalised linear models. Use test="F".')
    if test == "F" and not family.scales_deviance:
        warn(f"The F test estimates a dispersion, and so assumes a quasi-{family.name} model.")
    fits = scorer_for(pool, columns, scale).around(changes)
    if fits.misfit[0] == -np.inf:
        warn("The model fits the response exactly, so its AIC is minus infinity.")
    moves = Moves(drops, adds, fits, pool.nobs, family, k, scale)
    table = moves.columns(None if test == "Rao" else test)
    if test == "Rao":
        held = hold_theta(pool, columns)
        scores = [np.nan, *(_score_statistic(held, set(columns), change) for change in changes)]
        statistic = np.where(moves.df > 0, scores, np.nan) / fits.dispersion
        table["scaled Rao sc." if moves.is_scaled else "Rao score"] = statistic
        table["Pr(>Chi)"] = chdtrc(moves.df, statistic)
    return pd.DataFrame(table, index=["<none>", *(term.name for term in moves.terms)])


def _score_statistic(design: Design, columns: set[int], change: Change) -> float:
    smaller, larger = sorted([columns, columns ^ {*change.leaving, *change.entering}], key=len)
    return score_statistic(fit_columns(design, sorted(smaller)), design, sorted(larger))
