"""A generalised linear model, as the scheduler sees it, and its first models."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ...._core.arrays import Bools, Floats
from ...._design.reduction import column_lengths, reduce_rows
from ..board import Board, entries_kept, make_board
from ..contract import GoOn, Worker
from ..problem import Problem
from ..records import Goal, Groups
from ..scout import SquaresScout
from ..worker import SquaresWorker
from .problem import Panels
from .tree import LikelihoodTree

# As shares of the null deviance: a fit's accuracy, and what counts as a perfect fit.
_ERROR, _FLOOR = 1e-12, 1e-10
_BOUTS_A_MODEL = 8


@dataclass(frozen=True, eq=False)
class LikelihoodEngine:
    problem: Problem
    panels: Panels
    goal: Goal
    is_tiny = False

    @property
    def groups(self) -> Groups:
        return self.problem.groups

    @property
    def is_large(self) -> bool:
        return self.panels.is_large

    def board(self) -> Board:
        board = make_board(self.goal, _ERROR, _FLOOR, 0.0)
        if self.goal.tolerances.any():  # they are measured from the full model's deviance
            board.least_rss = self.worker(board).fit(np.ones(self.problem.p, bool))[0] * (1 - 1e-8)
        return board

    def worker(self, board: Board) -> LikelihoodTree:
        return LikelihoodTree(self.problem, self.panels, board)

    def scout(self, worker: Worker) -> _Scout:
        assert isinstance(worker, LikelihoodTree)
        return _Scout(self, worker)


class _Proposer(SquaresWorker):
    """Least squares that stands in for the deviance. What it finds is fitted by the real worker."""

    def __init__(self, problem: Problem, real: LikelihoodTree) -> None:
        super().__init__(problem, real.board)
        self.real, self.is_large = real, False

    def offer(self, models: Bools, known: Floats | None = None) -> Floats:
        return self.real.offer(models)


class _Scout:
    """The least-squares scout, on the working response of the null model and then of a good one."""

    def __init__(self, engine: LikelihoodEngine, worker: LikelihoodTree) -> None:
        self.engine, self.worker = engine, worker
        self.scout: SquaresScout | None = None
        self.bouts = 0
        self.polished = b""

    def begin(self, go_on: GoOn) -> None:
        for _ in range(2):
            if self.scout is None or go_on():
                self._linearise(go_on)

    def improve(self, go_on: GoOn) -> None:
        if self.bouts % 2 and self._polish(go_on):
            return
        self.bouts += 1
        if self.scout is None or self.bouts % _BOUTS_A_MODEL == 0:
            self._linearise(go_on)
        else:
            self.scout.improve(go_on)

    def finish(self) -> None:
        if self.scout is not None:
            self.scout.finish()

    def _polish(self, go_on: GoOn) -> bool:
        """Fit each neighbour of the best model, unless that is done.

        A working response misjudges the terms that separate, which gain more than it foretells.
        """
        board, groups = self.worker.board, self.engine.groups
        if not board.overall or not len(kept := entries_kept(board)):
            return False
        inside = board.members[kept[0], groups.starts[:-1]]
        needed = {margin for own in compress(groups.margins, inside) for margin in own}
        # A margin is missing only if another thread was writing the entry.
        if inside.tobytes() == self.polished or not inside[list(needed)].all():
            return False
        self.polished = inside.tobytes()
        best = np.append(np.ones(groups.starts[0], bool), np.repeat(inside, groups.widths))
        for g, margins in enumerate(groups.margins):
            if g not in needed and inside[list(margins)].all() and go_on():
                model = best.copy()
                model[groups.starts[g] : groups.starts[g + 1]] = not inside[g]
                self.worker.offer(model[None])
        return True

    def _linearise(self, go_on: GoOn) -> None:
        problem, panels, board = self.engine.problem, self.engine.panels, self.worker.board
        kept = entries_kept(board)
        kept = kept[board.rss[kept] > 0]  # a perfect fit has no curvature left
        turn = 0 if board.overall else len(kept) // 2 + 7 * self.bouts
        model = board.members[kept[turn % len(kept)]] if len(kept) else np.zeros(problem.p, bool)
        deviance, linear, weights, scores = self.worker.fit(model)
        weights = np.maximum(weights, 1e-6 * weights.mean())
        X = panels.matrix[:, : problem.p].transpose(0, 2, 1).reshape(-1, problem.p)[: panels.n]
        factor = reduce_rows(X, linear + scores / weights, weights, panels.intercept).factor.copy()
        factor[:, :-1] /= np.where(problem.noise < 1, column_lengths(factor[:, :-1], 1.0), np.inf)
        if len(factor) > problem.p:  # so that the RSS of this model is its deviance
            square = factor[-1, -1] ** 2 + deviance - scores**2 @ (1 / weights)
            factor[-1, -1] = np.sqrt(max(square, 0.01 * deviance))
        proposer = _Proposer(replace(problem, factor=factor), self.worker)
        self.scout = SquaresScout(proposer, self.engine.goal)
        self.scout.bouts = self.bouts
        self.scout.begin(go_on)
