"""The regression trees, walked in plain NumPy on the R factor of [X y].

Both trees have 2^(p - 1) nodes for p variables. Both cut by one fact: no subset of a model has a
smaller RSS than the model itself.
"""

from __future__ import annotations

import bisect
import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._core.arrays import Floats
from ._normal_equations import swept
from ._orthogonal import without_column
from ._substitution import backward

Model = tuple[int, ...]


@dataclass(frozen=True)
class Node:
    """A node that was visited or, if `rss` is NaN, the top of a branch that was cut.

    Every model in its branch holds the first `fixed` of `variables`. `bound` is the RSS that none
    of them can beat, and `span` counts the nodes of the branch.
    """

    parent: int
    variables: Model
    fixed: int
    rss: float
    bound: float
    span: int

    @property
    def is_cut(self) -> bool:
        return math.isnan(self.rss)


@dataclass
class Walk:
    """The best models so far for each number of variables, and the nodes met on the way."""

    nbest: int
    tolerances: Sequence[float]
    full_rss: float
    advance: Callable[[int], object]
    best: dict[int, list[tuple[float, Model]]] = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)

    def offer(self, model: Sequence[int], rss: float) -> None:
        kept = self.best.setdefault(len(model), [])
        bisect.insort(kept, (rss, tuple(sorted(model))))
        del kept[self.nbest :]

    def could_improve(self, bound: float, counts: range) -> bool:
        """Whether a model with one of these numbers of variables could enter the lists."""
        for count in counts:
            kept = self.best.get(count, [])
            least = bound + self.tolerances[count] * (bound - self.full_rss)
            if len(kept) < self.nbest or least < kept[-1][0]:
                return True
        return False

    def record(self, node: Node) -> int:
        self.nodes.append(node)
        self.advance(node.span if node.is_cut else 1)
        return len(self.nodes) - 1


def by_importance(R: Floats) -> Model:
    """The variables by falling |t|, which is also by the RSS that dropping each one leaves."""
    inverse = backward(R[:-1, :-1], np.eye(len(R) - 1))
    t = (inverse @ R[:-1, -1]) / np.linalg.norm(inverse, axis=1)
    return tuple(np.argsort(-np.abs(t), kind="stable").tolist())


def drop_columns(
    R: Floats, order: Model, walk: Walk, cut: bool, best_first: bool = False, held: int = 0
) -> None:
    """The dropping-column algorithm or, with `cut`, Gatu and Kontoghiorghes' branch and bound.

    The first `held` variables are in every model.
    """

    def visit(parent: int, V: Model, fixed: int, R: Floats, bound: float) -> int:
        # The last column of R gives the RSS of every leading subset of V at once.
        rss = np.cumsum(R[::-1, -1] ** 2)[::-1]
        for count in range(fixed + 1 if parent >= 0 else max(held, 1), len(V) + 1):
            walk.offer(V[:count], rss[count])
        return walk.record(Node(parent, V, fixed, rss[-1], bound, 2 ** max(len(V) - fixed - 1, 0)))

    waiting = [(0.0, visit(-1, order, held, R, R[-1, -1] ** 2), R)]
    while waiting:
        _, at, R = heapq.heappop(waiting) if best_first else waiting.pop()
        V, fixed, bound = walk.nodes[at].variables, walk.nodes[at].fixed, walk.nodes[at].rss
        children = []
        for i in range(fixed, len(V) - 1):
            W = V[:i] + V[i + 1 :]
            if cut and not walk.could_improve(bound, range(i + 1, len(V))):
                walk.record(Node(at, W, i, math.nan, bound, 2 ** (len(W) - i - 1)))
            else:
                smaller = without_column(R, i)
                children.append((smaller[-1, -1] ** 2, visit(at, W, i, smaller, bound), smaller))
        for child in reversed(children):
            if best_first:
                heapq.heappush(waiting, child)
            else:
                waiting.append(child)


def leap(R: Floats, order: Model, walk: Walk) -> None:
    """Furnival and Wilson's leaps and bounds.

    Each node is a pair of sweeps. One adds a variable to a model of the regression tree, which
    never has the last variable. The other takes it from a model of the bound tree, which always
    has, and whose RSS bounds the branches to the right.
    """
    last = len(order) - 1

    def descend(at: int, model: Model, start: int, small: Floats, large: Floats) -> None:
        # `small` is swept on the model; `large`, on the model and all the variables from j on.
        for j in range(start, last):
            child, bound, span = (*model, order[j]), large[-1, -1], 2 ** (last - j - 1)
            if not walk.could_improve(bound, range(len(child), len(child) + last - j)):
                walk.record(Node(at, child, len(child), math.nan, bound, span))
                continue
            added, dropped = swept(small, j), swept(large, j)
            walk.offer(child, added[-1, -1])
            walk.offer(model + order[j + 1 :], dropped[-1, -1])
            below = walk.record(Node(at, child, len(child), added[-1, -1], bound, span))
            descend(below, child, j + 1, added, large)
            large = dropped

    empty = full = R.T @ R
    for j in range(last + 1):
        full = swept(full, j)
    walk.offer(order, full[-1, -1])
    descend(walk.record(Node(-1, (), 0, empty[-1, -1], full[-1, -1], 2**last)), (), 0, empty, full)


def children_of(node: Node, at: int, order: Model, adding: bool) -> list[Node]:
    """The nodes just below one that was cut, for drawing."""
    V = node.variables
    if adding:
        shapes = [((*V, j), len(V) + 1) for j in order[order.index(V[-1]) + 1 : -1]]
    else:
        shapes = [(V[:i] + V[i + 1 :], i) for i in range(node.fixed, len(V) - 1)]
    return [
        Node(at, variables, fixed, math.nan, node.bound, node.span >> (k + 1))
        for k, (variables, fixed) in enumerate(shapes)
    ]
