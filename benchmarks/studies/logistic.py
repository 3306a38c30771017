"""The studies of logistic regression."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import figures
import numpy as np
import published
from figures import AS_PUBLISHED, EIGHT, FAN_AND_LI, TWELVE, Tally, covariates
from scipy.special import expit

import lmsubsets as lms


def maximum_likelihood(X: np.ndarray, y: np.ndarray, columns: object, start: object = 0) -> tuple:
    """Coefficients and standard errors, with zeros for the other columns; and the deviance."""
    (b, errors), part = np.zeros((2, X.shape[1])), X[:, columns]
    slopes = (b + start)[columns]

    def deviance(slopes: np.ndarray) -> float:
        return 2 * np.logaddexp(0, (1 - 2 * y) * (part @ slopes)).sum()

    least = deviance(slopes)
    for _ in range(50):
        mean = expit(part @ slopes)
        inverse = np.linalg.inv((part.T * (mean * (1 - mean))) @ part + 1e-10 * np.eye(len(slopes)))
        step = inverse @ ((y - mean) @ part)
        while (reached := deviance(slopes + step)) > least + 1e-9:
            step /= 2
        slopes, gain, least = slopes + step, least - reached, reached
        if gain < 1e-7:
            break
    b[columns], errors[columns] = slopes, np.sqrt(np.diag(inverse))
    return b, errors, least


def best_subset(X: np.ndarray, y: np.ndarray, kappa: float) -> tuple:
    """The exact minimiser of deviance + kappa size, by branch and bound on dropped columns."""
    full = maximum_likelihood(X, y, slice(None))
    best = [full[2] + kappa * X.shape[1], full]

    def search(fixed: list[int], optional: list[int], fit: tuple) -> None:
        # Child k drops the k-th optional column, and keeps those before it for good.
        for k in reversed(range(len(optional))):
            kept, rest = fixed + optional[:k], optional[k + 1 :]
            if fit[2] + kappa * len(kept) >= best[0] or not kept + rest:
                continue
            child = maximum_likelihood(X, y, kept + rest, fit[0])
            if (score := child[2] + kappa * len(kept + rest)) < best[0]:
                best[:] = score, child
            search(kept, rest, child)

    search([], np.argsort(-np.abs(full[0]) / full[1]).tolist(), full)
    return best[1]


def sample(draw: Callable, rng: np.random.Generator, n: int, truth: np.ndarray) -> tuple:
    """X, y, and the model error of an estimate relative to the full fit's, from 1000 new rows."""
    X, new = draw(n), draw(1000)
    y = (rng.random(n) < expit(X @ truth)).astype(float)

    def error(b: np.ndarray) -> float:
        return np.mean((expit(new @ b) - expit(new @ truth)) ** 2)

    reference = error(maximum_likelihood(X, y, slice(None))[0])
    return X, y, lambda b: error(b) / reference


def penalties_compared(rng: np.random.Generator, count: int) -> None:
    def standardised(n: int) -> np.ndarray:
        X = covariates(rng, n, 6, 2)
        return np.hstack([X[:, :6], 2 * X[:, 6:] - 1])

    tallies = defaultdict(lambda: Tally(EIGHT))
    for _ in range(count):
        X, y, relative_error = sample(standardised, rng, 200, EIGHT)
        found = {
            "Best subset": best_subset(X, y, np.log(200))[:2],
            "Oracle": maximum_likelihood(X, y, np.flatnonzero(EIGHT))[:2],
        }
        for method in ("SCAD", "Lasso", "Hard"):
            fit = lms.lm_penalized(X, y, penalty=method, family="binomial", **FAN_AND_LI)
            found[method] = fit.params.to_numpy(), fit.bse.to_numpy()
            found[f"{method} by BIC"] = fit.choose("BIC").params.to_numpy(), None
        for method, (b, errors) in found.items():
            tallies[method].add(b, relative_error(b), errors)
    # The published rows are by GCV. Ours by BIC are set beside them too, since they come nearer.
    by_bic = {(f"{name} by BIC",): published.LOGISTIC[name,] for name in ("SCAD", "Lasso", "Hard")}
    theirs = published.LOGISTIC | by_bic
    keyed = {(method,): tally for method, tally in tallies.items()}
    figures.selection_table(["Method"], ["MRME", "C", "I"], keyed, theirs, 100)
    figures.error_table(tallies, published.LOGISTIC_ERRORS, 100)


def criteria_compared(rng: np.random.Generator, count: int) -> None:
    """As printed, the coefficient 2 is on a binary covariate. It is also tried on a normal one."""
    names = ["MRME", "C", "I", "Under", "Correct", "+1", "+2", "+3", "+4", "+5 or more"]
    moved = TWELVE[[0, 1, 2, 3, 4, 5, 9, 7, 8, 6, 10, 11]]
    for title, truth in (("On x10, as printed:", TWELVE), ("On x7:", moved)):
        tallies = {key: Tally(truth) for key in published.GIC}
        for n in (200, 400):
            for _ in range(count):
                X, y, relative_error = sample(lambda n: covariates(rng, n, 9, 3), rng, n, truth)
                fit = lms.lm_penalized(X, y, family="binomial", df="count", **AS_PUBLISHED)
                found = {
                    f"SCAD-{name}": fit.choose(name).params.to_numpy()
                    for name in ("AIC", "BIC", "GCV")
                }
                found["AIC"], found["BIC"] = (best_subset(X, y, k)[0] for k in (2, np.log(n)))
                found["Oracle"] = maximum_likelihood(X, y, np.flatnonzero(truth))[0]
                for method, b in found.items():
                    tallies[n, method].add(b, relative_error(b))
        print(f"{title}\n")
        figures.selection_table(["n", "Method"], names, tallies, published.GIC, 1000)
