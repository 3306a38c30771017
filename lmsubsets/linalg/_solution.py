"""What every method gives, and what it raises when it cannot go on."""

from __future__ import annotations

from dataclasses import dataclass

from .._core.arrays import Floats
from .._core.errors import InputError


class BreakdownError(InputError):
    """A method cannot give a correct digit on this matrix."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The coefficients, the residual sum of squares, and the inverse of X'X."""

    coef: Floats
    rss: float
    inverse: Floats


def check_pivot(pivot: float, name: str, positive: bool = True) -> None:
    """Stop at a pivot that cannot be divided by, or that should be positive and is not."""
    if not 0 < (pivot if positive else abs(pivot)) < float("inf"):
        raise BreakdownError(f"The pivot of {name} is {pivot:.3g}.")
