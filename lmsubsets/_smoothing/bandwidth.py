"""The direct plug-in bandwidth of Ruppert, Sheather and Wand (1995), for a Gaussian kernel.

Quartics fitted to blocks give rough estimates. These set the bandwidths of two local fits, which
estimate the mean squared second derivative and the variance, and those give the bandwidth that
minimises the asymptotic error. The constants are the defaults of R's `KernSmooth::dpill`.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import polynomial

from .._core.arrays import Floats

_TRIMMED_SHARE = 0.01
_MOST_BLOCKS = 5
_ROWS_A_BLOCK = 20
_GRID_POINTS = 401
_EDGE_POINTS = 20
_KERNEL_REACH = 4
_ROOT_PI = math.sqrt(math.pi)
_VARIANCE_CONSTANT = 4 * (0.5 + 2 * math.sqrt(2) - 4 / math.sqrt(3)) / math.sqrt(2 * math.pi)


def plug_in_bandwidth(u: Floats, y: Floats) -> float:
    """The kernel's standard deviation; NaN if the data have no noise or no curvature to weigh."""
    order = np.argsort(u, kind="stable")
    cut = int(_TRIMMED_SHARE * len(u))
    u, y = (values[order[cut : len(u) - cut]] for values in (u, y))
    n, span, size = len(u), u[-1] - u[0], np.ptp(y)
    if n <= 5 or span == 0 or size == 0:
        return math.nan
    t, y = (u - u[0]) / span, (y - y.mean()) / size
    variance, mixed = _blocked_quartics(t, y)
    if variance < 1e-24 or mixed == 0:
        return math.nan
    counts, sums = _binned(t, np.ones(n)), _binned(t, y)
    constant = (3 / 8 if mixed < 0 else 15 / 16) / _ROOT_PI
    pilot = (constant * variance / (abs(mixed) * n)) ** (1 / 7)
    bends = _local_weights(counts, pilot, degree=3, derivative=2) @ sums
    roughness = (counts * bends**2)[_EDGE_POINTS:-_EDGE_POINTS].sum() / n
    if roughness <= 0:
        return math.nan
    pilot = (_VARIANCE_CONSTANT * (variance / (roughness * n)) ** 2) ** (1 / 9)
    smoother = _local_weights(counts, pilot, degree=1, derivative=0)
    fitted = smoother @ sums
    rss = y @ y - 2 * fitted @ sums + fitted**2 @ counts
    spare = n - (2 * smoother.diagonal() - smoother**2 @ counts) @ counts
    if rss > 0 and spare > 0:  # else the local fit interpolates, and the blocks' estimate stands
        variance = rss / spare
    return float(span * (variance / (2 * _ROOT_PI * roughness * n)) ** (1 / 5))


def _blocked_quartics(t: Floats, y: Floats) -> tuple[float, float]:
    """The variance, and the mean of f'' f'''', with the number of blocks chosen by Mallows' Cp."""
    n = len(t)
    blocks = np.arange(1, max(min(n // _ROWS_A_BLOCK, _MOST_BLOCKS), 1) + 1)
    rss, mixed = np.zeros((2, len(blocks)))
    for k, count in enumerate(blocks):
        for rows in np.split(np.arange(n), n // count * np.arange(1, count)):
            half = np.ptp(t[rows]) / 2 or 1.0
            local = (t[rows] - t[rows[0]]) / half - 1
            powers = polynomial.polyvander(local, 4)
            c = np.linalg.lstsq(powers, y[rows], rcond=None)[0]
            rss[k] += np.sum((y[rows] - powers @ c) ** 2)
            mixed[k] += (powers[:, :3] @ (c[2:] * [2, 6, 12])).sum() * 24 * c[4] / half**6
    spare = n - 5 * blocks
    best = int(np.argmin(rss + 10 * blocks * rss[-1] / spare[-1]))
    return rss[best] / spare[best], mixed[best] / n


def _binned(t: Floats, values: Floats) -> Floats:
    """Each value shared between its two nearest grid points."""
    left, share = np.divmod(t * (_GRID_POINTS - 1), 1)
    left, size = left.astype(int), _GRID_POINTS + 1
    shared = np.bincount(left, values * (1 - share), size).astype(float)
    return (shared + np.bincount(left + 1, values * share, size))[:-1]


def _local_weights(counts: Floats, bandwidth: float, degree: int, derivative: int) -> Floats:
    """The grid-by-grid matrix that turns binned sums into a local polynomial's derivative."""
    points = len(counts)
    distances = np.arange(1 - points, points) / ((points - 1) * bandwidth)
    kernel = np.exp(-(distances**2) / 2) * (np.abs(distances) <= _KERNEL_REACH)
    terms = kernel * distances ** np.arange(2 * degree + 1)[:, None]
    moments = np.array([np.correlate(term, counts)[::-1] for term in terms]).T
    powers = np.arange(degree + 1)
    # Where the data are sparse the moments are singular, and R's rule fails.
    inverses = np.linalg.pinv(moments[:, powers[:, None] + powers], rcond=1e-14, hermitian=True)
    by_distance = inverses[:, derivative] @ terms[: degree + 1]
    at = np.arange(points)
    weights = by_distance[at[:, None], at - at[:, None] + points - 1]
    return weights * math.factorial(derivative) / bandwidth**derivative
