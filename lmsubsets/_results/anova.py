"""`anova`: tests of a model's terms, and of one model against another."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from .._core.arguments import one_of
from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, warn
from .._core.types import Which
from .._design.design import INTERCEPT, Design, Term
from .._design.reduction import reduce_rows
from .base import AnyFit
from .fitted import FittedModel, terms_within, unscaled_covariance
from .foreign import has_own_covariance
from .generics import plain_model, rows_differ, wald_of
from .likelihood import hold_theta
from .unpenalised import fit_columns
from .wald import Wald

Test = Literal["F", "Chisq", "LRT", "LR", "Rao", "Wald", "none"]
_TYPES = {"1": 1, "2": 2, "3": 3, "I": 1, "II": 2, "III": 3}


def anova(
    *fits: AnyFit,
    type: Literal[1, 2, 3, "I", "II", "III"] = 1,
    test: Test | None = None,
    **which: Which,
) -> pd.DataFrame:
    """An analysis of variance or deviance, as R's `anova` and `car::Anova` give it.

    Parameters
    ----------
    *fits
        One fit, to test its terms; or several nested fits to the same rows, to test each against
        the one before. Refits, statsmodels fits and chosen unpenalised models will do.
    type : {1, 2, 3}
        Each term is tested after those before it (1), after all that do not contain it (2), or
        after all the others (3). With interactions, type 3 depends on the factors' contrasts.
    test : {"F", "Chisq", "Rao", "Wald", "none"}, optional
        By default F, but the likelihood ratio ("Chisq", "LRT" or "LR") for a GLM of fixed
        dispersion, and for any GLM in types 2 and 3. "Rao" is a GLM's score test, in type 1 and
        between fits. "Wald" is for types 2 and 3, where a fit with a `cov_type` always gets it.
    **which
        `size=` and the like, where a result holds several models.

    Returns
    -------
    DataFrame
        R's table, with a row for each term, or for each fit from 1.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> cars = lms.datasets.load_mtcars()
    >>> lms.anova(lms.lm("mpg ~ wt", cars), lms.lm("mpg ~ wt + hp", cars)).round(4)
       Res.Df       RSS   Df  Sum of Sq        F  Pr(>F)
    1      30  278.3219  NaN        NaN      NaN     NaN
    2      29  195.0478  1.0    83.2742  12.3813  0.0015
    """
    if not fits:
        raise InputTypeError("anova() needs a fit.")
    kind = _TYPES[one_of("type", str(type), _TYPES)]
    asked = None
    if test is not None:
        asked = one_of("test", test, ("F", "Chisq", "LRT", "LR", "Rao", "Wald", "none"))
        asked = "Chisq" if asked in ("LRT", "LR") else asked
    models = [plain_model(fit, "anova()", which) for fit in fits]
    model, family = models[0], models[0].family
    if kind > 1 and len(fits) > 1:
        raise InputError(f"Type {kind} tests the terms of one fit; got {len(fits)} fits.")
    if asked == ("Wald" if kind == 1 else "Rao") or (asked == "Rao" and family.is_least_squares):
        raise InputError(
            'test="Rao" is for GLMs, in type 1 and between fits; test="Wald" is for types 2 and 3.'
        )
    is_robust = any(map(has_own_covariance, fits))
    if kind > 1 and (is_robust or asked == "Wald"):
        return _wald_tests(model, wald_of(fits[0], model), kind, asked)
    if is_robust:
        warn("These tests do not use the fit's cov_type. Those of type=2 and type=3 do.")
    if asked == "F" and not family.has_dispersion and kind == 1:
        warn(f"A {family} model has no dispersion to estimate, so the F test does not suit it.")
    usual = "F" if family.is_least_squares or (family.has_dispersion and kind == 1) else "Chisq"
    if len(models) > 1:
        return _between(models, asked or usual)
    if kind == 1:
        return _sequential(model, asked or usual)
    return _marginal(model, kind, asked or usual)


def _terms(model: FittedModel) -> list[Term]:
    """The model's terms, with the columns that it was asked for."""
    return list(terms_within(model.design, model.asked))


