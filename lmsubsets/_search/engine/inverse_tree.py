"""The fast tree: binary branching on single columns, by rank-one updates of an inverse.

Those updates square the condition number. So the tree takes only well-conditioned tasks, shrinks
its bounds by the error that they can have, and leaves every reported RSS to the board.
"""

from __future__ import annotations

import contextlib
from collections import deque

import numpy as np

from ..._core.arrays import Floats
from .board import Board
from .branching import NEVER_FITTED, bound_each_size, walk
from .desk import Desk
from .machine import LANES, address_of, padded
from .node import HEAD, IDS, MATRIX, Node, Stack
from .records import STACK_BYTES, Task
from .root import plant
from .small_models import Scan, make_scan

# Clearing a new stack is a tenth of a small search, and resampling repeats those.
_Room = tuple[Stack, np.ndarray, Scan]
_SPARE: deque[_Room] = deque(maxlen=4)
_MOST_TO_SPARE = 64
_NO_STACK, _NO_NODES = Stack(), np.zeros(0, Node.dtype)


class InverseTree:
    """One thread's walk of the tree."""

    def __init__(self, board: Board, desk: Desk) -> None:
        self.board, self.desk = board, desk
        self.stack, self.nodes = _NO_STACK, _NO_NODES

    def __del__(self, spare: deque[_Room] = _SPARE) -> None:
        if 0 < self.stack.most <= _MOST_TO_SPARE:
            spare.append((self.stack, self.nodes, self.scan))

    def _make_room(self, most: int) -> None:
        """Make a stack for tasks of up to so many free columns."""
        p = self.board.p
        with contextlib.suppress(IndexError):
            self.stack, self.nodes, self.scan = _SPARE.pop()
        if (self.stack.p, self.stack.most) == (p, most):
            return
        stride = padded(most) | LANES  # an odd number of cache lines, so that rows do not collide
        below = (MATRIX + most + 3) * stride
        block_size = below + (HEAD + most) * stride
        capacity = min(most + 24, max(3, STACK_BYTES // (8 * block_size)))
        self.nodes, self.scan = np.zeros(capacity, Node.dtype), make_scan(most)
        self.nodes["above"] = starts = np.arange(0, capacity * block_size, block_size)
        self.nodes["below"] = starts + below
        self.stack = Stack(
            p=p,
            most=most,
            capacity=capacity,
            nodes=address_of(self.nodes),
            blocks=capacity * block_size,
            stride=stride,
            base=p,
            trail=p + 1,
            scan=self.scan.address,
            pivot=2 * stride,
            scores=stride,
            pulls=stride,
            vectors=(2 * p + 3) * LANES,
            trial=most * stride,
        )

    def start(self, task: Task, size: int, factor: Floats) -> bool:
        """Take on a task, unless it is ill-conditioned.

        Its fixed columns have the rank `size`, and leave this R factor of the others and y.
        """
        count = len(task.free)
        if not 0 < count <= len(factor):
            return False
        if count > self.stack.most:
            self._make_room(min(self.board.p, self.desk.rows, 2 * count))
        stack, alive = self.stack, (task.bounds < np.inf).nonzero()[0]
        numbers = size, count, alive[0], alive[-1], 0.0, 0.0, 0, 0.0, NEVER_FITTED, self.desk.nodes
        self.nodes[0] = self.nodes[0].item()[:2] + numbers
        stack.base[:] = False
        stack.base[task.fixed] = True
        stack.first, self._fixed, self._bounds = size, task.fixed, task.bounds
        factor = np.array(factor, order="C")
        stack.depth = plant(self.board.address, stack.address, factor, task.free)
        return not self.finished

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
