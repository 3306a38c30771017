"""Triangular systems, solved one unknown at a time."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Floats


def forward(L: Floats, b: Floats) -> Floats:
    """Solve L x = b from the first row down."""
    x = np.zeros(b.shape)
    for i in range(len(L)):
        x[i] = (b[i] - L[i, :i] @ x[:i]) / L[i, i]
    return x


def backward(U: Floats, b: Floats) -> Floats:
    """Solve U x = b from the last row up."""
    x = np.zeros(b.shape)
    for i in reversed(range(len(U))):
        x[i] = (b[i] - U[i, i + 1 :] @ x[i + 1 :]) / U[i, i]
    return x
