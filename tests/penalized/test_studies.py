"""The studies' own comparators, which the package does not supply."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm


def test_logistic_best_subset_is_exhaustive(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks" / "studies")
    from logistic import best_subset

    rng = np.random.default_rng(0)
    X = rng.standard_normal((120, 5)) + rng.standard_normal((120, 1))
    y = (rng.random(120) < 1 / (1 + np.exp(-X @ [1, 0.3, 0, -0.4, 0.1]))).astype(float)
    subsets = [list(s) for size in range(1, 6) for s in itertools.combinations(range(5), size)]
    deviances = np.array([-2 * sm.Logit(y, X[:, s]).fit(disp=False).llf for s in subsets])
    for kappa in (0.5, 2, 5):
        best = np.argmin(deviances + kappa * np.array([len(s) for s in subsets]))
        b, _, deviance = best_subset(X, y, kappa)
        assert np.flatnonzero(b).tolist() == subsets[best]
        assert deviance == pytest.approx(deviances[best])
