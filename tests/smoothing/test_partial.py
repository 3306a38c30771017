import json
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets._smoothing.bandwidth import plug_in_bandwidth
from lmsubsets._smoothing.local_linear import LocalLinear

R = json.loads((Path(__file__).parent / "reference" / "bandwidth.json").read_text())
NAMES = ["a", "b", "c", "d"]


def simulate(n=150, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.standard_normal((n, 4)), columns=NAMES)
    data.insert(1, "u", rng.random(n))
    data["a"] += data["u"] ** 2
    curve = np.exp(2 * np.sin(2 * np.pi * data["u"]))
    return data.assign(y=curve + 3 * data["a"] - 2 * data["c"] + rng.standard_normal(n))


def smoother_matrix(u, targets, h, w=1.0):
    rows = []
    for target in targets:
        root = np.sqrt(w * np.exp(-(((u - target) / h) ** 2) / 2))
        rows.append(np.linalg.pinv(np.column_stack([root, root * (u - target)]))[0] * root)
    return np.array(rows)


@pytest.mark.parametrize("case", R)
def test_bandwidth_is_dpills(case):
    u, y = np.array(R[case]["u"], dtype=float), np.array(R[case]["y"])
    assert plug_in_bandwidth(u, y) == pytest.approx(R[case]["h"], rel=1e-9)


@given(seed=st.integers(0, 1000), h=st.floats(0.03, 30))
def test_smoother_is_the_dense_one(seed, h):
    rng = np.random.default_rng(seed)
    u, w, Y = (
        np.sort(rng.random(120).round(2)),
        rng.uniform(0.2, 3, 120),
        rng.standard_normal((120, 2)),
    )
    smoother, targets = LocalLinear(u, w, h), rng.uniform(u[0], u[-1], 9)
    assert_allclose(smoother.at(targets, Y), smoother_matrix(u, targets, h, w) @ Y, atol=1e-9)
    assert smoother.trace() == pytest.approx(np.trace(smoother_matrix(u, u, h, w)))


def test_a_line_is_kept_across_gaps_and_beyond_the_data():
    u = np.concatenate([np.linspace(0, 1, 30), [40], np.linspace(90, 91, 30)])
    at = np.array([-5, 0.5, 20, 40, 70, 200, np.nan])
    assert_allclose(LocalLinear(u, np.ones(61), 0.1).at(at, 2 * u[:, None] + 1)[:, 0], 2 * at + 1)


def test_is_penalised_profile_least_squares():
    data, w = simulate(), 1.0 + np.arange(150) % 3
    fit = lms.lm_partial("y ~ .", data, smooth="u", weights=w, bandwidth=0.05)
    u, X, y = data["u"].to_numpy(), data[NAMES].to_numpy(), data["y"].to_numpy()
    S = smoother_matrix(u, u, 0.05, w)
    direct = lms.lm_penalized(X - S @ X, y - S @ y, weights=w, intercept=False)
    assert fit.variables == ("a", "c")
    assert_allclose(fit.coef_path, direct.coef_path, atol=1e-7)
    assert_allclose(fit.bse, direct.bse, rtol=1e-7)
    assert_allclose(fit.smooth(), S @ (y - X @ fit.params), atol=1e-9)
    assert_allclose(fit.fittedvalues, fit.smooth() + X @ fit.params)
    new = simulate(5, seed=1)[["c", "u", "a"]]
    for model in (fit, fit.refit()):
        b = model.params[["a", "c"]]
        curve = smoother_matrix(u, new["u"], 0.05, w) @ (y - data[["a", "c"]] @ b)
        assert_allclose(model.predict(new), curve + new[["a", "c"]] @ b, atol=1e-8)


def test_default_bandwidth_is_the_rule_on_difference_based_residuals():
    data = simulate()
    steps = data.sort_values("u").diff().dropna()
    rough = data["y"] - data[NAMES] @ np.linalg.lstsq(steps[NAMES], steps["y"], rcond=None)[0]
    expected = plug_in_bandwidth(data["u"].to_numpy(), rough.to_numpy())
    assert lms.lm_partial("y ~ .", data, smooth="u").bandwidth == pytest.approx(expected)


