"""A result's rule, repeated on some rows, ends where the same call on those rows does."""

import pickle
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets._results.procedure import rule_of

pytestmark = pytest.mark.filterwarnings("ignore::lmsubsets.LmSubsetsWarning")
TRIAL = pd.read_csv(Path(__file__).parents[1] / "stepwise/reference/trial.csv")
step = partial(lms.step, trace=False)
penalized = partial(lms.lm_penalized, nlambda=8)
CALLS = {
    "lm": (lms.lm, {}),
    "lmSelect": (partial(lms.lmSelect, penalty="AIC", by="term"), {}),
    "runner-up": (partial(lms.lmSelect, penalty="Cp", nbest=3), {"best": 3}),
    "function": (partial(lms.lmSelect, penalty=lambda size, rss: rss + 9 * size), {}),
    "ranked": (lambda *args, **kw: lms.lmSelect(lms.lmSubsets(*args, **kw), penalty=0.5), {}),
    "lmSubsets": (partial(lms.lmSubsets, nbest=2, include="u"), {"size": 4, "best": 2}),
    "regsubsets": (lms.regsubsets, {"size": 3}),
    "backward": (partial(lms.regsubsets, method="backward"), {"size": 2}),
    "all_models": (lms.all_models, {"penalty": "AIC"}),
    "step": (partial(step, k="BIC"), {}),
    "one step": (partial(step, k=60), {"step": 1}),
    "logistic step": (partial(step, family="binomial"), {}),
    "logistic subsets": (partial(lms.lmSelect, family="binomial", by="term"), {}),
    "logistic size": (partial(lms.lmSubsets, family="binomial"), {"size": 3}),
    "ridge": (lms.lm_ridge, {}),
    "fixed ridge": (partial(lms.lm_ridge, lambda_=300), {}),
    "ridge by CV": (partial(lms.lm_ridge, criterion="CV", folds=3, seed=4), {}),
    "ridge by HKB": (lms.lm_ridge, {"lambda_": "HKB"}),
    "lars": (lms.lars, {}),
    "lars at a fraction": (lms.lars, {"s": 0.4, "mode": "fraction"}),
    "scad": (partial(penalized, a=[2.5, 3.7], exclude="z"), {}),
    "chosen again": (lambda *args, **kw: penalized(*args, **kw).choose("AIC"), {}),
    "huber": (partial(penalized, loss="huber", lambda_=0.1), {}),
    "logistic lasso": (
        partial(penalized, penalty="lasso", family="binomial", criterion="1SE", folds=3),
        {},
    ),
    "adaptive": (partial(penalized, penalty="adaptive_lasso", include="z"), {}),
    "glmnet": (partial(lms.glmnet, alpha=0.5, nlambda=8, criterion="CV", folds=3), {}),
    "plsr": (partial(lms.plsr, folds=3), {}),
    "partial": (partial(lms.lm_partial, smooth="z", nlambda=8), {}),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_rule_is_the_same_call_on_other_rows(name):
    (function, which), rows = CALLS[name], np.arange(120) % 3 > 0
    formula = ("hit" if "logistic" in name else "y") + " ~ a + b + x + z + u"
    rule = rule_of(function(formula, TRIAL, weights="w"), "This test", **which)
    expected = lms.coef(function(formula, TRIAL[rows], weights="w"), **which)
    columns, coefficients = rule.choose(rows)
    found = pd.Series(coefficients, ["Intercept", *rule.design.names])
    assert_allclose(found, expected.reindex(found.index, fill_value=0), rtol=1e-7, atol=1e-10)
    assert [rule.design.names[j] for j in columns] == [
        label for label in rule.design.names if expected.get(label, 0)
    ]


def test_given_folds_follow_their_rows_into_a_sample():
    labels, rows = np.arange(120) % 4, np.arange(120) < 90
    call = partial(lms.lm_ridge, "y ~ a + b + x + z + u", criterion="CV")
    found = rule_of(call(TRIAL, folds=labels), "This test").choose(rows)
    assert_allclose(found.coefficients, call(TRIAL[rows], folds=labels[rows]).params)


def test_a_penalty_that_pickle_cannot_store_costs_only_the_repeat(mtcars):
    found = lms.lmSelect("mpg ~ .", mtcars, penalty=lambda size, rss: rss + 20 * size)
    stored = pickle.loads(pickle.dumps(found))
    assert lms.cross_validate([stored], 2).error == lms.cross_validate([found], 2).error
    lock = threading.Lock()
    found = lms.lmSelect("mpg ~ .", mtcars, penalty=lambda size, rss: rss + size + lock.locked())
    stored = pickle.loads(pickle.dumps(found))
    assert stored.variables == found.variables
    with pytest.raises(lms.InputError, match="pickle could not store"):
        rule_of(stored, "This test")


def test_a_sample_estimates_its_own_theta(mtcars):
    call = partial(lms.lmSelect, "hp ~ disp + qsec + drat", family="negative.binomial")
    found = rule_of(call(mtcars), "This test").choose(np.arange(20)).coefficients
    assert_allclose(found[found != 0], call(mtcars[:20]).params, rtol=1e-6)
