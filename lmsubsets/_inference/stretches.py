"""Unions of intervals of a line, as sorted rows of (start, end)."""

import numpy as np

from .._core.arrays import Floats

NOWHERE = np.empty((0, 2))


def between(start: float, end: float) -> Floats:
    return np.array([[start, end]]) if start < end else NOWHERE


def union(*parts: Floats) -> Floats:
    """The parts' rows may overlap, and come in any order."""
    rows = np.vstack(parts)
    rows = rows[rows[:, 0] < rows[:, 1]]
    if len(rows) == 0:
        return NOWHERE
    rows = rows[np.argsort(rows[:, 0])]
    ends = np.maximum.accumulate(rows[:, 1])
    opens = np.append(True, rows[1:, 0] > ends[:-1])
    return np.column_stack([rows[opens, 0], ends[np.append(opens[1:], True)]])


def complement(stretches: Floats) -> Floats:
    rows = np.concatenate([[-np.inf], stretches.ravel(), [np.inf]]).reshape(-1, 2)
    return rows[rows[:, 0] < rows[:, 1]]


def without(stretches: Floats, *removed: Floats) -> Floats:
    return complement(union(complement(stretches), *removed))
