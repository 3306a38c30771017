"""Plots with a row for each candidate."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .style import BLUE, LIGHT_GREY, axes_for, plain

PALE = "#B8B8B8"


def named_rows(names: pd.Index, ax: Axes | None, height: float = 0.19) -> Axes:
    """Axes with a labelled row for each name, the first on top."""
    ax = axes_for(ax, (7.5, float(np.clip(1.6 + height * len(names), 3.5, 16))))
    ax.set_yticks(range(len(names)), [plain(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    return ax


def draw_shares(
    inclusion: pd.Series,
    top: int,
    selected: Collection[str],
    where: str,
    label: str,
    title: str,
    ax: Axes | None,
) -> Axes:
    """A bar for each of the first candidates, and for every one that is selected `where`."""
    shown = inclusion[(np.arange(len(inclusion)) < top) | inclusion.index.isin(selected)]
    ax, is_selected = named_rows(shown.index, ax), shown.index.isin(selected)
    for rows, colour, kind in (
        (is_selected, BLUE, "Selected"),
        (~is_selected, PALE, "Not selected"),
    ):
        if rows.any():
            ax.barh(np.flatnonzero(rows), shown[rows], color=colour, label=f"{kind} {where}")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="x", color=LIGHT_GREY)
    rest = f" ({len(shown)} of {len(inclusion)} candidates)" * (len(shown) < len(inclusion))
    ax.set(xlim=(0, 1), xlabel=label, axisbelow=True)
    ax.set_title(plain(title + rest))
    ax.legend(loc="lower right", framealpha=0.9, edgecolor="none")
    return ax
