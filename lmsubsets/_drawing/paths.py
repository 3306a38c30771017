"""Coefficient paths, with labels that never overlap, for one variable or thousands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation
from matplotlib.textpath import text_to_path
from scipy.optimize import isotonic_regression

from .._core.arrays import Floats
from .style import GREY, PALETTE, plain

_FONT_POINTS = 9.0
_LINE_POINTS = 1.3 * _FONT_POINTS
_LEADER_POINTS = 14.0
_MOST_LABELS = 20
_LABELS_IN_A_CROWD = 10
_LONGEST_NAME = 24


def draw_paths(
    ax: Axes, x: Floats, paths: Floats, names: Sequence[str], *, log_x: bool = False
) -> None:
    """Draw `paths`, which has a row for each `x` and a column for each name, in the order given.

    The largest paths are coloured, and labelled at the end where they are least shrunk. The rest
    are thin grey lines, and those that never leave zero are left out. With `log_x`, rows whose
    `x` is not positive are left out. This sets the x limits; titles are left to the caller.
    """
    x, paths = np.asarray(x, dtype=float), np.asarray(paths, dtype=float)
    shown = np.isfinite(paths).all(axis=1) & np.isfinite(x) & ((x > 0) | (not log_x))
    x, paths = x[shown], paths[shown]
    if log_x:
        ax.set_xscale("log")
    ax.axhline(0, color=GREY, linewidth=0.7, zorder=1)
    heights = np.abs(paths).max(axis=0, initial=0)
    ranked = np.argsort(-heights, kind="stable")[: np.count_nonzero(heights)]
    if len(ranked) == 0:
        return
    room = max(int(0.85 * _size_in_points(ax)[1] / _LINE_POINTS), 1)
    count = min(room, _MOST_LABELS if len(ranked) <= _MOST_LABELS else _LABELS_IN_A_CROWD)
    labelled, crowd = np.sort(ranked[:count]), ranked[count:]
    if len(crowd):
        lines = [np.column_stack([x, paths[:, j]]) for j in crowd]
        alpha = float(np.clip(3 / np.sqrt(len(crowd)), 0.12, 0.5))
        ax.add_collection(LineCollection(lines, colors=GREY, linewidths=0.6, alpha=alpha))
    end = 0 if np.abs(paths[0]).sum() > np.abs(paths[-1]).sum() else -1
    on_left = bool(x[end] < x[-1 - end])
    labels = []
    for number, j in enumerate(labelled):
        colour, name = PALETTE[number % len(PALETTE)], plain(_shortened(str(names[j])))
        dashes = "-" if number < len(PALETTE) else "--"
        marker = "o" if len(x) == 1 else ""
        ax.plot(x, paths[:, j], color=colour, ls=dashes, marker=marker, lw=1.7, label=name)
        labels.append(_label(ax, name, (x[end], paths[end, j]), colour, on_left))
    ax.autoscale_view()
    _make_room(ax, x, labels, on_left)
    ax.add_artist(_LabelSpacer(labels))


def _shortened(name: str) -> str:
    """A long name keeps both ends, since a factor's levels differ at the end."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def _label(ax: Axes, name: str, at: tuple[float, float], colour: str, on_left: bool) -> Annotation:
    leader = {"arrowstyle": "-", "color": colour, "lw": 0.6, "shrinkA": 1, "shrinkB": 2}
    label = ax.annotate(
        name,
        at,
        (-_LEADER_POINTS if on_left else _LEADER_POINTS, 0),
        textcoords="offset points",
        color=colour,
        fontsize=_FONT_POINTS,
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
    share = min((1.1 * widest + _LEADER_POINTS + 6) / _size_in_points(ax)[0], 0.6)
    scale = ax.xaxis.get_transform()
    low, high = scale.transform(np.array([x.min(), x.max()]))
    wide, narrow = (high - low) * share / (1 - share), (high - low) * 0.02
    limits = [low - wide, high + narrow] if on_left else [low - narrow, high + wide]
    if ax.get_xscale() == "linear":
        ticks = np.asarray(ax.xaxis.get_major_locator().tick_values(low, high))
        ax.set_xticks(ticks[(ticks >= low - narrow) & (ticks <= high + narrow)])
    ax.set_xlim(*scale.inverted().transform(np.array(limits)))


class _LabelSpacer(Artist):
    """Moves labels apart just before they are drawn, when the size of the Axes is known."""

    zorder = 0

    def __init__(self, labels: list[Annotation]) -> None:
        super().__init__()
        self._labels = sorted(labels, key=lambda label: label.xy[1])
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax = cast(Axes, self.axes)
        pixels = ax.transData.transform([label.xy for label in self._labels])[:, 1] - ax.bbox.y0
        ends = pixels * 72 / ax.figure.dpi
        stack = _LINE_POINTS * np.arange(len(ends))
        # Labels a line apart, and as near their paths as can be: an isotonic regression.
        bases = isotonic_regression(ends - stack).x
        highest = _size_in_points(ax)[1] - stack[-1] - _LINE_POINTS / 2
        places = bases.clip(_LINE_POINTS / 2, highest) + stack
        for label, shift in zip(self._labels, places - ends, strict=True):
            label.xyann = (label.xyann[0], shift)
