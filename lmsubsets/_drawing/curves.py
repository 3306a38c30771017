"""The parts of a curve of some criterion against a model's size, or against lambda."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Bools, Floats, Ints
from .style import BLUE, GREEN, RED, Corner, legend_on_top

LAMBDA = r"$\lambda$"
PER_DEVIATION = "Standardised coefficient\n(columns of SD 1)"
PER_LENGTH = "Standardised coefficient\n(columns of length 1)"


def size_label(intercept: bool) -> str:
    return "Size" + " (coefficients, with the intercept)" * intercept


def draw_best_of_each_size(
    ax: Axes, sizes: Ints, values: Floats, first: Bools, best: int | None
) -> None:
    """Join the models that are `first` of their size, and ring the one at position `best`."""
    ax.plot(sizes[first], values[first], "o-", color=BLUE, ms=4)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    if best is not None:
        ring_best(ax, sizes[best], values[best], f"best: size {sizes[best]}")
        zoom_to_best(ax, values[first], values[best])


def draw_cp_line(ax: Axes, x: Floats | Ints, coefficients: Floats | Ints) -> list[Line2D]:
    """Where Cp is expected to lie for a model with no bias."""
    return ax.plot(x, coefficients, ls=":", color=GREEN, lw=1.6, label="$C_p = p$")


def zoom_to_best(ax: Axes, values: Floats, best: float, error: float = 0.0) -> Bools:
    """Let the simplest models run off the Axes where they would flatten the curve at its best.

    `values` run from the simplest model, and the best has this standard `error`. This gives which
    of them are still in view.
    """
    gaps = np.abs(values - best)
    known = gaps[np.isfinite(gaps)]
    if len(known) < 5:
        return np.isfinite(gaps)
    reach = 4 * max(known[known.argmin() :].max(), np.quantile(known, 0.4), error)
    if not 0 < 1.5 * reach < known.max():
        return np.isfinite(gaps)
    shown = gaps <= reach
    frame_values(ax, values, shown, reach / 4)
    return shown


def frame_values(ax: Axes, values: Floats, shown: Bools, least: float = 0) -> None:
    """Fit the y axis to the `shown` values, and to other lines on the side of the best."""
    low, high = values[shown].min(), values[shown].max()
    if (values > high).any():
        low = min(low, ax.dataLim.y0)
    pad = 0.07 * max(high - low, least)
    if pad > 0 and not shown.all():
        ax.set_ylim(low - pad, high + 2 * pad)


def ring_best(ax: Axes, x: float, y: float, label: str) -> list[Line2D]:
    return ax.plot(x, y, "o", mfc="none", mec=RED, mew=2, ms=12, label=label)


def mark_choice(ax: Axes, x: float, score: float | None = None, label: str | None = None) -> Line2D:
    """An upright line at the chosen value, and a ring at its score if there is one."""
    line = ax.axvline(x, color=RED, linestyle="--", linewidth=1.3, label=label)
    if score is not None:
        ax.plot(x, score, "o", ms=10, mfc="none", color="black")
    return line


@dataclass(frozen=True)
class TuningAxis:
    """The x axis of a path or a curve. `choice` is the chosen point on it, and its legend."""

    label: str
    is_log: bool
    choice: tuple[float, str] | None

    def finish(self, ax: Axes, title: str, ylabel: str, corner: Corner | None = None) -> Axes:
        """Label the Axes and mark the choice. Paths label themselves, and leave a `corner`."""
        if self.is_log and ax.get_xscale() != "log":
            ax.set_xscale("log")
        ax.set(title=title, xlabel=self.label, ylabel=ylabel)
        if self.choice is not None:
            x, label = self.choice
            lines = [mark_choice(ax, x, label=label)] if x > 0 or not self.is_log else []
            if lines or not corner:
                legend_on_top(
                    ax, handles=lines if corner else None, corner=corner or "upper center"
                )
        return ax
