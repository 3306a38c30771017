"""Whether a likelihood rises for ever along some direction that the penalty does not resist."""

from __future__ import annotations

from .._core.arrays import Bools, Floats
from .._families.separation import EXTREME_VARIANCE, separated_rows
from .problem import Problem


def is_separated(problem: Problem, b: Floats, free: Bools) -> bool:
    """Whether the `free` columns separate the responses, wholly or in part."""
    if problem.loss.family.is_least_squares or not free.any():
        return False
    extreme = problem.at(problem.predictor(b)).weight < EXTREME_VARIANCE
    signs = problem.loss.family.ends(problem.y) * extreme
    return bool(signs.any() and separated_rows(problem.Z[:, free], signs).any())
