import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "diagnostics.json").read_text())
FACTORS = "mpg ~ wt + factor(cyl) + poly(hp, 2) + factor(gear)"

# The diabetes figures are those of Papadogiannakis (2016, diploma thesis, NTUA).
CORRELATIONS = """
 0.17
 0.19  0.09
 0.34  0.24  0.40
 0.26  0.04  0.25  0.24
 0.22  0.14  0.26  0.19  0.90
-0.08 -0.38 -0.37 -0.18  0.05 -0.20
 0.20  0.33  0.41  0.26  0.54  0.66 -0.74
 0.27  0.15  0.45  0.39  0.52  0.32 -0.40  0.62
 0.30  0.21  0.39  0.39  0.33  0.29 -0.27  0.42  0.46
"""
CONDITIONING = """
   1.00000  0.000 0.000 0.000 0.000 0.000 0.000 0.000 0.000 0.000 0.000 0.000
  10.88622  0.000 0.012 0.000 0.000 0.058 0.002 0.013 0.002 0.000 0.000 0.024
  17.15451  0.000 0.027 0.000 0.000 0.051 0.007 0.007 0.027 0.000 0.000 0.021
  23.88905  0.000 0.945 0.000 0.001 0.070 0.000 0.000 0.000 0.000 0.000 0.038
  27.73559  0.000 0.000 0.000 0.000 0.575 0.000 0.001 0.000 0.000 0.000 0.532
  36.97522  0.000 0.001 0.000 0.000 0.005 0.128 0.175 0.048 0.000 0.000 0.018
  70.82524  0.000 0.001 0.000 0.844 0.121 0.002 0.000 0.002 0.000 0.000 0.125
 469.24639  0.000 0.000 0.031 0.036 0.030 0.048 0.003 0.121 0.456 0.009 0.160
 621.62483  0.000 0.009 0.969 0.032 0.027 0.012 0.005 0.001 0.044 0.001 0.000
 993.30464  0.001 0.002 0.000 0.083 0.053 0.085 0.172 0.010 0.333 0.304 0.069
7196.48954  0.999 0.002 0.001 0.002 0.010 0.715 0.624 0.789 0.167 0.686 0.013
"""


def drawn(ax):
    return ax.images[0].get_array().filled(np.nan)


def test_published_correlations(diabetes):
    for subject in (diabetes.drop(columns="Y"), lms.lm("Y ~ .", diabetes)):
        texts = [text.get_text() for text in lms.corrplot(subject, type="lower").texts]
        assert [text for text in texts if text != "1.00"] == CORRELATIONS.split()


def test_published_inflation(diabetes):
    fit = lms.lm("Y ~ .", diabetes)
    assert lms.vif(fit).round(1).tolist() == [1.2, 1.3, 1.5, 1.5, 59.2, 39.2, 15.4, 8.9, 10.1, 1.5]
    printed = "0.1785 0.2176 0.3375 0.3148 0.9831 0.9745 0.9351 0.8875 0.9008 0.3264"
    assert [f"{r2:.4f}" for r2 in lms.auxiliary_r2(fit)] == printed.split()


def test_published_condition_indices(diabetes):
    result = lms.colldiag(lms.lm("Y ~ .", diabetes), scale=False)
    table = np.array(CONDITIONING.split(), dtype=float).reshape(11, 12)
    assert_array_equal(result.condindx.round(5), table[:, 0])
    assert_array_equal(result.pi.round(3), table[:, 1:])
    assert "variance of Intercept, S1, S2, S3, S5." in str(result.summary(fuzz=0.5))
    assert_allclose(drawn(result.plot()), table[:, 1:], atol=5e-4)


def test_vif_matches_car(mtcars, air):
    expected = R["vif"]
    assert_allclose(lms.vif(lms.lm("mpg ~ .", mtcars)), expected["mtcars"], rtol=1e-9)
    assert_allclose(lms.vif(air.drop(columns="mortality")), expected["air"], rtol=1e-9)
    logistic = smf.glm("vs ~ wt + hp + drat", mtcars, family=sm.families.Binomial()).fit()
    assert_allclose(lms.vif(logistic), expected["binomial"], rtol=1e-6)
    with pytest.warns(lms.LmSubsetsWarning, match="no intercept"):
        uncentred = lms.vif(lms.lm("mpg ~ wt + hp + disp - 1", mtcars))
    assert_allclose(uncentred, expected["no_intercept"], rtol=1e-9)


@pytest.mark.parametrize(
    ("case", "formula", "options"),
    [
        ("factors", FACTORS, {}),
        ("factors", FACTORS.replace("factor(cyl)", "C(cyl, contr.sum)"), {}),
        ("weighted", FACTORS, {"weights": "qsec"}),
        ("interaction", "mpg ~ wt * factor(cyl) + hp", {}),
    ],
)
def test_generalised_vif_matches_car(case, formula, options, mtcars):
    fit = lms.lm(formula, mtcars, **options)
    assert_allclose(lms.vif(fit, table=True), R["vif"][case], rtol=1e-9)
    assert_allclose(lms.vif(fit), np.array(R["vif"][case])[:, 0], rtol=1e-9)


