"""Plots of subset searches."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from .._core.arguments import whole_number
from .._core.arrays import Bools, Floats, Ints
from .._core.errors import InputError, listed
from .._design.design import Design
from .._drawing.style import BLUE, GREY, LIGHT_GREY, RED, axes_for, plain
from .._search.criteria import Criterion

if TYPE_CHECKING:
    from .results import _Submodels

_PALE_RED = "#F8DCC6"
_MOST_LABELS = 90


def draw_by_size(
    sizes: Ints, ranks: Ints, rss: Floats, criterion: Criterion | None, design: Design, ax: Any
) -> Axes:
    """The RSS on the left axis and the criterion on the right, each with its runners-up."""
    ax = _size_axes(ax, design)
    series = [(ax, rss, "RSS", GREY)]
    if criterion is not None:
        series.append((_twin(ax), criterion.values(sizes, rss), criterion.name, BLUE))
    first, handles = ranks == 1, []
    for axes, values, name, colour in series:
        handles += axes.plot(sizes[first], values[first], "o-", color=colour, ms=4, label=name)
        axes.set_ylabel(name, color=colour, fontsize="large")
        if not first.all():
            rest = axes.plot(sizes[~first], values[~first], "_", color=colour, alpha=0.45, ms=7)
            rest[0].set_label(f"{name}, runners-up")
            handles += rest
        _leave_out_towering(axes, sizes[first], values[first], name)
    if criterion is not None:
        best = criterion.order(sizes, rss)[0]
        handles += _mark_best(axes, sizes[best], values[best], criterion.name)
    place = "center right" if name == "adjr2" else "upper center"
    series[-1][0].legend(handles=handles, frameon=False, loc=place)
    return ax


def draw_ranking(sizes: Ints, rss: Floats, values: pd.Series, design: Design, ax: Any) -> Axes:
    """The ranked models' criterion on the left axis, and their RSS on the right."""
    ax, name = _size_axes(ax, design), str(values.name)
    twin = _twin(ax)
    handles = ax.plot(sizes - 0.06, values, "o", color=BLUE, ms=5, label=name)
    handles += twin.plot(sizes + 0.06, rss, "s", color=GREY, mfc="none", ms=5, label="RSS")
    handles += _mark_best(ax, sizes[0], values.iloc[0], name, shift=-0.06)
    ax.set_ylabel(name, color=BLUE, fontsize="large")
    twin.set_ylabel("RSS", color=GREY, fontsize="large")
    ax.set_xlim(sizes.min() - 1, sizes.max() + 1)
    for axes in (ax, twin):
        axes.margins(y=0.2)
        axes.ticklabel_format(axis="y", useOffset=False)
    twin.legend(handles=handles, frameon=False, loc="upper center", ncols=3)
    return ax


def _size_axes(ax: Any, design: Design) -> Axes:
    ax = axes_for(ax)
    ax.set_title(f"Best subsets for {plain(design.response)}")
    ax.set_xlabel("Size" + " (coefficients, with the intercept)" * design.intercept)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return ax


def _twin(ax: Axes) -> Any:
    twin = ax.twinx()
    twin.spines["top"].set_visible(ax.spines["top"].get_visible())
    twin.spines["right"].set_visible(True)
    return twin


def _mark_best(ax: Axes, size: int, value: float, name: str, shift: float = 0) -> list[Any]:
    label = f"best {name}: {value:.6g}, size {size}"
    return ax.plot(size + shift, value, "o", mfc="none", mec=RED, mew=2, ms=12, label=label)


def _leave_out_towering(ax: Axes, sizes: Ints, values: Floats, name: str) -> None:
    """Let the line run off the axes where the smallest model would flatten all the others."""
    rest = values[1:][np.isfinite(values[1:])]
    if len(rest) < 4 or sizes[0] != 1 or np.ptp(rest) == 0:
        return
    if abs(values[0] - rest[0]) > np.ptp(rest):
        ax.set_ylim(rest.min() - 0.06 * np.ptp(rest), rest.max() + 0.15 * np.ptp(rest))


