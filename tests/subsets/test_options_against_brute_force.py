"""Random problems of up to 12 columns, over all the options."""

import math

import numpy as np
import pytest
from brute_force import best_of_each_size, correlated, every_model, positions, rss_of
from hypothesis import given, settings
from hypothesis import strategies as st

import lmsubsets as lms

seeds = st.integers(0, 2**32 - 1)


def random_case(seed):
    """Data, the options for our functions, and the admitted models by brute force."""
    rng = np.random.default_rng(seed)
    p = int(rng.choice([1, 2, 3, 5, 6, 7, 8, 9, 12], p=[0.05] * 3 + [0.16] * 5 + [0.05]))
    n = p + int(rng.integers(8, 40))
    X, y = correlated(rng, n, p, rng.choice([0, 0.6, 0.95]), rng.choice([0.05, 1, 5]))
    roles = rng.choice(3, p, p=[0.8, 0.1, 0.1])
    roles[rng.integers(p)] = 0
    include, exclude = set(np.flatnonzero(roles == 1)), set(np.flatnonzero(roles == 2))
    intercept = bool(rng.random() < 0.8)
    weights = rng.uniform(0.2, 3, n) * (np.arange(n) != 2) if rng.random() < 0.3 else None
    offset = rng.standard_normal(n) if rng.random() < 0.3 else None
    sizes = [max(len(include) + intercept, 1), p - len(exclude) + intercept]
    nmin, nmax = sorted(rng.integers(sizes[0], sizes[1] + 1, 2)) if rng.random() < 0.4 else sizes
    options = {
        "nbest": int(rng.choice([1, 2, 5])),
        "nmin": nmin,
        "nmax": nmax,
        "include": sorted(include),
        "exclude": sorted(exclude),
        "intercept": intercept,
        "weights": weights,
        "offset": offset,
        "pradius": int(rng.integers(p + 1)),
    }
    target = y if offset is None else y - offset
    fit = {"weights": weights, "intercept": intercept}
    models = every_model(
        X,
        target,
        admits=lambda c: (
            include <= set(c) and not exclude & set(c) and nmin <= len(c) + intercept <= nmax
        ),
        **fit,
    )
    facts = {
        "n": n - (weights is not None),
        "every_column": rss_of(X, target, range(p), **fit),
        "every_candidate": rss_of(X, target, sorted(set(range(p)) - exclude), **fit),
        "p": p,
    }
    return X, y, options, models, facts


@given(seeds)
@settings(max_examples=200)
def test_best_of_each_size(seed):
    X, y, options, models, _ = random_case(seed)
    result = lms.lmSubsets(X, y, **options)
    expected = best_of_each_size(models, options["nbest"])
    assert positions(result) == [columns for _, columns in expected]
    np.testing.assert_allclose(result.submodels["rss"], [rss for rss, _ in expected], rtol=1e-10)
    assert result.optimal


def odd_penalty(size, rss):
    return math.sqrt(rss) + 0.05 * size**2 + size % 2


def loss(penalty, size, rss, n, variance):
    if callable(penalty):
        return penalty(size, rss)
    fit, k = n * math.log(rss), size + 1
    by_name = {
        "AIC": fit + 2 * k,
        "BIC": fit + math.log(n) * k,
        "AICc": fit + 2 * k + 2 * k * (k + 1) / (n - k - 1),
        "Cp": rss / variance + 2 * size,
        "adjr2": rss / (n - size),
        "GCV": rss / (n - size) ** 2,
    }
    return by_name[penalty] if isinstance(penalty, str) else fit + penalty * k


@pytest.mark.parametrize(
    "penalty", ["AIC", "BIC", "AICc", "Cp", "adjr2", "GCV", 0, 7.5, odd_penalty]
)
@given(seed=seeds)
@settings(max_examples=25)
def test_best_by_criterion(penalty, seed):
    X, y, options, models, facts = random_case(seed)
    n, intercept = facts["n"], options["intercept"]
    variance = facts["every_column"] / (n - facts["p"] - intercept)
    models.sort(key=lambda model: loss(penalty, len(model[1]) + intercept, model[0], n, variance))
    expected = [columns for _, columns in models[: options["nbest"]]]
    assert positions(lms.lmSelect(X, y, penalty=penalty, **options)) == expected
    assert positions(lms.lmSelect(lms.lmSubsets(X, y, **options), penalty=penalty)) == expected


@given(seeds, st.booleans())
@settings(max_examples=80)
def test_tolerance_keeps_its_guarantee(seed, by_size):
    X, y, options, models, facts = random_case(seed)
    count = options["nmax"] - options["nmin"] + 1
    allowed = np.random.default_rng(seed).choice([0, 0.1, 2.0], count) if by_size else [1.0] * count
    result = lms.lmSubsets(X, y, tolerance=allowed if by_size else 1.0, **options)
    table, full = result.submodels, facts["every_candidate"]
    optimum = np.array([rss for rss, _ in best_of_each_size(models, options["nbest"])])
    factor = 1 + np.asarray(allowed)[table["size"] - options["nmin"]]
    assert (table["rss"] - full <= factor * (optimum - full) + 1e-10 * optimum).all()
    assert (result.bounds["lower_bound"] <= optimum[table["best"] == 1] * (1 + 1e-10)).all()
    assert result.optimal == (not any(allowed))


def test_tolerance_saves_work():
    X, y = correlated(np.random.default_rng(3), 80, 34, noise=4)
    assert lms.lmSubsets(X, y, tolerance=1).nodes < lms.lmSubsets(X, y).nodes / 2
