"""Plots of a selection's stability."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .._core.arrays import Floats
from .._drawing.candidates import PALE, named_rows
from .._drawing.inclusion import draw_inclusion
from .._drawing.style import BLUE, GREY, PALETTE, RED, axes_for, plain

MOST_SHOWN = {"inclusion": 30, "models": 15, "coefficients": 20, "penalty": 14}


def draw_models(models: pd.DataFrame, top: int, candidates: pd.Index, ax: Axes | None) -> Axes:
    """The first models, and the selected one wherever it ranks."""
    shown = models[(models.index <= top) | models["selected"]]
    labels = pd.Index([f"{share:.1%}" for share in shown["frequency"]], name="Share of subsamples")
    holds = pd.DataFrame(
        [candidates.isin(names) for names in shown["variables"]], labels, candidates
    )
    marked = shown["selected"].to_numpy()
    title = f"The commonest of {len(models)} models" + " (highlighted: selected)" * any(marked)
    return draw_inclusion(holds.loc[:, holds.any() | ~holds.any(axis=None)], marked, title, ax)


def draw_percentiles(table: pd.DataFrame, ax: Axes | None) -> Axes:
    ax, rows = named_rows(table.index, ax), np.arange(len(table))
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(
        rows, table["2.5%"], table["97.5%"], color=PALE, lw=4, label="Bootstrap 2.5% to 97.5%"
    )
    ax.plot(table["selected"], rows, "o", color=BLUE, label="Selected model")
    if table["full"].notna().any():
        ax.plot(table["full"], rows, "|", color=RED, ms=11, mew=2, label="Full model")
    ax.set(
        xlabel="Coefficient × standard deviation of its column", title="Estimates after selection"
    )
    ax.legend(framealpha=0.9, edgecolor="none")
    return ax


def draw_by_penalty(
    curves: pd.DataFrame, top: int, marks: Mapping[str, float], ax: Axes | None
) -> Axes:
    """A line for each column. The first are coloured, and named where they end."""
    ax, named = axes_for(ax, (8, 5)), curves.iloc[:, :top]
    if curves.shape[1] > top:
        ax.plot(curves.index, curves.iloc[:, top:], color="#D4D4D4", linewidth=0.9)
    end, ends = curves.index[-1], named.iloc[-1].to_numpy()
    for at, (name, height) in enumerate(zip(named, _spread(ends), strict=True)):
        colour = PALETTE[at % (len(PALETTE) - 1)]
        dashes = "-" if at < len(PALETTE) - 1 else "--"
        ax.plot(curves.index, named[name], dashes, color=colour, linewidth=1.8, label=plain(name))
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.6, "relpos": (0, 0.5)}
        place = (end, ends[at]), (1.05 * end, height)
        ax.annotate(plain(name), *place, color=colour, va="center", arrowprops=leader)
    for penalty in marks.values():
        ax.axvline(penalty, color=GREY, linestyle=":", linewidth=1)
    above = ax.secondary_xaxis("top")
    above.set_ticks(list(marks.values()), list(marks))
    above.spines["top"].set_visible(False)
    above.tick_params(length=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlim=(0, end), ylim=(-0.02, 1.02), title="Inclusion against the penalty")
    ax.set(xlabel="Penalty for each parameter", ylabel="Inclusion in subsamples")
    return ax


def _spread(heights: Floats) -> Floats:
    """The heights, moved apart within 0 to 1 so that labels do not overlap."""
    order, gap = np.argsort(-heights, kind="stable")[::-1], min(0.045, 1 / len(heights))
    steps = gap * np.arange(len(heights))
    spread = np.empty(len(heights))
    spread[order] = np.maximum.accumulate(heights[order] - steps).clip(max=1 - steps[-1]) + steps
    return spread
