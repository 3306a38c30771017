"""formulaic's objects keep formulaic's meaning, so its own matrices are the reference."""

import pickle

import formulaic
import numpy as np
import pandas as pd
import polars as pl
import pytest
from formulaic import Formula, ModelSpec
from numpy.testing import assert_allclose

import lmsubsets as lms

CARS = lms.datasets.load_mtcars()
CARS = CARS.assign(manual=CARS.am == 1, g=CARS.gear.map({3: "b", 4: "C", 5: "a"}))
CARS["size class"] = pd.Categorical(CARS.cyl, ordered=True)
GAPPY = CARS.assign(wt=CARS.wt.where(np.arange(32) % 9 != 1))
TEXT = "mpg ~ wt + hp + C(cyl)"
power = 1.5


def given_as(form, text, data):
    if form == "formula":
        return Formula(text), data
    output = form if form in ("numpy", "sparse") else "pandas"
    made = formulaic.model_matrix(text, data, output=output)
    if form == "specs":
        return made.model_spec, data
    return (made,) if form == "matrices" else (made.rhs, made.lhs)


@pytest.mark.parametrize("form", ["formula", "specs", "matrices", "sides", "numpy", "sparse"])
@pytest.mark.parametrize(
    "text",
    [
        "mpg ~ wt * manual + g",
        "np.log(mpg) ~ g + wt - 1",
        "mpg ~ C(am):C(vs) + {wt**power} + I(cyl ^ carb)",
        "mpg ~ `size class` + bs(hp, df=4) + scale(disp):C(gear, contr.sum)",
        "mpg ~ 1",
    ],
)
def test_terms_intercept_and_new_data(text, form):
    y, X = formulaic.model_matrix(text, GAPPY)
    slopes = np.linalg.lstsq(X, np.ravel(y), rcond=None)[0]
    fit = pickle.loads(pickle.dumps(lms.lm(*given_as(form, text, GAPPY))))
    assert list(fit.params.index) == list(X.columns)
    assert_allclose(fit.params, slopes, rtol=1e-8)
    new = GAPPY[:6].astype({"size class": int})
    expected = X.model_spec.get_model_matrix(GAPPY[:6], globals()) @ slopes
    assert_allclose(fit.predict(new), expected.reindex(new.index), rtol=1e-9)
    assert_allclose(fit.predict(X), X @ slopes, rtol=1e-9)
    assert_allclose(fit.predict(X.to_numpy()), X @ slopes, rtol=1e-9)