def test_a_statsmodels_formula_fit_keeps_its_terms(mtcars):
    fit = smf.ols("mpg ~ wt * C(cyl) + hp", mtcars).fit()
    table = lms.vif(fit, table=True).loc[["wt", "C(cyl)", "hp", "wt:C(cyl)"]]
    assert_allclose(table, R["vif"]["interaction"], rtol=1e-9)


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("air", {}),
        ("scaled", {}),
        ("unscaled", {"scale": False}),
        ("centred", {"center": True}),
        ("no_ones", {"add_intercept": False}),
    ],
)
def test_colldiag_matches_perturb(case, options, mtcars, air):
    X = air.drop(columns="mortality") if case == "air" else mtcars[["wt", "hp", "disp", "qsec"]]
    y, expected = np.arange(len(X)) % 5, R["colldiag"][case]
    without = lms.colldiag(lms.lm(X, y, intercept=False), **{"add_intercept": True} | options)
    fits = (X, sm.add_constant(X), lms.lm(X, y), sm.OLS(y, sm.add_constant(X)).fit())
    for result in [without, *(lms.colldiag(fit, **options) for fit in fits)]:
        assert_allclose(result.condindx, expected["condindx"], rtol=1e-9)
        assert_allclose(pickle.loads(pickle.dumps(result)).pi, expected["pi"], atol=1e-9)


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_weighted_diagnostics_match_their_definitions(seed, p):
    rng = np.random.default_rng(seed)
    X, w = rng.normal(size=(12, p)) + 2 * rng.normal(size=(12, 1)) + 1, rng.uniform(0.2, 4, 12)
    fit = lms.lm(X * 10.0 ** rng.integers(-8, 8, p), rng.normal(size=12), weights=w)
    r2 = [sm.WLS(X[:, j], sm.add_constant(np.delete(X, j, 1)), w).fit().rsquared for j in range(p)]
    assert_allclose(lms.auxiliary_r2(fit), r2, atol=1e-10)
    M = sm.add_constant(X) * np.sqrt(w)[:, None]
    expected = np.linalg.cond(M / np.linalg.norm(M, axis=0))
    assert lms.colldiag(fit).condition_number == pytest.approx(expected, rel=1e-9)


def test_an_exact_dependency_is_infinite_for_its_members_alone(mtcars):
    X = mtcars[["wt", "hp", "drat", "qsec"]]
    dependent = X.assign(total=X["wt"] + X["hp"])
    with pytest.warns(lms.LmSubsetsWarning, match="dependent"):
        fit = lms.lm(dependent, mtcars["mpg"])
    with pytest.warns(lms.LmSubsetsWarning, match="'wt', 'hp', 'total'"):
        assert_allclose(lms.vif(fit), [np.inf, np.inf, *lms.vif(X)[["drat", "qsec"]], np.inf])
    for scale in (True, False):
        result = lms.colldiag(fit, scale=scale)
        assert np.isinf(result.condindx).tolist() == [False] * 5 + [True]
        assert result.pi.iloc[-1].tolist() == [0, 1, 1, 0, 0, 1]


def test_results_give_the_diagnostics_of_their_chosen_variables(diabetes):
    path = lms.lars("Y ~ .", diabetes)
    expected = lms.vif(diabetes[["BMI", "BP", "S5"]])
    pd.testing.assert_series_equal(lms.vif(path, s=4), expected)
    pd.testing.assert_series_equal(lms.vif(path.refit(s=4)), expected)
    pd.testing.assert_series_equal(lms.vif(lms.lmSubsets("Y ~ .", diabetes), size=4), expected)
    assert lms.vif(path, s=2).tolist() == pytest.approx([1])
    with pytest.raises(lms.InputError, match="no predictor"):
        lms.vif(path, s=1)


def test_accumulated_data_needs_no_rows(diabetes):
    ridge = lms.lm_ridge("Y ~ .", lms.accumulate("Y ~ .", [diabetes[:99], diabetes[99:]]))
    X = diabetes.drop(columns="Y")
    assert_allclose(lms.vif(ridge), np.diag(np.linalg.inv(X.corr())), rtol=1e-9)
    assert_allclose(lms.colldiag(ridge).pi, lms.colldiag(X).pi, atol=1e-9)
    assert_allclose(drawn(lms.corrplot(ridge)), X.corr(), atol=1e-12)


def test_corrplot_takes_gaps_text_and_a_ready_matrix(mtcars):
    X = mtcars[["mpg", "wt", "hp"]].assign(manual=mtcars["am"] == 1, gap=mtcars["qsec"].iloc[3:])
    with pytest.warns(lms.LmSubsetsWarning, match="not numeric: 'name'"):
        assert_allclose(drawn(lms.corrplot(X.assign(name=X.index))), X.corr())
    assert_allclose(drawn(lms.corrplot(X.corr())), X.corr())
    ax = lms.corrplot(X, order="hclust")
    names = [label.get_text() for label in ax.get_xticklabels()]
    assert abs(names.index("wt") - names.index("hp")) == 1
    assert_allclose(drawn(ax), X[names].corr())


@pytest.mark.parametrize("function", [lms.vif, lms.auxiliary_r2, lms.colldiag])
def test_bad_subjects(function, mtcars):
    with pytest.raises(lms.InputTypeError, match="Expected a fit"):
        function("mpg ~ wt")
    with pytest.raises(lms.InputError, match="rows"):
        function(mtcars[:5])
