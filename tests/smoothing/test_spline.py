import json
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline, make_smoothing_spline
from scipy.special import bernoulli, comb

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "spline.json").read_text())
CHOICES = {"gcv": {}, "df": {"df": 6}, "lambda": {"lambda_": 1e-3}, "cv": {"criterion": "LOO"}}


def noisy_curve(n=30, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.permutation(
        np.append([0, 1], (np.arange(1, n - 1) + rng.uniform(-0.4, 0.4, n - 2)) / (n - 1))
    )
    return x, np.sin(6 * x) + 0.3 * rng.standard_normal(n), rng.uniform(0.5, 3, n)


@pytest.mark.parametrize(
    ("case", "choice"), [(c, k) for c in R for k in CHOICES if k != "cv" or c == "plain"]
)
def test_is_smooth_spline(case, choice):
    """R's own fit is some 1e-4 from the exact spline, which the next tests pin down."""
    data, theirs = R[case], R[case][choice]
    ours = lms.smooth_spline(data["x"], data["y"], weights=data["w"], **CHOICES[choice])
    assert ours.lambda_ == pytest.approx(theirs["lambda"], rel=1e-3)
    assert ours.df == pytest.approx(theirs["df"], rel=3e-4)
    assert (ours.loo if choice == "cv" else ours.gcv) == pytest.approx(theirs["score"], rel=2e-4)
    assert_allclose(ours.leverage.groupby(data["x"]).sum(), theirs["leverage"], atol=1e-3)
    for deriv, tolerance in enumerate((1e-3, 2e-3, 4e-3)):
        assert_allclose(
            ours.predict(theirs["at"], deriv=deriv), theirs["curves"][deriv], atol=tolerance
        )


def test_finds_a_lower_minimum_than_rs_local_one():
    data = R["weighted"]
    ours = lms.smooth_spline(data["x"], data["y"], weights=data["w"], criterion="LOO")
    assert ours.loo < 0.99 * data["cv"]["score"]


@given(seed=st.integers(0, 1000), exponent=st.floats(-7, 1))
def test_is_scipys_spline(seed, exponent):
    x, y, w = noisy_curve(seed=seed)
    ours, order, at = (
        lms.smooth_spline(x, y, weights=w, lambda_=10**exponent),
        np.argsort(x),
        np.linspace(0.001, 0.999, 17),
    )
    theirs = make_smoothing_spline(x[order], y[order], (w / w.mean())[order], 10**exponent)
    for deriv in range(4):
        expected = theirs(at, deriv)
        assert_allclose(ours.predict(at, deriv=deriv), expected, atol=1e-6 * abs(expected).max())


def scaled_bernoulli(r, t):
    return sum(comb(r, k) * b * t ** (r - k) for k, b in enumerate(bernoulli(r))) / math.factorial(
        r
    )


@pytest.mark.parametrize("period", [None, 1.25])
@pytest.mark.parametrize("m", [1, 2, 3, 4])
def test_any_order_is_craven_and_wahbas_kernel_solution(m, period):
    x, y, _ = noisy_curve(20)
    lambda_, unit = 10.0 ** (-2 * m), period or 1

    def bases(at):
        kernel = (-1) ** (m - 1) * scaled_bernoulli(2 * m, np.subtract.outer(at, x) / unit % 1)
        return kernel, np.column_stack(
            [scaled_bernoulli(r, at) for r in range(1 if period else m + 1)]
        )

    K, T = bases(x)
    M = np.linalg.inv(K + lambda_ * np.eye(20))
    delta = np.diag(np.arange(T.shape[1]) == m)
    theta = np.linalg.solve(T.T @ M @ T + delta, T.T @ M)
    alpha = M @ (np.eye(20) - T @ theta)
    at = np.linspace(-2, 3, 23) if period else np.linspace(0, 1, 23)
    fit = lms.smooth_spline(x, y, order=m, period=period, lambda_=lambda_)
    assert_allclose(fit.predict(at), (bases(at)[0] @ alpha + bases(at)[1] @ theta) @ y, atol=1e-8)
    assert_allclose(fit.leverage, np.diag(K @ alpha + T @ theta), atol=1e-8)


def test_leave_one_out_is_exact_with_ties_and_weights():
    x, y, w = noisy_curve(40)
    x = x.round(1)
    errors = []
    for i in range(40):
        keep = np.arange(40) != i
        level = 1e-3 * w.mean() / w[keep].mean()
        errors.append(
            y[i]
            - lms.smooth_spline(x[keep], y[keep], weights=w[keep], lambda_=level).predict(x[i])[0]
        )
    assert lms.smooth_spline(x, y, weights=w, lambda_=1e-3).loo == pytest.approx(
        np.average(np.square(errors), weights=w)
    )


def test_known_variance_criteria():
    x, y, w = noisy_curve(60)
    matched = lms.smooth_spline(x, y, weights=w, criterion="discrepancy", sigma2=0.4**2)
    assert np.mean(w * matched.resid**2) == pytest.approx(0.16, rel=1e-8)
    best = lms.smooth_spline(x, y, weights=w, criterion="UBR", sigma2=0.4**2)
    others = [
        lms.smooth_spline(x, y, weights=w, lambda_=best.lambda_ * k) for k in (0.01, 0.98, 1.02, 99)
    ]
    assert all(best.ssr + 0.32 * best.df < other.ssr + 0.32 * other.df for other in others)


def test_the_two_limits():
    x, y, _ = noisy_curve()
    order, at = np.argsort(x), np.linspace(0, 1, 11)
    through = CubicSpline(x[order], y[order], bc_type="natural")
    for options in ({"lambda_": 0}, {"df": 30}):
        assert_allclose(lms.smooth_spline(x, y, **options).predict(at), through(at), atol=1e-9)
    line = np.polyval(np.polyfit(x, y, 1), [-3, 0.4, 7])
    assert_allclose(lms.smooth_spline(x, y, df=2).predict([-3, 0.4, 7]), line, atol=1e-9)
    assert lms.smooth_spline(x, 2 * x + 1).df == pytest.approx(2, abs=1e-3)
    assert_allclose(lms.smooth_spline(x, y, df=1, period=1.5).fittedvalues, y.mean(), atol=1e-9)


def test_many_close_knots_keep_their_digits():
    x = np.random.default_rng(0).random(50_000)
    y = np.sin(6 * x) + np.cos(1e4 * x)
    ahead, back = (lms.smooth_spline(s * x, y, lambda_=10) for s in (1, -1))
    assert ahead.df == pytest.approx(back.df, abs=1e-5)
    assert_allclose(ahead.fittedvalues, back.fittedvalues, atol=1e-5)
    assert abs(ahead.resid.mean()) < 1e-10


def test_formula_missing_rows_and_plots(mtcars):
    data = mtcars.assign(hp=mtcars["hp"].where(np.arange(32) != 3))
    fit = pickle.loads(pickle.dumps(lms.smooth_spline("mpg ~ log(hp)", data, df=4)))
    assert fit.nobs == 31
    assert "1 with missing values" in str(fit.summary())
    assert_allclose(fit.predict(data).dropna(), lms.fitted(fit))
    assert np.isnan(fit.predict(pd.DataFrame({"hp": [np.nan]}))[0])
    grid, drawn = fit.plot(deriv=1).lines[-1].get_data()
    assert_allclose(drawn, fit.predict(grid, deriv=1))
    assert fit.plot("criterion").get_ylabel() == "GCV"


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("mpg ~ hp", {"df": 1}, "df must be from 2 to 22"),
        ("mpg ~ hp", {"df": 4, "lambda_": 1}, "only one of"),
        ("mpg ~ hp", {"criterion": "UBR"}, "sigma"),
        ("mpg ~ hp", {"criterion": "discrepancy", "sigma2": 0.01}, "scatter"),
        ("mpg ~ hp", {"order": 5}, "order must be"),
        ("mpg ~ cyl", {}, "at least 4 distinct"),
        ("mpg ~ hp + wt", {}, "one numeric predictor"),
    ],
)
def test_bad_arguments(mtcars, formula, options, message):
    with pytest.raises(lms.InputError, match=message):
        lms.smooth_spline(formula, mtcars, **options)


def test_near_interpolation_is_warned_of_despite_a_few_ties(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="all but interpolates"):
        fit = lms.smooth_spline("mpg ~ wt", mtcars)
    assert fit.df == pytest.approx(28.883, abs=0.02)  # R's smooth.spline, on 29 distinct weights


def test_cv_points_to_leave_one_out(mtcars):
    with pytest.raises(lms.InputError, match='write criterion="LOO"'):
        lms.smooth_spline(mtcars["wt"], mtcars["mpg"], criterion="CV")
