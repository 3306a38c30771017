"""The error of a result's own rule, and the optimistic one beside it."""

import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference/rules.json").read_text())
FOLDS = np.arange(32) % 4


@pytest.mark.parametrize(
    ("name", "function", "options"),
    [
        ("AIC", lms.lmSelect, {"penalty": "AIC"}),
        ("BIC", lms.lmSelect, {}),
        ("k5", lms.lmSelect, {"penalty": 5}),
        ("ridge_300", lms.lm_ridge, {"lambda_": 300}),
        ("step_bic", lms.step, {"k": "BIC", "trace": False}),
    ],
)
def test_the_error_is_that_of_the_users_rule_as_by_a_loop_in_r(mtcars, name, function, options):
    result = function("mpg ~ .", mtcars, **options)
    for found in (lms.cross_validate(result, FOLDS), lms.cross_validate([result], FOLDS)):
        assert_allclose([found.error, found.se], R[name], rtol=1e-9)
        assert found.rule_error == found.error


@pytest.mark.parametrize(
    ("name", "function", "options"),
    [
        ("BIC", lms.lmSubsets, {}),
        ("BIC", lms.regsubsets, {}),
        ("BIC", lms.all_models, {}),
        ("ridge_gcv", lms.lm_ridge, {"lambdas": range(1, 61)}),
    ],
)
def test_the_least_of_a_curve_has_the_honest_error_beside_it(mtcars, name, function, options):
    result = function("mpg ~ .", mtcars, **options)
    found = pickle.loads(pickle.dumps(lms.cross_validate(result, FOLDS)))
    assert found.error == found.curve["error"].min()
    assert_allclose([found.rule_error, found.rule_se], R[name], rtol=1e-9)
    facts = found.summary().facts
    assert facts["Honest error"] == found.rule_error and "optimistic" in facts["Least error"]
    assert found.rule in found.plot().get_legend().get_texts()[0].get_text()
    compared = lms.cross_validate([lms.lm("mpg ~ wt", mtcars), result], FOLDS).curve
    assert_allclose(compared.iloc[1][["error", "rule_error"]], [found.error, R[name][0]])
    assert compared.iloc[0]["error"] == compared.iloc[0]["rule_error"]


def test_a_lambda_chosen_by_folds_is_chosen_again_within_each_fold(mtcars):
    def lasso(data):
        return lms.lm_penalized(
            "mpg ~ .", data, penalty="lasso", criterion="CV", folds=3, seed=2, nlambda=10
        )

    tests = [mtcars[k == FOLDS] for k in range(4)]
    errors = [((t.mpg - lasso(mtcars.drop(t.index)).predict(t)) ** 2).mean() for t in tests]
    assert lms.cross_validate(lasso(mtcars), FOLDS).rule_error == pytest.approx(np.mean(errors))
    assert np.isnan(lasso(mtcars).cv.rule_error)


def test_a_rule_that_a_fold_cannot_repeat_leaves_the_curve(mtcars):
    chosen = lms.lmSelect("mpg ~ .", mtcars[:16], penalty="Cp", nmax=3)
    with pytest.warns(lms.LmSubsetsWarning, match="cannot repeat.*Cp needs the error variance"):
        found = lms.cross_validate(chosen, 2)
    assert np.isnan(found.error) and found.curve["error"].notna().all()


@pytest.mark.parametrize("by", ["column", "term"])
def test_an_included_factor_may_lack_a_level_in_a_fold(mtcars, by):
    formula = "mpg ~ factor(carb) + wt + qsec"
    chosen = lms.lmSelect(formula, mtcars, include="factor(carb)", penalty=0, by=by)
    with pytest.warns(lms.LmSubsetsWarning, match="lack a level"):
        found, full = (
            lms.cross_validate(each, FOLDS) for each in (chosen, lms.lm(formula, mtcars))
        )
    assert found.error == pytest.approx(full.error)


def test_one_event_is_named_as_the_cause(mtcars):
    data = mtcars.assign(event=np.arange(32) == 0)
    with pytest.raises(lms.InputError, match="constant in a training fold"):
        lms.lm_penalized(
            "event ~ wt", data, family="binomial", criterion="CV", folds=4, lambdas=[0.1, 0.2]
        )


def test_links_are_compared_by_one_deviance_and_negative_binomials_at_one_theta(mtcars):
    fits = [lms.glm("vs ~ wt", mtcars, family=f) for f in ("binomial", "binomial(link='probit')")]
    apart = [lms.cross_validate(fit, FOLDS).error for fit in fits]
    assert_allclose(lms.cross_validate(fits, FOLDS).curve["error"], apart)
    call = partial(lms.glm, family="negative.binomial")
    fits, errors = [call("hp ~ disp", mtcars), call("hp ~ 1", mtcars)], []
    deviance = sm.families.NegativeBinomial(alpha=1 / fits[0].theta).deviance
    for test in (mtcars[k == FOLDS] for k in range(4)):
        errors.append(deviance(test.hp, call("hp ~ 1", mtcars.drop(test.index)).predict(test)) / 8)
    assert lms.cross_validate(fits, FOLDS).curve["error"].iloc[1] == pytest.approx(np.mean(errors))


def test_subsets_of_a_quasi_family_have_a_curve_and_no_rule(mtcars):
    own, quasi = (
        lms.cross_validate(lms.lmSubsets("carb ~ hp + wt", mtcars, family=family), FOLDS)
        for family in ("poisson", "quasipoisson")
    )
    assert_allclose(quasi.curve, own.curve)
    assert own.rule_error > 0 and np.isnan(quasi.rule_error)
    assert "no likelihood" in quasi.summary().notes[0]