def test_call_forms_agree_and_missing_rows_are_left_out():
    data = simulate()
    data.loc[3, "u"] = np.nan
    expected = lms.lm_partial("y ~ .", data.dropna(), smooth="u").params
    for fit in (
        lms.lm_partial("y ~ a + b + c + d", data, smooth="u"),
        lms.lm_partial("y ~ .", data.drop(columns="u"), smooth=data["u"]),
        lms.lm_partial("y ~ .", data.rename(columns={"u": "the age"}), smooth="the age"),
        lms.lm_partial(data.drop(columns="y"), data["y"], smooth=1),
        lms.lm_partial(data[NAMES].to_numpy(), data["y"].to_numpy(), smooth=data["u"].to_numpy()),
    ):
        assert fit.nobs == 149
        assert_allclose(pickle.loads(pickle.dumps(fit)).params, expected)


def test_more_columns_than_rows():
    rng = np.random.default_rng(0)
    X, u = rng.standard_normal((80, 100)), rng.random(80)
    y = 3 * X[:, 0] + 3 * np.sin(6 * u) + 0.5 * rng.standard_normal(80)
    fit = lms.lm_partial(X, y, smooth=u, criterion="GIC", kappa=10)
    assert fit.variables == ("x1",)
    assert_allclose(fit.smooth([0.25, 0.75]), 3 * np.sin([1.5, 4.5]), atol=0.5)


def test_memory_is_linear_in_the_rows():
    data = simulate(20_000)
    lms.lm_partial("y ~ .", data[:100], smooth="u")
    tracemalloc.start()
    lms.lm_partial("y ~ .", data, smooth="u", nlambda=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # the smoother matrix would take 3.2e9


def test_a_line_in_u_is_absorbed():
    with pytest.warns(lms.LmSubsetsWarning, match="absorbed"):
        fit = lms.lm_partial("y ~ a + I(2 * u + 1)", simulate(), smooth="u")
    assert (fit.coef_path.iloc[:, 1] == 0).all()


def test_a_function_of_u_is_pointed_out(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="'hp' is a function of the smooth"):
        lms.lm_partial("mpg ~ .", mtcars, smooth="log(hp)")


def test_predicts_from_arrays():
    data = simulate()
    X, u = data[NAMES].to_numpy(), data["u"].to_numpy()
    fit = lms.lm_partial(X, data["y"].to_numpy(), smooth=u)
    assert_allclose(fit.predict(X[:5], smooth=u[:5]), fit.fittedvalues[:5])


def test_plot_and_summary():
    fit = lms.lm_partial("y ~ .", simulate(), smooth="u")
    grid, drawn = fit.plot().lines[0].get_data()
    assert_allclose(drawn, fit.smooth(grid))
    assert "plug-in" in str(fit.choose("AIC").summary())


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("mpg ~ wt", {"smooth": "cyl"}, "at least 5 distinct"),
        ("mpg ~ wt", {"smooth": "factor(carb)"}, "one numeric variable"),
        ("mpg ~ wt", {"smooth": "wt"}, "no linear part"),
        ("mpg ~ wt", {"smooth": [1, 2]}, "each of the 32 rows"),
        ("mpg ~ wt", {"smooth": "hp", "bandwidth": 0}, "bandwidth must be above 0"),
        ("mpg ~ wt", {"smooth": "hp", "family": "poisson"}, "does not take 'family'"),
        ("mpg ~ wt", {"smooth": "hp", "intercept": False}, "smooth part holds the level"),
    ],
)
def test_bad_arguments(mtcars, formula, options, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        lms.lm_partial(formula, mtcars, **options)


def test_the_refit_does_not_pass_for_plain_least_squares(mtcars):
    fit = lms.lm_partial("mpg ~ wt + qsec", mtcars, smooth="hp").refit()
    for function in (lms.press, lms.cross_validate, lms.step, lms.drop1):
        with pytest.raises(lms.InputTypeError, match="smooth"):
            function(fit)


def test_the_intercept_can_be_spelt_out(mtcars):
    options = {"smooth": "hp", "bandwidth": 40, "lambda_": 0}
    spelt_out = lms.lm_partial("mpg ~ wt", mtcars, intercept=True, **options)
    assert spelt_out.params.equals(lms.lm_partial("mpg ~ wt", mtcars, **options).params)
