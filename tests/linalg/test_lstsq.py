import pickle
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import lmsubsets as lms
from lmsubsets import linalg
from lmsubsets.linalg import METHODS, BreakdownError, compare, lstsq
from lmsubsets.linalg._compare import exact_coefficients

STABLE = ("householder", "givens", "mgs", "svd")
every_method = pytest.mark.parametrize("method", METHODS)

# NIST's Statistical Reference Datasets, Longley: certified estimates and standard deviations.
LONGLEY = np.array(
    [
        [-3482258.63459582, 890420.383607373],
        [15.0618722713733, 84.9149257747669],
        [-0.358191792925910e-01, 0.334910077722432e-01],
        [-2.02022980381683, 0.488399681651699],
        [-1.03322686717359, 0.214274163161675],
        [-0.511041056535807e-01, 0.226073200069370],
        [1829.15146461355, 455.478499142212],
    ]
)


@pytest.fixture
def longley():
    data = sm.datasets.longley.load_pandas()
    return sm.add_constant(data.exog), data.endog


@pytest.fixture
def cars(mtcars):
    return sm.add_constant(mtcars[["wt", "hp", "qsec", "drat"]]), mtcars["mpg"]


def conditioned(seed, condition, noise, n=30, p=5):
    rng = np.random.default_rng(seed)
    U, V = np.linalg.qr(rng.normal(size=(n, p)))[0], np.linalg.qr(rng.normal(size=(p, p)))[0]
    X = (U * np.geomspace(1, 1 / condition, p)) @ V
    return X, X @ rng.uniform(1, 2, p) + noise * rng.normal(size=n)


@pytest.mark.parametrize("method", STABLE)
def test_longley_to_ten_digits(longley, method):
    fit = lstsq(*longley, method)
    np.testing.assert_allclose(fit.coef, LONGLEY[:, 0], rtol=1e-10)
    np.testing.assert_allclose(fit.bse, LONGLEY[:, 1], rtol=1e-10)
    assert fit.rss == pytest.approx(836424.055505915, rel=1e-10)
    assert fit.rsquared == pytest.approx(0.995479004577296, rel=1e-12)


@every_method
@pytest.mark.parametrize("shape", ["constant first", "constant of 3 inside", "none", "only"])
def test_equals_statsmodels(cars, method, shape):
    X, y = cars
    X = {
        "constant first": X,
        "constant of 3 inside": X[["wt", "const", "hp"]] * 3,
        "none": X.drop(columns="const"),
        "only": X[["const"]],
    }[shape]
    fit, expected = lstsq(X, y, method, trace=True), sm.OLS(y, X).fit()
    pd.testing.assert_series_equal(fit.coef, expected.params, rtol=1e-9, atol=0)
    pd.testing.assert_frame_equal(fit.cov, expected.cov_params(), rtol=1e-9, atol=0)
    assert fit.rss == pytest.approx(expected.ssr, rel=1e-10)
    assert fit.rsquared == pytest.approx(expected.rsquared, abs=1e-10)
    assert fit.steps[0].label in str(fit.summary())


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(0, 9), st.sampled_from(METHODS))
def test_residuals_are_orthogonal_to_x_in_any_units(seed, p, spare, method):
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(p + spare, p)), rng.normal(size=p + spare)
    units = 10.0 ** rng.integers(-8, 9, p)
    coef = lstsq(X * units, y, method).coef * units
    assert np.abs(X.T @ (y - X @ coef)).max() < 1e-10 * (1 + np.abs(coef).max())


@every_method
@pytest.mark.parametrize("noise", [0, 1e-9, 1e-3])
def test_no_method_is_silently_wrong(method, noise):
    outcomes = set()
    for power in range(1, 18):
        X, y = conditioned(power, 10.0**power, noise)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            try:
                fit = lstsq(X, y, method)
            except BreakdownError:
                outcomes.add("raised")
                continue
        exact = exact_coefficients(X, y)
        error = np.linalg.norm(fit.coef - exact) / np.linalg.norm(exact)
        outcomes.add("warned" if said else "quiet")
        assert said or error < 1e-5
        assert error < 0.5 or "shortest" in str(said[0].message)
    assert {"quiet", "warned"} <= outcomes
    assert method == "svd" or "raised" in outcomes


