"""A long search on one and two Dask workers, and on a simulated 64.

    python benchmarks/cluster.py [--p COLUMNS]

The simulation runs every job here, one at a time, and places its measured time on a clock of its
own. Jobs are dealt as on a cluster, and see only the models of the jobs that ended before them.
"""

from __future__ import annotations

import argparse
import heapq
import time
from functools import partial
from itertools import count
from unittest import mock

from distributed import Client, LocalCluster
from timing import best_time
from workloads import SEEDS, simulate

import lmsubsets as lms
from lmsubsets._search.engine import cluster, search

# What a job costs the client, which handles one at a time, and its trip each way.
HANDLING, TRIP = 0.003, 0.005


class Simulated(cluster.Cluster):
    workers = 64

    def run(self, attend) -> None:
        now, busy, free, running, numbers = 0.0, 0.0, [0.0] * self.workers, [], count()
        while self.tasks or running:
            for tasks, seconds in cluster.deal(self.tasks, len(running), self.workers):
                self.tasks = [task for task in self.tasks if task not in tasks]
                start, limits = time.perf_counter(), self.board.limits.copy()
                report = cluster.run_parcel(self.engine, limits, cluster.Parcel(tasks), seconds)
                took, now = time.perf_counter() - start, now + HANDLING
                end, busy = max(heapq.heappop(free), now + TRIP) + took, busy + took
                heapq.heappush(free, end)
                heapq.heappush(running, (end + TRIP, next(numbers), report))
            end, _, report = heapq.heappop(running)
            now = max(now, end)
            self._receive(report)
        jobs = next(numbers)
        print(
            f"{self.workers} simulated workers: {now:.1f} s for {busy:.1f} s of work, or "
            f"{busy / now:.1f} times; the client spends {jobs * HANDLING:.1f} s on {jobs} jobs"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--p", type=int, default=78, help="the number of columns")
    X, y = simulate(1000, parser.parse_args().p, 5, 0.8, SEEDS[0])
    call, times, tables = partial(lms.lmSubsets, progress=False), [], []
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    for workers in (1, 2):
        with LocalCluster(n_workers=workers, **local) as machines, Client(machines) as client:
            for loads in (client.run, lambda function, *arguments: function(*arguments)):
                loads(lms.lmSubsets, X[:, :30], y)
            seconds, result = best_time(partial(call, X, y, client=client), most=1)
            times.append(seconds)
            tables.append(result.submodels)
            if workers == 2:
                print(f"One worker {times[0]:.1f} s, two {seconds:.1f} s: {times[0] / seconds:.2f}")
                with mock.patch.object(search, "Cluster", Simulated):
                    tables.append(call(X, y, client=client).submodels)
    assert all(table.equals(tables[0]) for table in tables)


if __name__ == "__main__":
    main()
