"""The studies of linear and partially linear models."""

from __future__ import annotations

from collections import defaultdict

import figures
import numpy as np
import published
from figures import AS_PUBLISHED, EIGHT, TWELVE, Tally, correlation, covariates
from scipy.optimize import nnls

import lmsubsets as lms

TRUE = np.flatnonzero(EIGHT)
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


def garrote(X: np.ndarray, y: np.ndarray, full: np.ndarray) -> np.ndarray:
    """Breiman's non-negative garrote, tuned by GCV with df = 2 (factors kept) - (their sum)."""
    n, (Q, R) = len(y), np.linalg.qr(X * full)
    pull, shift = Q.T @ y, np.linalg.solve(R.T, np.ones(len(full)))
    levels = (R.T @ pull).max() * np.geomspace(1, 1e-5, 50)
    factors = np.array([nnls(R, pull - level * shift)[0] for level in levels])
    df = 2 * np.count_nonzero(factors, axis=1) - factors.sum(axis=1)
    gcv = np.sum((y - factors * full @ X.T) ** 2, axis=1) / (1 - df / n) ** 2
    return factors[np.argmin(gcv)] * full


def penalties_compared(rng: np.random.Generator, count: int) -> None:
    penalties = {
        "SCAD, a tuned": {"a": [2.5, 3.7, 6]},
        "SCAD": {},
        "Lasso": {"penalty": "lasso"},
        "Hard": {"penalty": "hard"},
        "Ridge": {"penalty": "ridge"},
    }
    tallies = defaultdict(lambda: Tally(EIGHT))
    for n, sigma in ((40, 3), (40, 1), (60, 1)):
        for _ in range(count):
            X = covariates(rng, n, 8)
            y = X @ EIGHT + sigma * rng.standard_normal(n)
            full = least_squares(X, y, slice(None))[0]
            chosen = lms.lmSelect(X, y, intercept=False, penalty="BIC").params.index
            found = {
                "Best subset": least_squares(X, y, [int(name[1:]) - 1 for name in chosen]),
                "Garrote": (garrote(X, y, full), None),
                "Oracle": least_squares(X, y, TRUE),
            }
            for method, options in penalties.items():
                fit = lms.lm_penalized(X, y, criterion="GCV", **options, **AS_PUBLISHED)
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
