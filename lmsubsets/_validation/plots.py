"""Plots of cross-validated error."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._drawing.curves import LAMBDA, size_label, zoom_to_best
from .._drawing.style import BLUE, GREEN, GREY, ORANGE, RED, axes_for, legend_on_top, plain, wrapped
from .._results.summary import format_value

_AXIS_LABELS = {"size": size_label(intercept=True), "lambda": LAMBDA}
_WIDEST_LINEAR = 20


def plot_curve(
    errors: pd.DataFrame,
    best: int,
    simplest: int,
    log_scale: bool,
    label: str,
    rule: tuple[str, float] | None,
    ax: Axes | None,
) -> Axes:
    """`errors` has `error` and `se` by value. `best` and `simplest` are positions in it."""
    ax, curve = axes_for(ax), errors.sort_index()
    name = str(curve.index.name)
    values, error, se = curve.index.to_numpy(), curve["error"], curve["se"]
    if len(curve) > 40:
        ax.fill_between(values, error - se, error + se, color=BLUE, alpha=0.18, linewidth=0)
        ax.plot(values, error, color=BLUE)
    else:
        ax.errorbar(values, error, se, fmt="o-", color=BLUE, ecolor=GREY, elinewidth=1, capsize=3)
    ax.axhline(errors[["error", "se"]].iloc[best].sum(), color=GREY, linestyle=":", linewidth=1)
    if rule and np.isfinite(rule[1]):
        text = f"Error of {plain(rule[0])}: {rule[1]:.4g}"
        ax.axhline(rule[1], color=ORANGE, linewidth=1.8, label=text)
    for mark, at, colour, dashes in (
        ("Minimum", best, RED, "--"),
        ("One SE", simplest, GREEN, "-."),
    ):
        value = errors.index[at]
        text = f"{mark}: {plain(name)} = {format_value(value, '.4g')}"
        ax.axvline(value, color=colour, linestyle=dashes, linewidth=1.3, label=text)
    if log_scale and values.min() > 0:
        ax.set_xscale("log")
    elif log_scale and values.max() > 0:
        ax.set_xscale("symlog", linthresh=values[values > 0].min())
    elif values.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel(label or _AXIS_LABELS.get(name, name.capitalize()))
    # A penalty's scale runs from the most complex model.
    simplest_first = error.to_numpy()[:: -1 if name == "lambda" else 1]
    spread = np.nan_to_num(
        [errors["se"].iloc[best], rule[1] - error.min() if rule else 0], posinf=0
    )
    zoom_to_best(ax, simplest_first, error.min(), spread.max())
    legend_on_top(ax)
    return ax


def plot_comparison(curve: pd.DataFrame, best: int, simplest: int, ax: Axes | None) -> Axes:
    names, rows = [wrapped(str(name), 24) for name in curve.index], np.arange(len(curve))
    lines = 1 + max(name.count("\n") for name in names)
    ax = axes_for(ax, (7.5, 2.2 + (0.15 + 0.25 * lines) * len(curve)))
    ax.errorbar(curve["error"], rows, xerr=curve["se"], fmt="o", color=BLUE, ecolor=GREY, capsize=3)
    if len(curve) > 1:
        error = curve["error"].to_numpy()
        ax.axvline(error[best] + curve["se"].iloc[best], color=GREY, linestyle=":", linewidth=1)
        ax.plot(error[best], best, "o", color=RED, zorder=3, label="Minimum")
        ax.plot(error[simplest], simplest, "o", ms=13, mfc="none", color=GREEN, label="One SE")
    ax.set_yticks(rows, names)
    ax.set_ylim(len(curve) - 0.5, -0.5)
    if curve["error"].max() > _WIDEST_LINEAR * curve["error"].min() > 0:
        ax.set_xscale("log")  # or one wild model would squeeze the others onto one point
    else:
        ax.xaxis.set_major_locator(MaxNLocator(4))
    legend_on_top(ax)
    return ax
