"""The rows that a likelihood fits ever better as its coefficients run to infinity."""

import numpy as np

from .._core.arrays import Bools, Floats

# A row whose variance is below this has a fitted mean at the edge of its range.
EXTREME_VARIANCE = 1e-4
_MARGIN = 1e-7


def separated_rows(Z: Floats, signs: Floats) -> Bools:
    """The rows that some combination of the columns, each of spread 1, separates from the rest.

    A row of sign 1 may only rise, one of sign -1 only fall, and one of sign 0 must stay. Give 0
    to each row that a converged fit leaves short of an extreme: then there is nearly always no
    direction left, and otherwise linear programmes decide.
    """
    found, free = np.zeros(len(Z), dtype=bool), np.flatnonzero(signs)
    if not len(free) or not Z.shape[1]:
        return found
    ordinary = Z[signs == 0]
    sizes, directions = np.linalg.eigh(ordinary.T @ ordinary)
    gains = signs[free, None] * (Z[free] @ directions[:, sizes <= 1e-12 * len(Z)])
    # Enough of an earlier direction makes up for whatever a later one does to its rows.
    while gains.size and (gaining := _best_gains(gains) > 10 * _MARGIN).any():
        found[free[gaining]] = True
        free, gains = free[~gaining], gains[~gaining]
    return found


def _best_gains(gains: Floats) -> Floats:
    """Each row's gain in the direction that gains most and harms none. Few rows bind it."""
    from scipy.optimize import linprog

    total, binding = gains.sum(axis=0), np.zeros(len(gains), dtype=bool)
    batch = 200 + 10 * gains.shape[1]
    binding[:batch] = True
    while True:
        best = linprog(-total, -gains[binding], np.zeros(binding.sum()), bounds=(-1, 1))
        each = gains @ best.x if best.success else np.zeros(len(gains))
        harmed = np.flatnonzero((each < -_MARGIN) & ~binding)
        if not len(harmed):
            return each
        binding[harmed[np.argsort(each[harmed])[:batch]]] = True
