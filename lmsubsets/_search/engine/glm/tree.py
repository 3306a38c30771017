"""One thread's tools for a generalised linear model, as the scheduler sees them."""

from __future__ import annotations

import numpy as np

from ...._core.arrays import Bools, Floats
from ..board import Board
from ..desk import make_desk
from ..frames import FREE, IN, OUT
from ..machine import LANES, aligned, padded
from ..node import HEAD
from ..problem import Problem
from ..records import HUGE_WIDTH, STACK_BYTES, Task
from .newton import SIDE, Fit
from .passes import PANEL, Rows
from .problem import Panels
from .walk import NO_FIT, Fits, offer_each, walk


def _make_rows(panels: Panels) -> Rows:
    (_, width, _), length = panels.matrix.shape, panels.losses.shape[1]
    stride = padded(width) | LANES
    return Rows(
        shape=panels.shape,
        n=panels.n,
        length=length,
        width=width,
        used=width,
        intercept=panels.intercept,
        unit=panels.unit,
        a=panels.losses[0],
        b=panels.losses[1],
        constants=panels.losses[2],
        offset=panels.losses[3],
        columns=panels.matrix,
        matrix=panels.matrix,
        basis=length * width,
        listed=width + 1,
        steps=stride + 1,
        gradient=stride,
        pivot=stride,
        start=length,
        change=length,
        scores=length,
        parts=PANEL,
        stride=stride,
        small=(min(width, HUGE_WIDTH) + HEAD) * stride,
    )


class LikelihoodTree:
    """A worker and its tree in one, since it has only one kind of tree."""

    def __init__(self, problem: Problem, panels: Panels, board: Board) -> None:
        self.groups, self.board, self.desk = problem.groups, board, make_desk(problem)
        self.rows = rows = _make_rows(panels)
        self.is_large = panels.is_large
        p, count = problem.p, len(problem.groups)
        most = int(np.flatnonzero(board.ceilings > -np.inf).max(initial=0))
        block = (SIDE + HEAD + rows.width) * rows.stride
        capacity = min(count + 2, max(3, STACK_BYTES // (8 * (block + 4 * rows.length))))
        sizes = {"own_block": block, "own_point": 3 * rows.length, "own_metric": rows.length}
        self.arrays = {
            name: aligned((capacity + 1) * size, np.empty).reshape(-1, size)
            for name, size in sizes.items()
        } | {
            "roles": np.zeros((capacity + 1, count + 1), np.int64),
            "bounds": np.full((capacity + 1, p + 1), np.inf),
        }
        self.nodes = np.zeros(capacity + 1, Fit.dtype)
        for name, array in self.arrays.items():
            self.nodes[name] = array.ctypes.data + np.arange(capacity + 1) * array.strides[0]
        self.stack = Fits(
            capacity=capacity,
            nodes=self.nodes.ctypes.data,
            words=self.nodes.view(np.int64),
            rows=rows.address,
            most=most,
            free=p + 1,
            is_doubtful=problem.rank + panels.intercept >= panels.n,
        )

    def open(self, task: Task) -> LikelihoodTree | None:
        if not (
            (task.bounds <= self.board.limits[: len(task.bounds)]) & (task.bounds < np.inf)
        ).any():
            return None
        roles = self.arrays["roles"][0]
        roles[:] = OUT
        roles[self.groups.holding(task.free)] = FREE
        roles[self.groups.holding(task.fixed)] = IN
        self.arrays["bounds"][0] = task.bounds
        self.nodes["size"][0], self.nodes["state"][0], self.stack.depth = -1, NO_FIT, 1
        return self

    def offer(self, models: Bools) -> Floats:
        deviances = np.full(len(models), np.inf)
        offer_each(self.board.address, self.desk.address, self.stack.address, models, deviances)
        return deviances

    def bounds(self, task: Task) -> Floats:
        if self.is_large or self.open(task) is None:
            return task.bounds
        self.advance(0)
        bounds = [each.bounds for each in self.pending()]
        return np.min(bounds, axis=0) if bounds else task.bounds

    def fit(self, model: Bools) -> tuple[float, Floats, Floats, Floats]:
        """A model's deviance, and each row's step from the null model, curvature and score."""
        deviance, n = np.zeros(1), self.rows.n
        offer_each(self.board.address, self.desk.address, self.stack.address, model[None], deviance)
        linear = self.arrays["own_point"][-1, :n] - self.rows.offset[:n]
        return deviance[0], linear, self.arrays["own_metric"][-1, :n], self.rows.scores[:n]

    def advance(self, work: int) -> bool:
        return walk(self.board.address, self.desk.address, self.stack.address, work)

    @property
    def finished(self) -> bool:
        return self.stack.depth == 0

    def give_away(self) -> Task | None:
        for waiting in range(self.stack.depth - 1):
            if (task := self._task(waiting)).bounds.min() < np.inf:
                self.arrays["bounds"][waiting] = np.inf
                return task
        return None

    def pending(self) -> list[Task]:
        tasks = (self._task(depth) for depth in range(self.stack.depth))
        return [task for task in tasks if task.bounds.min() < np.inf]

    def _task(self, depth: int) -> Task:
        groups, roles = self.groups, self.arrays["roles"][depth, :-1]
        fixed = np.concatenate([np.arange(groups.starts[0]), groups.columns(roles == IN)])
        free, bounds = groups.columns(roles == FREE), self.arrays["bounds"][depth].copy()
        beyond = min(len(fixed) + len(free), self.stack.most) + 1
        bounds[: max(self.nodes["size"][depth], 0)] = bounds[beyond:] = np.inf
        return Task(fixed, free, bounds)
