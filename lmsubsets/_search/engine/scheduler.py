"""Runs a search: shares tasks between threads, shows progress, and stops when told.

Kernels return after a slice of work, a few milliseconds long, so Python stays in charge. Threads
are made for each search and joined before it returns, which is what makes forking safe.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.arrays import Floats, Ints
from ..._core.clock import working_clock
from ..._core.progress import QUIET_SECONDS, progress_bar
from .board import entries_kept, make_board
from .problem import Goal, Outcome, Problem, Task
from .worker import Worker

SLICE = 10_000_000
_SECONDS_ALONE = 0.025  # handing tasks over costs more than it saves a shorter search
_BAR_FORMAT = "{desc}: {percentage:5.1f}%|{bar}| {elapsed}{postfix}"


def search(
    problem: Problem,
    goal: Goal,
    threads: int = 1,
    time_limit: float | None = None,
    progress: bool | None = False,
    describe: Callable[[Ints, Floats], str] | None = None,
) -> Outcome:
    """Find the models that the goal asks for. `describe` words the best so far, for the bar."""
    # With a tolerance the answer depends on the order of discovery, so that order is kept fixed.
    threads = 1 if goal.tolerances.any() else threads
    return _Search(problem, goal, threads, time_limit, progress, describe).run()


class _Search:
    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        threads: int,
        time_limit: float | None,
        progress: bool | None,
        describe: Callable[[Ints, Floats], str] | None,
    ) -> None:
        self.problem, self.board = problem, make_board(problem, goal)
        self.thread_count, self.progress, self.describe = threads, progress, describe
        self.began = working_clock()
        self.deadline = np.inf if time_limit is None else self.began + time_limit
        self.workers = [Worker(problem, self.board, goal)]
        self.threads: list[threading.Thread] = []
        self.changed = threading.Condition()
        self.tasks: list[Task] = []
        self.alone_until = np.inf
        self.busy = self.idle = 0
        self.stopped = False
        self.failure: BaseException | None = None
        self.bar: Any = None
        self.next_report = 0.0 if progress else self.began + QUIET_SECONDS

    def run(self) -> Outcome:
        board, problem = self.board, self.problem
        fixed, free = np.arange(problem.starts[0]), np.arange(problem.starts[0], problem.p)
        whole = Task(fixed, free, np.zeros(problem.p + 1), 1.0)
        self.tasks = [whole]
        try:
            self._work(self.workers[0], self._attend)
        finally:
            self._stop()
            for thread in self.threads:
                thread.join()
            if self.bar is not None:
                self._report()
                self.bar.close()
        if self.failure is not None:
            raise self.failure
        lower_bounds = np.full(board.p + 1, np.inf)
        for task in self.tasks:
            sizes = slice(len(task.fixed), len(task.fixed) + len(task.free) + 1)
            np.minimum(lower_bounds[sizes], task.bounds[sizes], out=lower_bounds[sizes])
        if self.tasks:
            lower_bounds = np.maximum(lower_bounds, self.workers[0].root_bounds(whole))
            lower_bounds = lower_bounds.clip(problem.least_rss)
        lower_bounds[lower_bounds > board.limits[: board.p + 1]] = np.inf
        kept, nodes = entries_kept(board), sum(worker.desk.nodes for worker in self.workers)
        examined = board.limits[: board.p + 1].clip(problem.least_rss)
        examined[board.ceilings < 0] = np.inf
        np.minimum.at(examined, board.sizes[kept], board.rss[kept])
        return Outcome(board.members[kept], board.rss[kept], lower_bounds, examined, nodes)

    def _work(self, worker: Worker, attend: Callable[[], bool]) -> None:
        while (task := self._take(attend)) is not None:
            tree, others = worker.open(task, attend)
            self._put(others)
            if self.alone_until == np.inf:
                self.alone_until = working_clock() + _SECONDS_ALONE
            while tree is not None and not tree.finished:
                has_room = tree.advance(SLICE if self.threads else SLICE // 8)
                attend()
                if self.stopped or not has_room:
                    self._put(tree.drain())
                elif self.board.attention and (part := tree.give_away()) is not None:
                    self._put([part])
            with self.changed:
                self.busy -= 1
                if not self.busy:
                    self.changed.notify_all()

    def _take(self, attend: Callable[[], bool]) -> Task | None:
        with self.changed:
            while not self.stopped and not self.tasks and self.busy:
                self.idle += 1
                self.board.attention = 1
                self.changed.wait(0.05)
                self.idle -= 1
                attend()
            if self.stopped or not self.tasks:
                return None
            self.busy += 1
            self.board.attention = self.idle >= len(self.tasks)
            return self.tasks.pop()

    def _put(self, tasks: list[Task]) -> None:
        if tasks:
            with self.changed:
                self.tasks += tasks
                self.board.attention = self.idle > len(self.tasks)
                self.changed.notify_all()

    def _stop(self) -> None:
        with self.changed:
            self.stopped = True
            self.board.attention = 1
            self.changed.notify_all()

    def _attend(self) -> bool:
        """The calling thread's duties between slices. False once the search is to stop."""
        now = working_clock()
        if now > self.deadline:
            self._stop()
        elif now > self.alone_until:
            while len(self.workers) < self.thread_count:
                self.workers.append(Worker(self.problem, self.board))
                thread = threading.Thread(target=self._help, args=(self.workers[-1],), daemon=True)
                thread.start()
                self.threads.append(thread)
        if self.progress is not False and now > self.next_report:
            self.next_report = now + 0.25
            self._report()
        return not self.stopped

    def _help(self, worker: Worker) -> None:
        try:
            self._work(worker, lambda: not self.stopped)
        except BaseException as failure:
            self.failure = failure
            self._stop()

    def _report(self) -> None:
        if self.bar is None:
            self.bar = progress_bar(
                True, "Searching", total=1.0, bar_format=_BAR_FORMAT, leave=bool(self.progress)
            )
            self.bar.start_t = self.began
        kept = entries_kept(self.board)
        self.bar.n = min(sum(worker.desk.done for worker in self.workers), 1.0)
        if self.describe is not None and len(kept):
            best = self.describe(self.board.sizes[kept], self.board.rss[kept])
            self.bar.set_postfix_str(best, refresh=False)
        self.bar.refresh()
