"""`selective_inference`: splitting, refusals, awkward data, and what it shows."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import norm

import lmsubsets as lms

split = partial(lms.selective_inference, method="split")


@pytest.fixture(scope="module")
def valid():
    return lms.selective_inference(lms.lmSelect("mpg ~ .", lms.datasets.load_mtcars()))


def test_one_candidate_is_a_normal_variable_without_its_middle():
    """By Cp, x is chosen exactly when its z statistic is beyond the root of 2."""
    rng = np.random.default_rng(3)
    x = rng.normal(size=40)
    y = 0.35 * x + rng.normal(size=40)
    ours = lms.selective_inference(lms.lmSelect(x[:, None], y, penalty="Cp", sigma2=1), sigma=1)
    error = 1 / np.linalg.norm(x - x.mean())
    z = ours.params["x1"] / error
    assert ours.pvalues["x1"] == pytest.approx(norm.sf(abs(z)) / norm.sf(2**0.5), rel=1e-9)
    assert_allclose(ours.truncation("x1", -1, 1), [[-1, -(2**0.5) * error], [2**0.5 * error, 1]])


def test_without_a_choice_the_figures_are_the_usual_ones(mtcars):
    forced = lms.lmSelect("mpg ~ wt + hp", mtcars, include=["wt", "hp"])
    ours, fit = lms.selective_inference(forced), forced.refit()
    assert_allclose(ours.pvalues, 2 * norm.sf(fit.tvalues.abs()), rtol=1e-8)
    assert_allclose(ours.conf_int(0.1)[1], fit.params + norm.ppf(0.95) * fit.bse)


def test_naive_figures_are_the_refits(valid):
    fit = valid.refit()
    assert_allclose(valid.table["naive pvalue"], fit.pvalues)
    assert_allclose(valid.table[["naive lower", "naive upper"]], fit.conf_int())
    assert "selective_inference()" in str(fit.summary())


@settings(max_examples=10)
@given(st.floats(-6, 6), st.floats(-6, 6), st.permutations(range(4)))
def test_units_and_order_change_no_pvalue(x_power, y_power, order):
    data = lms.datasets.load_mtcars()
    X, y = data[["wt", "qsec", "am", "hp"]], data["mpg"]
    moved = lms.lmSelect(X.iloc[:, order] * 10**x_power, y * 10**y_power)
    ours = lms.selective_inference(moved).pvalues
    assert_allclose(ours, lms.selective_inference(lms.lmSelect(X, y)).pvalues[ours.index], 1e-6)


def test_an_estimate_a_million_errors_from_zero():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 8))
    ours = lms.selective_inference(lms.lmSelect(X, X[:, 0] + 1e-5 * rng.normal(size=100)))
    row = ours.table.loc["x1"]
    assert row["pvalue"] == 0
    assert 1 - 1e-4 < row["lower"] < row["coef"] < row["upper"] < 1 + 1e-4


def test_every_route_to_a_model_agrees(diabetes):
    def table(result, **which):
        return lms.selective_inference(result, **which).table

    expected, every = table(lms.lmSelect("Y ~ .", diabetes)), lms.lmSubsets("Y ~ .", diabetes)
    accumulated = lms.accumulate("Y ~ .", [diabetes[:200], diabetes[200:]])
    for result in (
        lms.lmSelect(every),
        lms.lmSelect("Y ~ .", diabetes, delta=3),
        lms.lmSelect("Y ~ .", diabetes, nbest=4),
        lms.lmSelect("Y ~ .", accumulated),
    ):
        assert_frame_equal(table(result), expected, rtol=1e-6)
    assert_frame_equal(table(every, size=4), table(lms.regsubsets("Y ~ .", diabetes), size=3))


def test_more_columns_than_rows_need_sigma():
    rng = np.random.default_rng(1)
    X = rng.normal(size=(20, 40))
    chosen = lms.lmSelect(X, 4 * X[:, 0] + rng.normal(size=20), nmax=3)
    with pytest.raises(lms.InputError, match="Give sigma="):
        lms.selective_inference(chosen)
    assert lms.selective_inference(chosen, sigma=1).pvalues["x1"] < 1e-3


SELECTIONS = {
    "lmSelect": lambda data: lms.lmSelect("Y ~ .", data),
    "forward": lambda data: lms.regsubsets("Y ~ .", data, method="forward"),
    "step": lambda data: lms.step("Y ~ .", data, trace=False),
    "lasso": lambda data: lms.lars("Y ~ .", data),
    "SCAD": lambda data: lms.lm_penalized("Y ~ .", data, penalty="SCAD"),
    "logistic subsets": lambda data: lms.lmSelect("I(Y > 140) ~ .", data, family="binomial"),
    "logistic": lambda data: lms.step("I(Y > 140) ~ .", data, family="binomial", trace=False),
}


@pytest.mark.parametrize("name", SELECTIONS)
def test_splitting_chooses_on_some_rows_and_tests_on_the_others(name, diabetes):
    ours = split(SELECTIONS[name](diabetes), fraction=0.6, seed=2)
    testing = diabetes.loc[ours.predict().index]
    assert len(testing) == ours.nobs == 177
    again = SELECTIONS[name](diabetes.drop(testing.index))
    slopes = lms.coef(again, **({"size": again.best_size()} if name == "forward" else {}))
    assert list(ours.params.index) == list(slopes.index[slopes != 0])
    X = sm.add_constant(testing[ours.params.index[1:]])
    if name.startswith("logistic"):
        theirs = sm.Logit(testing["Y"] > 140, X).fit(disp=False, tol=1e-12)
    else:
        theirs = sm.OLS(testing["Y"], X).fit()
    assert_allclose(ours.params, theirs.params, rtol=1e-7)
    assert_allclose(ours.pvalues, theirs.pvalues, rtol=1e-6)
    assert_allclose(ours.conf_int(0.2), theirs.conf_int(0.2), rtol=1e-6)
    assert "265 choose, and 177 test" in str(ours.summary())
    assert "optimistic" not in str(ours.refit().summary())


def test_a_seed_fixes_the_split_and_a_known_sigma_gives_z_tests(diabetes):
    chosen = lms.lmSelect("Y ~ .", diabetes)
    assert_frame_equal(split(chosen).table, split(chosen).table)
    assert not split(chosen, seed=1).predict().index.equals(split(chosen, seed=2).predict().index)
    known = split(chosen, sigma=50)
    fit = known.refit()
    assert_allclose(known.pvalues, 2 * norm.sf(fit.tvalues.abs() * fit.scale**0.5 / 50))


@pytest.mark.parametrize(
    ("rare", "lost"), [("c", ["g[T.c]"]), ("0", ["Intercept", "g[T.a]", "g[T.b]"])]
)
def test_a_level_that_the_testing_rows_lack_is_not_estimated(rare, lost):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=40), "g": ["a", "b"] * 20})
    data["y"] = 3 * data["x"] + rng.normal(size=40)
    testing = split(lms.lmSelect("y ~ x", data)).predict().index
    data.loc[data.index.difference(testing)[0], "g"] = rare
    with pytest.warns(lms.LmSubsetsWarning, match="cannot estimate"):
        ours = split(lms.lmSelect("y ~ x + g", data, include="g"))
    figures = ours.table[["coef", "pvalue", "lower", "upper"]]
    assert list(figures.index[figures.isna().any(axis=1)]) == lost
    assert ours.pvalues["x"] == pytest.approx(lms.lm("y ~ x + g", data.loc[testing]).pvalues["x"])
    ours.plot().figure.draw_without_rendering()


def select(data, **options):
    return lms.lmSelect("mpg ~ .", data, **options)


SPLIT = {"method": "split"}
REFUSALS = {
    "step": ('method="split"', lambda d: lms.step("mpg ~ .", d, trace=False), {}),
    "greedy": ("proven", lambda d: lms.regsubsets("mpg ~ .", d, method="forward"), {"size": 2}),
    "GLM": ("least squares", lambda d: lms.lmSelect("am ~ wt", d, family="binomial"), {}),
    "tolerance": ("proven", partial(select, tolerance=0.1), {}),
    "function": ("built-in", partial(select, penalty=lambda size, rss: rss + 9 * size), {}),
    "runner-up": ("runner-up", partial(select, nbest=2), {"best": 2}),
    "no size": ("size=", lambda d: lms.lmSubsets("mpg ~ .", d), {}),
    "perfect": ("perfectly", lambda d: select(d.assign(mpg=2 * d["wt"])), {}),
    "sigma": ("sigma must be above 0", select, {"sigma": 0}),
    "method": ("'exact', 'split'", select, {"method": "bootstrap"}),
    "keyword": ("sigma2", select, {"sigma2": 1}),
    "fraction of exact": ("fraction is for", select, {"fraction": 0.5}),
    "fraction": ("between 0 and 1", select, SPLIT | {"fraction": 1}),
    "few choose": ("raise fraction|one part empty", select, SPLIT | {"fraction": 0.01}),
    "few test": ("Lower fraction", select, SPLIT | {"fraction": 0.95}),
    "a refit": ("fixed model", lambda d: select(d).refit(), SPLIT),
    "a table": ("DataFrame", lambda d: d, SPLIT),
    "spline": ("smooth", lambda d: lms.smooth_spline("mpg ~ wt", d, df=3), SPLIT),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals(name, mtcars):
    words, make, options = REFUSALS[name]
    result = make(mtcars)
    with pytest.raises(lms.LmSubsetsError, match=words):
        lms.selective_inference(result, **options)


def test_refusals_of_the_result(valid, diabetes):
    with pytest.raises(lms.InputError, match="Did you mean 'wt'"):
        valid.truncation("WT")
    with pytest.raises(lms.InputError, match="upper"):
        valid.truncation("wt", 1, 0)
    with pytest.raises(lms.InputError, match="alpha"):
        valid.conf_int(95)
    with pytest.raises(lms.InputError, match="exact"):
        split(lms.lmSelect("Y ~ .", diabetes)).truncation("BMI")


def test_a_long_interval_is_explained_by_a_rival_that_does_win(ibk):
    data = ibk.dropna()
    chosen = lms.lmSelect("temp ~ .", data)
    summary = lms.selective_inference(chosen).summary()
    assert "estimated by the full model" in summary.facts["Sigma"]
    assert "conditional on this model being the best subset by BIC" in summary.notes[0]
    matrix, sigma = lms.model_matrix(chosen), lms.sigma(lms.lm("temp ~ .", data))
    contrasts = pd.DataFrame(np.linalg.pinv(matrix.to_numpy()), matrix.columns)
    for name, (_, move, rival) in summary.tables[1].frame.iterrows():
        step = move * sigma * contrasts.loc[name].to_numpy() / np.linalg.norm(contrasts.loc[name])
        for part, changed in ((0.999, []), (1.001, rival.split()[1::2])):
            winner = lms.lmSelect("temp ~ .", data.assign(temp=data["temp"] + part * step))
            assert set(winner.variables) == set(chosen.variables) ^ set(changed)


def test_generics_pickles_and_copies(valid):
    expected = valid.table
    for values in (valid.params, valid.pvalues):
        values.iloc[:] = 0.0
    valid.conf_int(1e-6)
    assert_frame_equal(valid.table, expected, check_exact=True)
    assert_frame_equal(pickle.loads(pickle.dumps(valid)).conf_int(0.01), valid.conf_int(0.01))
    assert_allclose(lms.coef(valid), expected["coef"])
    assert_allclose(lms.confint(valid, "wt", 0.9), valid.conf_int(0.1).loc[["wt"]])


def test_the_plot_draws_the_intervals_and_names_are_escaped(mtcars):
    hostile = "<b>$a_{1^&%#\\$"
    X = mtcars[["wt", "qsec", "drat"]].rename(columns={"wt": hostile})
    ours = lms.selective_inference(lms.lmSelect(X, mtcars["mpg"].rename(hostile + "y")))
    ax = ours.plot(standardize=False)
    ax.figure.draw_without_rendering()
    drawn = [segment[:, 0] for bars in ax.collections[1:] for segment in bars.get_segments()]
    assert_allclose(np.sort(drawn, axis=0), np.sort(ours.conf_int()[1:], axis=0))
    assert "<b>$" not in ours._repr_html_()
    assert "$a_" not in ours.summary().as_latex()
