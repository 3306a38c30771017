"""The studies of linear and partially linear models."""

from __future__ import annotations

from collections import defaultdict

import figures
import numpy as np
import published
from figures import AS_PUBLISHED, EIGHT, FAN_AND_LI, TWELVE, Tally, correlation, covariates

import lmsubsets as lms

TRUE = np.flatnonzero(EIGHT)
# An Epanechnikov kernel of this reach smooths as a Gaussian one of deviation 1 does.
EQUAL_SMOOTHING = (30 * np.sqrt(np.pi)) ** 0.2
OVERFITS = ["Under", "Correct", "+1", "+2", "+3 or more", "I", "C", "MRME"]


def model_error(b: np.ndarray) -> float:
    return (b - EIGHT) @ correlation(8) @ (b - EIGHT)


def least_squares(X: np.ndarray, y: np.ndarray, columns: object) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and standard errors, with zeros for the other columns."""
    (b, errors), part = np.zeros((2, X.shape[1])), X[:, columns]
    inverse = np.linalg.inv(part.T @ part)
    b[columns] = inverse @ part.T @ y
    errors[columns] = np.sqrt(np.diag(inverse) * np.sum((y - X @ b) ** 2) / (len(y) - len(inverse)))
    return b, errors


def penalties_compared(rng: np.random.Generator, count: int) -> None:
    penalties = {
        "SCAD, a tuned": {"a": [2.5, 3.7, 6]},
        "SCAD": {},
        "Lasso": {"penalty": "lasso"},
        "Hard": {"penalty": "hard"},
        "Ridge": {"penalty": "ridge"},
    }
    garrote = AS_PUBLISHED | {"penalty": "garrote", "method": "cd", "criterion": "CV", "folds": 5}
    tallies = defaultdict(lambda: Tally(EIGHT))
    for n, sigma in ((40, 3), (40, 1), (60, 1)):
        for _ in range(count):
            X = covariates(rng, n, 8)
            y = X @ EIGHT + sigma * rng.standard_normal(n)
            full = least_squares(X, y, slice(None))[0]
            chosen = lms.lmSelect(X, y, intercept=False, penalty="BIC").params.index
            found = {
                "Best subset": least_squares(X, y, [int(name[1:]) - 1 for name in chosen]),
                "Garrote": (lms.lm_penalized(X, y, **garrote, seed=rng).params.to_numpy(), None),
                "Oracle": least_squares(X, y, TRUE),
            }
            for method, options in penalties.items():
                fit = lms.lm_penalized(X, y, **options, **FAN_AND_LI)
                found[method] = fit.params.to_numpy(), fit.bse.to_numpy() if n == 60 else None
            for method, (b, errors) in found.items():
                tallies[n, sigma, method].add(b, model_error(b) / model_error(full), errors)
    labels = ["n", "sigma", "Method"]
    figures.selection_table(labels, ["MRME", "C", "I"], tallies, published.LINEAR, 100)
    at_sixty = {method: tally for (n, _, method), tally in tallies.items() if n == 60}
    figures.error_table(at_sixty, published.LINEAR_ERRORS, 100)


def gcv_or_bic(rng: np.random.Generator, count: int, partial: bool = False) -> None:
    tallies = defaultdict(lambda: Tally(EIGHT))
    options = AS_PUBLISHED | {"criterion": "GCV", "df": "trace"}
    for sigma, n in [(sigma, n) for sigma in (3, 1) for n in (50, 100, 200)]:
        for _ in range(count):
            X = covariates(rng, n, 8)
            y = X @ EIGHT + sigma * rng.standard_normal(n)
            if partial:
                u = rng.random(n)
                y += np.exp(2 * np.sin(2 * np.pi * u))
                passed = {name: value for name, value in options.items() if name != "intercept"}
                fit = lms.lm_partial(X, y, smooth=u, **passed)
                unpenalised = fit.refit(lambda_=0).model  # holds the profiled data
                X, y = unpenalised.exog, unpenalised.endog
            else:
                fit = lms.lm_penalized(X, y, **options)
            found = {
                "GCV": fit.params.to_numpy(),
                "BIC": fit.choose("BIC").params.to_numpy(),
                "Oracle": least_squares(X, y, TRUE)[0],
            }
            reference = model_error(least_squares(X, y, slice(None))[0])
            for selector, b in found.items():
                tallies[sigma, n, selector].add(b, model_error(b) / reference)
    theirs = published.PARTIAL if partial else published.GCV_OR_BIC
    figures.selection_table(["sigma", "n", "Selector"], OVERFITS, tallies, theirs, 1000)


def partially_linear(rng: np.random.Generator, count: int) -> None:
    gcv_or_bic(rng, count, partial=True)


def epanechnikov_smoother(u: np.ndarray, reach: float) -> np.ndarray:
    """The matrix of the local linear smoother. A point with no neighbour is its own smooth."""
    gaps = u - u[:, None]
    kernel = np.maximum(1 - (gaps / reach) ** 2, 0)
    first, second = ((kernel * gaps**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = kernel * (second + 1e-12 - gaps * first)
    return weights / weights.sum(axis=1, keepdims=True)


def smoothers_compared(rng: np.random.Generator, count: int) -> None:
    """Whether the kernel or the bandwidth explains how often BIC finds the partial model."""
    options, rows = AS_PUBLISHED | {"criterion": "BIC", "df": "trace"}, []
    passed = {name: value for name, value in options.items() if name != "intercept"}
    for sigma, n in [(sigma, n) for sigma in (3, 1) for n in (50, 100, 200)]:
        correct = []
        for _ in range(count):
            X, u = covariates(rng, n, 8), rng.random(n)
            y = X @ EIGHT + np.exp(2 * np.sin(2 * np.pi * u)) + sigma * rng.standard_normal(n)
            ours = lms.lm_partial(X, y, smooth=u, **passed)
            rest = np.eye(n) - epanechnikov_smoother(u, EQUAL_SMOOTHING * ours.bandwidth)
            fits = [ours, lms.lm_penalized(rest @ X, rest @ y, **options)]
            for times in (EQUAL_SMOOTHING, 3.5):
                fits += [lms.lm_partial(X, y, smooth=u, bandwidth=times * ours.bandwidth, **passed)]
            correct.append([np.array_equal(np.flatnonzero(fit.params), TRUE) for fit in fits])
        theirs = published.PARTIAL[sigma, n, "BIC"][OVERFITS.index("Correct")]
        shares = map(figures.mean, 100.0 * np.array(correct).T)
        rows.append([sigma, n, *(figures.beside(s, theirs, (count, 1000), 1, 100) for s in shares)])
    smoothers = ["Gaussian, h", "Epanechnikov, 2.21 h", "Gaussian, 2.21 h", "Gaussian, 3.5 h"]
    figures.table(["sigma", "n", *smoothers], rows)


def loss_efficiency(rng: np.random.Generator, count: int) -> None:
    """No candidate is true: a 13th covariate is withheld. Only plots of this were published."""
    drift, rows = np.array([0, 0, 1.5, 1.5, 1, 1, 0, 0, 0, 0, 0.5, 0.5]), []
    for gamma, n in [(gamma, n) for gamma in (0, 2, 5, 10) for n in (400, 800, 1600)]:
        truth, efficiencies = np.append(TWELVE + gamma * drift / np.sqrt(n), 0.2), []
        for _ in range(count):
            X = covariates(rng, n, 13)
            mean, X = X @ truth, X[:, :12]
            y = mean + 4 * rng.standard_normal(n)
            fit = lms.lm_penalized(X, y, intercept=False, dispersion="full", progress=False)
            losses = np.mean((mean - fit.coef_path.to_numpy() @ X.T) ** 2, axis=1)
            chosen = fit.path[["aic", "bic", "gcv"]].to_numpy().argmin(axis=0)
            efficiencies.append(losses[chosen] / losses.min())
        cells = ["{:.2f} ± {:.2f}".format(*figures.mean(each)) for each in np.array(efficiencies).T]
        rows.append([gamma, n, *cells])
    figures.table(["gamma", "n", "SCAD-AIC", "SCAD-BIC", "SCAD-GCV"], rows)