FUNCTIONS = {
    "lmSelect": lambda *given: lms.lmSelect(*given, by="term"),
    "lmSubsets": lambda *given: lms.lmSubsets(*given).refit(size=4),
    "regsubsets": lambda *given: lms.regsubsets(*given).refit(size=2),
    "all_models": lambda *given: lms.all_models(*given, by="term").refit(),
    "step": lambda *given: lms.step(*given, k=6, trace=False),
    "glm": lambda *given: lms.glm(*given, family="Gamma"),
    "lm_ridge": lambda *given: lms.lm_ridge(*given, lambda_=2),
    "lars": lambda *given: lms.lars(*given).refit(s=2),
    "lm_penalized": lambda *given: lms.lm_penalized(*given, penalty="lasso", lambdas=[0.3]),
    "lm_partial": lambda *given: lms.lm_partial(*given, smooth="hp", bandwidth=150, lambdas=[0.1]),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_model_function(name):
    expected = FUNCTIONS[name](TEXT, CARS)
    for form in "formula", "specs", "matrices", "sides":
        found = FUNCTIONS[name](*given_as(form, TEXT, CARS))
        pd.testing.assert_series_equal(lms.coef(found), lms.coef(expected), rtol=1e-9)
        assert_allclose(found.predict(CARS[:3]), expected.predict(CARS[:3]))
        assert str(found.summary())


@pytest.mark.parametrize("form", ["formula", "matrices", "sides"])
def test_smoothers_and_diagnostics(form):
    spline = lms.smooth_spline(*given_as(form, "mpg ~ wt", CARS), df=4)
    assert_allclose(lms.fitted(spline), lms.fitted(lms.smooth_spline("mpg ~ wt", CARS, df=4)))
    settings = {"smooth": CARS.qsec, "bandwidth": 4, "lambdas": [0.1]}
    partial = lms.lm_partial(*given_as(form, TEXT, CARS), **settings)
    assert_allclose(partial.params, lms.lm_partial(TEXT, CARS, **settings).params)
    found, expected = lms.lm(*given_as(form, TEXT, CARS)), lms.lm(TEXT, CARS)
    for table in lms.vif, lms.drop1, lms.anova:
        assert_allclose(table(found), table(expected))
    assert_allclose(lms.vif(formulaic.model_matrix(TEXT, CARS).rhs), lms.vif(expected))
    errors = [lms.cross_validate(fit, folds=4, seed=1).error for fit in (found, expected)]
    assert_allclose(*errors)


def test_a_hierarchy_knows_the_variables_of_a_term():
    text = "mpg ~ (wt + hp + C(am) + qsec)**2"
    found = lms.lmSelect(formulaic.model_matrix(text, CARS), by="term", hierarchy=True)
    assert_allclose(found.bic, lms.lmSelect(text, CARS, by="term", hierarchy=True).bic)


def test_step_and_update_stay_in_formulaics_language():
    scope = "~ wt + manual + g + qsec"
    for upper in scope, Formula(scope):
        found = lms.step(Formula("mpg ~ 1"), CARS, scope=upper, trace=False)
        # step(lm(mpg ~ 1, mtcars), ~ wt + am + factor(gear) + qsec)
        assert list(found.params.index) == ["Intercept", "wt", "qsec", "manual"]
    fit = lms.lm(Formula("mpg ~ wt"), CARS)
    assert list(lms.update(fit, "~ . + manual - 1").params.index) == ["wt", "manual"]
    assert list(lms.update(found.refit(), "~ . - qsec").params.index)[1:] == ["wt", "manual"]
    assert list(lms.update(fit, Formula("mpg ~ manual")).params.index) == ["Intercept", "manual"]
    y, X = formulaic.model_matrix("mpg ~ wt", CARS)
    assert_allclose(fit.predict(formulaic.model_matrix("mpg ~ wt", CARS)), fit.fittedvalues)
    assert list(lms.update(lms.lm(X, y), weights=CARS.hp).params.index) == ["Intercept", "wt"]
    with pytest.raises(lms.InputError, match="Give the formula as text"):
        lms.step(Formula("mpg ~ g + C(cyl) - 1"), CARS)


def test_a_fitted_spec_keeps_its_state_and_a_new_one_gains_none():
    text = "mpg ~ center(wt)"
    fitted, blank = formulaic.model_matrix(text, CARS).model_spec, ModelSpec.from_spec(text)
    assert_allclose(lms.lm(fitted, CARS[:9]).model.exog[:, 1], CARS.wt[:9] - CARS.wt.mean())
    assert_allclose(lms.lm(blank, CARS[:9]).model.exog[:, 1], CARS.wt[:9] - CARS.wt[:9].mean())
    assert not blank.rhs.transform_state


@pytest.mark.parametrize("data", [GAPPY, GAPPY.set_index("carb"), pl.from_pandas(GAPPY)])
def test_the_arguments_by_row(data):
    given = {"weights": "disp", "offset": "qsec", "subset": "cyl > 4", "intercept": False}
    found, expected = lms.lm(Formula(TEXT), data, **given), lms.lm(TEXT, data, **given)
    pd.testing.assert_series_equal(found.resid, expected.resid)
    assert list(found.params.index) == list(expected.params.index)
    with pytest.raises(lms.InputError, match="na_action"):
        lms.lm(Formula(TEXT), data, na_action="raise")


def test_binomial_responses():
    data = CARS.assign(kind=np.where(CARS.am, "yes", "no"), rest=8 - CARS.carb)
    for theirs, ours in ("kind", "am"), ("manual", "am"), ("carb + rest", "cbind(carb, rest)"):
        expected = lms.glm(f"{ours} ~ wt", data, family="binomial").params
        for form in "formula", "matrices":
            found = lms.glm(*given_as(form, f"{theirs} ~ wt", data), family="binomial")
            assert_allclose(found.params, expected)


def test_accumulated_data():
    data = lms.accumulate(Formula("mpg ~ C(cyl) * wt + hp"), [CARS[:10], CARS[10:]])
    assert_allclose(lms.lm(Formula(TEXT), data).params, lms.lm(TEXT, CARS).params)
    for text in "mpg ~ I(cyl ^ carb)", "mpg ~ g", "mpg ~ C(am):C(vs)":
        with pytest.raises(lms.InputError, match="formulaic makes other columns"):
            lms.accumulate(Formula(text), CARS)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lms.lm(Formula("wt + hp"), CARS), "no response"),
        (lambda: lms.lm(Formula("mpg ~ wt | hp"), CARS), "several parts"),
        (lambda: lms.lm(Formula("mpg ~ weight"), CARS), "weight"),
        (lambda: lms.lm(Formula("mpg ~ mpg + wt"), CARS), "among the predictors"),
        (lambda: lms.lm(Formula("g ~ wt"), CARS), "must be numeric"),
        (lambda: lms.lm(Formula(TEXT), CARS, contrasts={"C(cyl)": "contr.sum"}), "its own"),
        (lambda: lms.lm(formulaic.model_matrix("wt", CARS)), "needs its response"),
        (lambda: lms.lm(Formula(TEXT), CARS).predict(CARS.assign(cyl=5)), "new level"),
        (lambda: lms.lm(Formula(TEXT), CARS).predict(CARS[["wt", "hp"]]), "no column 'cyl'"),
        (lambda: lms.lm(Formula("mpg ~ {wt}:hp"), CARS).predict(CARS.assign(wt="a")), "wt"),
    ],
)
def test_errors(call, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        call()


def test_a_transform_that_loses_every_row_is_explained(mtcars):
    cars, formula = mtcars.assign(wt=mtcars["wt"].shift()), formulaic.Formula("mpg ~ center(wt)")
    for given in [(formula, cars), (formulaic.model_matrix(formula, cars),)]:
        with pytest.raises(lms.InputError, match="Drop the incomplete rows first"):
            lms.lm(*given)
