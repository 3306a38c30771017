"""Runs a search: first models, then the tree with local search beside it, until done or stopped."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..._core.arrays import Floats, Ints
from ..._core.clock import working_clock
from .board import entries_kept
from .cluster import Cluster
from .contract import Engine
from .forecast import Forecast
from .records import Outcome, Task
from .scheduler import Crew

if TYPE_CHECKING:
    from distributed import Client

_SECONDS_UNDISTURBED = 0.02
_SECONDS_TO_WIND_UP = 0.25
_SECONDS_A_PROBE = 0.03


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
        self.began = self.tree_began = working_clock()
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
        self.seconds_scouting = self.seconds_probing = self.ceilings_due = 0.0
        self.forecast: Forecast | None = None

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
            self.tree_began = working_clock()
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
            while not done.wait(0.02 if self.board.abandon else _SECONDS_TO_WIND_UP):
                self.board.abandon = 1
                if self.forecast is not None:
                    self.forecast.probe.abandon = 1
        if failures:
            raise failures[0]

    def _go_on(self) -> bool:
        if working_clock() > self.deadline:
            self.crew.stop()
        return not self.crew.stopped

    def _attend(self) -> None:
        """The lead's duties between its slices of the tree."""
        now = working_clock()
        if now < self.began + _SECONDS_UNDISTURBED and now < self.deadline:
            return
        while self._go_on() and self.seconds_scouting < self._allowances()[0]:
            before = working_clock()
            self.scout.improve(self._go_on)
            self.seconds_scouting += working_clock() - before
        if self._go_on() and self.seconds_probing + _SECONDS_A_PROBE < self._allowances()[1]:
            self._probe()
        if now > self.ceilings_due and not self.is_ordered:
            self._lower_ceilings()
        watcher = self.controls.watcher
        if watcher is not None and self._go_on() and watcher.is_due():
            watcher.show(self._standing())

    def _allowances(self) -> tuple[float, float]:
        """The seconds that local search and probes may have had by now.

        They are a small share of a search that will end, and a large one of one that will not.
        """
        if self.is_ordered:
            return 0.0, 0.0
        spent, limit = working_clock() - self.began, self.deadline - self.began
        if spent > 0.03 * limit and spent + (self._seconds_left() or math.inf) > limit:
            return min(0.6 * spent, 0.5 * math.sqrt(spent)), 0.2 * spent
        in_tree = spent - (self.tree_began - self.began)  # many rows make the first passes long
        scouting = 0.25 * min(in_tree**2 - 0.01, math.sqrt(spent))
        is_awaited = self.controls.watcher is not None or limit < math.inf
        return scouting, is_awaited * min(0.15 * (spent - 0.5), 0.2 + 0.04 * spent)

    def _probe(self) -> None:
        before = working_clock()
        until = before + 2 * _SECONDS_A_PROBE
        self.forecast = forecast = self.forecast or Forecast(self.engine, self.board, self.worker)
        while working_clock() < until and self._go_on():
            if not forecast.advance(lambda: working_clock() < until and self._go_on()):
                break
        self.seconds_probing += working_clock() - before

    def _seconds_left(self) -> float | None:
        done = self.crew.work
        if self.forecast is None or self.forecast.whole is None or not done:
            return None
        aside = (self.seconds_scouting + self.seconds_probing) / self.crew.size
        return max(self.forecast.whole / done - 1, 0.3) * (working_clock() - self.began - aside)

    def _lower_ceilings(self) -> None:
        """Rule out what cannot beat the best models, by a criterion that only Python computes."""
        board, before = self.board, working_clock()
        if self.controls.ceilings is not None:
            kept = entries_kept(board)
            ceilings = self.controls.ceilings(board.sizes[kept], board.rss[kept])
            for levels in (board.ceilings, board.limits[: board.p + 1]):
                np.minimum(levels, ceilings, out=levels)
            self.ceilings_due = before + max(0.02, 20 * (working_clock() - before))

    def _lower_bounds(self) -> Floats:
        bounds, tasks = np.full(self.board.p + 1, np.inf), self.crew.pending()
        if not tasks:
            return bounds
        for task in tasks:
            np.minimum(bounds, task.bounds, out=bounds)
        self.forecast = self.forecast or Forecast(self.engine, self.board, self.worker)
        bounds = np.maximum(bounds, self.forecast.bounds)
        return np.where(bounds > self.board.limits[: len(bounds)], np.inf, bounds)

    def _standing(self) -> Standing:
        kept, spent = entries_kept(self.board), working_clock() - self.began
        sizes, rss = self.board.sizes[kept], self.board.rss[kept]
        return Standing(sizes, rss, self._lower_bounds(), spent, self._seconds_left())
