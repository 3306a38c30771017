"""Shares tasks between the workers of a Dask cluster.

A job takes some tasks and the present limits, works for a fraction of a second, and gives back
the models it found and the tasks it left. Jobs keep no state, so Dask can repeat a lost one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from ..._core.arrays import Floats
from ..._core.clock import working_clock
from .board import Board
from .contract import Engine, Worker
from .records import Task
from .scheduler import Report, run_job

if TYPE_CHECKING:
    from distributed import Client, Future

# A job is short while workers wait for tasks, and longer once all have some.
SHORT_JOB, LONG_JOB = 0.05, 1.0
_JOBS_A_THREAD = 2  # one runs while the other travels


def _as_it_is(engine: Engine) -> Engine:
    return engine


class Cluster:
    """A `Crew` whose hands are a cluster's. The models come back to this process's board."""

    def __init__(
        self, engine: Engine, board: Board, worker: Worker, tasks: list[Task], client: Client
    ) -> None:
        self.engine, self.board, self.worker, self.client = engine, board, worker, client
        self.tasks = tasks
        self.jobs: dict[Future, list[Task]] = {}
        self.stopped = False
        self.nodes = self.work = 0
        self.size = 1

    def pending(self) -> list[Task]:
        return self.tasks + [task for tasks in self.jobs.values() for task in tasks]

    def stop(self) -> None:
        self.stopped = True

    def run(self, attend: Callable[[], object]) -> None:
        from distributed import wait

        # Unlike scattered data, a job's result is made again if its worker dies.
        shared, counted = self.client.submit(_as_it_is, self.engine, pure=False), -math.inf
        try:
            while (self.tasks or self.jobs) and not self.stopped:
                if working_clock() > counted + LONG_JOB:
                    self.size, counted = (
                        max(sum(self.client.nthreads().values()), 1),
                        working_clock(),
                    )
                for tasks, seconds in deal(self.tasks, len(self.jobs), self.size):
                    arguments = shared, self.board.limits.copy(), Parcel(tasks), seconds
                    self.jobs[self.client.submit(run_parcel, *arguments, pure=False)] = tasks
                    self.tasks = [task for task in self.tasks if task not in tasks]
                try:
                    done = wait(list(self.jobs), 0.1, return_when="FIRST_COMPLETED").done
                except TimeoutError:
                    done = set()
                for job in done:
                    self._receive(job.result())
                    del self.jobs[job]
                attend()
        finally:
            self.client.cancel([shared, *self.jobs])

    def _receive(self, report: Report) -> None:
        self.worker.offer(report.models)
        self.tasks += report.left
        self.nodes, self.work = self.nodes + report.nodes, self.work + report.work


class Parcel:
    """Keeps Dask from searching a job's tasks for keys of its own."""

    def __init__(self, tasks: list[Task]) -> None:
        self.tasks = tasks


def run_parcel(engine: Engine, limits: Floats, parcel: Parcel, seconds: float) -> Report:
    until = working_clock() + seconds
    return run_job(engine, engine.board(), limits, parcel.tasks, lambda: working_clock() < until)


def deal(tasks: list[Task], running: int, threads: int) -> list[tuple[list[Task], float]]:
    """Share the tasks among new jobs, so that each gets large ones and small. Adds its seconds."""
    count = min(_JOBS_A_THREAD * threads - running, len(tasks))
    seconds = LONG_JOB if running + count >= _JOBS_A_THREAD * threads else SHORT_JOB
    by_size = sorted(tasks, key=lambda task: -len(task.free))
    return [(by_size[first::count], seconds) for first in range(count)]
