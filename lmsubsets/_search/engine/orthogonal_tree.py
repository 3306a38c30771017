"""The general tree, as the scheduler sees it. It takes any design, and whole terms."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._core.arrays import Floats
from .board import Board, Desk
from .dropping import (
    BRANCHING,
    COUNT,
    FIRST,
    FRAME,
    NEW,
    NEXT,
    SCANNING,
    STATE,
    STRIPE,
    STRIPES,
    Stack,
    columns_after,
    walk,
)
from .machine import aligned, padded
from .problem import STACK_BYTES, Problem, Task
from .small_models import make_scan

_MOST_COLUMNS_FOR_TRIPLES = 10_000


class OrthogonalTree:
    """One thread's walk of the tree."""

    def __init__(self, problem: Problem, board: Board, desk: Desk) -> None:
        self.board, self.desk = board, desk
        p, block = problem.p, (problem.p + 1) * board.stride
        widths = np.diff(problem.starts)
        capacity = min(p + 2, max(3, STACK_BYTES // (8 * block)))
        scans_triples = problem.by_column and p <= _MOST_COLUMNS_FOR_TRIPLES
        self.scan = make_scan(p)
        self.scan.stride = padded(p) * scans_triples  # pairs need one row of it at a time
        self.scan.gram = aligned(p * self.scan.stride + padded(p))
        self.scan.diagonal, self.scan.products = aligned(p), aligned(p)
        self.stack = Stack(
            p=p,
            starts=problem.starts,
            capacity=capacity,
            frames=np.zeros((capacity, FRAME), np.int64),
            shares=np.zeros(capacity),
            matrices=aligned(capacity * block, np.empty),
            ids=np.zeros((capacity, p), np.int64),
            fixed=np.zeros((capacity, p), bool),
            without=np.zeros((capacity, p)),
            group_of=np.searchsorted(problem.starts, np.arange(p), "right").astype(np.int64) - 1,
            widths=widths,
            margin_starts=np.cumsum([0, *map(len, problem.margins)], dtype=np.int64),
            margins=np.array([g for margins in problem.margins for g in margins], np.int64),
            by_column=problem.by_column,
            trial=aligned(block),
            trial_ids=np.zeros(p, np.int64),
            absent=np.zeros(len(widths), bool),
            triples=scans_triples,
            keys=np.zeros(p),
            bounds=np.zeros(p),
            scan=self.scan.address,
        )

    def start(self, task: Task, factor: Floats) -> None:
        """Take on a task, given the R factor of its free columns and the response."""
        stack, (rows, columns) = self.stack, factor.shape
        matrix = stack.matrices[: columns * self.board.stride].reshape(columns, -1)
        matrix[:, :rows], matrix[:, rows:] = factor.T, 0
        stack.frames[0] = (NEW, len(task.fixed), columns - 1, rows, 0, *(task.stripe or (0, 0, 1)))
        stack.ids[0, : columns - 1], stack.shares[0] = task.free, task.share
        stack.fixed[0] = False
        stack.fixed[0, task.fixed] = True
        stack.depth = 1
        self._bounds = task.bounds

    def advance(self, work: int) -> bool:
        """Do about this much work. False if the stack is too full to go on."""
        return walk(self.board.address, self.desk.address, self.stack.address, work)

    @property
    def finished(self) -> bool:
        return self.stack.depth == 0

    def give_away(self) -> Task | None:
        """Part with the pending work nearest the root, if the rest keeps this thread busy."""
        stack = self.stack
        for depth, frame in enumerate(stack.frames[: stack.depth]):
            if frame[STATE] == BRANCHING and frame[FIRST] < frame[NEXT]:
                return self._first_child(depth)
            if frame[STATE] == SCANNING and frame[COUNT] > 100 * frame[STRIPES]:
                stack.shares[depth] /= 2
                stripe = (frame[NEXT], frame[STRIPE] + frame[STRIPES], 2 * frame[STRIPES])
                frame[STRIPES] *= 2
                return self._whole(depth, stripe)
        return None

    def drain(self) -> list[Task]:
        """Part with all pending work, the deepest last."""
        stack, tasks = self.stack, []
        for depth, frame in enumerate(stack.frames[: stack.depth]):
            if frame[STATE] != BRANCHING:
                tasks.append(self._whole(depth, tuple(frame[NEXT:FRAME])))
            while frame[STATE] == BRANCHING and frame[FIRST] < frame[NEXT]:
                tasks.append(self._first_child(depth))
        stack.depth = 0
        return tasks

    def _whole(self, depth: int, stripe: Any) -> Task:
        stack = self.stack
        free = stack.ids[depth, : stack.frames[depth, COUNT]].copy()
        return Task(
            np.flatnonzero(stack.fixed[depth]), free, self._bounds, stack.shares[depth], stripe
        )

    def _first_child(self, depth: int) -> Task:
        stack = self.stack
        frame, ids = stack.frames[depth], stack.ids[depth]
        at = frame[FIRST]
        frame[FIRST] += stack.widths[stack.group_of[ids[at]]]
        count = columns_after(stack.address, depth, at)
        share = stack.shares[depth] / (2 if frame[FIRST] < frame[NEXT] else 1)
        stack.shares[depth] -= share
        fixed = np.append(np.flatnonzero(stack.fixed[depth]), ids[:at])
        bounds = np.maximum(self._bounds, stack.without[depth, at])
        return Task(fixed, ids[stack.trial_ids[:count]], bounds, share)
