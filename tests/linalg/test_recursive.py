import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets.linalg import BreakdownError, RecursiveLS


def assert_equals_batch(fit, X, y, weights=1.0, rtol=1e-9):
    expected = sm.WLS(y, X, weights).fit()
    assert_allclose(fit.coef, expected.params, rtol=rtol)
    assert_allclose(fit.bse, expected.bse, rtol=rtol)
    assert_allclose(fit.cov, expected.cov_params(), rtol=1e3 * rtol, atol=1e-14)
    assert fit.rss == pytest.approx(expected.ssr, rel=rtol)


@pytest.mark.parametrize("rows", [50_000, pytest.param(1_000_000, marks=pytest.mark.slow)])
def test_equals_the_batch_fit_after_many_updates(rows):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(rows, 3)) @ [[1, 1, 0], [0, 1e-3, 0], [0, 0, 10]] + [5, 5, 0]
    y = X @ [1, 2, 3e-4] + rng.normal(size=len(X))
    fit = RecursiveLS()
    for row, value in zip(X, y, strict=True):
        fit.update(row, value)
    assert_equals_batch(fit, X, y)
    assert fit.nobs == rows
    assert len(fit.history) < 1200


@given(
    st.integers(0, 10**6),
    st.lists(st.integers(0, 40), max_size=6),
    st.booleans(),
    st.sampled_from(["sqrt", "covariance"]),
)
def test_any_blocks_with_weights(seed, cuts, intercept, method):
    rng = np.random.default_rng(seed)
    X, y, w = rng.normal(3, size=(40, 3)), rng.normal(size=40), rng.uniform(0.1, 3, 40)
    w[[0, 17]] = 0
    fit = RecursiveLS(intercept=intercept, method=method)
    for rows in np.split(np.arange(40), sorted(cuts)):
        fit.update(X[rows], y[rows], w[rows])
    full = sm.add_constant(X) if intercept else X
    assert_equals_batch(fit, full[w > 0], y[w > 0], w[w > 0], rtol=1e-7)


def test_history_is_the_batch_fit_at_each_row(mtcars):
    fit = RecursiveLS(intercept=True).update(mtcars[["wt", "hp"]], mtcars["mpg"])
    history = pickle.loads(pickle.dumps(fit)).history
    assert list(history.index) == list(range(1, 33))
    for n in (4, 10, 32):
        expected = sm.OLS(mtcars["mpg"][:n], sm.add_constant(mtcars[["wt", "hp"]][:n])).fit()
        assert_allclose(history.loc[n], [*expected.params, *expected.bse, expected.ssr], rtol=1e-8)
    panel = fit.plot().axes[1]
    assert panel.get_title() == "wt"
    assert panel.lines[0].get_ydata()[-1] == fit.coef["wt"]
    assert len(fit.plot(which="hp").axes) == 1


def test_a_column_that_starts_late_is_nan_until_it_is_determined():
    fit = RecursiveLS().update([[1, 0], [1, 0], [1, 0]], [1, 2, 6])
    assert_allclose(fit.coef, [3, np.nan])
    assert fit.rss == pytest.approx(14)
    assert "Not determined" in str(fit.summary())
    assert_allclose(fit.update([1, 1], 10).coef, [3, 7])


def test_large_means_keep_their_digits():
    rng = np.random.default_rng(1)
    X = rng.integers(0, 100, (5000, 2)).astype(float)
    y = X @ [1.5, -2] + rng.integers(0, 9, 5000)
    expected = sm.OLS(y, sm.add_constant(X)).fit()
    fit = RecursiveLS(intercept=True, history=False).update(X + 1e12, y + 1e12)
    assert_allclose(fit.coef[1:], expected.params[1:], rtol=1e-12)


