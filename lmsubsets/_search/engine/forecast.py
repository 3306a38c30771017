"""How much work is left, by Knuth's estimator: random dives, each node weighted by its chance."""

from __future__ import annotations

import random
from collections.abc import Sequence

from ..._core.clock import working_clock
from .contract import GoOn, Worker
from .records import Task

_MEMORY = 0.85  # the weight that earlier dives keep at each new round


class Forecast:
    """A running mean of the whole search's work. The dives use a worker of their own."""

    def __init__(self, worker: Worker) -> None:
        self.worker, self.random = worker, random.Random(0)
        self.total = self.dives = 0.0

    def add_dives(self, tasks: Sequence[Task], done: int, until: float, go_on: GoOn) -> None:
        """Dive into the tasks that are left after so much work, until the clock says so."""
        # Depth-first search leaves a few tasks near the root that hold nearly all the work.
        odds = [1.15 ** min(len(task.free) - len(tasks[0].free), 200) for task in tasks]
        scale = sum(odds)
        self.total, self.dives = self.total * _MEMORY, self.dives * _MEMORY
        while tasks and working_clock() < until:
            (at,) = self.random.choices(range(len(tasks)), odds)
            work = self._dive(tasks[at], go_on)
            self.total += done + work * scale / odds[at]
            self.dives += 1

    def _dive(self, task: Task, go_on: GoOn) -> float:
        tree, weight, work = self.worker.open(task), 1.0, 0.0
        while tree is not None and not tree.finished and weight < 1e100 and go_on():
            tree.advance(0)
            chance = tree.choose(self.random.random())
            work += weight * self.worker.desk.work
            weight /= chance
        return work

    @property
    def whole(self) -> float:
        return self.total / self.dives if self.dives else 0.0
