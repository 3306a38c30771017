import json
import pickle
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms

HERE = Path(__file__).parent
CASES = json.loads((HERE / "reference/leaps.json").read_text())
METHODS = ["exhaustive", "forward", "backward", "seqrep"]
LOADERS = {
    "diabetes": lms.datasets.load_diabetes,
    "air": lms.datasets.load_air_pollution,
    "mtcars": lms.datasets.load_mtcars,
    "trial": lambda: pd.read_csv(HERE.parent / "stepwise/reference/trial.csv"),
}


def run(case):
    options = {name.replace(".", "_"): value for name, value in case["options"].items()}
    return lms.regsubsets(case["formula"], LOADERS[case["data"]](), **options)


def cases(replacing):
    chosen = [c for c in CASES if (c["options"].get("method") == "seqrep") == replacing]
    return pytest.mark.parametrize("case", chosen, ids=lambda c: f"{c['data']} {c['options']}")


def rss_of(X, y, columns):
    matrix = np.column_stack([np.ones(len(y)), X[:, list(columns)]])
    return np.sum((y - matrix @ np.linalg.lstsq(matrix, y, rcond=None)[0]) ** 2)


def models_of(found):
    return [set(np.flatnonzero(row[1:])) for row in found.which.to_numpy()]


def correlated(seed, n, p):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 2)) @ rng.normal(size=(2, p))
    return X, X[:, :3] @ rng.normal(size=3) + rng.normal(size=n)


@cases(replacing=False)
def test_matches_leaps(case):
    found = run(case)
    table = found.submodels
    in_r_spelling = [{re.sub(r"\[T\.|\]", "", name) for name in row} for row in table["variables"]]
    assert in_r_spelling == [set(row) for row in case["variables"]]
    assert table["size"].tolist() == [len(row) for row in case["variables"]]
    for ours, theirs in (("rss", "rss"), ("r2", "rsq"), ("adjr2",) * 2, ("cp",) * 2, ("bic",) * 2):
        assert_allclose(table[ours], case[theirs], rtol=1e-9)
    if "coef" in case:
        third = {"size": table["size"][2], "best": table["best"][2]}
        assert_allclose(lms.coef(found, **third), case["coef"], rtol=1e-9)
        assert_allclose(lms.vcov(found, **third), case["vcov"], rtol=1e-8)


@cases(replacing=True)
def test_replacement_is_never_worse_than_leaps(case):
    assert np.all(run(case).submodels["rss"] <= np.array(case["rss"]) * (1 + 1e-9))


def test_best_by_bic_is_the_published_diabetes_model(diabetes):
    found = lms.regsubsets("Y ~ .", diabetes)
    fit = found.refit(size=found.best_size("bic"))
    assert list(fit.params.index) == ["Intercept", "SEX", "BMI", "BP", "S3", "S5"]
    assert lms.BIC(fit) == pytest.approx(4822.903, abs=5e-4)
    assert_allclose(found.predict(diabetes.head(), size=5), fit.fittedvalues[:5])
    assert found.optimal


@given(st.integers(0, 10_000), st.sampled_from([(30, 7), (9, 25)]))
def test_forward_adds_the_best_columns_also_when_wide(seed, shape):
    X, y = correlated(seed, *shape)
    found = lms.regsubsets(X, y, method="forward", nbest=2, nvmax=5)
    model, expected = set(), []
    for _ in range(5):
        larger = [model | {j} for j in range(shape[1]) if j not in model]
        expected += sorted(larger, key=lambda each: rss_of(X, y, each))[:2]
        model = expected[-2]
    assert models_of(found) == expected
    assert_allclose(found.submodels["rss"], [rss_of(X, y, each) for each in expected], rtol=1e-9)


@given(st.integers(0, 10_000))
def test_backward_drops_the_weakest_columns(seed):
    X, y = correlated(seed, 30, 6)
    model = set(range(6))
    expected = [model]
    while len(model) > 1:
        smaller = sorted((model - {j} for j in model), key=lambda each: rss_of(X, y, each))
        expected, model = smaller[:2] + expected, smaller[0]
    assert models_of(lms.regsubsets(X, y, method="backward", nbest=2)) == expected


@given(st.integers(0, 10_000), st.sampled_from([(30, 8), (10, 14)]))
def test_no_exchange_improves_a_replacement_model(seed, shape):
    X, y = correlated(seed, *shape)
    found = lms.regsubsets(X, y, method="seqrep", force_in=[5], nvmax=4)
    for model, rss in zip(models_of(found), found.submodels["rss"], strict=True):
        assert 5 in model and rss == pytest.approx(rss_of(X, y, model), rel=1e-9)
        others = [(model - {i}) | {j} for i in model - {5} for j in set(range(shape[1])) - model]
        assert rss <= min(rss_of(X, y, other) for other in others) * (1 + 1e-9)


