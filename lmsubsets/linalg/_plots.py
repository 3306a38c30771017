"""The plots of `compare`, of the tree searches and of `RecursiveLS`."""

from __future__ import annotations

import math
import string
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._core.errors import InputError, LimitError, did_you_mean
from .._drawing.style import (
    BLUE,
    GREY,
    LIGHT_GREY,
    PALETTE,
    RED,
    Panels,
    axes_for,
    font_points,
    growth,
    panels,
    plain,
)
from ._accuracy import FEW_DIGITS
from ._tree_walks import Model, Node, children_of

_ON_X = ("householder", "givens", "mgs", "svd", "cgs")
_MARKERS = "osD^vP*"
_SYMBOLS = "123456789" + string.ascii_uppercase
_MOST_NODES, _MOST_NODES_IN_FULL, _MOST_LABELLED_LEAVES = 20_000, 32, 16
_MOST_PANELS = 24


def plot_digits(digits: pd.DataFrame, ax: Axes | None) -> Axes:
    ax = axes_for(ax, (8.5, 5))
    given, harder = digits.iloc[0], digits.iloc[1:]
    on_x = [method for method in digits if method in _ON_X]
    for family, line in ((on_x, "-"), ([method for method in digits if method not in on_x], "--")):
        for k, method in enumerate(family):
            color = PALETTE[(k + 5 * (line == "--")) % len(PALETTE)]
            style: dict[str, Any] = {"color": color, "marker": _MARKERS[k], "markersize": 5}
            ax.plot(harder.index, harder[method], linestyle=line, label=method, **style)
            ax.plot(digits.index[:1], [given[method]], linestyle="", fillstyle="none", **style)
    ax.axhspan(0, FEW_DIGITS, color=LIGHT_GREY, alpha=0.5, linewidth=0, zorder=0)
    ax.axvline(digits.index[0], color=GREY, linewidth=0.8, linestyle=":", label="X as given")
    ax.set(xscale="log", ylim=(0, 16.5), ylabel="Correct digits")
    ax.set_xlabel("Condition number of X (columns scaled to length 1)")
    ax.set_title(
        "Accuracy of least-squares methods; a line ends where its method breaks down", wrap=True
    )
    title = "solid: on X\ndashed: on X'X"
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, title=title)
    return ax


def plot_tree(
    met: Sequence[Node],
    order: Model,
    names: Sequence[str],
    adding: bool,
    title: str,
    ax: Axes | None,
) -> Axes:
    """A small tree is drawn whole. In a larger one, a cross stands for each cut branch."""
    if len(met) > _MOST_NODES:
        raise LimitError(f"The plot takes {_MOST_NODES:,} nodes and branches; got {len(met):,}.")
    nodes, in_full = (
        list(met),
        sum(node.span for node in met if node.parent < 0) <= _MOST_NODES_IN_FULL,
    )
    for at, node in enumerate(nodes if in_full else ()):  # the list grows as it is read
        if node.is_cut:
            nodes += children_of(node, at, order, adding)
    x, depth, leaves = _layout(nodes)
    labelled = leaves <= _MOST_LABELLED_LEAVES
    ax = axes_for(ax, (float(np.clip(0.8 * leaves, 7, 12.5)), 5.2))
    is_cut = np.array([node.is_cut for node in nodes])
    for cut, color, line in ((False, BLUE, "solid"), (True, RED, "dashed")):
        edges = [
            [(x[node.parent], depth[node.parent]), (x[at], depth[at])]
            for at, node in enumerate(nodes)
            if node.parent >= 0 and node.is_cut == cut
        ]
        width = 1.3 if labelled else 0.6 if cut else 1.0
        ax.add_collection(LineCollection(edges, colors=color, linestyles=line, linewidths=width))
        if not labelled:
            at, size = is_cut == cut, float(np.clip(1500 / leaves, 4, 30))
            ax.scatter(x[at], depth[at], size, color, marker="x" if cut else "o", zorder=3)
    for at, node in enumerate(nodes if labelled else ()):
        box = {"boxstyle": "round,pad=0.3", "facecolor": "white"}
        box |= {"edgecolor": RED, "linestyle": "--"} if node.is_cut else {"edgecolor": BLUE}
        style: dict[str, Any] = {"color": GREY if node.is_cut else "black", "bbox": box}
        size = growth() * min(font_points(), 10) * (1.1 if leaves <= 8 and len(names) <= 6 else 0.8)
        label = _label(node, adding, in_full)
        ax.text(x[at], depth[at], label, ha="center", va="center", fontsize=size, **style)
    ax.set(xlim=(-0.7, leaves - 0.3), ylim=(depth.max() + 0.5, -0.5), xticks=[], yticks=[])
    ax.set_title(title)
    ax.spines[:].set_visible(False)
    if labelled:
        key = ",  ".join(f"{_SYMBOLS[j]}\u00a0=\u00a0{plain(name)}" for j, name in enumerate(names))
        width = int(90 / growth())
        how = "Each node shows its variables and their RSS."
        how += "" if adding else " Those before the dot stay in all its branch."
        ax.set_xlabel(
            f"{textwrap.fill(key, width)}\n{textwrap.fill(how, width + 10)}", fontsize="medium"
        )
    lines = [Line2D([], [], color=BLUE), Line2D([], [], color=RED, linestyle="--")]
    kinds = ["visited", "cut"][: 1 + int(is_cut.any())]
    ax.legend(lines[: len(kinds)], kinds, loc="lower right", frameon=False)
    return ax


