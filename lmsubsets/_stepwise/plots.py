"""The plot of a stepwise path."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._drawing.style import (
    BLUE,
    GREY,
    LIGHT_GREY,
    RED,
    axes_for,
    fitting_points,
    inches_for,
    legend_on_top,
    plain,
    size_in_points,
)
from .search import Stage

_MOST_LABELS = 150


def draw_path(path: Sequence[Stage], criterion: str, response: str, ax: Axes | None) -> Axes:
    ax = axes_for(ax, (max(2 + 1.2 * inches_for(len(path), 13), 7.5), 4.8))
    values, steps = np.array([stage.aic for stage in path]), np.arange(len(path))
    signs = np.array([stage.move[:1] for stage in path])
    ax.plot(steps, values, color=GREY, linewidth=1.2)
    ax.plot(0, values[0], "o", color=GREY, ms=7)
    for sign, marker, colour, label in (("+", "^", BLUE, "added"), ("-", "v", RED, "dropped")):
        if (made := signs == sign).any():
            ax.plot(steps[made], values[made], marker, color=colour, ms=8, label=label)
    if np.isfinite(values[-1]):
        last = (steps[-1], values[-1])
        ax.annotate(f"{last[1]:.2f}", last, (0, 10), textcoords="offset points", ha="center")
    ticks = steps[:: -(-len(path) // _MOST_LABELS)]
    moves = [path[i].move.replace("-", "−", signs[i] == "-") or "start" for i in ticks]
    slanted = len(ticks) * max(map(len, moves)) > 60
    style: Any = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    if len(ticks) > 25:
        style = {"rotation": 90}
    style["fontsize"] = fitting_points(len(ticks), 0.87 * size_in_points(ax)[0])
    ax.set_xticks(ticks, [plain(move) for move in moves], **style)
    ax.grid(axis="y", color=LIGHT_GREY)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.margins(x=0.07, y=0.1)
    ax.set(xlabel="Step", ylabel=criterion, title=f"Stepwise selection for {plain(response)}")
    legend_on_top(ax, corner="upper right")
    return ax
