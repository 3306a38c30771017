"""EBIC, HQ, `delta` and the limit on the models kept, against brute force."""

from math import comb, log

import numpy as np
import pytest
from brute_force import correlated, every_model, positions

import lmsubsets as lms
from lmsubsets._search import request, solve

N, P = 40, 9
COSTS = {
    "AIC": lambda k: 2 * (k + 2),
    "AICc": lambda k: 2 * (k + 2) * N / (N - k - 3),
    "EBIC": lambda k: log(N) * (k + 2) + 2 * log(comb(P, k)),
    "HQ": lambda k: 2 * log(log(N)) * (k + 2),
}


@pytest.mark.parametrize("penalty", COSTS)
def test_delta_keeps_every_model_within_it(penalty):
    for seed in range(4):
        X, y = correlated(np.random.default_rng(seed), N, P, noise=3)
        ranked = sorted(
            (N * (log(2 * np.pi * rss / N) + 1) + COSTS[penalty](len(columns)), columns)
            for rss, columns in every_model(X, y)
        )
        for delta in (0, 2, 9):
            values, models = zip(*(m for m in ranked if m[0] <= ranked[0][0] + delta), strict=True)
            near = lms.lmSelect(X, y, penalty=penalty, delta=delta)
            behind, table = np.array(values) - values[0], near.submodels
            assert positions(near) == list(models)
            np.testing.assert_allclose(near.criterion, values, rtol=1e-12)
            np.testing.assert_allclose(table["delta"], behind, atol=1e-9)
            np.testing.assert_allclose(
                table["weight"], np.exp(-behind / 2) / np.exp(-behind / 2).sum()
            )
        assert positions(lms.lmSelect(X, y, penalty=penalty, delta=9, nbest=2)) == list(models[:2])
    assert "delta" not in lms.lmSelect(X, y, nbest=5).submodels


def test_delta_never_cuts_its_list_in_silence(monkeypatch):
    X, y = correlated(np.random.default_rng(0), N, P)
    for module in (request, solve):
        monkeypatch.setattr(module, "MOST_MODELS", 100)
    with pytest.raises(lms.LimitError, match="More than 100 models are within delta=500"):
        lms.lmSelect(X, y, delta=500)
    with pytest.raises(lms.InputError, match="GCV is not on that scale"):
        lms.lmSelect(X, y, delta=2, penalty="GCV")


def test_the_limit_counts_the_models_that_are_kept():
    X, y = correlated(np.random.default_rng(0), 60, 20)
    assert len(lms.lmSelect(X, y, nbest=10_000).criterion) == 10_000
    with pytest.raises(lms.LimitError, match="210,000 models"):
        lms.lmSubsets(X, y, nbest=10_000)
