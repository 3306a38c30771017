import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import RegressionResultsWrapper

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "ridge.json").read_text())


def problem(seed, n, p):
    rng = np.random.default_rng(seed)
    X = (rng.normal(size=(n, p)) + rng.normal(size=(n, 1))) * rng.uniform(0.1, 9, p) + 3
    return X, X[:, :3].sum(axis=1) + rng.normal(size=n), rng.uniform(0.3, 3, n)


def smoother(X, w, lambda_, intercept=True, scales=None):
    """The matrix that maps y to the coefficients, from the penalised normal equations."""
    centred = X - intercept * np.average(X, axis=0, weights=w)
    scales = np.sqrt(np.average(centred**2, axis=0, weights=w)) if scales is None else scales
    M = np.column_stack([np.ones(len(X)), X]) if intercept else X
    penalty = np.diag(np.append([0] * intercept, lambda_ * scales**2))
    return M, np.linalg.solve(M.T @ (w[:, None] * M) + penalty, M.T * w)


@pytest.mark.parametrize(
    ("case", "formula"),
    [
        ("mtcars", "mpg ~ ."),
        ("factor", "mpg ~ wt * factor(am) + factor(cyl) + log(hp)"),
        ("offset", "mpg ~ wt + hp + drat + offset(qsec / 2)"),
        ("no_intercept", "mpg ~ wt + hp + drat + qsec - 1"),
        ("air", "mortality ~ ."),
        ("wide", "mortality ~ ."),
    ],
)
def test_matches_mass(case, formula, mtcars, air):
    data = {"air": air, "wide": air[:12]}.get(case, mtcars)
    ridge = lms.lm_ridge(formula, data, lambdas=R["lambdas"], lambda_=1)
    ours = {"coef": ridge.coef_path, "standardized": ridge.coef_path_standardized}
    assert ridge.coef_path.index.tolist() == R["lambdas"]
    for name, expected in R[case].items():
        assert_allclose(ours[name] if name in ours else getattr(ridge, name), expected, rtol=1e-10)


@given(st.integers(0, 10**6), st.integers(4, 14), st.integers(1, 16), st.booleans())
def test_everything_matches_the_normal_equations(seed, n, p, intercept):
    (X, y, w), lambda_ = problem(seed, n, p), 0.7
    ridge = lms.lm_ridge(X, y, weights=w, intercept=intercept, lambdas=lambda_)
    M, S = smoother(X, w, lambda_, intercept)
    df, rss = np.trace(M @ S), w @ (y - M @ S @ y) ** 2
    assert_allclose(ridge.params, S @ y, rtol=1e-7, atol=1e-9)
    assert_allclose([ridge.df.iloc[0] + intercept, ridge.ssr], [df, rss], rtol=1e-8)
    covariance = rss / (n - df) * (S / w) @ S.T
    assert_allclose(lms.vcov(ridge), covariance, rtol=1e-6, atol=1e-10)
    assert_allclose(ridge.bse, np.sqrt(np.diag(covariance)), rtol=1e-7)
    deviance = n * (np.log(2 * np.pi * rss / n) + 1) - np.log(w).sum()
    expected = deviance + np.array([2, np.log(n)]) * (df + 1)
    assert_allclose([ridge.aic, ridge.bic], expected, rtol=1e-7)
    assert_allclose(ridge.path[["aic", "bic"]].iloc[0], expected, rtol=1e-7)
    errors = []
    for i in range(n):
        rest = np.arange(n) != i
        S = smoother(X[rest], w[rest], lambda_, intercept, ridge.scales.to_numpy())[1]
        errors.append(y[i] - M[i] @ S @ y[rest])
    assert_allclose(ridge.loo, np.average(np.square(errors), weights=w), rtol=1e-7)


def test_whole_weights_repeat_rows(mtcars):
    weighted = lms.lm_ridge("mpg ~ wt + hp + qsec", mtcars, weights="carb", lambdas=3)
    repeated = mtcars.loc[mtcars.index.repeat(mtcars["carb"])]
    expected = lms.lm_ridge("mpg ~ wt + hp + qsec", repeated, lambdas=3)
    assert_allclose(weighted.params, expected.params, rtol=1e-11)


