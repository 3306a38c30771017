"""The look that all plots share. Only plotting modules import this one."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Literal, cast

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .._core.errors import InputTypeError

# The Axes of a plot with several panels, such as the array that `plt.subplots` gives.
Panels = Axes | Sequence[Axes] | NDArray[np.object_]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY = "#CC79A7", "#56B4E9"
GREY, LIGHT_GREY = "#6B6B6B", "#E6E6E6"
PALETTE = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, "#000000", "#8C6D31", "#7B52AB", GREY)
LEAST_POINTS = 5.0
Corner = Literal["upper left", "upper center", "upper right"]


def plain(text: object) -> str:
    """A name from the data, made safe as a label: never mathtext, never hidden from a legend."""
    label = str(text).replace("$", r"\$")
    return "\u200b" + label if label.startswith("_") else label


def wrapped(text: str, width: int) -> str:
    """A long term or formula as a label of at most three lines, broken after a space or colon."""
    if len(text) <= width:
        return plain(text)
    lines = textwrap.wrap(
        re.sub(":(?! )", ":\t", text),
        width,
        expand_tabs=False,
        replace_whitespace=False,
        max_lines=3,
        placeholder="...",
    )
    return plain("\n".join(lines).replace("\t", ""))


def font_points() -> float:
    return float(plt.rcParams["font.size"])


def growth() -> float:
    """A larger font gets a larger figure, by less, so that its text also looks larger."""
    return math.sqrt(max(font_points() / 10, 1))


def inches_for(labels: int, most: float) -> float:
    """The length of a row of this many labels, for `axes_for`, which multiplies it by `growth`."""
    return min(labels * 1.3 * font_points() / 72 / growth(), most)


def size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def fitting_points(labels: int, length: float) -> float:
    """The font size at which this many labels stack in this many points; at most the usual."""
    return float(
        np.clip(length / max(labels, 1) / 1.15, LEAST_POINTS, max(font_points(), LEAST_POINTS))
    )


def legend_on_top(
    *axes: Axes, handles: Sequence[Artist] | None = None, corner: Corner = "upper center"
) -> None:
    """A legend in as few rows as fit, with each Axes' top raised so that it covers no data."""
    ax = axes[-1]
    handles = handles or [each for one in axes for each in one.get_legend_handles_labels()[0]]
    for rows in range(1, len(handles) + 1):
        legend = ax.legend(
            handles=handles,
            loc=corner,
            ncols=-(-len(handles) // rows),
            edgecolor=LIGHT_GREY,
            framealpha=0.95,
            borderaxespad=0.2,
            columnspacing=1.2,
            handlelength=1.6,
        )
        legend.set_in_layout(False)
        box = legend.get_window_extent()
        if box.width < 0.92 * ax.bbox.width or rows == len(handles):
            share = min(1.1 * (ax.bbox.y1 - box.y0) / ax.bbox.height, 0.5)
            for each in axes:
                scale = each.yaxis.get_transform()
                low, high = scale.transform(np.array(each.get_ylim()))
                top = np.array([low + (high - low) / (1 - share)])
                each.set_ylim(top=scale.inverted().transform(top)[0])
            return


def axes_for(ax: Axes | None, size: tuple[float, float] = (7.5, 4.5)) -> Axes:
    """The caller's Axes, or new ones in the house style."""
    if ax is None:
        return panels(None, 1, 1, size)[1][0]
    if not isinstance(ax, Axes):
        raise InputTypeError(f"ax must be a matplotlib Axes; got {type(ax).__name__}.")
    return ax


def panels(
    ax: Panels | None, rows: int, columns: int, size: tuple[float, float], count: int | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure and `count` Axes: the caller's (a list or array of them), or a new grid."""
    count = rows * columns if count is None else count
    if ax is not None:
        given = [ax] if isinstance(ax, Axes) else list(getattr(ax, "flat", ax))
        if len(given) < count or not all(isinstance(each, Axes) for each in given):
            raise InputTypeError(f"This plot has {count} panels, so ax must hold {count} Axes.")
        return cast(Figure, given[0].figure), given[:count]
    size = size[0] * growth(), size[1] * growth()
    figure, grid = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    for each in grid.flat[:count]:
        each.spines[["top", "right"]].set_visible(False)
        for label in (each.xaxis.label, each.yaxis.label):
            label.set_fontsize("large")
    return figure, list(grid.flat[:count])
