"""Plots of subset searches."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Ints
from .._drawing.curves import draw_cp_line, frame_values, ring_best, size_label, zoom_to_best
from .._drawing.style import BLUE, GREY, axes_for, font_points, legend_on_top, plain, size_in_points

_MOST_DESCRIBED = 12
_MOST_CHANGES = 4


def draw_by_size(
    fit: pd.Series,
    criterion: pd.Series | None,
    best: int,
    response: str,
    intercept: bool,
    ax: Axes | None,
) -> Axes:
    """The lack of fit on the left axis and the criterion on the right, each with its runners-up.

    Both are indexed by size and rank, and named as their axes are. `best` is the position of the
    criterion's choice.
    """
    ax = _size_axes(ax, response, intercept)
    sizes, ranks = (fit.index.get_level_values(level).to_numpy() for level in ("size", "best"))
    series = [(ax, fit, GREY)] + ([] if criterion is None else [(_twin(ax), criterion, BLUE)])
    first = ranks == 1
    for axes, values, colour in series:
        axes.plot(sizes[first], values[first], "o-", color=colour, ms=4, label=values.name)
        axes.set_ylabel(str(values.name), color=colour, fontsize="large")
        if not first.all():
            label = f"{values.name}, runners-up"
            axes.plot(
                sizes[~first], values[~first], "_", color=colour, alpha=0.45, ms=7, label=label
            )
    if criterion is not None:
        twin = series[1][0]
        if criterion.name == "Cp":
            draw_cp_line(twin, sizes[first], sizes[first])
        _mark_best(twin, sizes[best], criterion, best, sizes[best])
        shown = zoom_to_best(twin, criterion[first].to_numpy(), criterion.iloc[best])
        if shown.any():
            frame_values(ax, fit[first].to_numpy(), shown)
    legend_on_top(*(axes for axes, _, _ in series))
    return ax


def draw_by_rank(
    sizes: Ints,
    values: pd.Series,
    models: Sequence[Sequence[str]],
    full: float,
    response: str,
    ax: Axes | None,
) -> Axes:
    """The ranked `models`' criterion, and how each differs from the best.

    A lone model is drawn beside the criterion of the `full` one, which may be NaN.
    """
    ax, ranks = axes_for(ax, (7.5, 5)), np.arange(1, len(values) + 1)
    ax.plot(ranks, values, "o-", color=BLUE, ms=6 if len(ranks) < 40 else 2)
    _mark_best(ax, 1, values, 0, sizes[0])
    if len(ranks) == 1 and np.isfinite(full):
        ax.axhline(full, color=GREY, ls="--", label=f"all variables: {full:.6g}")
    ax.set_xlim(0.4 - len(ranks) / 50, 0.6 + 1.02 * len(ranks))
    ax.margins(y=0.15)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(title=f"Best models for {plain(response)}", xlabel="Rank", ylabel=values.name)
    width = int(size_in_points(ax)[0] / (0.66 * font_points()))
    if len(ranks) == 1:
        text = textwrap.fill(", ".join(models[0]) or "No variable", width, max_lines=8)
        ax.set_xticks([1], [plain(text)])
        ax.set_xlabel("The best model")
    elif len(ranks) <= _MOST_DESCRIBED:
        labels = [_changes(rank, model, models[0]) for rank, model in enumerate(models, 1)]
        longest = max(len(line) for label in labels for line in label.split("\n"))
        if (share := width / len(ranks) / (longest + 2)) >= 0.7:
            ax.set_xticks(ranks, labels, fontsize=min(share, 1) * font_points())
        else:
            lines = [label.replace("\n", ": ", 1).replace("\n", " ") for label in labels]
            ax.set_xticks(
                ranks, lines, rotation=35, ha="right", rotation_mode="anchor", fontsize="small"
            )
        ax.set_xlabel("Rank, and changes from the best model")
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_on_top(ax)
    return ax


def _changes(rank: int, model: Sequence[str], best: Sequence[str]) -> str:
    changes = [f"+{name}" for name in model if name not in best]
    changes += [f"−{name}" for name in best if name not in model]
    if len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES - 1 :] = [f"{len(changes) - _MOST_CHANGES + 1} more"]
    return plain("\n".join([str(rank), *changes]))


def draw_ranking(
    sizes: Ints, fit: pd.Series, values: pd.Series, response: str, intercept: bool, ax: Axes | None
) -> Axes:
    """The ranked models by size: the criterion on the left axis, the lack of fit on the right."""
    ax = _size_axes(ax, response, intercept)
    twin = _twin(ax)
    ax.plot(sizes - 0.06, values, "o", color=BLUE, ms=5, label=values.name)
    twin.plot(sizes + 0.06, fit, "s", color=GREY, mfc="none", ms=5, label=fit.name)
    _mark_best(ax, sizes[0] - 0.06, values, 0, sizes[0])
    ax.set_xlim(sizes.min() - 1, sizes.max() + 1)
    for axes, name, colour in ((ax, values.name, BLUE), (twin, fit.name, GREY)):
        axes.set_ylabel(str(name), color=colour, fontsize="large")
        axes.margins(y=0.1)
        axes.ticklabel_format(axis="y", useOffset=False)
    legend_on_top(ax, twin)
    return ax


def _size_axes(ax: Axes | None, response: str, intercept: bool) -> Axes:
    ax = axes_for(ax)
    ax.set(title=f"Best subsets for {plain(response)}", xlabel=size_label(intercept))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    return ax


def _twin(ax: Axes) -> Axes:
    twin = ax.twinx()
    twin.spines["top"].set_visible(ax.spines["top"].get_visible())
    twin.spines["right"].set_visible(True)
    return twin


def _mark_best(ax: Axes, x: float, values: pd.Series, best: int, size: int) -> list[Line2D]:
    value = values.iloc[best]
    return ring_best(ax, x, value, f"best {values.name}: {value:.6g}, size {size}")
