"""Coefficient paths, with labels that never overlap, for one variable or thousands."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import cast

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator, NullLocator
from scipy.optimize import isotonic_regression

from .._core.arrays import Bools, Floats, Ints
from .style import (
    GREY,
    LEAST_POINTS,
    PALETTE,
    axes_for,
    fitting_points,
    font_points,
    inches_for,
    plain,
    size_in_points,
)

_LEADER_POINTS = 14.0
_MOST_LABELS = 25
_LABELS_IN_A_CROWD = 10
_MOST_SELECTED = 120
_LONGEST_NAME = 24
_DASHES = ("-", "--", "-.", ":")
# A path that has moved less than this share of the greatest move looks flat.
_FLAT = 0.01


def draw_paths(
    ax: Axes | None,
    x: Floats,
    paths: Floats,
    names: Sequence[str],
    *,
    log_x: bool = False,
    selected: Collection[str] = (),
    chosen: float | None = None,
) -> Axes:
    """Draw `paths`, which has a row for each `x` and a column for each name, in the order given.

    The `selected` and the largest paths are coloured, and labelled at the end where they are least
    shrunk. The rest are thin grey lines, and those that never leave zero are left out. With
    `log_x`, rows whose `x` is not positive are left out. This sets the x limits, which leave out
    where no path has begun to move, short of the `chosen` x. Titles are left to the caller.
    """
    x, paths = np.asarray(x, dtype=float), np.asarray(paths, dtype=float)
    shown = np.isfinite(paths).all(axis=1) & np.isfinite(x) & ((x > 0) | (not log_x))
    x, paths = x[shown], paths[shown]
    is_selected = pd.Index(names).isin(selected)
    ranked, count = _by_importance(np.abs(paths).max(axis=0, initial=0), is_selected)
    ax = axes_for(ax, (7.5, max(4.5, 1.2 + inches_for(count, 11))))
    if log_x:
        ax.set_xscale("log")
    ax.axhline(0, color=GREY, linewidth=0.7, zorder=1)
    if len(ranked) == 0:
        return ax
    count = min(count, max(int(size_in_points(ax)[1] / LEAST_POINTS / 1.2), 1))
    labelled, crowd = np.sort(ranked[:count]), ranked[count:]
    if len(crowd):
        lines = np.stack(np.broadcast_arrays(x, paths.T[crowd]), axis=-1)
        alpha = float(np.clip(3 / np.sqrt(len(crowd)), 0.12, 0.5))
        ax.add_collection(LineCollection(list(lines), colors=GREY, linewidths=0.6, alpha=alpha))
    end = 0 if np.abs(paths[0]).sum() > np.abs(paths[-1]).sum() else -1
    on_left = bool(x[end] < x[-1 - end])
    labels = []
    for number, j in enumerate(labelled):
        turn, place = divmod(number, len(PALETTE))
        colour, name = PALETTE[place], plain(_shortened(str(names[j])))
        dashes, marker = _DASHES[turn % len(_DASHES)], "o" if len(x) == 1 else ""
        ax.plot(x, paths[:, j], color=colour, ls=dashes, marker=marker, lw=1.7, label=name)
        labels.append(_label(ax, name, (x[end], paths[end, j]), colour, on_left))
        labels[-1].set_fontsize(
            min(0.9 * font_points(), fitting_points(count, size_in_points(ax)[1]))
        )
        labels[-1].set_fontweight("bold" if is_selected[j] else "normal")
    ax.autoscale_view()
    moving = _moving_part(x, paths) if end else _moving_part(x[::-1], paths[::-1])
    if chosen is not None and (chosen > 0 or not log_x) and on_left == (chosen > x[end]):
        moving = np.append(moving, chosen)
    _make_room(ax, moving, labels, on_left)
    ax.add_artist(_LabelSpacer(labels, 0.9 * font_points()))
    return ax


def _by_importance(heights: Floats, is_selected: Bools) -> tuple[Ints, int]:
    """The paths that leave zero, the selected first and then by height; and how many to label."""
    count, kept = int(np.count_nonzero(heights)), is_selected & (heights > 0)
    ranked = np.lexsort((-heights, ~kept))[:count]
    if count <= _MOST_LABELS:
        return ranked, count
    return ranked, max(_LABELS_IN_A_CROWD, int(kept.sum() * (kept.sum() <= _MOST_SELECTED)))


def _moving_part(x: Floats, paths: Floats) -> Floats:
    """The `x` from just before the paths leave their first row, which is the most shrunk."""
    moved = np.abs(paths - paths[0]).max(axis=1)
    first = int(np.argmax(moved > _FLAT * moved.max()))
    return x[max(first - 1 - (len(x) - first) // 20, 0) :]


def _shortened(name: str) -> str:
    """A long name keeps both ends, since a factor's levels differ at the end."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _label(ax: Axes, name: str, at: tuple[float, float], colour: str, on_left: bool) -> Annotation:
    leader = {"arrowstyle": "-", "color": colour, "lw": 0.6, "shrinkA": 1, "shrinkB": 2}
    label = ax.annotate(
        name,
        at,
        (-_LEADER_POINTS if on_left else _LEADER_POINTS, 0),
        textcoords="offset points",
        color=colour,
        ha="right" if on_left else "left",
        va="center",
        arrowprops=leader | {"relpos": (float(on_left), 0.5), "patchA": None},
    )
    label.set_in_layout(False)
    return label


def _make_room(ax: Axes, x: Floats, labels: list[Annotation], on_left: bool) -> None:
    """Widen the x axis on the labels' side, and keep its ticks to the paths."""
    if x.min() == x.max():
        return
    measure = text_to_path.get_text_width_height_descent
    widest = max(measure(each.get_text(), each.get_fontproperties(), False)[0] for each in labels)
    share = min((1.1 * widest + _LEADER_POINTS + 6) / size_in_points(ax)[0], 0.6)
    scale = ax.xaxis.get_transform()
    low, high = scale.transform(np.array([x.min(), x.max()]))
    wide, narrow = (high - low) * share / (1 - share), (high - low) * 0.02
    limits = [low - wide, high + narrow] if on_left else [low - narrow, high + wide]
    first, last = scale.inverted().transform(np.array([low - narrow, high + narrow]))
    ticks = np.asarray(ax.xaxis.get_major_locator().tick_values(x.min(), x.max()))
    if len(ticks := ticks[(ticks >= first) & (ticks <= last)]) > 1:
        ax.xaxis.set_major_locator(FixedLocator(ticks.tolist()))
        ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(*scale.inverted().transform(np.array(limits)))


class _LabelSpacer(Artist):
    """Moves labels apart just before they are drawn, when the size of the Axes is known."""

    zorder = 0

    def __init__(self, labels: list[Annotation], points: float) -> None:
        super().__init__()
        self._points = points
        self._labels = sorted(labels, key=lambda label: label.xy[1])
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax = cast(Axes, self.axes)
        pixels = ax.transData.transform([label.xy for label in self._labels])[:, 1] - ax.bbox.y0
        ends = pixels * 72 / ax.figure.dpi
        height = size_in_points(ax)[1]
        line = min(1.3 * self._points, height / len(ends))
        stack = line * np.arange(len(ends))
        # Labels a line apart, and as near their paths as can be: an isotonic regression.
        bases = isotonic_regression(ends - stack).x
        highest = height - stack[-1] - line / 2
        places = bases.clip(line / 2, highest) + stack
        for label, shift in zip(self._labels, places - ends, strict=True):
            label.set_fontsize(min(self._points, line / 1.15))
            label.xyann = (label.xyann[0], shift)