@pytest.mark.parametrize("criterion", ["GCV", "AIC", "BIC", "LOO", "CV", "1SE", "HKB", "LW"])
def test_the_chosen_model_does_not_depend_on_units(criterion, air):
    X, y, w = air.drop(columns="mortality"), air["mortality"], air["education"]
    first = lms.lm_ridge(X, y, weights=w, criterion=criterion)
    rescaled = X * np.geomspace(1e-9, 1e9, 15)
    second = lms.lm_ridge(rescaled, y * 1e6, weights=w * 1e4, criterion=criterion)
    assert_allclose(second.fittedvalues / 1e6, first.fittedvalues, rtol=1e-7)


@pytest.mark.parametrize("criterion", ["GCV", "AIC", "BIC", "LOO"])
def test_the_automatic_choice_is_the_optimum(criterion, air):
    ridge = lms.lm_ridge("mortality ~ .", air, criterion=criterion)
    fine = np.geomspace(0.5, 500, 50_000)
    best = lms.lm_ridge("mortality ~ .", air, lambdas=fine, criterion=criterion).lambda_
    assert ridge.lambda_ == pytest.approx(best, rel=1e-4)
    assert_allclose(ridge.coef_path.loc[ridge.lambda_], ridge.params, rtol=1e-12)


def test_the_automatic_grid_reaches_the_optimum_of_a_strong_signal():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(5000, 3))
    ridge = lms.lm_ridge(X, X.sum(axis=1) + 1e-3 * rng.normal(size=5000))
    assert ridge.lambda_ == pytest.approx(1e-6, rel=0.1)  # sigma^2 p / |b|^2


def test_k_fold_refits_and_rescales_in_each_fold():
    (X, y, _), labels, grid = problem(1, 30, 12), np.arange(30) % 3, [0.001, 0.03, 1, 30]
    ridge = lms.lm_ridge(X, y, lambdas=grid, lambda_=1, folds=labels)
    errors = np.zeros((3, 4))
    for fold, column in np.ndindex(3, 4):
        out = labels == fold
        b = smoother(X[~out], np.ones(20), grid[column])[1] @ y[~out]
        errors[fold, column] = np.mean((y[out] - b[0] - X[out] @ b[1:]) ** 2)
    assert_allclose(ridge.cv.curve["error"], errors.mean(axis=0), rtol=1e-8)
    assert_allclose(lms.cross_validate(ridge, labels).curve, ridge.cv.curve)
    assert lms.cross_validate(ridge.refit(), labels).error == pytest.approx(errors[:, 2].mean())


def test_select_sets_the_criteria_side_by_side(air):
    ridge = lms.lm_ridge("mortality ~ .", air, seed=3)
    table = ridge.select()
    assert list(table.index) == ["GCV", "AIC", "BIC", "LOO", "CV", "1SE", "HKB", "LW"]
    assert table.loc["1SE", "lambda"] > table.loc["CV", "lambda"]
    assert_allclose(ridge.coef(["BIC", 2]), [ridge.coef("BIC"), ridge.coef(2)])
    for name, coefficients in ridge.coef(table["lambda"]).iterrows():
        own = lms.lm_ridge("mortality ~ .", air, criterion=name, seed=3)
        assert_allclose(coefficients, own.params, rtol=1e-12)
        assert_allclose(lms.coef(ridge, lambda_=name), own.params, rtol=1e-12)


@pytest.mark.parametrize(("grid", "end"), [([100, 50, 200], "lower"), ([0, 0.1, 1], "upper")])
def test_a_choice_at_the_end_of_the_grid_warns(grid, end, diabetes):
    with pytest.warns(lms.LmSubsetsWarning, match=f"GCV .* {end} end"):
        ridge = lms.lm_ridge("Y ~ .", diabetes, lambdas=grid)
    with pytest.warns(lms.LmSubsetsWarning, match="GCV, AIC"):
        assert ridge.select(["GCV", "AIC", "LW"])["grid_end"].tolist() == [end, end, ""]


