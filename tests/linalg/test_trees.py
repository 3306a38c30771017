import pickle
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lmsubsets as lms
from lmsubsets.linalg import BreakdownError, branch_and_bound, dropping_columns, leaps_and_bounds

SEARCHES = [
    dropping_columns,
    branch_and_bound,
    partial(branch_and_bound, preorder=False),
    partial(branch_and_bound, best_first=True),
    leaps_and_bounds,
    partial(leaps_and_bounds, preorder=False),
]


def simulated(seed, p, n=25):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    return X, X @ rng.normal(size=p) + 2 * rng.normal(size=n)


def brute_force(X, y, nbest, intercept):
    best = []
    for count in range(not intercept, X.shape[1] + 1):
        fits = []
        for model in combinations(range(X.shape[1]), count):
            A = np.column_stack([np.ones((len(y), int(intercept))), X[:, list(model)]])
            fits.append((np.linalg.lstsq(A, y, None)[1][0], tuple(f"x{j + 1}" for j in model)))
        best += sorted(fits)[:nbest]
    return best


@given(st.integers(0, 10**6), st.integers(1, 7), st.sampled_from([1, 3, 40]), st.booleans())
def test_equal_to_brute_force(seed, p, nbest, intercept):
    X, y = simulated(seed, p)
    rss, variables = zip(*brute_force(X, y, nbest, intercept), strict=True)
    for search in SEARCHES:
        found = search(X, y, nbest=nbest, intercept=intercept)
        assert tuple(found.submodels["variables"]) == variables
        np.testing.assert_allclose(found.submodels["rss"], rss, rtol=1e-10)
        assert found.visited + found.cut == 2 ** (p - 1)


@pytest.mark.parametrize("search", SEARCHES)
def test_agrees_with_lmsubsets(mtcars, search):
    options = {"nbest": 2, "weights": np.arange(1.0, 33)}
    found, expected = (
        search("mpg ~ .", mtcars, **options),
        lms.lmSubsets("mpg ~ .", mtcars, **options),
    )
    pd.testing.assert_frame_equal(found.submodels, expected.submodels, rtol=1e-10)
    assert lms.lmSelect(found).variables == lms.lmSelect(expected).variables


def test_each_refinement_cuts_more(diabetes):
    visited = [
        dropping_columns("Y ~ .", diabetes).visited,
        branch_and_bound("Y ~ .", diabetes, preorder=False).visited,
        branch_and_bound("Y ~ .", diabetes).visited,
        branch_and_bound("Y ~ .", diabetes, tolerance=1).visited,
    ]
    assert 512 == visited[0] > visited[1] > visited[2] > visited[3]


@given(st.integers(0, 10**6), st.sampled_from([0.1, 1, 10]), st.booleans())
def test_tolerance_keeps_its_promise(seed, tolerance, preorder):
    X, y = simulated(seed, 7)
    exact = np.array([rss for rss, _ in brute_force(X, y, 1, True)])
    found = branch_and_bound(X, y, tolerance=tolerance, preorder=preorder)
    excess = found.submodels["rss"] - exact[-1]
    assert (excess <= (1 + tolerance) * (exact - exact[-1]) + 1e-9).all()
    assert not found.optimal


@pytest.mark.parametrize("search", SEARCHES)
def test_the_tree_holds_true_figures(mtcars, search):
    tree = search("mpg ~ wt + hp + qsec + am + disp", mtcars).tree
    for node in tree.itertuples():
        rss = lms.deviance(lms.lm("mpg ~ " + " + ".join(["1", *node.variables]), mtcars))
        assert node.bound <= rss * (1 + 1e-10)
        assert np.isnan(node.rss) if node.cut else node.rss == pytest.approx(rss, rel=1e-9)


def test_the_order_is_by_t_statistic(mtcars):
    t = lms.lm("mpg ~ .", mtcars).tvalues.drop("Intercept").abs()
    assert leaps_and_bounds("mpg ~ .", mtcars).order == tuple(t.sort_values().index[::-1])


@pytest.mark.parametrize("search", [branch_and_bound, leaps_and_bounds])
def test_the_plot_draws_every_node(mtcars, search):
    found = pickle.loads(pickle.dumps(search("mpg ~ wt + hp + qsec + am + disp", mtcars)))
    labels = [text.get_text() for text in found.plot().texts]
    assert len(set(labels)) == 16
    assert sum("≥" in label for label in labels) == found.cut > 0
    assert f"{found.visited} of 16" in str(found.summary())
    large = search("mpg ~ .", mtcars)
    solid, _, dashed, _ = large.plot().collections
    assert len(solid.get_segments()) == large.visited - 1
    assert len(dashed.get_segments()) == (large.tree["cut"] > 0).sum()


def test_refusals(mtcars):
    with pytest.raises(lms.LimitError, match="16 columns"):
        dropping_columns(*simulated(0, 17))
    with pytest.raises(lms.InputError, match="'both' depends on"):
        branch_and_bound("mpg ~ wt + hp + both", mtcars.assign(both=mtcars.wt + mtcars.hp))
    twins = mtcars.assign(twin=mtcars.wt + 1e-8 * mtcars.hp)
    with pytest.raises(BreakdownError, match="branch_and_bound"):
        leaps_and_bounds("mpg ~ wt + twin + qsec", twins)
