"""Least squares, as the scheduler sees it."""

from __future__ import annotations

from dataclasses import dataclass

from .board import Board, make_board
from .contract import Worker
from .problem import Problem
from .records import Goal, Groups
from .scout import SquaresScout
from .worker import SquaresWorker, is_large


@dataclass(frozen=True, eq=False)
class SquaresEngine:
    problem: Problem
    goal: Goal

    @property
    def groups(self) -> Groups:
        return self.problem.groups

    @property
    def is_large(self) -> bool:
        return is_large(self.problem)

    @property
    def is_tiny(self) -> bool:
        return self.problem.p <= 16

    def board(self) -> Board:
        problem = self.problem
        return make_board(self.goal, problem.error, problem.floor, problem.least_rss)

    def worker(self, board: Board) -> SquaresWorker:
        return SquaresWorker(self.problem, board)

    def scout(self, worker: Worker) -> SquaresScout:
        assert isinstance(worker, SquaresWorker)
        return SquaresScout(worker, self.goal)
