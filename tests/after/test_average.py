"""`model_avg`: the share of all models' weight, awkward data, refusals, and what it shows."""

import pickle
from functools import partial

import numpy as np
import pytest
from brute_force import correlated, every_model
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import lmsubsets as lms
from lmsubsets._averaging import share

pytestmark = pytest.mark.filterwarnings("ignore:Some columns are linearly dependent")


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.integers(2, 7))
def test_every_figure_against_brute_force(seed, intercept, dependent, nmax):
    rng, n = np.random.default_rng(seed), 30
    X, y = correlated(rng, n, 6)
    X[:, 5] = X[:, 0] + X[:, 1] if dependent else X[:, 5]
    weights = rng.uniform(0.5, 2, n)
    options = {"weights": weights, "intercept": intercept}
    found = lms.lmSelect(X, y, penalty="AIC", delta=5, nmax=nmax, **options)
    ours = lms.model_avg(found)

    models = [m for m in every_model(X, y, **options) if 0 < len(m[1]) + intercept <= nmax]
    aic = np.array([n * np.log(rss) + 2 * len(columns) for rss, columns in models])
    mass, kept = np.exp((aic.min() - aic) / 2), np.flatnonzero(aic <= aic.min() + 5)
    assert ours.share == pytest.approx(mass[kept].sum() / mass.sum(), rel=1e-9)
    b, variances = np.zeros((2, len(kept), 7))
    for row, (rss, columns) in enumerate(models[i] for i in kept):
        at = [0] * intercept + [j + 1 for j in columns]
        inverse = np.linalg.pinv(np.c_[np.ones(n), X][:, at] * weights[:, None] ** 0.5)
        b[row, at] = inverse @ (y * weights**0.5)
        variances[row, at] = np.square(inverse).sum(axis=1) * rss / (n - len(at))
    w, held = mass[kept] / mass[kept].sum(), b.any(axis=0)
    assert_allclose(ours.params, (w @ b)[held], rtol=1e-8)
    assert_allclose(ours.bse**2, (w @ (variances + (b - w @ b) ** 2))[held], rtol=1e-8)
    assert_allclose(ours.inclusion.sort_index(), (w @ (b != 0))[1:], atol=1e-12)
    assert_allclose(ours.models["weight"], found.submodels["weight"], rtol=1e-9)


@pytest.mark.parametrize("hierarchy", [False, True])
def test_terms_that_overlap_weigh_what_the_search_finds(hierarchy, mtcars):
    """cyl by gear has an empty cell, and poly(wt, 2) holds wt."""
    formula = "mpg ~ factor(cyl) * factor(gear) + wt + poly(wt, 2) + hp"
    search = partial(lms.lmSelect, formula, mtcars, penalty="AIC", by="term", hierarchy=hierarchy)
    few, every = lms.model_avg(search(nbest=4)), search(delta=1000)
    assert few.share == pytest.approx(every.submodels["weight"][:4].sum(), rel=1e-9)
    average = lms.model_avg(every)
    fitted = [lms.fitted(every, best=rank) for rank in average.models.index]
    assert_allclose(average.fittedvalues, average.models["weight"] @ np.array(fitted))
    assert "factor(cyl):factor(gear)" in average.inclusion
    if not hierarchy:
        listed = lms.model_avg(lms.all_models(formula, mtcars, by="term"), penalty="AIC")
        assert_frame_equal(listed.coef_table().loc[average.params.index], average.coef_table())


@pytest.mark.parametrize(
    "options", [{"penalty": "AIC"}, {"nmin": 5, "nmax": 5}, {"by": "term", "hierarchy": True}]
)
def test_the_estimated_share_is_within_its_error_of_the_exact_one(options, air, monkeypatch):
    formula = "mortality ~ . + noncauc:so2 + education:precipitation"
    found = lms.lmSelect(formula, air, nbest=5, **options)
    exact = lms.model_avg(found).share
    monkeypatch.setitem(share.MOST_LISTED, True, 1)
    estimated = lms.model_avg(found, seed=1)
    assert 0 < estimated.share_se < 0.1 * exact
    assert abs(estimated.share - exact) < 3.5 * estimated.share_se
    assert "estimated, with a standard error" in str(estimated.summary())


def test_a_seed_fixes_the_estimate(monkeypatch):
    monkeypatch.setitem(share.MOST_LISTED, True, 1)
    X, y = correlated(np.random.default_rng(0), 40, 11, noise=9)
    found = lms.lmSelect(X, y, penalty="AIC", nbest=5)
    first, again, other = (lms.model_avg(found, seed=seed).share for seed in (1, 1, 2))
    assert first == again != other


def test_small_models_among_many_columns_are_listed_exactly():
    X, y = correlated(np.random.default_rng(0), 25, 60, noise=9)
    every = lms.lmSelect(X, y, nmax=3, delta=1e4).submodels["weight"]
    ours = lms.model_avg(lms.lmSelect(X, y, nmax=3, nbest=3))
    assert len(every) == 1 + 60 + 60 * 59 // 2
    assert (ours.share, ours.share_se) == (pytest.approx(every[:3].sum()), 0)


def test_many_blocks_of_models_and_accumulated_data_agree(air):
    formula = "mortality ~ . - so2 - nox - humidity"
    listed = lms.model_avg(lms.all_models(formula, air))
    accumulated = lms.accumulate(formula, [air[:20], air[20:]])
    searched = lms.model_avg(lms.lmSelect(formula, accumulated, delta=1e4))
    assert_frame_equal(listed.coef_table(full=False), searched.coef_table(full=False), rtol=1e-7)
    assert_series_equal(listed.predict(air), searched.predict(air), rtol=1e-8)
    assert listed.share == searched.share == pytest.approx(1)


