"""Good least-squares models, with no proof: greedy passes first, and then a tabu search."""

from __future__ import annotations

from functools import cached_property
from itertools import product

import numpy as np

from ..._core.arrays import Bools, Floats, Ints
from ..._design.reduction import r_factor
from .contract import GoOn
from .machine import LANES, padded
from .moves import GREEDY, STEPWISE, TABU, TENURES, Walk, make_moves
from .node import HEAD
from .records import HUGE_WIDTH, Goal, Groups
from .worker import SquaresWorker

# These change only how soon a good model is met.
_NEAR_SIZES = 6
_MOVES_A_BOUT = 400
_FIRST_MOVES = 20
_FEWEST_GROUPS_FOR_TABU = 60
_POOL, _MOST_WITHOUT_POOL = 600, 1000
_MOST_HUGE = 2


class SquaresScout:
    """A group too wide to sweep is held in or out, with a walker for each choice."""

    def __init__(self, worker: SquaresWorker, goal: Goal) -> None:
        self.worker, self.goal = worker, goal
        self.walkers: list[_Walker] = []
        self.bouts = 0

    def begin(self, go_on: GoOn) -> None:
        groups = self.worker.problem.groups
        is_huge = groups.widths > HUGE_WIDTH
        huge = np.flatnonzero(is_huge)[:_MOST_HUGE]
        for choice in product((False, True), repeat=len(huge)):
            fixed = np.zeros(len(groups), bool)
            for group in huge[list(choice)]:
                fixed[[group, *groups.margins[group]]] = True
            free = ~fixed & ~is_huge
            for group in range(len(groups) * len(huge[:1])):
                free[group] &= (fixed | free)[list(groups.margins[group])].all()
            if self.walkers and not go_on():
                break
            self.walkers.append(_Walker(self.worker, self.goal, fixed, free, go_on))
            self.walkers[-1].begin(go_on)

    def improve(self, go_on: GoOn) -> None:
        if not self.walkers:
            self.begin(go_on)
        turn, which = divmod(self.bouts, len(self.walkers))
        self.bouts += 1
        self.walkers[which].bout(turn, _MOVES_A_BOUT, go_on)

    def finish(self) -> None:
        if not self.walkers:
            self.begin(lambda: False)
        for walker in self.walkers:
            walker.finish()


