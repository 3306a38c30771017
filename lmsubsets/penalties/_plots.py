"""The three views of a penalty."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._core.arrays import Floats
from .._drawing.style import GREY, PALETTE, panels
from ._base import Penalty
from ._piecewise import MCP, SCAD, Hard, Lasso

_DASHES = ("-", "--", "-.", (0, (1, 1)))


def draw_penalties(penalties: Sequence[Penalty], lambda_: float, ax: Any) -> Figure:
    penalties = penalties or (Lasso(), SCAD(), MCP(), Hard())
    figure, (values, slopes, rules) = panels(ax, 1, 3, (12, 4))
    reach = lambda_ * max(5.0, *(1.3 * getattr(penalty, "a", 0) for penalty in penalties))
    t = reach * np.arange(-1000, 1001) / 1000
    sizes = t[t > 0]
    rules.plot(t, t, color=GREY, linewidth=0.8, linestyle=":")
    for penalty, colour, dashes in zip(penalties, cycle(PALETTE), cycle(_DASHES)):
        style: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 2}
        values.plot(t, _broken(penalty.value(t, lambda_)), label=penalty._label, **style)
        slopes.plot(sizes, penalty.derivative(sizes, lambda_), **style)
        rules.plot(t, _broken(penalty.threshold(t, lambda_)), **style)
    # The slope of a bridge penalty has no bound near 0.
    steepest = max(penalty.derivative(sizes[25:], lambda_).max() for penalty in penalties)
    top = 1.1 * max(steepest, lambda_)
    values.set(title=rf"Penalty, $\lambda$ = {lambda_:g}", xlabel="$t$", ylabel="$p(|t|)$")
    slopes.set(title="Derivative", xlabel="$|t|$", ylabel="$p'(|t|)$", ylim=(-top / 25, top))
    rules.set(title="Thresholding rule", xlabel="Least-squares estimate $z$", ylabel="Estimate")
    values.legend(frameon=False, loc="upper center")
    return figure


def _broken(curve: Floats) -> Floats:
    """The curve with a gap at each jump, so that no upright line is drawn there."""
    jumps = np.abs(np.diff(curve, prepend=curve[0])) > 0.04 * np.ptp(curve)
    return np.where(jumps, np.nan, curve)
