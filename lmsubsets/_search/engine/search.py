"""Runs a search: first models, then the tree with local search beside it, until done or stopped."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..._core.arrays import Floats, Ints
from ..._core.clock import working_clock
from .board import entries_kept
from .cluster import Cluster
from .contract import Engine, Worker
from .forecast import Forecast
from .records import Outcome, Task
from .scheduler import Crew

if TYPE_CHECKING:
    from distributed import Client

_SECONDS_BEFORE_SCOUTING = 0.02
_SECONDS_TO_WIND_UP = 0.25
_SHARE_FOR_FORECASTS = 0.02


@dataclass(frozen=True, eq=False)
class Standing:
    """The models kept so far, and a bound for each size on those still to be examined."""

    sizes: Ints
    rss: Floats
    lower_bounds: Floats
    seconds_spent: float
    seconds_left: float | None


class Watcher(Protocol):
    def is_due(self) -> bool: ...

    def show(self, standing: Standing) -> None: ...

    def close(self, standing: Callable[[], Standing]) -> None: ...


@dataclass(frozen=True, eq=False)
class Controls:
    """`ceilings` maps the best models' sizes and RSS to an RSS for each size that none can use."""

    threads: int = 1
    time_limit: float | None = None
    client: Client | None = None
    watcher: Watcher | None = None
    ceilings: Callable[[Ints, Floats], Floats] | None = None


class Search:
    def __init__(self, engine: Engine, controls: Controls) -> None:
        self.engine, self.controls, self.board = engine, controls, engine.board()
        self.began = working_clock()
        self.deadline = self.began + (controls.time_limit or math.inf)
        self.whole, self.worker = Task.whole(engine.groups), engine.worker(self.board)
        self.scout = engine.scout(self.worker)
        # With a tolerance the answer depends on the order of discovery, so that is kept fixed.
        self.is_ordered = bool(engine.goal.tolerances.any())
        self.crew: Crew | Cluster
        if controls.client is not None and not self.is_ordered:
            self.crew = Cluster(engine, self.board, self.worker, [self.whole], controls.client)
        else:
            threads = 1 if self.is_ordered else controls.threads
            self.crew = Crew(engine, self.board, self.worker, [self.whole], threads)
        self.seconds_scouting = self.seconds_forecasting = self.ceilings_due = 0.0
        self.seconds_left: float | None = None

    def run(self) -> Outcome:
        interrupted = False
        try:
            self._supervise() if self.engine.is_large else self._lead()
        except KeyboardInterrupt:
            interrupted = True
        self.board.abandon = 0
        board, is_stopped = self.board, bool(self.crew.pending())
        if is_stopped:
            self.scout.finish()
        if self.controls.watcher is not None:
            self.controls.watcher.close(self._standing)
        kept = entries_kept(board)
        examined = np.maximum(board.limits[: board.p + 1], board.least_rss)
        examined[board.ceilings < 0] = np.inf
        np.minimum.at(examined, board.sizes[kept], board.rss[kept])
        members, aliased, rss = board.members[kept], board.aliased[kept], board.rss[kept]
        bounds = self._lower_bounds(), examined, board.least_rss
        return Outcome(members, aliased, rss, *bounds, self.crew.nodes, interrupted)

    def _lead(self) -> None:
        if not self.engine.is_tiny:
            self.scout.begin(self._go_on)
            self._lower_ceilings()
        self.crew.run(self._attend)

    def _supervise(self) -> None:
        """Lead from another thread, so that this one can cut a long kernel short."""
        failures: list[BaseException] = []
        done = threading.Event()

        def lead() -> None:
            try:
                self._lead()
            except BaseException as failure:
                failures.append(failure)
            finally:
                done.set()

        threading.Thread(target=lead, daemon=True).start()
        try:
            while not done.wait(0.05) and working_clock() < self.deadline:
                pass
        finally:
            self.crew.stop()
            self.board.abandon = not done.wait(_SECONDS_TO_WIND_UP)
            done.wait()
        if failures:
            raise failures[0]

    def _go_on(self) -> bool:
        if working_clock() > self.deadline:
            self.crew.stop()
        return not self.crew.stopped

    def _attend(self) -> None:
        """The lead's duties between its slices of the tree."""
        now = working_clock()
        if now < self.began + _SECONDS_BEFORE_SCOUTING and now < self.deadline:
            return
        if self.seconds_forecasting < _SHARE_FOR_FORECASTS * (now - self.began) - 0.002:
            self._forecast()
        while self._go_on() and not self.is_ordered and self.seconds_scouting < self._allowance():
            before = working_clock()
            self.scout.improve(self._go_on)
            self.seconds_scouting += working_clock() - before
        if now > self.ceilings_due and not self.is_ordered:
            self._lower_ceilings()
        watcher = self.controls.watcher
        if watcher is not None and self._go_on() and watcher.is_due():
            watcher.show(self._standing())

    def _allowance(self) -> float:
        """Seconds for local search: a small share of the whole, and most of them early."""
        spent = working_clock() - self.began
        whole = spent + (self.seconds_left or 0.0)
        if self.began + whole > self.deadline:  # the tree will not finish, so the models matter
            return min(0.8 * spent, math.sqrt(spent))
        return min(0.8 * spent, 0.05 * whole, 0.5 * math.sqrt(spent))

    @cached_property
    def _diver(self) -> Worker:
        return self.engine.worker(self.board)

    @cached_property
    def _dives(self) -> Forecast:
        return Forecast(self._diver)

    def _forecast(self) -> None:
        before, done = working_clock(), self.crew.work
        until = before + max(0.003, min(0.01 * (before - self.began), 0.03))
        self._dives.add_dives(self.crew.pending(), done, until, self._go_on)
        in_tree = before - self.began - self.seconds_forecasting
        in_tree -= self.seconds_scouting / self.crew.size
        if done and self._dives.whole:
            self.seconds_left = max(self._dives.whole / done - 1, 0.0) * in_tree
        self.seconds_forecasting += working_clock() - before

    def _lower_ceilings(self) -> None:
        """Rule out what cannot beat the best models, by a criterion that only Python computes."""
        board, before = self.board, working_clock()
        if self.controls.ceilings is not None:
            kept = entries_kept(board)
            ceilings = self.controls.ceilings(board.sizes[kept], board.rss[kept])
            for levels in (board.ceilings, board.limits[: board.p + 1]):
                np.minimum(levels, ceilings, out=levels)
            self.ceilings_due = before + max(0.02, 20 * (working_clock() - before))

    @cached_property
    def _root_bounds(self) -> Floats:
        return self._diver.bounds(self.whole).clip(self.board.least_rss)

    def _lower_bounds(self) -> Floats:
        bounds, tasks = np.full(self.board.p + 1, np.inf), self.crew.pending()
        if not tasks:
            return bounds
        for task in tasks:
            np.minimum(bounds, task.bounds, out=bounds)
        bounds = np.maximum(bounds, self._root_bounds)
        return np.where(bounds > self.board.limits[: len(bounds)], np.inf, bounds)

    def _standing(self) -> Standing:
        kept, spent = entries_kept(self.board), working_clock() - self.began
        sizes, rss = self.board.sizes[kept], self.board.rss[kept]
        return Standing(sizes, rss, self._lower_bounds(), spent, self.seconds_left)