def test_wide_data_stops_short_of_a_perfect_fit_and_has_no_cp():
    X, y = correlated(1, 12, 200)
    found = lms.regsubsets(X, y, method="forward")
    assert found.submodels["size"].tolist() == list(range(1, 11))
    assert found.submodels["cp"].isna().all()
    assert "cross_validate" in str(found.summary())
    assert len(found.plot().get_xticklabels()) == 10
    assert "Undefined" in found.plot_criteria().axes[2].texts[0].get_text()
    with pytest.raises(lms.InputError, match="Cp needs"):
        found.plot(scale="Cp")
    with pytest.raises(lms.InputError, match="no full model"):
        lms.regsubsets(X, y, method="backward")
    with pytest.raises(lms.InputError, match="nvmax"):
        lms.regsubsets(X, y)


@pytest.mark.parametrize("method", METHODS)
def test_dependent_columns_keep_their_names(mtcars, method):
    data = mtcars.assign(both=mtcars.wt + mtcars.hp, one=1.0)
    with pytest.warns(lms.LmSubsetsWarning, match="dependent"):
        found = lms.regsubsets("mpg ~ wt + hp + both + one + qsec + am", data, method=method)
    assert found.submodels["size"].tolist() == [1, 2, 3, 4]
    for row in found.submodels.itertuples():
        fit = lms.lm("mpg ~ " + " + ".join(row.variables), data)
        assert row.rss == pytest.approx(fit.ssr)
        pd.testing.assert_series_equal(lms.coef(found, size=row.size), fit.params)


@pytest.mark.parametrize("method", METHODS)
def test_units_offsets_and_a_single_predictor(mtcars, method):
    plain = lms.regsubsets("I(mpg - qsec) ~ wt + hp + disp + am", mtcars, method=method).submodels
    scaled = mtcars.assign(wt=mtcars.wt * 1e-12, hp=mtcars.hp * 1e12, disp=mtcars.disp + 1e7)
    other = lms.regsubsets("mpg ~ wt + hp + disp + am + offset(qsec)", scaled, method=method)
    pd.testing.assert_frame_equal(other.submodels, plain, rtol=1e-8)
    alone = lms.regsubsets("mpg ~ wt - 1", mtcars, method=method)
    assert alone.submodels["rss"].item() == pytest.approx(lms.lm("mpg ~ wt - 1", mtcars).ssr)


def test_summary_has_the_stars_and_the_forced_columns(mtcars):
    found = lms.regsubsets("mpg ~ wt + hp + qsec", mtcars, force_in="qsec", force_out=["hp"])
    summary = pickle.loads(pickle.dumps(found)).summary()
    assert summary.tables[0].frame.to_numpy().tolist() == [["*", "", "*"]]
    assert (summary.facts["Forced in"], summary.facts["Forced out"]) == (("qsec",), ("hp",))


@pytest.mark.parametrize(("scale", "size"), [("bic", 5), ("Cp", 6), ("adjr2", 8), ("r2", 10)])
def test_grid_puts_the_best_model_on_top(diabetes, scale, size):
    found = lms.regsubsets("Y ~ .", diabetes)
    top = found.plot(scale=scale).get_yticklabels()[0].get_text()
    assert float(top) == pytest.approx(found.submodels[scale.lower()][size - 1], rel=1e-2)


def test_criterion_curves_mark_the_best_sizes(diabetes):
    figure, grid = plt.subplots(2, 2)
    assert lms.regsubsets("Y ~ .", diabetes, nbest=2).plot_criteria(ax=grid) is figure
    assert [axes.lines[-1].get_xdata()[0] for axes in grid.flat[1:]] == [8, 6, 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "foward"}, "Did you mean 'forward'"),
        ({"force_in": "wt", "force_out": "wt"}, "both name 'wt'"),
        ({"force_in": "weight"}, "force_in names 'weight'"),
        ({"force_in": ["wt", "hp"], "nvmax": 2}, "nvmax is 2"),
        ({"nvmax": 0}, "nvmax"),
        ({"nbest": 0}, "nbest"),
        ({"force_out": range(10)}, "no free predictor"),
    ],
)
def test_bad_arguments_are_named(mtcars, options, message):
    with pytest.raises(lms.InputError, match=message):
        lms.regsubsets("mpg ~ .", mtcars, **options)


def test_a_model_must_be_picked_and_must_exist(mtcars):
    found = lms.regsubsets("mpg ~ .", mtcars, nvmax=3, method="forward")
    for which, message in (
        ({}, "Give size"),
        ({"size": 4}, "1, 2, 3"),
        ({"size": 2, "best": 2}, "1"),
    ):
        with pytest.raises(lms.InputError, match=message):
            found.refit(**which)


def test_coef_and_vcov_are_methods_too(mtcars):
    found = lms.regsubsets("mpg ~ wt + hp + qsec", mtcars, nbest=2)
    first, second = (lms.lm(f"mpg ~ wt + {name}", mtcars) for name in ("hp", "qsec"))
    pd.testing.assert_series_equal(found.coef(2), first.params, check_names=False)
    pd.testing.assert_frame_equal(found.vcov(size=2, best=2), second.cov_params())
    with pytest.raises(lms.InputError, match="Give size="):
        found.coef()


def test_a_greedy_searchs_error_is_not_called_the_best_subsets(mtcars):
    forward = lms.regsubsets("mpg ~ wt + hp", mtcars, method="forward")
    assert lms.cross_validate(forward, 2).rule == "forward subset by BIC"
