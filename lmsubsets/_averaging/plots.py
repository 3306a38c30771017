"""The picture of weighted models."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from .._core.arrays import Floats
from .._drawing.candidates import named_rows
from .._drawing.style import BLUE, LIGHT_GREY, plain


def draw_weighted_models(
    holds: pd.DataFrame, weights: Floats, criterion: str, title: str, ax: Axes | None
) -> Axes:
    """A column for each model, the best first, filled at the candidates that it holds."""
    ax = named_rows(holds.columns, ax)
    edges, rows = np.append(0, np.cumsum(weights)), np.arange(holds.shape[1] + 1) - 0.5
    colours = ListedColormap([LIGHT_GREY, BLUE])
    ax.pcolormesh(edges, rows, holds.T.to_numpy(float), cmap=colours, vmin=0, vmax=1)
    ax.hlines(rows, 0, edges[-1], "white", linewidth=1.2)
    ax.vlines(edges[1:][weights > edges[-1] / 150], rows[0], rows[-1], "white", linewidth=0.7)
    ax.spines[:].set_visible(False)
    label = f"Cumulative {criterion} weight, from the best model"
    ax.set(xlim=(0, edges[-1]), xlabel=label, title=plain(title))
    return ax
