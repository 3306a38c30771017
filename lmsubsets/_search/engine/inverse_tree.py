"""The fast tree: binary branching on single columns, by rank-one updates of an inverse.

Those updates square the condition number. So the tree takes only well-conditioned tasks, shrinks
its bounds by the error that they can have, and leaves every reported RSS to the board.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..._core.arrays import Floats
from .board import Board
from .bounds import MOST_INFLATION
from .branching import NEVER_FITTED, bound_each_size, walk
from .desk import Desk
from .machine import LANES, aligned, padded
from .node import DIAGONAL, HEAD, IDS, MATRIX, SLOPES, Node, Stack
from .problem import EPSILON
from .records import STACK_BYTES, Task
from .small_models import make_scan

_FIX_CHANCE = 0.4  # about the share of a subtree that lies under the child that fixes a column


@dataclass(frozen=True, eq=False)
class Root:
    """A task's free columns, seen from above. `rounding` is the relative error of a bound."""

    factor: Floats
    inverse: Floats
    slopes: Floats
    least: float
    rounding: float


def invert(factor: Floats) -> Root | None:
    """The root for an R factor of free columns and the response; None if ill-conditioned."""
    count = factor.shape[1] - 1
    if len(factor) < count or count == 0:
        return None
    squares = np.einsum("ij,ij->j", factor, factor)[:count]
    if not (np.diagonal(factor)[:count] ** 2 * MOST_INFLATION > squares).all():
        return None
    triangle = lapack.dtrtri(factor[:count, :count])[0]
    with np.errstate(over="ignore", invalid="ignore"):
        inverse = triangle @ triangle.T
        inflation = np.diagonal(inverse) @ squares
    if not inflation < MOST_INFLATION:
        return None
    least = float(factor[count, count] ** 2) if len(factor) > count else 0.0
    least *= max(1 - 16 * EPSILON * math.sqrt(np.trace(inverse)), 0.0)
    rounding = 4 * EPSILON * (count + 8) * inflation
    return Root(factor, inverse, triangle @ factor[:count, count], least, rounding)


class InverseTree:
    """One thread's walk of the tree."""

    def __init__(self, board: Board, desk: Desk) -> None:
        self.board, self.desk = board, desk
        self.stack, self.nodes = Stack(), np.zeros(0, Node.dtype)

    def _make_room(self, most: int) -> None:
        """Make a stack for tasks of up to so many free columns."""
        p = self.board.p
        stride = padded(most) | LANES  # an odd number of cache lines, so that rows do not collide
        below = (MATRIX + most + 3) * stride
        block_size = below + (HEAD + most) * stride
        capacity = min(most + 24, max(3, STACK_BYTES // (8 * block_size)))
        self.nodes, self.scan = np.zeros(capacity, Node.dtype), make_scan(most)
        self.nodes["above"] = starts = np.arange(capacity) * block_size
        self.nodes["below"] = starts + below
        self.stack = Stack(
            p=p,
            most=most,
            capacity=capacity,
            nodes=self.nodes.ctypes.data,
            blocks=aligned(capacity * block_size),
            stride=stride,
            base=np.zeros(p, bool),
            trail=np.zeros(p + 1, np.int64),
            scan=self.scan.address,
            pivot=aligned(2 * stride),
            scores=aligned(stride),
            pulls=aligned(stride),
            vectors=aligned((2 * p + 3) * LANES),
            trial=aligned(most * stride),
        )

    def start(self, task: Task, size: int, root: Root) -> None:
        """Take on a task whose fixed columns have this rank."""
        count = len(task.free)
        if count > self.stack.most:
            self._make_room(min(self.board.p, self.desk.rows, 2 * count))
        stack = self.stack
        alive = np.flatnonzero(task.bounds < np.inf)
        rows = self.rows(0)
        rows[:MATRIX], rows[DIAGONAL] = 0, 1
        # Shrinking the slopes shrinks every bound's excess over `least`, by its possible error.
        rows[SLOPES, :count] = root.slopes * math.sqrt(1 - root.rounding)
        rows[IDS, :count], rows[DIAGONAL, :count] = task.free, np.diagonal(root.inverse)
        rows[MATRIX : MATRIX + count, :count], rows[MATRIX:, count:] = root.inverse, 0
        scatter = np.sin(np.arange(1.0, count * LANES + 1) ** 2).reshape(count, LANES)
        stack.vectors.reshape(-1, LANES)[task.free] = scatter / np.sqrt(
            8 * rows[DIAGONAL, :count, None]
        )
        costs = root.slopes**2 / np.diagonal(root.inverse)
        threshold = math.sqrt(np.partition(costs, count // 2)[count // 2]) + 1e-20
        self.nodes[0] = (
            *self.nodes[0].item()[:2],
            *(size, count, alive[0], alive[-1], root.least, 0.0, 0),
            *(threshold, NEVER_FITTED, self.desk.nodes),
        )
        stack.base[:] = False
        stack.base[task.fixed] = True
        stack.first, stack.rounding, stack.depth = size, root.rounding, 1
        self._fixed, self._bounds = task.fixed, task.bounds

    def rows(self, depth: int) -> Floats:
        """A node's block from above."""
        stack = self.stack
        block = stack.blocks[self.nodes[depth]["above"] :][: (MATRIX + stack.most) * stack.stride]
        return block.reshape(-1, stack.stride)

    def advance(self, work: int) -> bool:
        return walk(self.board.address, self.desk.address, self.stack.address, work)

    @property
    def finished(self) -> bool:
        return self.stack.depth == 0

    def clear(self) -> None:
        self.stack.depth = 0

    def give_away(self) -> Task | None:
        waiting = self.nodes[: max(self.stack.depth - 1, 0)]
        alive = np.flatnonzero(waiting["low"] <= waiting["high"])
        if len(alive) == 0:
            return None
        task = self._task(int(alive[0]))
        waiting["high"][alive[0]] = -1
        return task

    def pending(self) -> list[Task]:
        nodes = self.nodes[: self.stack.depth]
        return [self._task(int(depth)) for depth in np.flatnonzero(nodes["low"] <= nodes["high"])]

    def choose(self, draw: float) -> float:
        stack, nodes = self.stack, self.nodes
        if stack.depth < 2:
            return 1.0
        stack.depth = 1
        chance = _FIX_CHANCE if nodes[1]["fixed"] > nodes[0]["fixed"] else 0.5
        if draw >= chance:
            return 1 - chance
        nodes[:2] = nodes[1::-1].copy()
        return chance

    def _task(self, depth: int) -> Task:
        node, stack = self.nodes[depth], self.stack
        fixed = np.concatenate([self._fixed, stack.trail[stack.first : node["fixed"]]])
        free = self.rows(depth)[IDS, : node["free"]].astype(np.int64)
        bounds, alive = np.full(stack.p + 1, np.inf), slice(node["low"], node["high"] + 1)
        bounds[alive] = np.maximum(self._bounds[alive], node["least"])
        return Task(fixed, np.sort(free), bounds)

    def root_bounds(self, steps: int) -> Floats:
        """The perspective bound for each size of the task just started. It ends the task."""
        bounds = np.zeros(self.stack.p + 1)
        bound_each_size(self.board.address, self.stack.address, bounds, steps)
        self.clear()
        return bounds
