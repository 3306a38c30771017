"""Every subset, fitted one at a time by NumPy: the reference for the searches."""

from itertools import combinations

import numpy as np


def rss_of(X, y, columns, weights=None, intercept=True):
    """The RSS of one model, or None if its columns are dependent."""
    weights = np.ones(len(y)) if weights is None else weights
    block = np.column_stack([X[:, list(columns)], y]).astype(np.longdouble)
    stored = np.sqrt(weights @ block**2).astype(float)
    if intercept:
        block = block - block[0]
        block -= weights @ block / weights.sum()
    block = (block * np.sqrt(weights)[:, None]).astype(float)
    lengths = np.linalg.norm(block, axis=0)
    if len(columns) + intercept > len(y) or (lengths[:-1] <= 1e-14 * stored[:-1]).any():
        return None
    if columns and np.linalg.svd(block[:, :-1] / lengths[:-1], compute_uv=False)[-1] < 1e-12:
        return None
    triangle = np.linalg.qr(block, mode="r")
    return float(triangle[-1, -1] ** 2) if len(triangle) > len(columns) else 0.0


def every_model(X, y, *, most=None, admits=lambda columns: True, **options):
    """(rss, columns) for each regular model that is admitted, by size and then RSS."""
    p = X.shape[1]
    models = [
        (rss_of(X, y, columns, **options), columns)
        for count in range(min(p, p if most is None else most) + 1)
        for columns in combinations(range(p), count)
        if admits(columns)
    ]
    regular = [(rss, columns) for rss, columns in models if rss is not None]
    return sorted(regular, key=lambda model: (len(model[1]), model))


def best_of_each_size(models, nbest):
    kept, counts = [], {}
    for model in models:
        counts[len(model[1])] = counts.get(len(model[1]), 0) + 1
        if counts[len(model[1])] <= nbest:
            kept.append(model)
    return kept


def positions(result):
    """The columns of each model of a result that was fitted to an array."""
    return [tuple(int(name[1:]) - 1 for name in names) for names in result.submodels["variables"]]


def correlated(rng, n, p, rho=0.6, noise=1.0):
    X = rng.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = rho * X[:, j - 1] + np.sqrt(1 - rho**2) * X[:, j]
    return X, X @ (rng.standard_normal(p) * (rng.random(p) < 0.6)) + noise * rng.standard_normal(n)