def test_wide_gcv_counts_the_intercept_and_has_a_limit_at_zero():
    X, y, _ = problem(3, 15, 40)
    ridge = lms.lm_ridge(X, y, lambdas=[0, 1e-9, 2], lambda_=2)
    M, S = smoother(X, np.ones(15), 2)
    expected = np.sum((y - M @ S @ y) ** 2) / (15 - np.trace(M @ S)) ** 2
    assert ridge.gcv[2] == pytest.approx(expected, rel=1e-9)
    assert_allclose([ridge.gcv[0], ridge.loo[0]], [ridge.gcv[1e-9], ridge.loo[1e-9]], rtol=1e-7)
    assert np.isnan([ridge.kHKB, ridge.kLW]).all()
    for criterion in ("AIC", "HKB"):
        with pytest.raises(lms.InputError, match=f"{criterion} cannot choose"):
            lms.lm_ridge(X, y, criterion=criterion)


def test_wide_standard_errors_need_no_stored_covariance():
    X, y, w = problem(0, 10, 600)
    ridge, (M, S) = lms.lm_ridge(X, y, lambda_=500), smoother(X, w**0, 500)
    variance = ridge.ssr / (10 - np.trace(M @ S))
    assert_allclose(ridge.bse, np.sqrt(variance * np.sum(S**2, axis=1)), rtol=1e-6)
    assert "40 largest of 601" in str(ridge.summary())


def test_one_predictor(mtcars):
    ridge, slope = lms.lm_ridge("mpg ~ wt", mtcars), lms.lm("mpg ~ wt", mtcars).params["wt"]
    assert ridge.params["wt"] == pytest.approx(slope * 32 / (32 + ridge.lambda_))
    assert ridge.kHKB == ridge.kLW == 0


def test_constant_and_repeated_columns(mtcars):
    plain = lms.lm_ridge("mpg ~ wt + hp + drat", mtcars)
    with pytest.warns(lms.LmSubsetsWarning, match="Constant.*'k'"):
        ridge = lms.lm_ridge("mpg ~ wt + k + hp + drat", mtcars.assign(k=0.1))
    assert ridge.params["k"] == 0
    assert_allclose(ridge.params.drop("k"), plain.params, rtol=1e-7)
    assert ridge.refit().aliased == ("k",)
    assert_allclose(ridge.refit().predict(mtcars), plain.fittedvalues, rtol=1e-7)
    with pytest.warns(lms.LmSubsetsWarning, match="many solutions"):
        twice = lms.lm_ridge("mpg ~ wt + twin", mtcars.assign(twin=mtcars["wt"]), lambdas=0)
    assert_allclose(twice.params[["wt", "twin"]], lms.lm("mpg ~ wt", mtcars).params["wt"] / 2)


def test_bias_and_variance_match_the_matrix_formulas(diabetes):
    ridge, full = lms.lm_ridge("Y ~ .", diabetes, lambdas=6), lms.lm("Y ~ .", diabetes)
    gram = 442 * diabetes.drop(columns="Y").corr().to_numpy()
    W = np.linalg.inv(gram + 6 * np.eye(10))
    bias = np.sum((6 * W @ (full.params.iloc[1:] * ridge.scales)) ** 2)
    variance = full.scale * np.trace(W @ gram @ W)
    assert_allclose(ridge.bias_variance().loc[6], [bias, variance, bias + variance], rtol=1e-9)


@pytest.mark.parametrize("weights", [None, "drat"])
def test_refit_holds_the_ridge_fit_and_predicts_from_raw_data(weights, mtcars):
    formula = "mpg ~ log(hp) + factor(cyl) + wt + offset(qsec / 4)"
    ridge = lms.lm_ridge(formula, mtcars, weights=weights)
    fit = pickle.loads(pickle.dumps(ridge.refit()))
    assert isinstance(fit, RegressionResultsWrapper)
    for name in ("params", "bse", "fittedvalues", "resid", "ssr", "rsquared"):
        assert_allclose(getattr(fit, name), getattr(ridge, name), rtol=1e-9)
    new = mtcars.iloc[[4, 2, 9]]
    assert_allclose(fit.predict(new), ridge.fittedvalues[new.index], rtol=1e-12)
    assert_allclose(fit.get_prediction(new).predicted_mean, ridge.predict(new), rtol=1e-12)
    assert_allclose(ridge.refit(lambda_=9).params, ridge.coef(9))
    assert "Ridge Regression Results" in str(fit.summary())
    assert lms.BIC(fit) == ridge.bic