def _label(node: Node, adding: bool, in_full: bool) -> str:
    symbols = "".join(_SYMBOLS[j] for j in node.variables)
    name = symbols or "none" if adding else f"{symbols[: node.fixed]}·{symbols[node.fixed :]}"
    if not node.is_cut:
        return f"{name}\n{node.rss:.4g}"
    return f"{name}\n≥ {node.bound:.4g}" + ("" if in_full else f"\n{node.span} cut")


def _layout(nodes: Sequence[Node]) -> tuple[np.ndarray, np.ndarray, int]:
    """Leaves side by side, and each parent over the middle of its children."""
    children: list[list[int]] = [[] for _ in range(len(nodes) + 1)]  # the last holds the roots
    for at, node in enumerate(nodes):
        children[node.parent].append(at)
    x, depth, leaves = np.zeros(len(nodes)), np.zeros(len(nodes)), 0

    def place(at: int, level: int) -> None:
        nonlocal leaves
        for child in children[at]:
            place(child, level + 1)
        depth[at] = level
        x[at] = (x[children[at][0]] + x[children[at][-1]]) / 2 if children[at] else leaves
        leaves += not children[at]

    for root in children[-1]:
        place(root, 0)
    return x, depth, leaves


def plot_history(
    history: pd.DataFrame, which: str | Iterable[str] | None, ax: Panels | None
) -> Figure:
    known = list(history["coef"].columns)
    names = known if which is None else [which] if isinstance(which, str) else list(which)
    for name in names:
        if name not in known:
            raise InputError(f"which has {name!r}, not a coefficient." + did_you_mean(name, known))
    if not 0 < len(names) <= _MOST_PANELS:
        raise LimitError(f"The plot takes 1 to {_MOST_PANELS} coefficients. Choose with which=.")
    # Before the rank is reached the estimates are those of smaller models.
    determined = history["bse"].notna().sum(axis=1)
    history = history[determined == determined.iloc[-1]]
    columns = math.ceil(math.sqrt(len(names))) if len(names) > 3 else len(names)
    rows = math.ceil(len(names) / columns)
    size = (max(3.6 * columns, 6), 2.6 * rows + 0.9)
    figure, axes = panels(ax, rows, columns, size, len(names))
    for panel, name in zip(axes, names, strict=True):
        coef, margin = history["coef", name], 2 * history["bse", name]
        low, high = coef - margin, coef + margin
        panel.fill_between(coef.index, low, high, color=BLUE, alpha=0.18, linewidth=0)
        panel.plot(coef.index, coef, color=BLUE)
        panel.axhline(coef.iloc[-1], color=GREY, linewidth=0.8, linestyle="--")
        panel.set(title=plain(name), xlabel="Rows")
        panel.set_xscale("log" if coef.index[-1] > 1000 else "linear")
        # The first bands are so wide that they would flatten everything after them.
        later = slice(len(coef) // 8, None)
        if (span := high.iloc[later].max() - low.iloc[later].min()) > 1e-9 * abs(coef.iloc[-1]):
            panel.set_ylim(low.iloc[later].min() - span / 10, high.iloc[later].max() + span / 10)
    if ax is None:
        figure.suptitle("Recursive estimates, within two standard errors")
    return figure