@every_method
def test_nearly_perfect_fit_has_a_right_rss(method):
    X, y = conditioned(0, 10, 1e-9)
    assert lstsq(X, y, method).rss == pytest.approx(np.linalg.lstsq(X, y, None)[1][0], rel=1e-5)


@every_method
def test_exact_fits_and_zero_coefficients_are_quiet(method):
    X = np.vander(np.arange(8.0), 3, increasing=True)
    np.testing.assert_allclose(lstsq(X, 2 * X[:, 1], method).coef, [0, 2, 0], atol=1e-11)
    assert not lstsq(X, np.zeros(8), method).coef.any()
    assert np.isnan(lstsq(X[:3], [1, 5, 2], method).cov).all()


@every_method
def test_dependent_columns(cars, method):
    X, y = cars
    for X_bad in (X.assign(extra=X.wt + X.hp), X.assign(extra=0.0), X.assign(extra=1.0)):
        if method != "svd":
            with pytest.raises(BreakdownError, match="'extra' depends"):
                lstsq(X_bad, y, method)
            continue
        with pytest.warns(lms.LmSubsetsWarning, match="shortest"):
            fit = lstsq(X_bad, y, method)
        np.testing.assert_allclose(fit.coef, np.linalg.pinv(X_bad, 1e-12) @ y, atol=1e-9)
        assert fit.rank == 5


def test_svd_with_more_columns_than_rows():
    X, y = np.random.default_rng(0).normal(size=(4, 9)), np.arange(4.0)
    with pytest.warns(lms.LmSubsetsWarning, match="rank 4"):
        np.testing.assert_allclose(lstsq(X, y, "svd").coef, np.linalg.pinv(X) @ y, atol=1e-12)


@every_method
@pytest.mark.parametrize("unit", [1e200, 1e-200])
def test_overflow_is_reported(cars, method, unit):
    with pytest.raises(BreakdownError, match="rescale"):
        lstsq(cars[0] * unit, cars[1], method)
    with pytest.raises(BreakdownError, match="rescale"):
        lstsq(cars[0], cars[1] * unit, method)


def test_gauss_pivots():
    X = np.column_stack([np.ones(5), [10, 20, 35, 40, 70]])
    assert lstsq(X, [1, 2, 4, 3, 5], "gauss", trace=True).steps[1].label.startswith("Swap rows")


def test_goldbergers_worksheet(cars):
    X, y = cars
    sheet = lstsq(X, y, "doolittle", trace=True).steps[-1].matrix
    expected, slopes = sm.OLS(y, X).fit(), list(X.columns[1:])
    pairs = [f"{row}{i}" for i in range(1, 5) for row in "AB"]
    assert sheet.shape == (4 + 8 + 13, 11)
    np.testing.assert_allclose(sheet.loc[pairs, "check"], sheet.loc[pairs, "sum"], rtol=1e-11)
    np.testing.assert_allclose(sheet.loc[pairs].iloc[:, :9].sum(axis=1), sheet.loc[pairs, "check"])
    np.testing.assert_allclose(sheet.iloc[:4, :4], 32 * 31 * X[slopes].cov())
    np.testing.assert_allclose(sheet.loc["C0 slopes", slopes], expected.params[1:])
    np.testing.assert_allclose(sheet.loc["C12 std err", slopes], expected.bse[1:])
    assert sheet.loc["C7 T x residual SS", "mpg"] == pytest.approx(32 * expected.ssr)


