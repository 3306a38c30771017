"""The general tree, as the scheduler sees it. It takes any design, by columns or by terms.

A plain node has many free columns, which are single, unrelated and well conditioned. Its subtree
is left to the inverse tree, whose nodes are far cheaper.
"""

from __future__ import annotations

import numpy as np

from .block_walk import walk
from .board import Board
from .desk import Desk
from .directions import Blocks
from .frames import FREE, IN, NEW, OUT, PLAIN, SCANNING, UNFACTORED, Frame, Frames
from .inverse_tree import InverseTree
from .machine import LANES, aligned, padded
from .problem import Problem
from .records import HUGE_WIDTH, STACK_BYTES, Task
from .small_models import make_scan

_MOST_COLUMNS_FOR_TRIPLES = 10_000
_FEWEST_TO_HAND_OVER = 18
_FEWEST_TO_SHARE_A_SCAN = 100


def _make_blocks(problem: Problem) -> Blocks:
    count, rows = len(problem.groups) + 1, len(problem.factor)
    stride = padded(rows) | LANES
    short = padded(min(int(problem.groups.widths.max(initial=1)), HUGE_WIDTH))
    return Blocks(
        stride=stride,
        short=short,
        **dict.fromkeys(("groups", "firsts", "charges"), count),
        **dict.fromkeys(("alone", "strains", "reaches", "scores"), count),
        **dict.fromkeys(("slopes", "dual", "primal", "pulls"), stride),
        **dict.fromkeys(("directions", "covariance", "barrier"), rows * stride),
        **dict.fromkeys(("majorant", "inverse"), rows * short),
        **dict.fromkeys(("left", "right"), short * stride),
        small=short * short,
        table=problem.p + 1,
    )


class BlockTree:
    """One thread's walk of the tree."""

    def __init__(self, problem: Problem, board: Board, desk: Desk) -> None:
        self.groups, self.board, self.desk = problem.groups, board, desk
        p, count, block = problem.p, len(problem.groups), (problem.p + 1) * desk.stride
        most = int(np.flatnonzero(board.ceilings > -np.inf).max(initial=0))
        capacity = min(min(count, most) + 24, max(3, STACK_BYTES // (8 * block)))
        self.arrays: dict[str, np.ndarray] = {
            "matrix": aligned(capacity * block, np.empty).reshape(capacity, block),
            "ids": np.zeros((capacity, p + 1), np.int64),
            "roles": np.zeros((capacity, count + 1), np.int64),
            "bounds": np.full((capacity, p + 1), np.inf),
            "gains": np.zeros((capacity, count + 1)),
            "ranks": np.zeros((capacity, count + 1), np.int64),
        }
        self.frames = np.zeros(capacity, Frame.dtype)
        for name, array in self.arrays.items():
            self.frames[name] = array.ctypes.data + np.arange(capacity) * array.strides[0]
        triples = count <= _MOST_COLUMNS_FOR_TRIPLES
        singles = int(np.sum(self.groups.widths == 1))
        self.scan, self.blocks = make_scan(p), _make_blocks(problem)
        self.scan.stride = padded(singles) * triples  # pairs need one row of it at a time
        self.scan.gram = aligned(singles * self.scan.stride + padded(singles))
        self.scan.diagonal, self.scan.products = aligned(p), aligned(p)
        self.stack = Frames(
            capacity=capacity,
            frames=self.frames.ctypes.data,
            most=most,
            group_of=self.groups.holding(np.arange(p)),
            free=p + 1,
            unsaturated=problem.rank + 1 < desk.rows,
            hand_over_from=_FEWEST_TO_HAND_OVER,
            triples=triples,
            scan=self.scan.address,
            blocks=self.blocks.address,
        )
        self.inner = InverseTree(board, desk)

    def start(self, task: Task) -> None:
        roles, most = self.arrays["roles"][0], self.stack.most
        roles[:] = OUT
        roles[self.groups.holding(task.free)] = FREE
        roles[self.groups.holding(task.fixed)] = IN
        self.arrays["bounds"][0, : most + 1] = task.bounds[: most + 1]
        root = self.frames[0]
        root["state"], root["size"], root["done_before"] = UNFACTORED, 0, task.done_before
        self.stack.depth = 1
        self.inner.clear()

    def advance(self, work: int) -> bool:
        if not self.inner.finished:
            return self.inner.advance(work)
        stack = self.stack
        has_room = walk(self.board.address, self.desk.address, stack.address, work)
        if stack.depth and (frame := self.frames[stack.depth - 1])["state"] == PLAIN:
            stack.depth -= 1
            matrix = self.arrays["matrix"][stack.depth].reshape(-1, self.desk.stride)
            factor = matrix[: frame["count"] + 1, : frame["rows"]].T
            is_taken = self.inner.start(self._task(stack.depth), int(frame["size"]), factor)
            assert is_taken or self.board.abandon
        return has_room

    @property
    def finished(self) -> bool:
        return self.stack.depth == 0 and self.inner.finished

    def give_away(self) -> Task | None:
        depth = self.stack.depth
        for waiting in range(depth - self.inner.finished):
            if (task := self._task(waiting)).bounds.min() < np.inf:
                self.arrays["bounds"][waiting] = np.inf
                return task
        if not self.inner.finished or not depth:
            return self.inner.give_away()
        frame = self.frames[depth - 1]
        ids = self.arrays["ids"][depth - 1, : frame["count"]]
        if frame["state"] != SCANNING:
            return None
        reached = max(int(frame["next"]), int(np.searchsorted(ids, frame["done_before"])))
        if len(ids) - reached < _FEWEST_TO_SHARE_A_SCAN:
            return None
        task, power = self._task(depth - 1), self.scan.reach
        frame["count"] = half = int(((reached**power + len(ids) ** power) / 2) ** (1 / power))
        self.arrays["roles"][depth - 1, self.groups.holding(ids[half:])] = OUT
        return Task(task.fixed, task.free, task.bounds, int(ids[half]))

    def pending(self) -> list[Task]:
        tasks = (self._task(depth) for depth in range(self.stack.depth))
        return [task for task in tasks if task.bounds.min() < np.inf] + self.inner.pending()

    def _task(self, depth: int) -> Task:
        frame, roles = self.frames[depth], self.arrays["roles"][depth, :-1]
        fixed = np.concatenate([np.arange(self.groups.starts[0]), self.groups.columns(roles == IN)])
        free, bounds = self.groups.columns(roles == FREE), self.arrays["bounds"][depth].copy()
        # A doubtful rank may be less than was counted, and a new node's own model is still to try.
        size = frame["size"] * (frame["state"] != UNFACTORED)
        bounds[: size + (frame["state"] > NEW)] = bounds[len(fixed) + len(free) + 1 :] = np.inf
        done_before = frame["done_before"]
        if frame["state"] == SCANNING:
            done_before = max(done_before, self.arrays["ids"][depth, frame["next"]])
        return Task(fixed, free, bounds, int(done_before))