def _sequential(model: FittedModel, test: str) -> pd.DataFrame:
    terms = _terms(model)
    if model.family.is_least_squares:
        columns = model.design.reduction.independent([j for t in terms for j in t.columns])
        effects = dict(zip(columns, model.design.reduction.triangle(columns)[:-1, -1], strict=True))
        parts = {t.name: [effects[j] ** 2 for j in t.columns if j in effects] for t in terms}
        rows = {name: (len(squares), sum(squares)) for name, squares in parts.items() if squares}
        table = _with_residuals(rows, model)[["Df", "Sum Sq"]]
        table["Mean Sq"] = table["Sum Sq"] / table["Df"]
        return _with_f(table, model.dispersion, test)
    design = hold_theta(model.design, model.columns)
    sets = itertools.accumulate((term.columns for term in terms), initial=tuple[int, ...]())
    table = _deviances([fit_columns(design, columns) for columns in sets], model, test)
    first = ["Df", "Deviance", "Resid. Df", "Resid. Dev"]
    return table[first + list(table.columns[4:])].set_axis(["NULL", *(t.name for t in terms)])


def _with_residuals(rows: Mapping[str, tuple[float, float]], model: FittedModel) -> pd.DataFrame:
    spare = int(model.df_resid)
    total = model.pearson_chi_square
    table = pd.DataFrame([*rows.values(), (spare, total)], [*rows, "Residuals"], ["Df", "Sum Sq"])
    return table[["Sum Sq", "Df"]]


def _with_f(table: pd.DataFrame, scale: float, test: str) -> pd.DataFrame:
    """The tests of a table whose last row is that of the residuals."""
    df, spare = table["Df"].where(table["Df"] > 0), table["Df"].iloc[-1]
    statistic = table["Sum Sq"] / scale
    statistic.iloc[-1] = np.nan
    if test == "F":
        return table.assign(
            **{"F value": statistic / df, "Pr(>F)": fdtrc(df, spare, statistic / df)}
        )
    return table if test == "none" else table.assign(**{"Pr(>Chi)": chdtrc(df, statistic)})


def _deviances(models: Sequence[FittedModel], largest: FittedModel, test: str) -> pd.DataFrame:
    """Each model against the one before, on the dispersion of the largest."""
    spare = np.array([round(model.df_resid) for model in models])
    deviance = np.array([model.deviance for model in models])
    df, fall = (-np.diff(values, prepend=np.nan) + 0.0 for values in (spare, deviance))
    is_linear = largest.family.is_least_squares
    names = ("Res.Df", "RSS", "Df", "Sum of Sq")
    names = names if is_linear else ("Resid. Df", "Resid. Dev", "Df", "Deviance")
    table: dict[str, Floats] = dict(zip(names, (spare, deviance, df, fall), strict=True))
    if test == "Rao":
        pairs = (sorted(pair, key=lambda model: model.df) for pair in itertools.pairwise(models))
        scores = [score_statistic(small, large.design, large.columns) for small, large in pairs]
        table["Rao"] = fall = np.sign(df) * [np.nan, *scores]
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = fall * np.sign(df) / largest.dispersion
        statistic = np.where((df != 0) & (statistic > -1e-8), statistic.clip(0), np.nan)
        if test == "F":
            table["F"] = statistic / abs(df)
    if test == "F" and largest.family.has_dispersion:
        table["Pr(>F)"] = fdtrc(abs(df), largest.df_resid, table["F"])
    elif test != "none":
        table["Pr(>F)" if test == "F" else "Pr(>Chi)"] = chdtrc(abs(df), statistic)
    return pd.DataFrame(table)


def score_statistic(smaller: FittedModel, design: Design, columns: Sequence[int]) -> float:
    """How much of the smaller model's working residuals these columns explain."""
    rows, mean = design.rows(), smaller.fittedvalues.to_numpy()
    residuals, weights = smaller.family.working(rows.y, mean, float(np.finfo(float).eps))
    X = rows.X[:, list(columns)]
    working = reduce_rows(X, residuals, weights * rows.weights_or_ones, design.intercept)
    explained = working.triangle(working.independent(range(len(columns))))[:-1, -1]
    constant = working.weight_sum * working.means[-1] ** 2 * design.intercept
    return float(explained @ explained + constant)


def _between(models: Sequence[FittedModel], test: str) -> pd.DataFrame:
    if reason := rows_differ(models):
        raise InputError(reason)
    weights = [m.design.rows().weights_or_ones for m in models if m.design.has_rows]
    if not all(np.allclose(weights[0], each, rtol=1e-12, atol=0) for each in weights):
        raise InputError("The fits have different weights.")
    if len(families := {str(model.family) for model in models}) > 1:
        raise InputError(f"The fits are of different families: {', '.join(sorted(families))}.")
    for number, pair in enumerate(itertools.pairwise(models), 1):
        if not _is_within(*sorted(pair, key=lambda model: model.df)):
            warn(f"Fits {number} and {number + 1} are not nested, so their test is not valid.")
    index = pd.RangeIndex(1, len(models) + 1)
    if models[0].family.is_concave:
        return _deviances(models, max(models, key=lambda model: model.df), test).set_axis(index)
    # Each has its own theta, so their deviances are not on one scale.
    table = pd.DataFrame(
        [(getattr(m.family, "theta", None), round(m.df_resid), 2 * m.loglik) for m in models],
        index,
        ["theta", "Resid. df", "2 x log-lik."],
    )
    table["df"], table["LR stat."] = -table["Resid. df"].diff(), table["2 x log-lik."].diff()
    df = table["df"].where(table["df"] != 0)
    return table.assign(**{"Pr(Chi)": chdtrc(df.abs(), table["LR stat."] * np.sign(df))})


