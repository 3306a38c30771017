"""One thread's tools for least squares, and the choice of tree for each task."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._core.arrays import Bools, Floats, Ints
from .block_tree import BlockTree
from .board import Board
from .desk import make_desk, offer_each, project
from .inverse_tree import InverseTree
from .problem import Problem
from .records import Task

_MOST_COLUMNS_FOR_BOUNDS = 700


def is_large(problem: Problem) -> bool:
    return problem.p**3 * len(problem.factor) > 256**4


class SquaresWorker:
    def __init__(self, problem: Problem, board: Board) -> None:
        self.problem, self.board, self.desk = problem, board, make_desk(problem)
        self.is_large = is_large(problem)

    @cached_property
    def inverse_tree(self) -> InverseTree:
        return InverseTree(self.board, self.desk)

    @cached_property
    def block_tree(self) -> BlockTree:
        return BlockTree(self.problem, self.board, self.desk)

    def open(self, task: Task) -> InverseTree | BlockTree | None:
        problem = self.problem
        limits = self.board.limits[: problem.p + 1]
        if not ((task.bounds <= limits) & (task.bounds < np.inf)).any():
            return None
        if problem.independent and problem.groups.by_column:
            if len(task.free) == 0:
                self.offer(np.isin(np.arange(problem.p), task.fixed)[None])
                return None
            size, factor = self.project(task.fixed, task.free)
            if not self.board.abandon and self.inverse_tree.start(task, size, factor):
                return self.inverse_tree
        self.block_tree.start(task)
        return self.block_tree

    def offer(self, models: Bools, known: Floats | None = None) -> Floats:
        """With `known` RSS values, the models are entered as they are."""
        rss = np.full(len(models), np.inf) if known is None else known
        offer_each(self.board.address, self.desk.address, models, rss)
        return rss

    def bounds(self, task: Task) -> Floats:
        count = len(task.free)
        if count > _MOST_COLUMNS_FOR_BOUNDS or not isinstance(tree := self.open(task), InverseTree):
            return task.bounds
        return np.maximum(task.bounds, tree.root_bounds(int(np.clip(1e9 / count**3, 1, 30))))

    def project(self, fixed: Ints, free: Ints) -> tuple[int, Floats]:
        """The fixed columns' rank, and what they leave of the free ones and the response.

        That is a triangular factor if all the columns are independent.
        """
        problem, desk, count = self.problem, self.desk, len(fixed) + len(free)
        desk.ids[: len(fixed)], desk.ids[len(fixed) : count] = fixed, free
        is_whole = count == problem.p and (desk.ids[:count] == np.arange(count)).all()
        if is_whole and (problem.independent or len(fixed) == 0):
            return len(fixed), problem.factor[len(fixed) :, len(fixed) :]
        pivots = count if problem.independent else len(fixed)
        rank = project(self.board.address, desk.address, pivots, count)
        matrix = desk.matrix.reshape(-1, desk.stride)[len(fixed) : count + 1, : desk.rows]
        if not problem.independent:
            return rank, matrix[:, rank:].T.copy()
        factor = matrix[:, len(fixed) : count + 1].T.copy()
        factor[-1, -1] = np.sqrt(desk.rss)
        return len(fixed), factor
