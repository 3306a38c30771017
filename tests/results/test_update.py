"""`update`. Each expected formula is what R's `update` gives."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal

import lmsubsets as lms


@pytest.mark.parametrize(
    ("old", "change", "new"),
    [
        ("mpg ~ wt + hp", "~ . - hp", "mpg ~ wt"),
        ("mpg ~ wt + hp", ". ~ .^2", "mpg ~ wt + hp + wt:hp"),
        ("mpg ~ wt + hp", ". ~ . * am - hp:am", "mpg ~ wt + hp + am + wt:am"),
        ("mpg ~ wt", "qsec ~ .", "qsec ~ wt"),
        ("mpg ~ wt", "log(. + .5) ~ 1", "log(mpg + .5) ~ 1"),
        ("mpg + 1 ~ wt", "I(.^2) ~ .", "I((mpg + 1)^2) ~ wt"),
        ("mpg ~ wt - 1", "~ . + hp", "mpg ~ wt + hp - 1"),
        ("mpg ~ wt - 1", "~ . + 1", "mpg ~ wt"),
        ("mpg ~ wt - 1", "~ hp", "mpg ~ hp"),
        ("mpg ~ wt", "~ . - 1", "mpg ~ wt - 1"),
        ("mpg ~ wt + offset(am)", "~ . + hp", "mpg ~ wt + hp + offset(am)"),
        ("mpg ~ wt + offset(am)", "~ hp", "mpg ~ hp"),
        ("mpg ~ . - cyl - disp - hp - drat - vs", "~ . - gear - carb", "mpg ~ wt + qsec + am"),
    ],
)
def test_formulas(mtcars, old, change, new):
    updated, expected = lms.update(lms.lm(old, mtcars), change), lms.lm(new, mtcars)
    assert lms.formula(updated) == lms.formula(expected)
    assert_series_equal(updated.params, expected.params)


def test_arguments_stay_change_and_go(mtcars):
    options = {"weights": "carb", "contrasts": {"factor(cyl)": "contr.sum"}}
    fit = lms.lm("mpg ~ wt + factor(cyl)", mtcars, **options)
    few = lms.update(fit, subset="hp < 200")
    assert_series_equal(
        few.params, lms.lm("mpg ~ wt + factor(cyl)", mtcars[mtcars["hp"] < 200], **options).params
    )
    assert "data = mtcars" in str(few) and 'subset = "hp < 200"' in str(few)
    plain = lms.update(few, "~ . - factor(cyl)", weights=None, subset=None)
    assert_allclose(plain.params, smf.ols("mpg ~ wt", mtcars).fit().params)
    with pytest.raises(lms.InputTypeError, match="Did you mean 'weights'"):
        lms.update(fit, weigths="hp")


def test_later_edits_of_the_data_do_not_reach_it(mtcars):
    X, y = mtcars[["wt", "hp"]].to_numpy(copy=True), mtcars["mpg"].copy()
    fits = lms.lm("mpg ~ wt + hp", mtcars), lms.lm(X, y)
    mtcars.loc[:, "wt"], X[:], y[:] = 0.0, 0, 0
    for fit in fits:
        assert_series_equal(lms.update(fit).params, fit.params)
    assert lms.update(fits[1], y=np.arange(32)).fittedvalues.mean() == pytest.approx(15.5)


@pytest.mark.parametrize(
    ("function", "changes"),
    [
        (lms.lmSubsets, {"include": "drat", "nmax": 4}),
        (lms.lmSelect, {"penalty": "AIC", "exclude": "wt"}),
        (lms.regsubsets, {"method": "forward"}),
        (lms.all_models, {"weights": "carb"}),
        (lms.step, {"k": "BIC", "trace": False}),
        (lms.lm_ridge, {"lambda_": 3}),
        (lms.lars, {"subset": range(20)}),
    ],
)
def test_a_selection_is_repeated(mtcars, function, changes):
    updated = lms.update(function("mpg ~ wt + hp + drat", mtcars), "~ . + qsec", **changes)
    assert str(updated) == str(function("mpg ~ wt + hp + drat + qsec", mtcars, **changes))


def test_changes_reach_the_call_that_a_selection_started_from(mtcars):
    ranked = lms.lmSelect(lms.lmSubsets("mpg ~ .", mtcars))
    changes = {"penalty": "AIC", "exclude": "wt", "nbest": 2}
    direct = lms.lmSelect("mpg ~ .", mtcars, **changes)
    assert_series_equal(lms.update(ranked, **changes).criterion, direct.criterion)
    stepped = lms.step(lms.lm("mpg ~ 1", mtcars), "~ wt + hp + qsec", trace=False)
    direct = lms.step("mpg ~ 1", mtcars[:20], scope="~ wt + hp + qsec", k=5, trace=False)
    assert_series_equal(lms.update(stepped, data=mtcars[:20], k=5).params, direct.params)


def test_a_refit_keeps_the_rows_of_its_selection(mtcars):
    mtcars.loc["Valiant", "gear"] = np.nan
    fit = lms.lmSelect("mpg ~ wt + hp + gear", mtcars).refit()
    smaller = lms.update(lms.update(fit, "~ . - hp"), "~ . + qsec")
    assert_allclose(smaller.params, smf.ols("mpg ~ wt + qsec", mtcars.dropna()).fit().params)
    assert lms.update(fit, "~ . + gear").nobs == 31


def test_a_statsmodels_fit(mtcars):
    options = {"family": sm.families.Poisson(), "offset": np.log(mtcars["gear"])}
    updated = lms.update(smf.glm("carb ~ wt", mtcars, **options).fit(), "~ . + hp")
    assert_allclose(updated.params, smf.glm("carb ~ wt + hp", mtcars, **options).fit().params)
    robust = lms.lm("mpg ~ wt", mtcars).get_robustcov_results("HC3")
    for fit in (robust, smf.ols("mpg ~ wt", mtcars).fit(cov_type="HC3", use_t=True)):
        native = smf.ols("mpg ~ hp", mtcars).fit(cov_type="HC3", use_t=True)
        assert_allclose(lms.update(fit, "~ hp").pvalues, native.pvalues)


def test_a_saved_result_needs_its_data_again(mtcars):
    secret = mtcars.assign(secret=0.123456789)
    saved = pickle.dumps(lms.lm("mpg ~ wt", secret, weights="carb"))
    assert np.float64(0.123456789).tobytes() not in saved
    with pytest.raises(lms.InputError, match="Give 'data' again"):
        lms.update(pickle.loads(saved), "~ . + hp")
    again = lms.update(pickle.loads(saved), "~ . + hp", data=mtcars)
    assert_allclose(
        again.params, smf.wls("mpg ~ wt + hp", mtcars, weights=mtcars["carb"]).fit().params
    )


@pytest.mark.parametrize(
    ("change", "new"),
    [
        ("~ . + 1", "mpg ~ wt"),
        ("~ 1 + hp", "mpg ~ hp"),
        (". ~ 1", "mpg ~ 1"),
        ("~ . + I(hp + 1)", "mpg ~ wt + I(hp + 1) - 1"),
    ],
)
def test_a_written_intercept_overrides_the_old_argument(mtcars, change, new):
    assert lms.formula(lms.update(lms.lm("mpg ~ wt", mtcars, intercept=False), change)) == new


def test_a_formula_keeps_its_aliased_terms(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="dependent"):
        fit = lms.lm("mpg ~ I(cyl > 4) + factor(cyl)", mtcars)
    assert lms.formula(fit) == "mpg ~ I(cyl > 4) + factor(cyl)"
