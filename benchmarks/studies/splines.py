"""Craven and Wahba's comparison of three ways to choose a smoothing spline's lambda."""

from __future__ import annotations

import figures
import numpy as np
import published
from scipy.stats import beta

import lmsubsets as lms

MIXTURES = {
    "I": [(0.2, 4, 15), (0.7, 5, 7), (0.1, 12, 5)],
    "II": [(0.4, 12, 7), (0.6, 4, 11)],
    "III": [(0.5, 10, 30), (0.2, 20, 20), (0.3, 30, 10)],
}


def smoothers(t: np.ndarray) -> np.ndarray:
    """The smoother matrix for each of a fine grid of lambdas.

    A = (I + lambda K)^-1, so the eigenvalues of one such matrix give all the others.
    """
    known = 1e-6
    matrix = [lms.smooth_spline(t, unit, lambda_=known).fittedvalues for unit in np.eye(len(t))]
    gains, vectors = np.linalg.eigh(np.array(matrix))
    gains = 1 / (1 + np.outer(np.geomspace(1e-11, 1, 1000) / known, (1 / gains - 1).clip(0)))
    return (vectors * gains[:, None, :]) @ vectors.T


def selectors_compared(rng: np.random.Generator, count: int) -> None:
    t, rows = np.arange(50) / 50, []
    every = smoothers(t)
    for (sigma, curve), theirs in published.SPLINE.items():
        truth = sum(share * beta.pdf(t, a, b) for share, a, b in MIXTURES[curve])
        ratios = []
        for _ in range(count):
            y = truth + sigma * rng.standard_normal(len(t))
            fits = [lms.smooth_spline(t, y)]
            fits += [
                lms.smooth_spline(t, y, criterion=c, sigma2=sigma**2)
                for c in ("UBR", "discrepancy")
            ]
            risks = np.array([np.mean((fit.fittedvalues - truth) ** 2) for fit in fits])
            ratios.append(risks / min(np.mean((every @ y - truth) ** 2, axis=1).min(), risks.min()))
        cells = []
        for ours, single in zip(np.array(ratios).T, theirs, strict=True):
            (median, error), (low, high) = (
                figures.bootstrapped(ours),
                np.quantile(ours, [0.025, 0.975]),
            )
            text = f"{median:.2f} ± {error:.2f} [{low:.2f}, {high:.2f}] ({single:.2f})"
            cells.append(text if low - 0.005 <= single <= high + 0.005 else f"**{text}**")
        rows.append([sigma, curve, *cells])
    figures.table(["sigma", "Curve", "GCV", "Unbiased risk", "Discrepancy"], rows)
