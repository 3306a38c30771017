"""The views of a penalty: its shape and rule, its risk, and the region that it allows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._core.arrays import Floats
from .._drawing.style import (
    BLUE,
    GREY,
    LIGHT_GREY,
    PALETTE,
    RED,
    SKY,
    Panels,
    axes_for,
    legend_on_top,
    panels,
    plain,
)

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
    legend_on_top(values)
    return figure


def _broken(curve: Floats) -> Floats:
    """The curve with a gap at each jump, so that no upright line is drawn there."""
    jumps = np.abs(np.diff(curve, prepend=curve[0])) > 0.04 * np.ptp(curve)
    return np.where(jumps, np.nan, curve)


def draw_risks(theta: Floats, curves: Sequence[tuple[str, float, Floats]], ax: Axes | None) -> Axes:
    """Each of `curves` is a penalty's label, its lambda, and its risk at `theta`."""
    ax = axes_for(ax)
    for (label, level, risk), colour, dashes in zip(curves, cycle(PALETTE), cycle(_DASHES)):
        ax.plot(
            theta, risk, color=colour, ls=dashes, lw=2, label=rf"{label}, $\lambda$ = {level:.3g}"
        )
    ax.axhline(1, color=GREY, linewidth=0.8, linestyle=":", label="Least squares")
    ax.set(title="Risk of thresholding rules", xlabel=r"True value $\theta$")
    ax.set(ylabel="Mean squared error", ylim=(0, None))
    legend_on_top(ax)
    return ax


def draw_regions(
    root: Floats,
    full: Floats,
    regions: Sequence[tuple[float, Floats, Floats]],
    names: Sequence[str],
    ax: Panels | None,
) -> Figure:
    """Each of `regions` is a power, its edge, and its point of least |root (b - full)|."""
    figure, grid = panels(ax, 1, len(regions), (4.6 * len(regions), 5))
    angles = np.linspace(0, 2 * np.pi, 400)
    ellipse = np.linalg.solve(root, [np.cos(angles), np.sin(angles)])
    limits = np.abs(full).max() * np.array([-1.4, 1.4])
    for axes, (q, edge, best) in zip(grid, regions, strict=True):
        axes.fill(*edge.T, facecolor=SKY, edgecolor=BLUE, alpha=0.5)
        for share in (1 / 3, 2 / 3, 1):
            contour = full[:, None] + share * np.linalg.norm(root @ (best - full)) * ellipse
            axes.plot(*contour, color=RED, lw=1.8 if share == 1 else 0.8)
        for line in (axes.axhline, axes.axvline):
            line(0, color=GREY, linewidth=0.7, zorder=0)
        axes.plot(*full, "+", color="black", ms=10, mew=1.5, label="Least squares")
        axes.plot(*best, "o", color="black", ms=7, label="Constrained")
        name = {1.0: "Lasso", 2.0: "Ridge"}.get(q, f"Bridge (q = {q:g})")
        x, y = (plain(each) or rf"$\beta_{j}$" for j, each in enumerate(names, 1))
        axes.set(
            title=f"{name}: ({best[0]:.3g}, {best[1]:.3g})", xlabel=x, ylabel=y, aspect="equal"
        )
        axes.set(xlim=full[0] / 2 + limits, ylim=full[1] / 2 + limits)
    if ax is None:
        handles = grid[0].get_legend_handles_labels()[0]
        figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    else:  # the corner that faces away from least squares is the emptiest
        corner = [[1, 2], [4, 3]][int(full[1] > 0)][int(full[0] > 0)]  # matplotlib's codes
        grid[0].legend(loc=corner, fontsize="small", edgecolor=LIGHT_GREY)
    return figure
