"""Shares tasks between threads, and stops them when told.

Kernels return after a slice of work, a few milliseconds long, so Python stays in charge. Threads
are made for each search and joined before it returns, which is what makes forking safe.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..._core.arrays import Bools, Floats
from ..._core.clock import working_clock
from .board import Board, entries_kept
from .contract import Engine, GoOn, Tree, Worker
from .records import Task

SLICE = 10_000_000
# Handing tasks over costs more than it saves a shorter search, and more with many columns.
_SECONDS_ALONE = 0.001
_SECONDS_BETWEEN_LISTS = 0.1


@dataclass(eq=False)
class _Hand:
    """A thread. `holding` always covers its unfinished work, even if it is interrupted."""

    worker: Worker
    holding: list[Task] = field(default_factory=list)
    work: int = 0


class Crew:
    """The threads of one search. The one that calls `run` is the first of them."""

    def __init__(
        self, engine: Engine, board: Board, worker: Worker, tasks: list[Task], size: int
    ) -> None:
        self.engine, self.board, self.tasks, self.size = engine, board, tasks, size
        self.hands = [_Hand(worker)]
        self.threads: list[threading.Thread] = []
        self.changed = threading.Condition()
        self.idle = 0
        self.stopped = False
        self.failure: BaseException | None = None

    @property
    def nodes(self) -> int:
        return sum(hand.worker.desk.nodes for hand in self.hands)

    @property
    def work(self) -> int:
        return sum(hand.work for hand in self.hands)

    def pending(self) -> list[Task]:
        """Tasks that cover all that is left to do."""
        with self.changed:
            return self.tasks + [task for hand in self.hands for task in hand.holding]

    def run(self, attend: Callable[[], object]) -> None:
        """Work until done or stopped. The calling thread also `attend`s between its slices."""
        alone_until = working_clock() + _SECONDS_ALONE * max(1, min(self.board.p / 40, 6) ** 2)

        def lead() -> None:
            if len(self.hands) < self.size and working_clock() > alone_until:
                self._hire()
            attend()

        try:
            self._work(self.hands[0], lead)
        finally:
            self.stop()
            for thread in self.threads:
                thread.join()
        if self.failure is not None:
            raise self.failure

    def stop(self) -> None:
        with self.changed:
            self.stopped = True
            self.board.attention = 1
            self.changed.notify_all()

    def _hire(self) -> None:
        while len(self.hands) < self.size and not self.stopped:
            self.hands.append(_Hand(self.engine.worker(self.board)))
            thread = threading.Thread(target=self._help, args=(self.hands[-1],), daemon=True)
            thread.start()
            self.threads.append(thread)

    def _help(self, hand: _Hand) -> None:
        try:
            self._work(hand, lambda: None)
        except BaseException as failure:
            self.failure = failure
            self.stop()

    def _work(self, hand: _Hand, attend: Callable[[], object]) -> None:
        while self._take(hand, attend):
            tree = hand.worker.open(hand.holding[0])
            left = [] if tree is None else self._walk(hand, tree, attend)
            if self.board.abandon:
                return
            with self.changed:
                self._put(left)
                hand.holding = []
                self.changed.notify_all()

    def _walk(self, hand: _Hand, tree: Tree, attend: Callable[[], object]) -> list[Task]:
        """Gives what is left of the tree when it has to stop."""
        listed = working_clock()
        while not tree.finished:
            has_room = tree.advance(SLICE if self.threads else SLICE // 8)
            hand.work += hand.worker.desk.work
            is_all_done = tree.finished and not (self.tasks or self.threads)
            if self.board.abandon or is_all_done:
                break
            if self.stopped or not has_room:
                return tree.pending()
            if self.board.attention and (part := tree.give_away()) is not None:
                self._put([part])
            if working_clock() > listed + _SECONDS_BETWEEN_LISTS and not self.stopped:
                listed, hand.holding = working_clock(), tree.pending() or hand.holding
            attend()
        return []

    def _take(self, hand: _Hand, attend: Callable[[], object]) -> bool:
        while True:
            with self.changed:
                if self.stopped or not (self.tasks or any(each.holding for each in self.hands)):
                    return False
                if self.tasks:
                    self.board.attention = self.idle >= len(self.tasks)
                    hand.holding = self.tasks[-1:]
                    self.tasks.pop()
                    return True
                self.idle += 1
                self.board.attention = 1
                self.changed.wait(0.05)
                self.idle -= 1
                if self.tasks:
                    continue
            attend()

    def _put(self, tasks: list[Task]) -> None:
        if tasks:
            with self.changed:
                self.tasks += tasks
                self.board.attention = self.idle > len(self.tasks)
                self.changed.notify_all()


@dataclass(frozen=True, eq=False)
class Report:
    left: list[Task]
    models: Bools
    nodes: int
    work: int


def run_job(engine: Engine, board: Board, limits: Floats, tasks: list[Task], go_on: GoOn) -> Report:
    """Work on the tasks for at least one slice, on a new board that is given these limits."""
    board.limits[:] = limits
    np.minimum(board.ceilings, limits[: board.p + 1], out=board.ceilings)
    crew = Crew(engine, board, engine.worker(board), list(tasks), 1)
    crew.run(lambda: None if go_on() else crew.stop())
    return Report(crew.pending(), board.members[entries_kept(board)], crew.nodes, crew.work)
