"""Whether intervals after best subsets cover, and whether null p-values are uniform."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from figures import covariates, table
from scipy.stats import kstest

import lmsubsets as lms

ROWS, COLUMNS = 50, 15
# The true slopes that are not 0, and the keywords of the search.
SETTINGS = {
    "BIC, one slope of 0.3": ([0.3], {"penalty": "BIC"}),
    "AIC, slopes 1, 0.5 and 0.3": ([1, 0.5, 0.3], {"penalty": "AIC"}),
    "Three predictors, no effect": ([], {"nmin": 3, "nmax": 3}),
}
METHODS = ("Exact, sigma known", "Exact, sigma estimated", "Split", "Naive")


def targets(valid: lms.SelectiveInference, means: np.ndarray) -> np.ndarray:
    """What the chosen model's slopes would be if the rows that it is fitted to had no error."""
    matrix = lms.model_matrix(valid.refit())
    return np.linalg.lstsq(matrix, means[matrix.index], rcond=None)[0]


def replicate(rng: np.random.Generator, slopes: list[float], options: dict) -> dict:
    """For each method and chosen slope: coverage, length, and the p-value if its target is 0."""
    X = covariates(rng, ROWS, COLUMNS)
    means = X[:, : 2 * len(slopes) : 2] @ np.array(slopes)
    y = means + rng.standard_normal(ROWS)
    chosen = lms.lmSelect(X, y, intercept=False, n_jobs=1, progress=False, **options)
    known = lms.selective_inference(chosen, sigma=1, progress=False)
    split = lms.selective_inference(chosen, method="split", seed=rng)
    results, found = (known, lms.selective_inference(chosen, progress=False), split, known), {}
    for method, valid in zip(METHODS, results, strict=True):
        prefix, figures, truth = "naive " * (method == "Naive"), valid.table, targets(valid, means)
        lower, upper, p = (figures[prefix + name] for name in ("lower", "upper", "pvalue"))
        covers, nulls = (lower <= truth) & (truth <= upper), p.where(np.abs(truth) < 1e-10)
        found[method] = np.column_stack([covers, upper - lower, nulls])
    return found


def coverage(trials: list[np.ndarray]) -> str:
    """The standard error allows for the slopes of one trial being dependent."""
    hits, counts = np.array([(trial[:, 0].sum(), len(trial)) for trial in trials]).T
    rate = hits.sum() / counts.sum()
    return f"{100 * rate:.1f} ± {100 * np.linalg.norm(hits - rate * counts) / counts.sum():.1f}"


def intervals_after_selection(rng: np.random.Generator, replications: int) -> None:
    trials = defaultdict(list)
    for label, setting in SETTINGS.items():
        for _ in range(replications):
            for method, figures in replicate(rng, *setting).items():
                trials[label, method].append(figures)
                trials["All", method].append(figures)
    rows = [
        [label, f"{sum(map(len, trials[label, 'Naive'])):,}"]
        + [coverage(trials[label, method]) for method in METHODS]
        for label in (*SETTINGS, "All")
    ]
    table(["Coverage of 95% intervals", "Chosen slopes", *METHODS], rows)
    columns = []
    for method in METHODS:
        _, lengths, p = np.vstack(trials["All", method]).T
        p = p[~np.isnan(p)]
        shares = [f"{100 * np.mean(p < level):.1f}%" for level in (0.05, 0.5)]
        uniform = f"{kstest(p, 'uniform').pvalue:.2f}"
        columns.append([f"{np.median(lengths):.2f}", f"{len(p):,}", *shares, uniform])
    labels = ["Median length", "Null p-values", "Below 0.05", "Below 0.5", "KS test's p-value"]
    table(["", *METHODS], list(zip(labels, *columns, strict=True)))
