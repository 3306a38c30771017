"""The fits that start from the unpenalised one."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import nnls

import lmsubsets as lms
from lmsubsets import penalties as P


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("gamma", [0.5, 2])
def test_the_adaptive_lasso_is_a_lasso_weighted_by_the_unpenalised_fit(diabetes, family, gamma):
    X, y = diabetes.drop(columns="Y"), diabetes["Y"]
    sizes = (lms.glm(X, y, family=family).params[1:] * X.std(ddof=0)).abs()
    ours = lms.lm_penalized(X, y, family=family, penalty=P.AdaptiveLasso(gamma), nlambda=8)
    options = {"penalty": "lasso", "penalty_factor": sizes**-gamma, "nlambda": 8}
    expected = lms.lm_penalized(X, y, family=family, **options)
    assert_allclose(ours.lambdas, expected.lambdas, rtol=1e-6)
    assert_allclose(ours.coef_path, expected.coef_path, rtol=1e-5, atol=1e-8)


def test_the_garrote_solves_breimans_problem():
    rng = np.random.default_rng(5)
    X = pd.DataFrame(rng.normal(size=(14, 10)) + 3 * rng.normal(size=(14, 1)))
    y = X[0] + rng.normal(size=14)
    y, full = y - y.mean(), lms.lm(X, y).params[1:].to_numpy()
    parts = (X - X.mean()).to_numpy() * full
    ours = lms.lm_penalized(X, y, penalty="garrote", nlambda=8, lambda_min_ratio=1e-5)
    for lambda_, row in ours.coef_path.iterrows():
        # The penalty is linear where c >= 0, so it can be folded into the response.
        shift = parts @ np.linalg.solve(parts.T @ parts, np.full(10, 14 * lambda_))
        assert_allclose(row[1:] / full, nnls(parts, y.to_numpy() - shift)[0], atol=1e-5)
    free = lms.lm_penalized(X, y, penalty="adaptive_lasso", lambdas=ours.lambdas)
    assert (free.coef_path.iloc[:, 1:] * full < 0).any(axis=None)  # so the signs were held


def test_each_fold_makes_its_own_weights(mtcars):
    folds, options = np.arange(32) % 4, {"penalty": "garrote", "lambda_": 0.5}
    errors = [
        mtcars["mpg"][folds == k]
        - lms.lm_penalized("mpg ~ .", mtcars[folds != k], **options).predict(mtcars[folds == k])
        for k in range(4)
    ]
    validation = lms.cross_validate(lms.lm_penalized("mpg ~ .", mtcars, **options), folds)
    assert validation.error == pytest.approx(np.mean(np.square(errors)))


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_the_cutoff_is_half_the_unpenalised_standard_error(mtcars, family):
    options = {"family": family, "penalty": "lasso", "lambdas": np.linspace(0, 1.2, 200)}
    half = lms.glm("carb ~ hp", mtcars, family=family).bse["hp"] / 2
    exact = lms.lm_penalized("carb ~ hp", mtcars, **options).coef_path["hp"]
    cut = lms.lm_penalized("carb ~ hp", mtcars, method="lqa", cutoff="half_se", **options)
    assert exact.between(1e-9, half).any()
    assert_allclose(cut.coef_path["hp"], exact.where(exact >= half, 0), atol=1e-8)


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("mpg ~ .^2", {"penalty": "garrote"}, "too few rows"),
        ("mpg ~ wt + I(2 * wt)", {"penalty": "adaptive_lasso"}, "depend on others"),
        ("am ~ wt + qsec", {"penalty": "garrote", "family": "binomial"}, "separated"),
        ("mpg ~ .", {"penalty": "garrote", "method": "lqa"}, "garrote needs"),
        ("mpg ~ .", {"cutoff": "half_se"}, "lqa"),
    ],
)
def test_what_is_refused(mtcars, formula, options, words):
    with pytest.raises(lms.InputError, match=words):
        lms.lm_penalized(formula, mtcars, **options)
