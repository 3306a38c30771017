"""The plot of `selective_inference`."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._drawing.candidates import named_rows
from .._drawing.style import BLUE, GREY, RED, plain


def draw_intervals(
    table: pd.DataFrame, method: str, label: str, title: str, ax: Axes | None
) -> Axes:
    """Two bars for each row: `naive lower` to `naive upper`, and under it `lower` to `upper`."""
    ax, rows = named_rows(table.index, ax, height=0.36), np.arange(len(table))
    is_clear = ((table["lower"] > 0) | (table["upper"] < 0)).to_numpy()
    for prefix, shown, shift, colour, name in (
        ("naive ", rows >= 0, -0.17, GREY, "Naive"),
        ("", is_clear, 0.17, BLUE, f"Valid ({method}), clear of 0"),
        ("", ~is_clear, 0.17, RED, f"Valid ({method}), covers 0"),
    ):
        if shown.any():
            part, heights = table[shown], rows[shown] + shift
            ends = part[prefix + "lower"], part[prefix + "upper"]
            ax.hlines(heights, *ends, colour, linewidth=1.5 if prefix else 3, label=name)
            ax.plot(part[prefix + "coef"], heights, "o", color=colour, ms=3.5 if prefix else 6)
    ax.axvline(0, color="black", linewidth=0.8, zorder=0)
    ax.set_xlabel(label)
    ax.set_title(plain(title), pad=26)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, borderaxespad=0)
    return ax