def test_refit_has_the_ridge_sandwich(mtcars):
    X, y = mtcars[["wt", "hp", "disp"]], mtcars["mpg"]
    fit, S = lms.lm_ridge(X, y, lambda_=4).refit(), smoother(X.to_numpy(), np.ones(32), 4)[1]
    assert_allclose(fit.HC0_se, np.sqrt(S**2 @ fit.resid**2), rtol=1e-8)
    unshrunk = lms.lm_ridge(X, y, lambda_=0).refit()
    assert_allclose(unshrunk.HC3_se, sm.OLS(y, sm.add_constant(X)).fit().HC3_se, rtol=1e-8)


def test_accumulated_data_gives_the_same_fit(diabetes):
    reduced = lms.accumulate("Y ~ .", [diabetes[:100], diabetes[100:]])
    ridge, expected = lms.lm_ridge("Y ~ .", reduced), lms.lm_ridge("Y ~ .", diabetes)
    assert_allclose(ridge.bse, expected.bse, rtol=1e-5)
    assert_allclose(ridge.predict(diabetes), expected.fittedvalues, rtol=1e-6)
    names = ["GCV", "AIC", "BIC", "HKB", "LW"]
    pd.testing.assert_frame_equal(ridge.select(), expected.select(names), rtol=1e-4)
    assert_allclose(ridge.refit(3).conf_int(), expected.refit(3).conf_int(), rtol=1e-8)
    assert "Ridge Regression Results" in str(ridge.refit().summary())
    assert "chosen by GCV" in str(ridge.summary())
    with pytest.raises(lms.InputError, match="needs the rows"):
        lms.lm_ridge("Y ~ .", reduced, criterion="LOO")


def test_the_result_cannot_be_changed_from_outside(diabetes):
    grid = np.array([1.0, 3.0, 9.0])
    ridge = lms.lm_ridge("Y ~ .", diabetes, lambdas=grid)
    before, path = ridge.coef_path.copy(), ridge.coef_path
    grid[:], ridge.lambdas[:], path.iloc[:] = 0, 0, 0
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(ridge)).coef_path, before)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lambdas": [1, -2]}, "at least 0; got -2"),
        ({"lambdas": [np.nan]}, "finite"),
        ({"lambdas": []}, "empty"),
        ({"lambdas": "1"}, "flat list"),
        ({"lambdas": [[1, 2]]}, "flat list"),
        ({"lambda_": -1}, "lambda_"),
        ({"criterion": "GVC"}, "GCV"),
        ({"folds": 1}, "folds"),
        ({"formula": "mpg ~ 1"}, "a predictor that varies"),
    ],
)
def test_bad_arguments(options, message, mtcars):
    with pytest.raises(lms.LmSubsetsError, match=message):
        lms.lm_ridge(**{"formula": "mpg ~ wt", "data": mtcars} | options)


def test_a_path_past_the_limit_is_refused():
    X, y, _ = problem(0, 5, 3000)
    with pytest.raises(lms.LimitError, match="coefficient path"):
        lms.lm_ridge(X, y, lambdas=np.arange(100_000))


def test_the_original_rules_count_every_predictor(diabetes):
    """MASS gives 5.462343 and 7.641698, with 8 in place of 10."""
    ridge = lms.lm_ridge("Y ~ .", diabetes, criterion="HKB1975")
    assert ridge.lambda_ == pytest.approx(5.462343 * 10 / 8)
    assert ridge.select("LW1976")["lambda"].item() == pytest.approx(7.641698 * 10 / 8)
