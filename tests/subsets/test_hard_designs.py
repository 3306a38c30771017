"""Dependent, ill-conditioned, wide and tied problems, against brute force."""

import warnings
from itertools import combinations, islice

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from brute_force import best_of_each_size, correlated, every_model, positions, rss_of
from scipy.linalg import hadamard

import lmsubsets as lms
from lmsubsets._search.engine import block_tree

pytestmark = pytest.mark.filterwarnings("ignore:Some columns are linearly dependent")


def sum_of_two(rng, X, y):
    X[:, 4] = X[:, 0] + X[:, 2]


def duplicates(rng, X, y):
    X[:, 1], X[:, 5] = X[:, 3], -3 * X[:, 0]


def constants(rng, X, y):
    X[:, 0], X[:, 3] = 0.1, 0


def dummy_trap(rng, X, y):
    X[:, 2:5] = np.eye(3)[np.arange(len(y)) % 3]


def near_twins(rng, X, y):
    gap = rng.standard_normal(len(y))
    X[:, 2] = X[:, 1] + 10.0 ** -rng.integers(3, 9) * gap
    y += gap * rng.integers(2)


def raw_powers(rng, X, y):
    x = rng.uniform(1, 3, len(y))
    X[:] = x[:, None] ** np.arange(1, X.shape[1] + 1)
    y[:] = np.sin(3 * x) + 0.01 * rng.standard_normal(len(y))


def wild_scales(rng, X, y):
    X *= 10.0 ** rng.integers(-9, 10, X.shape[1])
    y *= 10.0 ** rng.integers(-9, 10)


def large_means(rng, X, y):
    X += 10.0 ** rng.integers(0, 10, X.shape[1])
    y += 1e8


def nearly_perfect(rng, X, y):
    y[:] = X[:, 1] - 2 * X[:, 4] + 1e-7 * rng.standard_normal(len(y))


def small_integers(rng, X, y):
    X[:], y[:] = rng.integers(0, 2, X.shape), np.arange(len(y)) % 3


KINDS = [
    *(sum_of_two, duplicates, constants, dummy_trap, near_twins, raw_powers),
    *(wild_scales, large_means, nearly_perfect, small_integers),
]


def assert_exact(X, y, nbest, rtol, **options):
    models = every_model(X, y, most=options.get("nmax", 99) - 1)
    expected, total = best_of_each_size(models, nbest), models[0][0]
    result = lms.lmSubsets(X, y, nbest=nbest, **options)
    found, truth = positions(result), {columns: rss for rss, columns in models}
    assert len(set(found)) == len(found)
    for rss in (result.submodels["rss"], [truth[columns] for columns in found]):
        np.testing.assert_allclose(rss, [r for r, _ in expected], rtol=rtol, atol=1e-24 * total)
    n = len(y)
    weighed = min(rss * n ** (len(c) / n) for rss, c in models if len(c) + 1 < n)
    best = lms.lmSelect(X, y, **options)
    assert best.ssr * n ** (len(best.variables) / n) == pytest.approx(
        weighed, rel=rtol, abs=1e-24 * total
    )


@pytest.mark.parametrize("spoil", KINDS)
@pytest.mark.parametrize("splitting", [False, True])
@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 60), marks=pytest.mark.slow)])
def test_hard_designs(spoil, splitting, seeds, monkeypatch):
    if splitting:  # as larger problems do, to reach the inverse tree
        monkeypatch.setattr(block_tree, "_FEWEST_TO_HAND_OVER", 2)
    rtol = 1e-6 if spoil in (near_twins, raw_powers, nearly_perfect) else 1e-9
    for seed in seeds:
        rng = np.random.default_rng([seed, splitting])
        X, y = correlated(rng, int(rng.integers(12, 30)), 6 + seed % 2 + 3 * (seed % 20 == 0))
        if spoil is raw_powers:
            X = X[:, :7]
        spoil(rng, X, y)
        assert_exact(X, y, 1 + seed % 3, rtol)


@pytest.mark.parametrize("spoil", [None, duplicates, constants, wild_scales, small_integers])
def test_more_columns_than_rows(spoil):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(5, 8))
        X, y = correlated(rng, n, n + int(rng.integers(1, 4)))
        if spoil:
            spoil(rng, X, y)
        assert_exact(X, y, 1 + seed % 2, 1e-8, nmax=int(rng.integers(2, n)))