def draw_image(
    result: _Submodels, size: Any, best: Any, which: Any, hilite: Any, penalty: Any, ax: Any
) -> Axes:
    """The models-by-variables heatmap."""
    sizes, ranks, design = result._sizes, result._ranks, result._design
    ranked = hasattr(result, "criterion")
    if best is None and not ranked:
        best = 1
    shown = _matching("size", size, sizes) & _matching("best", best, ranks)
    if not shown.any():
        raise InputError(f"No model has both size={size} and best={best}.")

    marked, note = np.zeros(len(sizes), dtype=bool), ""
    if penalty is not None:
        criterion = result._criterion_for(penalty, "hilite_penalty")
        places = np.argsort(criterion.order(sizes, result._found.rss)) + 1
        marked = _matching("hilite", 1 if hilite is None else hilite, places)
        note = f" (highlighted: best by {criterion.name})"
    elif hilite is not None:
        marked = _matching("hilite", hilite, ranks)

    holds = result.which.iloc[:, int(design.intercept) :]
    if which is not None:
        holds = holds.iloc[:, list(design.find_columns("which", which))]
    if ranked or ranks[shown].max() > 1:
        label = "Rank (size)" if ranked else "Size (rank)"
        pairs = zip(*((ranks, sizes) if ranked else (sizes, ranks)), strict=True)
        holds.index = pd.Index([f"{a} ({b})" for a, b in pairs], name=label)
    else:
        holds.index = pd.Index(sizes, name="Size")
    ax = draw_grid(holds[shown], ax, marked[shown])
    ax.set_title(f"Best subsets for {plain(design.response)}{note}")
    return ax


def draw_grid(holds: pd.DataFrame, ax: Any, marked: Bools | None = None) -> Axes:
    """A filled cell where a model (row, the first on top) holds a variable (column)."""
    rows, columns = holds.shape
    if columns == 0:
        raise InputError("There is no variable to draw.")
    marked = np.zeros(rows, dtype=bool) if marked is None else marked
    width = float(np.clip(1.5 + 0.21 * columns, 6.5, 16))
    ax = axes_for(ax, (width, float(np.clip(1.9 + 0.15 * rows, 3, 12))))
    colours = np.array([to_rgb(colour) for colour in (LIGHT_GREY, BLUE, _PALE_RED, RED)])
    ax.imshow(colours[holds.to_numpy() + 2 * marked[:, None]], aspect="auto", interpolation="none")
    chosen = holds[marked].any().to_numpy()
    for axis, labels, stressed in (
        (ax.xaxis, holds.columns, chosen),
        (ax.yaxis, holds.index, marked),
    ):
        count = len(labels)
        ticks = np.arange(0, count, -(-count // _MOST_LABELS))
        font = 11 if count <= 20 else 9 if count <= 64 else 7
        axis.set_ticks(ticks, [plain(labels[i]) for i in ticks], fontsize=font)
        for i, text in zip(ticks, axis.get_ticklabels(), strict=True):
            if stressed[i]:
                text.set(color=RED, fontweight="bold")
        if count <= _MOST_LABELS:
            axis.set_ticks(np.arange(count + 1) - 0.5, minor=True)
    ax.grid(False)
    ax.grid(True, which="minor", color="white", linewidth=1)
    ax.tick_params(which="both", length=0)
    ax.tick_params(axis="x", labelrotation=90)
    ax.spines[:].set_visible(False)
    ax.set_ylabel(str(holds.index.name))
    return ax


def _matching(argument: str, wanted: Any, values: Ints) -> Bools:
    if wanted is None:
        return np.ones(len(values), dtype=bool)
    numbers = [whole_number(argument, each, 1) for each in np.atleast_1d(wanted).tolist()]
    matches = np.isin(values, numbers)
    if not matches.any():
        raise InputError(
            f"{argument} is {listed(numbers)}, but the result has {values.min()} to {values.max()}."
        )
    return matches
