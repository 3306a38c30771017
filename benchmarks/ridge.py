"""Ridge along a grid against MASS::lm.ridge, and the lasso path against R's lars.

    python benchmarks/ridge.py [--quick]

Both sides start from the same arrays. For ridge both end with GCV and the coefficients on the
data's scale at every lambda; for the lasso, with the coefficients and Cp at every knot.
"""

from __future__ import annotations

import argparse

import numpy as np
from numpy.testing import assert_allclose
from timing import best_time, run_r

import lmsubsets as lms

RIDGE_IN_R = """
library(MASS)
X <- arrays$X; y <- arrays$y
timed <- best_time(function() {
  fit <- lm.ridge(y ~ X, lambda = arrays$lambdas)
  list(gcv = fit$GCV, coef = coef(fit))
}, budget = BUDGET)
best <- which.min(timed$value$gcv)
report(seconds = timed$seconds, best = unname(best), coef = unname(timed$value$coef[best, ]))
"""

LARS_IN_R = """
library(lars)
X <- arrays$X; y <- arrays$y
timed <- best_time(function() lars(X, y, use.Gram = ncol(X) < nrow(X)), budget = BUDGET)
report(
  seconds = timed$seconds, actions = unname(unlist(timed$value$actions)),
  coef = unname(coef(timed$value, s = 0.5, mode = "fraction"))
)
"""


def simulated(n: int, p: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p)) + 0.7 * rng.normal(size=(n, 1))
    return X, X[:, :10] @ np.linspace(-1, 2, 10) + 3 * rng.normal(size=n)


def arrays_of(table) -> tuple[np.ndarray, np.ndarray]:
    return table.drop(columns="Y").to_numpy(float), table["Y"].to_numpy(float)


def time_ridge(X: np.ndarray, y: np.ndarray, count: int, budget: float) -> tuple[float, float]:
    lambdas = np.linspace(0, 2000, count)

    def fit():
        ridge = lms.lm_ridge(X, y, lambdas=lambdas)
        return ridge.gcv, ridge.coef_path

    seconds, (gcv, path) = best_time(fit, budget)
    peer = run_r(RIDGE_IN_R.replace("BUDGET", str(budget)), X=X, y=y, lambdas=lambdas)
    assert gcv.argmin() + 1 == peer["best"]
    assert_allclose(path.iloc[gcv.argmin()], peer["coef"], rtol=1e-7, atol=1e-10)
    return seconds, peer["seconds"]


def time_lars(X: np.ndarray, y: np.ndarray, budget: float) -> tuple[float, float]:
    def fit():
        path = lms.lars(X, y)
        return path, path.coef_path, path.cp

    seconds, (path, _, _) = best_time(fit, budget)
    peer = run_r(LARS_IN_R.replace("BUDGET", str(budget)), X=X, y=y)
    assert path.actions.tolist() == peer["actions"]
    assert_allclose(path.coef(0.5, "fraction").iloc[1:], peer["coef"], rtol=1e-5, atol=1e-6)
    return seconds, peer["seconds"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="only the diabetes data, briefly")
    quick = parser.parse_args().quick
    budget = 0.3 if quick else 2.0
    diabetes = arrays_of(lms.datasets.load_diabetes())
    quadratic = arrays_of(lms.datasets.load_diabetes(quadratic=True))
    workloads = [
        ("ridge, diabetes, 100,000 lambdas", time_ridge, (*diabetes, 100_000)),
        ("lasso, diabetes, 64 predictors", time_lars, quadratic),
    ]
    if not quick:
        workloads += [
            ("ridge, 20,000 x 200, 1,000 lambdas", time_ridge, (*simulated(20_000, 200), 1000)),
            ("lasso, 10,000 x 200", time_lars, simulated(10_000, 200)),
            ("lasso, 200 x 2,000", time_lars, simulated(200, 2000)),
        ]
    print(f"{'workload':38}{'ours (s)':>10}{'R (s)':>10}{'R / ours':>10}")
    for name, timer, arguments in workloads:
        ours, theirs = timer(*arguments, budget)
        print(f"{name:38}{ours:10.4f}{theirs:10.4f}{theirs / ours:10.1f}", flush=True)


if __name__ == "__main__":
    main()
