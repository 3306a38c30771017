"""Proven bounds and the work left, from easier searches beside the real one.

A probe is the same search with each limit moved part of the way down to its bound at the root.
When it ends, no model that it did not meet is below those limits. Its work grows about
exponentially with the share of the way that is kept, and the real search keeps all of it.
"""

from __future__ import annotations

import math

import numpy as np

from ..._core.arrays import Floats
from .board import Board
from .contract import Engine, GoOn, Worker
from .records import Task
from .scheduler import run_job

_FIRST_SHARE, _LONGEST_STEP = 0.01, 0.1
_LAST_SHARE, _SHORTEST_STEP = 0.999, 1e-4
_NODES_OF_NO_END = 3000  # in the first probe, which otherwise ends near the root
_GROWTH = 2.5  # of the work, from one probe to the next


class Forecast:
    """`bounds` are proven for each size. `whole` is the guess at the real search's work."""

    def __init__(self, engine: Engine, board: Board, worker: Worker) -> None:
        self.engine, self.board, self.worker = engine, board, worker
        self.root = engine.worker(board).bounds(Task.whole(engine.groups)).clip(board.least_rss)
        self.bounds: Floats = self.root
        self.whole: float | None = None
        self.ended: list[tuple[float, int]] = []
        self.probe, self.nodes = board, 0
        self._begin(_FIRST_SHARE)

    def _begin(self, share: float) -> None:
        self.share, self.work, self.tasks = share, 1, [Task.whole(self.engine.groups)]
        self.limits = np.full(len(self.board.limits), np.inf)

    def advance(self, go_on: GoOn) -> bool:
        """Probe until one ends or `go_on` says no. False if there is nothing to probe."""
        root, real = self.root, self.board.limits[: len(self.root)].copy()
        is_open = (real > root) & (real < np.inf)
        if self.share > _LAST_SHARE or not is_open.any():
            return False
        limits = np.full(len(self.limits), -np.inf)
        low, high = root[is_open], real[is_open]
        limits[: len(root)][is_open] = low + self.share * (high - low)
        self.limits, self.probe = np.minimum(self.limits, limits), self.engine.board()
        report = run_job(self.engine, self.probe, self.limits, self.tasks, go_on)
        self.worker.offer(report.models)
        self.tasks, self.work = report.left, self.work + report.work
        rest, is_over = 1 - self.share, not (self.tasks or self.probe.abandon or self.board.abandon)
        step = min(rest / 4, 3 * self.share, _LONGEST_STEP)
        if earlier := [probe for probe in self.ended if probe[1] * 1.5 < self.work]:
            slope = math.log(self.work / earlier[-1][1]) / (self.share - earlier[-1][0])
            whole = self.work * math.exp(min(slope * rest, 100))
            self.whole = whole if is_over else max(whole, self.whole or 0)
            step = min(step, math.log(_GROWTH) / slope)
        self.nodes += report.nodes
        if not self.ended and self.nodes > _NODES_OF_NO_END:
            self.whole = math.inf
        if is_over:
            self.bounds = np.maximum(self.bounds, self.limits[: len(root)] * (1 - 1e-9))
            self.ended.append((self.share, self.work))
            self._begin(self.share + max(step, _SHORTEST_STEP))
        return True