class _Walker:
    """Searches among the `free` groups, with the `fixed` ones in every model."""

    def __init__(
        self, worker: SquaresWorker, goal: Goal, fixed: Bools, free: Bools, go_on: GoOn
    ) -> None:
        self.worker, self.goal, problem = worker, goal, worker.problem
        whole = problem.groups
        self.fixed = np.concatenate([np.arange(whole.starts[0]), whole.columns(fixed)])
        self.columns = whole.columns(free)
        self.base, factor = worker.project(self.fixed, self.columns)
        wanted = np.flatnonzero(goal.wanted)
        self.low, self.most = (int(wanted[0]), int(wanted[-1])) if len(wanted) else (0, 0)
        room = self.most - self.base
        if len(self.columns) > max(_MOST_WITHOUT_POOL, 2 * room):
            free = _promising(whole, self.columns, factor, room, go_on) & free
            factor = factor[:, np.append(np.isin(self.columns, whole.columns(free)), True)]
            self.columns = whole.columns(free)
        self.groups = groups = whole if free.all() and not len(self.fixed) else whole.among(free)
        self.gram = factor.T @ factor
        count, size = len(self.columns), len(groups)
        stride = padded(count) | LANES
        self.walk = Walk(
            board=worker.board.address,
            side=(count + HEAD) * stride,
            small=(count + HEAD) * stride,
            stride=stride,
            pivot=stride,
            count=count,
            tiny=1e-14 if problem.independent else 1e-10,
            groups=size,
            starts=groups.starts,
            links=groups.links(),
            inside=size,
            moved=size + 1,
            listed=count + 1,
            open=stride,
            thaws=size,
            most=self.most,
            least=np.full(self.most + 1, np.inf),
            members=np.zeros((self.most + 1, size), bool),
        )
        self.side = self.walk.side.reshape(-1, stride)[:, :count]
        self.offered = self.walk.least.copy()
        self.moves_a_call = max(1, 300_000_000 // (count * count + 1))
        self.forward = np.arange(0)

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def begin(self, go_on: GoOn) -> None:
        """Go forward, and then back and forward again with exchanges at the sizes that matter."""
        walk, most = self.walk, self.most
        self._restart(False)
        self._run(GREEDY, most, most, go_on)
        if self.groups.by_column and self.worker.is_large:
            gains = self.side[0] ** 2 / np.maximum(self.side[1], 1e-300)
            self.forward = np.lexsort((-gains, -walk.members.sum(axis=0)))
            if not go_on():
                return  # `finish` fits all these models at once
        best = int(np.argmin(self._losses()))
        reach = _NEAR_SIZES if self.goal.weights is not None else most
        near = max(best - reach, self.base + 1), min(best + reach, most)
        if near[0] <= near[1] and go_on():
            walk.exchange_from, walk.exchange_to = near
            self._run(GREEDY, 0, near[0], go_on)
            self._restart(False)
            self._run(GREEDY, near[1], most, go_on)
            walk.exchange_from, walk.exchange_to = 1, 0
        if self.goal.weights is not None and len(self.groups) >= _FEWEST_GROUPS_FOR_TABU:
            self._restart(walk.members[np.argmin(self._losses())])
            self._run_tabu(self.low, most, _FIRST_MOVES, go_on)
        self._offer()
        if not self.worker.board.abandon:
            self.forward = np.arange(0)

    def bout(self, turn: int, moves: int, go_on: GoOn) -> None:
        """The first two bouts follow `step`, from either end. The others are tabu searches."""
        walk, random, count = self.walk, self.random, len(self.groups)
        low, high = self.low, self.most
        if self.goal.weights is None:
            reach = 2 * int(self.groups.widths.max(initial=1))
            best = int(random.integers(low, high + 1))
            low, high = max(best - reach, low), min(best + reach, high)
        else:
            best = int(np.argmin(self._losses()))
        if turn < 2 and self.goal.weights is not None:
            self._restart(turn == 0 and walk.count < 2 * self.worker.desk.rows)
            self._set_scores()
            self._run(STEPWISE, low, high, go_on, moves)
        else:
            chance = walk.members[best] * (2 / 3) if turn % 2 else 1 / max(count, 1)
            self._restart(random.random(count) < chance)
            self._run_tabu(low, high, moves, go_on)
        self._offer()

    def finish(self) -> None:
        """Enter forward selection's models, which one factorisation fits, and the best one met."""
        worker = self.worker
        if len(self.forward):
            most = self.most if self.goal.weights is None else np.argmin(self._losses())
            order = np.concatenate([self.fixed, self.columns[self.forward]])[:most]
            factor = r_factor(worker.problem.factor[:, np.append(order, -1)])
            rss = np.append(np.cumsum(factor[::-1, -1] ** 2)[::-1], 0.0)
            floor = 0.0 if worker.problem.independent else 1e-5
            regular = np.logical_and.accumulate(np.abs(np.diagonal(factor)[: len(order)]) > floor)
            sizes = np.arange(len(self.fixed), regular.sum() + 1)
            places = np.full(worker.problem.p, worker.problem.p)
            places[order] = np.arange(len(order))
            worker.offer(places < sizes[:, None], rss[sizes])
        for size in np.argsort(self._losses()):  # the exact fit may find one to be dependent
            if worker.board.counts.any() or self.walk.least[size] == np.inf:
                break
            worker.offer(self._models(np.array([size])))

    def _losses(self) -> Floats:
        """By size, the score of the best model met; with no criterion, its RSS."""
        goal, least, sizes = self.goal, self.walk.least, slice(self.most + 1)
        if goal.weights is not None and goal.shifts is not None:
            least = goal.weights[sizes] * np.maximum(least, 1e-15) + goal.shifts[sizes]
        return np.where(goal.wanted[sizes], least, np.inf)

    def _restart(self, inside: Bools | bool) -> None:
        walk, gram = self.walk, self.gram
        self.side[0], self.side[HEAD:] = gram[-1, :-1], gram[:-1, :-1]
        self.side[1] = gram.diagonal()[:-1]
        walk.inside[:], walk.thaws[:] = inside, 0
        if not self.groups.by_column:
            for group in np.flatnonzero(walk.inside).tolist():
                walk.inside[list(self.groups.margins[group])] = True
        walk.size, walk.rss = self.base, gram[-1, -1]

    def _set_scores(self) -> None:
        """With no criterion, a model is scored against the best known of its size or less."""
        walk, board = self.walk, self.worker.board
        walk.weights, walk.shifts = board.weights, board.shifts
        if self.goal.weights is None:
            walk.weights = 1 / np.clip(np.minimum.accumulate(walk.least), 1e-15, 1)

    def _run_tabu(self, low: int, high: int, moves: int, go_on: GoOn) -> None:
        self._set_scores()
        longest = min(max(len(self.groups) // 4, 3), 11)
        self.walk.tenures = 2 + _SCATTER % (longest - 1)
        self._run(TABU, low, high, go_on, moves)

    def _run(self, mode: int, low: int, high: int, go_on: GoOn, moves: int | None = None) -> None:
        """The first call is always made, and is a whole pass for up to about 600 columns."""
        walk = self.walk
        walk.mode, walk.low, walk.high = mode, low, high
        step = max(1, self.moves_a_call // (8 if walk.exchange_to else 1))
        left = 2 * len(self.groups) + 1 if moves is None else moves
        while make_moves(walk.address, min(step, left)) and (left := left - step) > 0 and go_on():
            pass

    def _models(self, sizes: Ints) -> Bools:
        models = np.zeros((len(sizes), self.worker.problem.p), bool)
        models[:, self.fixed] = True
        models[:, self.columns] = np.repeat(self.walk.members[sizes], self.groups.widths, axis=1)
        return models

    def _offer(self) -> None:
        """Have the records that are new fitted, and correct them by those fits."""
        least, limits = self.walk.least, self.worker.board.limits[: self.most + 1]
        sizes = np.flatnonzero((least < self.offered) & (least <= limits * 1.001))
        if self.goal.weights is not None:
            sizes = sizes[np.argsort(self._losses()[sizes])[: self.goal.nbest + 1]]
        if len(sizes):
            rss = self.worker.offer(self._models(sizes))
            self.offered[sizes] = least[sizes] = np.where(rss < np.inf, rss, least[sizes])


_SCATTER = (np.abs(np.sin(np.arange(1.0, TENURES + 1) ** 2)) * 1e6).astype(np.int64)


def _promising(groups: Groups, columns: Ints, factor: Floats, room: int, go_on: GoOn) -> Bools:
    """The groups whose columns come nearest to entering along forward selection, with margins."""
    left, merits = np.array(factor.T), np.zeros(len(columns))
    for _ in range(min(room, _POOL // 2)):
        squares = np.einsum("ij,ij->i", left, left)[:-1]
        gains = (left[:-1] @ left[-1]) ** 2 / np.where(squares > 1e-10, squares, np.inf)
        best = int(np.argmax(gains))
        if gains[best] == 0:
            break
        merits = np.maximum(merits, gains / gains[best])
        if not go_on():
            break
        left -= np.outer(left @ left[best], left[best] / squares[best])
    owners = groups.holding(columns[np.argsort(-merits, kind="stable")])
    owners = owners[np.sort(np.unique(owners, return_index=True)[1])]
    chosen = np.zeros(len(groups), bool)
    for group in owners[np.cumsum(groups.widths[owners]) <= max(_POOL, 2 * room)]:
        chosen[[group, *groups.margins[group]]] = True
    return chosen
