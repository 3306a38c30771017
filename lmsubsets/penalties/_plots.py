"""The three views of a penalty."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from .._core.arrays import Floats
from .._drawing.style import GREY, PALETTE, Panels, panels

_DASHES = ("-", "--", "-.", (0, (1, 1)))


def draw_penalties(
    t: Floats,
    curves: Sequence[tuple[str, Floats, Floats, Floats]],
    lambda_: float,
    ax: Panels | None,
) -> Figure:
    """Each of `curves` is a penalty's label, and its value, derivative and rule at `t`."""
    figure, (values, slopes, rules) = panels(ax, 1, 3, (12, 4))
    rules.plot(t, t, color=GREY, linewidth=0.8, linestyle=":")
    for (label, value, slope, rule), colour, dashes in zip(curves, cycle(PALETTE), cycle(_DASHES)):
        values.plot(t, _broken(value), color=colour, ls=dashes, lw=2, label=label)
        slopes.plot(t[t > 0], slope[t > 0], color=colour, ls=dashes, lw=2)
        rules.plot(t, _broken(rule), color=colour, ls=dashes, lw=2)
    # The slope of a bridge penalty has no bound near 0.
    steepest = max(slope[t > 0][25:].max() for _, _, slope, _ in curves)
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
