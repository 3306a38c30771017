"""The look that all plots share. Only plotting modules import this one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import matplotlib.pyplot as plt
import numpy as np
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


def plain(text: object) -> str:
    """A name from the data, made safe as a label: never mathtext, never hidden from a legend."""
    label = str(text).replace("$", r"\$")
    return "\u200b" + label if label.startswith("_") else label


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
    figure, grid = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    for each in grid.flat[:count]:
        each.spines[["top", "right"]].set_visible(False)
        for label in (each.xaxis.label, each.yaxis.label):
            label.set_fontsize("large")
    return figure, list(grid.flat[:count])
