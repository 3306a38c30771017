"""Grids of tuning values: their checks, and the search for a minimum between their points."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from .arrays import Floats
from .errors import InputError, InputTypeError, LimitError, listed

Numbers: TypeAlias = Sequence[float] | Floats | pd.Series

MOST_CELLS = 200_000_000
FINE_GRID_SIZE = 41


def check_cells(what: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise LimitError(
            f"{what} would hold {rows:,} by {columns:,} numbers; the limit is {MOST_CELLS:,}."
        )


def flat_numbers(name: str, values: object) -> Floats:
    """One number or several, as a new flat array."""
    try:
        given = np.atleast_1d(np.asarray(values))
        numbers = given.astype(float) if given.dtype.kind in "fiuO" else None
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.ndim != 1:
        raise InputTypeError(f"{name} must be a number or a flat list of numbers.")
    if len(numbers) == 0:
        raise InputError(f"{name} is empty.")
    return numbers


def non_negative(name: str, values: object, finite: bool = True) -> Floats:
    numbers = flat_numbers(name, values)
    if (bad := ~(numbers >= 0) | (finite & np.isinf(numbers))).any():
        allowed = "finite and at least 0" if finite else "at least 0"
        raise InputError(f"{name} must be {allowed}; got {listed(numbers[bad])}.")
    return numbers


def finer_grid(grid: Floats, value: float) -> Floats:
    """Points from the neighbour below `value` to the one above, evenly spaced in the logarithm."""
    return np.geomspace(grid[grid < value].max(), grid[grid > value].min(), FINE_GRID_SIZE)


def refine_by_grids(scores: Callable[[Floats], Floats], grid: Floats, value: float) -> float:
    """The minimiser near `value`, to 7 digits, where many points cost little more than one."""
    while True:
        grid = finer_grid(grid, value)
        best = 1 + int(np.argmin(scores(grid)[1:-1]))
        value, low, high = grid[best], grid[best - 1], grid[best + 1]
        if high <= low * (1 + 1e-7):
            return math.sqrt(low) * math.sqrt(high)


def refine_by_search(
    score: Callable[[float], float], grid: Floats, scores: Floats, best: int
) -> float:
    """The minimiser near `grid[best]`, by Brent's method, where each point costs a fit."""
    from scipy.optimize import minimize_scalar

    if best in (0, len(grid) - 1):
        return grid[best]
    bounds = sorted(grid[[best - 1, best + 1]])
    found = minimize_scalar(score, bounds=bounds, options={"xatol": 1e-6})
    return found.x if found.fun <= scores[best] else grid[best]