def test_predictions_keep_rows_and_need_only_the_columns_that_are_held(diabetes):
    data = diabetes.assign(g=np.where(diabetes["SEX"] > diabetes["SEX"].min(), "b", "a")).drop(
        columns="SEX"
    )
    data.loc[3, "BMI"] = np.nan
    ours = lms.model_avg(lms.lmSelect("Y ~ .", data, delta=2, offset="BP"))
    assert ours.inclusion["AGE"] == 0
    predicted = ours.predict(data.drop(columns=["AGE", "Y"]))
    assert np.isnan(predicted[3])
    assert_series_equal(predicted.drop(3), ours.fittedvalues)
    assert_allclose(ours.resid + ours.fittedvalues, data["Y"].drop(3))
    assert "441 (1 with missing values left out)" in str(ours.summary())


def test_a_single_model_is_warned_of(mtcars):
    best = lms.lmSelect("mpg ~ .", mtcars)
    with pytest.warns(lms.LmSubsetsWarning, match="delta="):
        ours = lms.model_avg(best)
    assert_series_equal(ours.bse, best.bse)
    assert "Much of the weight lies outside" in str(ours.summary())


def window(data, **options):
    return lms.lmSelect("mpg ~ .", data, delta=2, **options)


REFUSALS = {
    "a fit": ("takes a result of lmSelect", lambda d: lms.lm("mpg ~ wt", d), {}),
    "GCV": ("no weights", lambda d: lms.lmSelect("mpg ~ .", d, penalty="GCV", nbest=3), {}),
    "wider": ("kept only the models within 2", window, {"delta": 3}),
    "delta": ("delta must be at least 0", window, {"delta": -1}),
    "seed": ("seed", window, {"seed": "a"}),
    "perfect": ("perfectly", lambda d: lms.all_models("mpg ~ .", d.assign(mpg=d["wt"])), {}),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_refusals(name, mtcars):
    words, make, options = REFUSALS[name]
    result = make(mtcars)
    with pytest.raises(lms.LmSubsetsError, match=words):
        lms.model_avg(result, **options)


def test_generics_pickles_and_copies(mtcars):
    ours = lms.model_avg(window(mtcars, penalty=3))
    expected = str(ours.summary())
    for values in (ours.params, ours.inclusion, ours.models["weight"]):
        values.iloc[:] = 0.0
    assert str(pickle.loads(pickle.dumps(ours)).summary()) == expected
    assert_series_equal(lms.coef(ours), ours.params)
    assert_series_equal(lms.predict(ours, mtcars), ours.predict(mtcars))
    with pytest.raises(lms.InputTypeError, match="not one fitted model"):
        lms.vcov(ours)
    assert_allclose(lms.confint(ours, level=0.9), ours.conf_int(0.1))


def test_plots_draw_the_weights_and_names_are_escaped(mtcars):
    hostile = "<b>$a_{1^&%#\\$"
    X = mtcars[["wt", "qsec", "drat"]].rename(columns={"wt": hostile})
    ours = lms.model_avg(lms.all_models(X, mtcars["mpg"].rename(hostile + "y")))
    bars, grid = ours.plot(), ours.image(n=3)
    assert_allclose(sorted(bar.get_width() for bar in bars.patches), sorted(ours.inclusion))
    assert_allclose(np.diff(grid.collections[0].get_coordinates()[0, :, 0]), ours.models.weight[:3])
    for ax in (bars, grid):
        ax.figure.draw_without_rendering()
    assert "<b>$" not in ours._repr_html_()
    assert "$a_" not in ours.summary().as_latex()


def logistic(diabetes, **options):
    return lms.lmSelect("I(Y > 140) ~ . - S6 - S2", diabetes, family="binomial", **options)


def test_the_estimated_share_of_a_glm(diabetes, monkeypatch):
    exact = logistic(diabetes, delta=1000).submodels["weight"][:2].sum()
    assert lms.model_avg(logistic(diabetes, nbest=2)).share == pytest.approx(exact, rel=1e-7)
    monkeypatch.setitem(share.MOST_LISTED, False, 1)
    estimated = lms.model_avg(logistic(diabetes, nbest=2))
    assert abs(estimated.share - exact) < 3.5 * estimated.share_se < 0.1


def test_an_average_of_separated_models_is_warned_of(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="Separation"):
        found = lms.lmSelect("am ~ wt + qsec + hp", mtcars, family="binomial", delta=4)
    with pytest.warns(lms.LmSubsetsWarning, match="Separation.*of the 2 models"):
        lms.model_avg(found)


@pytest.mark.parametrize(
    ("search", "again"), [({"nbest": 2}, {}), ({"delta": 1}, {"penalty": "AIC"})]
)
def test_a_window_that_the_list_may_not_fill_is_warned_of(mtcars, search, again):
    with pytest.warns(lms.LmSubsetsWarning, match="other models may be within 3"):
        ours = lms.model_avg(lms.lmSelect("mpg ~ .", mtcars, **search), delta=3, **again)
    assert len(ours.models) < len(lms.lmSelect("mpg ~ .", mtcars, delta=3, **again).submodels)


def test_a_window_inside_the_list_is_whole(mtcars):
    ours = lms.model_avg(lms.lmSelect("mpg ~ .", mtcars, nbest=50), delta=2)
    assert_series_equal(ours.params, lms.model_avg(window(mtcars)).params)