def test_the_eleven_multipliers_multiply_to_the_inverse(cars):
    X, y = cars
    steps = lstsq(X, y, "multiplier", trace=True).steps
    matrices = [step.matrix.to_numpy() for step in steps if step.label.startswith("P(")]
    assert len(matrices) == 11
    assert all((np.eye(4) != P).any(axis=1).sum() <= 1 for P in matrices)
    moments = 32 * 31 * X.iloc[:, 1:].cov().to_numpy()
    np.testing.assert_allclose(np.linalg.multi_dot(matrices[::-1]), np.linalg.inv(moments))
    assert f"{sm.OLS(y, X).fit().rsquared:.6g}" in steps[-1].label


def test_steps_display_and_pickle(cars):
    X, y = cars[0].rename(columns={"wt": "<b>$w"}), cars[1]
    before = X.copy()
    fit = pickle.loads(pickle.dumps(lstsq(X, y, "householder", trace=True)))
    for shown in (fit, fit.steps, fit.steps[1], fit.steps[1:3]):
        assert "&lt;b&gt;$w" in shown._repr_html_()
        assert "<b>$w" not in shown._repr_html_()
    assert "the first 10 of 32 rows" in repr(fit.steps)
    assert "trace=True" in repr(lstsq(X, y).steps)
    pd.testing.assert_frame_equal(X, before)


@pytest.mark.parametrize(
    ("X", "y", "options", "message"),
    [
        ([[1, np.nan], [1, 2]], [1, 2], {}, "row 0, column 1"),
        ([[1, 1], [1, 2]], [1, 2, 3], {}, "one value for each"),
        ([["a"], ["b"]], [1, 2], {}, "real numbers"),
        ([[1j], [2]], [1, 2], {}, "real numbers"),
        (np.empty((0, 2)), [], {}, "at least one row"),
        ([1, 2], [1, 2], {"method": "housholder"}, "Did you mean 'householder'"),
        (np.eye(31), np.ones(31), {"trace": True}, "30 columns"),
        (pd.DataFrame({"a": [1, 2]}), pd.Series([1, 2], [1, 0]), {}, "indexes"),
    ],
)
def test_bad_input(X, y, options, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        lstsq(X, y, **options)


def test_the_exact_solution(longley):
    X, y = (part.to_numpy() for part in longley)
    np.testing.assert_allclose(exact_coefficients(X, y), LONGLEY[:, 0], rtol=1e-13)
    line = exact_coefficients(np.array([[1.0, 0], [1, 1], [1, 3]]), np.array([0.0, 1, 1]))
    assert line.tolist() == [float(Fraction(2, 7))] * 2


def test_compare_shows_the_squared_condition_number(cars):
    found = compare(*cars)
    digits = found.digits.iloc[1:]
    for method in METHODS:
        line = digits[method].dropna()
        slope = np.polyfit(np.log10(line.index), line, 1)[0]
        assert slope == pytest.approx(-1 if method in STABLE else -2, abs=0.3)
    assert (found.digits.isna() == (found.status == "breaks down")).all(axis=None)
    assert found.digits[found.status == "ok"].min(axis=None) > 5.5
    legend = [text.get_text() for text in found.plot().get_legend().get_texts()]
    assert set(METHODS) <= set(legend)
    assert "as given" in str(found.summary())


def test_compare_with_a_residual_hurts_stable_methods_too(cars):
    options = {"methods": "householder", "conditions": [1e7]}
    exact_fit, noisy = (compare(*cars, residual=kept, **options).digits for kept in (False, True))
    assert noisy.iloc[1, 0] < exact_fit.iloc[1, 0] - 3


def test_compare_refuses(cars):
    with pytest.raises(lms.LimitError):
        compare(np.ones((60_000, 2)), np.ones(60_000))
    with pytest.raises(lms.InputError, match="independent"):
        compare(cars[0].assign(again=1.0), cars[1])


def test_every_public_name_exists():
    assert all(hasattr(linalg, name) for name in linalg.__all__)
