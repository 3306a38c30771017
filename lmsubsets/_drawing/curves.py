"""The parts of a curve of some criterion against a model's size, or against lambda."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Bools, Floats, Ints
from .style import BLUE, RED

LAMBDA = r"$\lambda$"
Corner = Literal["upper left", "upper right"]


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
        ax.legend(markerscale=0.7, frameon=False)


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
            if handles := lines if corner else ax.get_legend_handles_labels()[0]:
                ax.legend(handles=handles, loc=corner or "best", edgecolor="none")
        return ax
