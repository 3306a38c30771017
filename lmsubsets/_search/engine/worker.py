"""One thread's tools, and the choice of tree for each task."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack

from ..._core.arrays import Bools, Floats
from ..._design.reduction import r_factor
from .board import Board, entries_kept, make_desk, offer_each
from .forward import forward_models
from .inverse_tree import InverseTree, Root, invert
from .problem import Goal, Problem, Task, project_out
from .swaps import good_models

# Setting up a task costs about as much as scanning this many small models.
_MODELS_A_TASK = 1e6


class Worker:
    """Given the `goal`, the worker also puts the first models on the board."""

    def __init__(self, problem: Problem, board: Board, goal: Goal | None = None) -> None:
        self.problem, self.board, self.desk = problem, board, make_desk(board)
        self.goal, self.needs_forward = goal, goal is not None

    @cached_property
    def inverse_tree(self) -> InverseTree:
        return InverseTree(self.board, self.desk)

    @cached_property
    def orthogonal_tree(self) -> Any:
        from .orthogonal_tree import OrthogonalTree

        return OrthogonalTree(self.problem, self.board, self.desk)

    def open(self, task: Task, go_on: Callable[[], bool]) -> tuple[Any, list[Task]]:
        """A tree started on the task, or the tasks that it splits into."""
        problem, fixed = self.problem, len(task.fixed)
        factor = project_out(problem, task.fixed, task.free)
        room = -1 if factor is None else self._room(task, factor)
        if factor is None or room < 0:
            self.desk.done += task.share
            return None, []
        # A stripe is a part of one scan, by position, so its columns must stay as they are.
        by_column = problem.by_column and task.stripe is None
        if by_column and not problem.independent:
            usable = np.linalg.norm(factor[:, :-1], axis=0) > problem.noise[task.free]
            if not usable.all():
                return None, [replace(task, free=task.free[usable])]
        if problem.by_column and len(task.free) == 0:
            self._offer(np.isin(np.arange(problem.p), task.fixed)[None], go_on)
            self.desk.done += task.share
            return None, []

        if by_column and (root := invert(factor)):
            if self.goal is not None:
                self._seed(self.goal, task, root, room, go_on)
            self.inverse_tree.start(task, root)
            return self.inverse_tree, []
        if self.goal is not None and self.needs_forward:
            self.needs_forward = False
            forward = forward_models(problem, fixed + room, go_on)
            self._offer(forward, go_on, nested=forward)
            self._lower_ceilings(self.goal)
        if by_column and _is_long_chain(factor, room):
            return None, _by_first_column(task, room)
        if by_column and (j := _column_to_split_on(factor, room)) is not None:
            half = replace(task, free=np.delete(task.free, j), share=task.share / 2)
            return None, [replace(half, fixed=np.append(task.fixed, task.free[j])), half]
        self.orthogonal_tree.start(task, factor)
        return self.orthogonal_tree, []

    def root_bounds(self, task: Task) -> Floats:
        """A lower bound for each size of the whole problem."""
        factor = project_out(self.problem, task.fixed, task.free)
        if factor is None or (root := invert(factor)) is None:
            return task.bounds
        self.inverse_tree.start(task, root)
        steps = int(np.clip(1e9 / len(task.free) ** 3, 1, 30))
        return np.maximum(task.bounds, self.inverse_tree.root_bounds(steps))

    def _room(self, task: Task, factor: Floats) -> int:
        """The most free columns that a live size takes; negative if no size lives."""
        count, sizes = len(task.free), slice(len(task.fixed), len(task.fixed) + len(task.free) + 1)
        least = factor[count, count] ** 2 * (1 - 1e-6) if count < len(factor) else 0.0
        alive = np.maximum(task.bounds[sizes], least) <= self.board.limits[sizes]
        return int(np.flatnonzero(alive & (task.bounds[sizes] < np.inf)).max(initial=-1))

    def _seed(
        self, goal: Goal, task: Task, root: Root, room: int, go_on: Callable[[], bool]
    ) -> None:
        self.goal, board = None, self.board
        sizes = slice(len(task.fixed), len(task.fixed) + room + 1)

        def rank(rss: Floats) -> Floats:
            scores = board.weights[sizes] * rss.clip(1e-15) + board.shifts[sizes]
            return np.where(goal.wanted[sizes], scores, np.inf)

        best, rss, forward = good_models(
            self.inverse_tree, root, room, rank if board.overall else None, go_on
        )
        models = np.zeros((2, room + 1, board.p), bool)
        models[:, :, task.fixed], models[:, :, task.free] = True, np.array([best, forward])
        if board.overall:
            self._offer(models[0, np.argsort(rank(rss))[: goal.nbest + 1]], go_on)
        else:
            self._offer(models[0], go_on, nested=models[1])
        self._lower_ceilings(goal)

    def _offer(self, models: Bools, go_on: Callable[[], bool], nested: Bools | None = None) -> None:
        """Fit and offer each model. If time runs out first, `nested` ones take the others' places,
        since a single factorisation fits all of those."""
        addresses = self.board.address, self.desk.address
        step = max(1, 200_000_000 // (self.board.p + 1) ** 3)
        for start in range(0, len(models), step):
            if not go_on() and nested is not None and start:
                order = np.argsort(-nested.sum(axis=0), kind="stable")[: nested[-1].sum()]
                response = r_factor(self.problem.factor[:, np.append(order, -1)])[:, -1]
                rss = np.append(np.cumsum(response[::-1] ** 2)[::-1], 0.0)
                offer_each(*addresses, nested[start:], rss[nested[start:].sum(axis=1)])
                return
            offer_each(*addresses, models[start : start + step], np.full(len(models), np.nan))

    def _lower_ceilings(self, goal: Goal) -> None:
        board = self.board
        if goal.ceilings is not None:
            kept = entries_kept(board)
            ceilings = goal.ceilings(board.sizes[kept], board.rss[kept])
            for levels in (board.ceilings, board.limits[: board.p + 1]):
                np.minimum(levels, ceilings, out=levels)


def _is_long_chain(factor: Floats, room: int) -> bool:
    """Whether the task is so wide that its first child is nearly all of it, and so on down.

    Handing that child from thread to thread would keep only one of them busy.
    """
    count = factor.shape[1] - 1
    return room > 3 and count >= 2 * len(factor) and math.comb(count, room - 1) > 2 * _MODELS_A_TASK


def _by_first_column(task: Task, room: int) -> list[Task]:
    """A task for the models that start with each of the first few columns, and one for the rest."""
    free, count = task.free, len(task.free)
    left = task.share * (1 - np.arange(min(count, 16) + 1) / count) ** room
    parts = [
        replace(task, fixed=np.append(task.fixed, free[i]), free=free[i + 1 :], share=share)
        for i, share in enumerate(-np.diff(left))
    ]
    return [replace(task, free=free[len(parts) :], share=left[-1]), *parts[::-1]]


def _column_to_split_on(factor: Floats, room: int) -> int | None:
    """A nearly dependent column, if branching on a few such is the cheaper way to search.

    Without it, or once its partners are fixed too, the rest is fit for the inverse tree.
    """
    count = factor.shape[1] - 1
    models = math.comb(count, min(room, count // 2))
    if models < _MODELS_A_TASK or count > 2 * len(factor):
        return None
    columns = factor[:, :count] / np.linalg.norm(factor[:, :count], axis=0)
    pivoted, order = lapack.dgeqp3(columns)[:2]
    lacking = max(count - int(np.sum(np.abs(np.diagonal(pivoted)) > 1e-4)), 1)
    tasks = math.comb(room + lacking, lacking)
    if count < len(factor):
        tasks = min(tasks, 2**lacking)
    return int(order[-1]) - 1 if tasks * int(_MODELS_A_TASK) < models else None
