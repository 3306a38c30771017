"""Several penalties in one picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._core.arguments import real_number
from .._core.errors import InputError, InputTypeError
from ._base import Penalty, side_by_side
from ._piecewise import MCP, SCAD, Hard, Lasso

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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
    return side_by_side(_checked(penalties) or (Lasso(), SCAD(), MCP(), Hard()), lambda_, ax)


def _checked(penalties: tuple[Penalty, ...]) -> tuple[Penalty, ...]:
    for penalty in penalties:
        if not isinstance(penalty, Penalty):
            raise InputTypeError(
                f"This plot takes penalties such as SCAD(), each as an argument of its own; "
                f"got {penalty!r}."
            )
    return penalties


def plot_risk(
    *penalties: Penalty, lambda_: float = 2.0, match_at: float | None = 3.0, ax: Axes | None = None
) -> Axes:
    """Draw the risk of thresholding rules against the true value, as Fan and Li (2001) do.

    Parameters
    ----------
    *penalties : Penalty
        By default hard thresholding, the lasso and SCAD.
    lambda_ : float
        The strength of the first penalty, in standard deviations of the estimate.
    match_at : float or None
        The others get the lambdas that give them the first one's risk at this true value. With
        None, all get `lambda_`.
    ax : matplotlib Axes, optional

    Examples
    --------
    >>> from lmsubsets import penalties
    >>> penalties.plot_risk().get_title()
    'Risk of thresholding rules'
    """
    from ._plots import draw_risks

    first, *others = _checked(penalties) or (Hard(), Lasso(), SCAD())
    lambda_ = real_number("lambda_", lambda_, 0, strict=True)
    levels = [lambda_] * (1 + len(others))
    if match_at is not None:
        risk = float(first.risk(real_number("match_at", match_at), lambda_))
        levels[1:] = [_lambda_with(each, match_at, risk) for each in others]
    theta = max(10.0, 5 * lambda_) * np.linspace(-1, 1, 401)
    curves = [
        (each._label, level, each.risk(theta, level))
        for each, level in zip((first, *others), levels, strict=True)
    ]
    return draw_risks(theta, curves, ax)


def _lambda_with(penalty: Penalty, theta: float, risk: float) -> float:
    """The least lambda at which the rule has this risk."""
    from scipy.optimize import brentq

    grid = np.geomspace(1e-3, 1e3, 61)
    above = penalty.risk(theta, grid) > risk
    if above.all() or not above.any():
        raise InputError(
            f"No lambda gives {penalty!r} a risk of {risk:.4g} at {theta:g}. Use match_at=None."
        )
    end = int(np.argmax(above != above[0]))
    return float(brentq(lambda level: penalty.risk(theta, level) - risk, *grid[end - 1 : end + 1]))