def test_the_textbook_form_says_when_it_breaks_down():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(200, 3))
    X[:3, 1] = X[:3, 0] + 1e-9 * rng.normal(size=3)
    y = X.sum(axis=1) + rng.normal(size=200)
    with pytest.raises(BreakdownError, match="sqrt"):
        _ = RecursiveLS(method="covariance").update(X, y).coef
    assert_equals_batch(RecursiveLS().update(X, y), X, y)


def test_named_columns_are_matched(mtcars):
    fit = RecursiveLS(intercept=True).update(mtcars[["wt", "hp"]][:20], mtcars["mpg"][:20])
    fit.update(mtcars[["hp", "wt"]][20:31], mtcars["mpg"][20:31])
    fit.update(mtcars[["hp", "wt"]].iloc[31], mtcars["mpg"].iloc[31])
    expected = lms.lm("mpg ~ wt + hp", mtcars)
    pd.testing.assert_series_equal(fit.coef, expected.params)
    pd.testing.assert_series_equal(fit.predict(mtcars[["hp", "wt"]]), expected.predict(mtcars))
    with pytest.raises(lms.InputError, match="columns 'wt', 'hp'"):
        fit.update(mtcars[["wt", "am"]], mtcars["mpg"])


@pytest.mark.parametrize(
    "arguments",
    [([1, np.nan], 1), ([1, 2, 3], 1), ([[1, 2]], [1, 2]), ([1, 2], np.inf), ([1, 2], 1, -1)],
)
def test_a_bad_update_changes_nothing(arguments):
    fit = RecursiveLS().update([[1, 0], [0, 1]], [3, 4])
    with pytest.raises(lms.InputError):
        fit.update(*arguments)
    assert fit.nobs == 2
    assert_allclose(fit.coef, [3, 4])


def test_before_any_row():
    assert "Rows" in RecursiveLS(2)._repr_html_()
    with pytest.raises(lms.InputError, match="no rows yet"):
        _ = RecursiveLS(2).coef


def test_predict_ignores_columns_that_it_does_not_need(mtcars):
    running = RecursiveLS()
    running.update(mtcars[["wt", "hp"]], mtcars["mpg"])
    np.testing.assert_allclose(
        running.predict(mtcars), lms.lm("mpg ~ wt + hp - 1", mtcars).predict()
    )


@pytest.mark.parametrize("method", ["sqrt", "covariance"])
@pytest.mark.parametrize("rows", [1, 32])
def test_a_start_is_a_prior(mtcars, method, rows):
    X, y = mtcars[["wt", "qsec"]][:rows], mtcars["mpg"][:rows]
    first = lms.lm("mpg ~ qsec + wt", mtcars[20:])
    start, V = first.params, first.cov_params()
    fit = lms.RecursiveLS(intercept=True, method=method, start=start, start_cov=V).update(X, y)
    order = ["Intercept", "wt", "qsec"]
    A, b0, prior = np.c_[np.ones(rows), X], start[order], np.linalg.inv(V.loc[order, order])
    inverse = np.linalg.inv(A.T @ A + prior)
    b = inverse @ (A.T @ y + prior @ b0)
    least = np.sum((y - A @ b) ** 2) + (b - b0) @ prior @ (b - b0)
    assert_allclose(fit.coef, b)
    assert fit.rss == pytest.approx(least)
    assert_allclose(fit.cov, inverse * least / rows)


def test_the_textbook_start_is_ridge(mtcars):
    X, y = mtcars[["wt", "qsec"]].to_numpy(), mtcars["mpg"].to_numpy()
    fit = lms.RecursiveLS(start=0).update(X, y)
    assert_allclose(fit.coef, np.linalg.solve(X.T @ X + np.eye(2), X.T @ y))
    with pytest.raises(lms.InputError, match="3 coefficients; there are 2"):
        lms.RecursiveLS(start=[1, 2, 3]).update(X, y)
    with pytest.raises(lms.InputError, match="positive definite"):
        lms.RecursiveLS(start_cov=[[1, 2], [2, 1]])
