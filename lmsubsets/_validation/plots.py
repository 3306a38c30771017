"""Plots of cross-validated error."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._drawing.style import BLUE, GREEN, GREY, RED, axes_for, plain
from .._results.summary import format_value

if TYPE_CHECKING:
    from .result import CrossValidation

_AXIS_LABELS = {"size": "Size (coefficients, with the intercept)", "lambda": r"$\lambda$"}


def plot_curve(result: CrossValidation, ax: Axes | None) -> Axes:
    ax, curve = axes_for(ax), result.curve.sort_index()
    name = str(curve.index.name)
    values, error, se = curve.index.to_numpy(), curve["error"], curve["se"]
    if len(curve) > 40:
        ax.fill_between(values, error - se, error + se, color=BLUE, alpha=0.18, linewidth=0)
        ax.plot(values, error, color=BLUE)
    else:
        ax.errorbar(values, error, se, fmt="o-", color=BLUE, ecolor=GREY, elinewidth=1, capsize=3)
    ax.axhline(
        result.curve[["error", "se"]].iloc[result._minimum_at].sum(),
        color=GREY,
        linestyle=":",
        linewidth=1,
    )
    marks = (("Minimum", result.minimum, RED, "--"), ("One SE", result.one_se, GREEN, "-."))
    for label, value, colour, dashes in marks:
        text = f"{label}: {plain(name)} = {format_value(value, '.4g')}"
        ax.axvline(value, color=colour, linestyle=dashes, linewidth=1.3, label=text)
    if result._log_scale and values.min() > 0:
        ax.set_xscale("log")
    elif result._log_scale and values.max() > 0:
        ax.set_xscale("symlog", linthresh=values[values > 0].min())
    elif values.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]))
    label = result._label or _AXIS_LABELS.get(name, name.capitalize())
    ax.set(xlabel=label, ylabel=_loss_label(result), title=_title(result))
    ax.legend(framealpha=0.9, edgecolor="none")
    return ax


def plot_comparison(result: CrossValidation, ax: Axes | None) -> Axes:
    curve = result.curve
    ax, rows = axes_for(ax, (7.5, 1.8 + 0.4 * len(curve))), np.arange(len(curve))
    ax.errorbar(curve["error"], rows, xerr=curve["se"], fmt="o", color=BLUE, ecolor=GREY, capsize=3)
    if len(curve) > 1:
        ax.axvline(result.error + result.se, color=GREY, linestyle=":", linewidth=1)
        ax.plot(result.error, result._minimum_at, "o", color=RED, zorder=3, label="Minimum")
        at = result._one_se_at
        ax.plot(curve["error"].iloc[at], at, "o", ms=13, mfc="none", color=GREEN, label="One SE")
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    names = [str(name) for name in curve.index]
    ax.set_yticks(rows, [plain(name if len(name) <= 45 else name[:42] + "...") for name in names])
    ax.set(ylim=(len(curve) - 0.5, -0.5), xlabel=_loss_label(result), title=_title(result))
    return ax


def _title(result: CrossValidation) -> str:
    return f"Cross-validation ({result._scores.folds.description})"


def _loss_label(result: CrossValidation) -> str:
    return result._loss[0].upper() + result._loss[1:]
