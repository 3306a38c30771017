import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms

# Papadogiannakis (2016), chapter 3: the terms beside SEX, BMI, BP and S5, with AIC and BIC.
PUBLISHED = {
    "S1 S2": (4790.603, 4823.334),
    "S1 S2 S4": (4791.320, 4828.142),
    "S1 S2 S6": (4791.374, 4828.196),
    "S1 S4": (4791.917, 4824.648),
    "S1 S3": (4792.122, 4824.852),
    "S1 S2 S4 S6": (4792.241, 4833.154),
    "S3": (4794.264, 4822.903),
    "S2 S3": (4793.089, 4825.819),
    "S3 S4": (4795.177, 4827.907),
}


def brute_force(X, y, holds):
    fits = [np.linalg.lstsq(X[:, row], y, rcond=1e-10) for row in holds]
    rss = [np.sum((y - X[:, row] @ fit[0]) ** 2) for row, fit in zip(holds, fits, strict=True)]
    return np.array(rss), np.array([fit[2] for fit in fits])


@pytest.mark.parametrize(
    ("criterion", "order"),
    [("aic", list(PUBLISHED)[:6]), ("bic", ["S3", "S1 S2", "S1 S4", "S1 S3", "S2 S3", "S3 S4"])],
)
def test_published_diabetes_enumeration(diabetes, criterion, order):
    every = lms.all_models("Y ~ .", diabetes)
    head = every.submodels.sort_values(criterion).head(6)
    core = {"SEX", "BMI", "BP", "S5"}
    assert [set(names) for names in head["variables"]] == [core | set(o.split()) for o in order]
    assert_allclose(head[["aic", "bic"]], [PUBLISHED[name] for name in order], atol=5e-4, rtol=0)
    assert every.top(6, criterion).equals(head)
    assert lms.AIC(every, penalty=criterion, best=2) == pytest.approx(head["aic"].iloc[1])


@given(st.integers(0, 10_000), st.integers(1, 6), st.integers(4, 15), st.booleans())
def test_every_subset_appears_once_with_its_rss(seed, p, n, intercept):
    rng = np.random.default_rng(seed)
    X, y, weights = rng.normal(size=(n, p)), rng.normal(size=n), rng.uniform(0.5, 2, n)
    every = lms.all_models(X, y, weights=weights, intercept=intercept)
    holds, table = every.which.to_numpy(), every.submodels
    assert len({tuple(row) for row in holds}) == len(table) == 2**p
    matrix = np.column_stack([np.ones((n, int(intercept))), X]) * np.sqrt(weights)[:, None]
    assert_allclose(table["rss"], brute_force(matrix, y * np.sqrt(weights), holds)[0], atol=1e-10)
    names = np.array([f"x{j + 1}" for j in range(p)])
    assert table["variables"].tolist() == [tuple(names[row[intercept:]]) for row in holds]
    assert table.equals(table.sort_values(["size", "rss"], kind="stable"))


def test_figures_are_those_of_each_fit(mtcars):
    every = lms.all_models("mpg ~ wt + factor(cyl) + hp + am", mtcars, include="hp", by="term")
    full = lms.lm("mpg ~ wt + factor(cyl) + hp + am", mtcars)
    assert every.submodels["size"].tolist() == [2, 3, 3, 4, 4, 5, 5, 6]
    for row in pickle.loads(pickle.dumps(every)).submodels.itertuples():
        fit, k = every.refit(size=row.size, best=row.best), row.size + 1
        assert tuple(fit.params.index[1:]) == row.variables
        expected = [fit.ssr, fit.scale**0.5, fit.rsquared, fit.rsquared_adj, fit.f_pvalue]
        expected += [fit.ssr / full.scale + 2 * row.size - 32, fit.aic + 2, fit.bic + np.log(32)]
        expected += [fit.aic + 2 + 2 * k * (k + 1) / (31 - k), 32 * fit.ssr / fit.df_resid**2]
        assert_allclose(row[4:], expected, rtol=1e-9)


def test_dependent_models_count_only_their_rank(mtcars):
    data = mtcars.assign(both=mtcars.wt + mtcars.hp)
    with pytest.warns(lms.LmSubsetsWarning, match="'both' depends on"):
        every = lms.all_models("mpg ~ wt + hp + both + qsec", data)
    matrix = np.column_stack([np.ones(32), data[["wt", "hp", "both", "qsec"]]])
    rss, rank = brute_force(matrix, data.mpg.to_numpy(), every.which.to_numpy())
    assert_allclose(every.submodels["gcv"], 32 * rss / (32 - rank) ** 2, rtol=1e-9)
    assert len(every.top(16)) == 14


def test_a_million_sweeps_of_collinear_columns_lose_no_digits():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(80, 1)) + 1e-6 * rng.normal(size=(80, 20))
    y = X @ rng.normal(size=20) + 1e-6 * rng.normal(size=80)
    every = lms.all_models(X, y)
    assert len(every) == 2**20
    for row in every.top(20, "AIC").itertuples():
        columns = [int(name[1:]) - 1 for name in row.variables]
        assert row.rss == pytest.approx(lms.lm(X[:, columns], y).ssr, rel=1e-7)


def test_the_limit_is_stated_and_counts_only_candidates():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(80, 40)), rng.normal(size=80)
    with pytest.raises(lms.LimitError, match="limited to 22"):
        lms.all_models(X, y)
    assert len(lms.all_models(X, y, include=range(20), exclude=range(23, 40))) == 8


def test_summary_and_plot_show_the_best_model(diabetes):
    every = lms.all_models("Y ~ .", diabetes)
    assert every.summary(3, "AIC").tables[0].frame["size"].tolist() == [7, 8, 8]
    ax = every.plot()
    assert len(ax.collections[0].get_offsets()) == 1024
    assert ax.lines[-1].get_xydata()[0] == pytest.approx([6, 4822.903], abs=5e-4)
    assert every.plot(None).get_ylabel() == "RSS"