def test_wide_scan_over_many_vectors():
    X, y = correlated(np.random.default_rng(0), 12, 27)
    assert_exact(X, y, 3, 1e-9, nmax=5)


def test_wide_needs_nmax_and_a_variance():
    X, y = correlated(np.random.default_rng(0), 10, 20)
    with pytest.raises(lms.InputError, match="Give nmax"):
        lms.lmSelect(X, y)
    with pytest.raises(lms.InputError, match="sigma2"):
        lms.lmSelect(X, y, nmax=3, penalty="Cp")
    assert lms.lmSubsets(X, y, nmax=3).submodels["cp"].isna().all()
    table = lms.lmSubsets(X, y, nmax=3, sigma2=2).submodels
    np.testing.assert_allclose(table["cp"], table["rss"] / 2 + 2 * table["size"] - 10)


def test_longley():
    data = sm.datasets.longley.load_pandas()
    assert_exact(data.exog.to_numpy(), data.endog.to_numpy(), 3, 1e-10)
    certified = 836424.055505915  # NIST's residual sum of squares
    assert lms.deviance(lms.lmSubsets(data.exog, data.endog), size=7) == pytest.approx(certified)


@pytest.mark.parametrize("p", [8, 45])
@pytest.mark.parametrize("duplicate", [False, True])
def test_perfect_fits_tie_by_column_order(p, duplicate):
    X = np.random.default_rng(p).standard_normal((100, p))
    if duplicate:
        X[:, -1] = X[:, 6]
    y = 1 + X[:, 3] - X[:, 5]
    result = lms.lmSubsets(X, y, nbest=3, nmax=p - 1)
    others = [j for j in range(p) if j not in (3, 5)]
    expected = [
        tuple(sorted((3, 5, *rest)))
        for count in range(1, p - 3)
        for rest in islice(
            (c for c in combinations(others, count) if not duplicate or not {6, p - 1} <= set(c)), 3
        )
    ]
    assert [model for model in positions(result) if len(model) > 2] == expected
    assert (result.submodels.query("size > 3")["rss"] == 0).all()
    assert lms.lmSelect(X, y).variables == ("x4", "x6")


def test_equal_effects_tie_by_column_order():
    columns = hadamard(64).astype(float)
    X, y = columns[:, 1:41], columns[:, [7, 20, 33, 50]].sum(axis=1)
    found = positions(lms.lmSubsets(X, y))
    assert found[1:4] == [(6,), (6, 19), (6, 19, 32)]
    useless = [j for j in range(40) if j not in (6, 19, 32)]
    assert found[4:] == [tuple(sorted((6, 19, 32, *useless[:k]))) for k in range(1, 38)]


def test_a_dependency_in_a_large_problem():
    X, y = correlated(np.random.default_rng(5), 200, 42)
    X[:, 41] = X[:, 0] + X[:, 1]
    result = lms.lmSubsets(X, y).submodels
    # A regular model lacks one of the three, so the best is the best of three regular problems.
    each = [lms.lmSubsets(X, y, exclude=[j]).submodels["rss"] for j in (0, 1, 41)]
    np.testing.assert_allclose(result["rss"], np.min(each, axis=0), rtol=1e-10)


def test_refit_keeps_columns_of_any_scale():
    rng = np.random.default_rng(1)
    X, y = correlated(rng, 50, 4)
    X *= [1e-9, 1, 1e9, 1]
    fit = lms.lmSubsets(X, y).refit(size=5)
    assert fit.df_resid == 45
    assert fit.ssr == pytest.approx(rss_of(X, y, range(4)), rel=1e-10)


@pytest.mark.parametrize("rows", [30, 4])
def test_the_warning_names_each_dependency(rows):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.standard_normal((rows, 4)), columns=list("yabc"))
    data = data.assign(total=data.a + data.b, twin=2 * data.c, flat=3.0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lms.lmSubsets("y ~ .", data, nmax=3)
    (message,) = [str(w.message) for w in caught if w.category is lms.LmSubsetsWarning]
    assert "'flat' is constant" in message and "'twin' depends on 'c'" in message
    assert ("'total' depends on 'a', 'b'" in message) == (rows == 30)


def test_a_wide_design_of_low_rank_stops_at_its_rank():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((30, 4)) @ rng.standard_normal((4, 40))
    result = lms.lmSubsets(X, rng.standard_normal(30), nmax=10)
    assert list(result.submodels["size"]) == [1, 2, 3, 4, 5] and result.nodes < 1000
