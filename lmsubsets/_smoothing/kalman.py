"""The two passes of a Kalman smoother for an m-fold integrated Wiener process.

Its posterior mean is the smoothing spline of order m (Wahba 1978). Unlike the banded equations of
Reinsch, these recursions never divide by the gaps, so close knots and heavy smoothing cost no
digits.

The state is the function and its first m - 1 derivatives. Several series are filtered together:
the data, then the response to each component of the unknown first state. Step i lies `gaps[i]`
after the one before, and observes component `seen[i]` of the state with variance `noises[i]`.
"""

from __future__ import annotations

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.jit import kernel, subkernel

# The responses to the first state die away. Cutting them off avoids slow subnormal numbers.
_NEGLIGIBLE = 1e-140


@subkernel
def _taylor(gap: float, terms: Floats) -> None:
    terms[0] = 1.0
    for k in range(1, len(terms)):
        terms[k] = terms[k - 1] * gap / k


@kernel
def forward(
    gaps: Floats,
    seen: Ints,
    noises: Floats,
    series: Floats,
    order: tuple[int, ...],
    means: Floats,
    covariances: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The innovations, their variances and the gains.

    The length of `order` is m, which makes it a constant to the compiler. The filtered states go
    to `means` and `covariances`, unless those are empty.
    """
    n, m = len(gaps), len(order)
    innovations, variances, gains = np.empty((n, m + 1)), np.empty(n), np.empty((n, m))
    a, P, terms, row = np.zeros((m, m + 1)), np.zeros((m, m)), np.empty(m), np.empty(m)
    for j in range(m):
        a[j, j + 1] = 1.0
    for i in range(n):
        _taylor(gaps[i], terms[:m])
        for j in range(m):
            for k in range(j + 1, m):
                for c in range(m + 1):
                    a[j, c] += terms[k - j] * a[k, c]
                for c in range(m):
                    P[j, c] += terms[k - j] * P[k, c]
        for j in range(m):
            for c in range(m):
                for k in range(j + 1, m):
                    P[c, j] += terms[k - j] * P[c, k]
                P[c, j] += gaps[i] * terms[m - 1 - j] * terms[m - 1 - c] / (2 * m - 1 - j - c)
        s = seen[i]
        variances[i] = P[s, s] + noises[i]
        for j in range(m):
            row[j] = P[s, j]
            gains[i, j] = row[j] / variances[i]
        for c in range(m + 1):
            innovations[i, c] = series[i, c] - a[s, c]
            for j in range(m):
                value = a[j, c] + gains[i, j] * innovations[i, c]
                a[j, c] = value if abs(value) > _NEGLIGIBLE else 0.0
        for j in range(m):
            for k in range(j + 1):
                P[j, k] = P[k, j] = P[j, k] - gains[i, j] * row[k]
        for j in range(m):  # the same, without the subtraction
            P[s, j] = P[j, s] = gains[i, j] * noises[i]
        for j in range(m if len(means) else 0):
            for c in range(m + 1):
                means[i, j, c] = a[j, c]
            for k in range(m):
                covariances[i, j, k] = P[j, k]
    return innovations, variances, gains


@kernel
def backward(
    gaps: Floats,
    seen: Ints,
    innovations: Floats,
    variances: Floats,
    gains: Floats,
    order: tuple[int, ...],
    pulls: Floats,
) -> tuple[Floats, Floats]:
    """V^-1 times each series, and the diagonal of V^-1, where V is the observations' covariance.

    The pull of the later observations on each state goes to `pulls`, unless that is empty.
    """
    n, m = len(gaps), len(order)
    solved, diagonal = np.empty((n, m + 1)), np.empty(n)
    r, N, terms, row = np.zeros((m, m + 1)), np.zeros((m, m)), np.empty(m), np.empty(m)
    for i in range(n - 1, -1, -1):
        for j in range(m if len(pulls) else 0):
            for c in range(m + 1):
                pulls[i, j, c] = r[j, c]
        s, total = seen[i], 1 / variances[i]
        for c in range(m + 1):
            value = innovations[i, c] * total
            for j in range(m):
                value -= gains[i, j] * r[j, c]
            solved[i, c] = value
            r[s, c] += value
        for j in range(m):
            row[j] = 0.0
            for k in range(m):
                row[j] += N[j, k] * gains[i, k]
            total += gains[i, j] * row[j]
        for j in range(m):
            N[s, j] -= row[j]
            N[j, s] -= row[j]
        N[s, s] += total
        diagonal[i] = total
        _taylor(gaps[i], terms[:m])
        for j in range(m - 1, 0, -1):
            for k in range(j):
                for c in range(m + 1):
                    r[j, c] += terms[j - k] * r[k, c]
                for c in range(m):
                    N[j, c] += terms[j - k] * N[k, c]
        for j in range(m - 1, 0, -1):
            for k in range(j):
                for c in range(m):
                    N[c, j] += terms[j - k] * N[c, k]
    return solved, diagonal
