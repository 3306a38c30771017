"""One thread's tools, and the choice of tree for each task."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .board import Board, entries_kept, make_desk, offer_each
from .forward import forward_models
from .orthogonal_tree import OrthogonalTree
from .problem import Goal, Problem, Task, project_out


class Worker:
    def __init__(self, problem: Problem, board: Board) -> None:
        self.problem, self.board, self.desk = problem, board, make_desk(board)

    @cached_property
    def orthogonal_tree(self) -> OrthogonalTree:
        return OrthogonalTree(self.problem, self.board, self.desk)

    def first_tasks(self, goal: Goal) -> list[Task]:
        problem, board = self.problem, self.board
        most = int(np.flatnonzero(goal.wanted).max())
        offer_each(board.address, self.desk.address, forward_models(problem, most))
        if goal.ceilings is not None:
            kept = entries_kept(board)
            ceilings = goal.ceilings(board.sizes[kept], board.rss[kept])
            for levels in (board.ceilings, board.limits[: board.p + 1]):
                np.minimum(levels, ceilings, out=levels)
        fixed, free = np.split(np.arange(problem.p), [problem.starts[0]])
        return [Task(fixed, free, np.full(problem.p + 1, problem.least_rss), 1.0)]

    def open(self, task: Task) -> tuple[Any, list[Task]]:
        factor = project_out(self.problem, task.fixed, task.free)
        if factor is None:
            self.desk.done += task.share
            return None, []
        self.orthogonal_tree.start(task, factor)
        return self.orthogonal_tree, []