def _is_within(small: FittedModel, large: FittedModel) -> bool:
    """Whether the larger model can give the smaller one's linear predictor."""
    if not (small.design.has_rows and large.design.has_rows):
        return True
    rows, linear = large.design.rows(), small.fitted_linear
    target = linear if rows.offset is None else linear - rows.offset
    reduction = reduce_rows(rows.X[:, list(large.columns)], target, None, large.design.intercept)
    remainder = abs(reduction.triangle(range(len(large.columns)))[-1, -1])
    return bool(remainder <= 1e-6 * reduction.norms[-1] + 1e-10 * np.linalg.norm(linear))


def _hypotheses(model: FittedModel, kind: int) -> dict[str, tuple[set[int], set[int]]]:
    """For each term, its columns, and those of the terms that are set aside with it."""
    terms = _terms(model)
    if kind == 3 and len(model.asked) > len(model.columns):
        raise InputError("Type 3 tests are not defined with dependent columns. Use type=2.")
    return {
        term.name: (
            set(term.columns),
            {j for other in terms if kind == 2 and term.is_margin_of(other) for j in other.columns},
        )
        for term in terms
    }


def _marginal(model: FittedModel, kind: int, test: str) -> pd.DataFrame:
    is_linear, every = model.family.is_least_squares, set(model.asked)
    design = hold_theta(model.design, model.columns)
    rows: dict[str, tuple[float, float]] = {}
    if is_linear and len(every) == len(model.columns):
        # Without dependent columns, each sum of squares can be read from the one fit.
        unscaled = replace(model.wald(), covariance=unscaled_covariance(design, model.columns))
        rows = _chi_squares(model, unscaled, kind)
    else:
        for name, (own, aside) in _hypotheses(model, kind).items():
            large = fit_columns(design, sorted(every - aside)) if aside else model
            small = fit_columns(design, sorted(every - aside - own))
            df = round(large.df - small.df)
            rows[name] = df, max(small.deviance - large.deviance, 0) if df else np.nan
    if is_linear or test == "F":
        table = _with_residuals(rows, model)
        return _with_f(table, table["Sum Sq"].iloc[-1] / (model.df_resid or np.nan), test)
    table = pd.DataFrame(rows.values(), list(rows), ["Df", "LR Chisq"])[["LR Chisq", "Df"]]
    table["LR Chisq"] /= model.dispersion
    p = chdtrc(table["Df"].to_numpy(float), table["LR Chisq"].to_numpy(float))
    return table if test == "none" else table.assign(**{"Pr(>Chisq)": p})


def _chi_squares(model: FittedModel, wald: Wald, kind: int) -> dict[str, tuple[float, float]]:
    """Each term's degrees of freedom and Wald statistic."""
    place = {j: at for at, j in enumerate(model.columns, int(model.design.intercept))}
    rows = {INTERCEPT: (1.0, wald.chi_square([0]))} if kind == 3 and model.design.intercept else {}
    for name, hypothesis in _hypotheses(model, kind).items():
        own, aside = ([place[j] for j in columns if j in place] for columns in hypothesis)
        statistic = wald.chi_square(own + aside) - wald.chi_square(aside)
        rows[name] = len(own), max(statistic, 0) if own else np.nan
    return {name: (round(df), statistic) for name, (df, statistic) in rows.items()}


def _wald_tests(model: FittedModel, wald: Wald, kind: int, test: str | None) -> pd.DataFrame:
    rows = _chi_squares(model, wald, kind)
    table = pd.DataFrame(rows.values(), list(rows), ["Df", "Chisq"])
    df, chi_square = table["Df"].to_numpy(float), table["Chisq"].to_numpy(float)
    if test == "F" or (test is None and model.family.is_least_squares):
        spare, f = model.df_resid if math.isinf(wald.df) else wald.df, chi_square / df
        return table[["Df"]].assign(**{"F": f, "Pr(>F)": fdtrc(df, spare, f)})
    return table.assign(**{"Pr(>Chisq)": chdtrc(df, chi_square)})
