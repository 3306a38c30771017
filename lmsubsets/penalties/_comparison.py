"""Several penalties in one picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._core.errors import InputTypeError
from ._base import Penalty, side_by_side
from ._piecewise import MCP, SCAD, Hard, Lasso

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._drawing.style import Panels


def plot(*penalties: Penalty, lambda_: float = 1.0, ax: Panels | None = None) -> Figure:
    """Draw the value, derivative and thresholding rule of penalties, in three panels.

    Parameters
    ----------
    *penalties : Penalty
        By default the lasso, SCAD, MCP and hard thresholding.
    lambda_ : float
        The strength of every penalty.
    ax : three matplotlib Axes, optional

    Examples
    --------
    >>> from lmsubsets import penalties
    >>> len(penalties.plot(penalties.Lasso(), penalties.SCAD()).axes)
    3
    """
    for penalty in penalties:
        if not isinstance(penalty, Penalty):
            raise InputTypeError(f"plot() takes penalties such as SCAD(); got {penalty!r}.")
    return side_by_side(penalties or (Lasso(), SCAD(), MCP(), Hard()), lambda_, ax)
