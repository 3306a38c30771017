"""The best models so far, which all threads share, and the limits that they set.

A tree proposes a model from its own running figures. The model is then fitted afresh, and only
that RSS counts. So a ranking never depends on the path that led to a model, or on the threads.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._core.arrays import Bools, Floats, Ints
from .compiler import bare_kernel, bare_subkernel
from .machine import LANES, Pointer, Record, aligned, load, padded, store, try_lock, unlock
from .problem import Goal, Problem
from .reflections import triangularise

# Two RSS values tie when they fall in one cell of a logarithmic grid, about 6e-11 wide.
_CELLS_PER_E = 2.0**34
_HALF_CELL = 0.5 / _CELLS_PER_E


class Board(Record):
    """Ranked lists of models: one for each wanted size, or one for all.

    A model of size m can enter only if its RSS is at most `limits[m]`. Above `ties[m]` it can at
    best tie with the last of its list, and then the order of the columns decides.
    """

    p: int
    rows: int
    stride: int
    columns: Floats
    noise: Floats
    independent: int
    error: float
    floor: float
    least_rss: float
    nbest: int
    overall: int
    weights: Floats
    shifts: Floats
    ceilings: Floats
    slack: Floats
    limits: Floats
    ties: Floats
    list_of: Ints
    counts: Ints
    ranking: Ints
    members: Bools
    sizes: Ints
    scores: Floats
    rss: Floats
    lock: Ints
    attention: int


class Desk(Record):
    """One thread's scratch space and tallies. `chosen` marks the columns of the model in hand."""

    chosen: Bools
    spare: Bools
    matrix: Floats
    mirror: Floats
    variances: Floats
    work: int
    nodes: int
    done: float


as_board, as_desk = Board.view, Desk.view


def make_board(problem: Problem, goal: Goal) -> Board:
    p, rows, overall = problem.p, len(problem.factor), goal.weights is not None
    stride = padded(rows)
    columns = aligned((p + 1) * stride)
    columns.reshape(p + 1, stride)[:, :rows] = problem.factor.T
    lists = 1 if overall else int(goal.wanted.sum())
    entries = lists * (goal.nbest + 1)
    ceilings = np.where(goal.wanted, np.inf, -np.inf)
    return Board(
        p=p,
        rows=rows,
        stride=stride,
        columns=columns,
        noise=problem.noise.copy(),
        independent=problem.independent,
        error=problem.error,
        floor=problem.floor,
        least_rss=problem.least_rss,
        nbest=goal.nbest,
        overall=overall,
        weights=np.ones(p + 1) if goal.weights is None else goal.weights,
        shifts=np.zeros(p + 1) if goal.shifts is None else goal.shifts,
        ceilings=ceilings,
        slack=1 / (1 + goal.tolerances),
        limits=np.append(ceilings, np.full(LANES, -np.inf)),
        ties=np.full(p + 1, np.inf),
        list_of=(np.cumsum(goal.wanted, dtype=np.int64) - 1) * (not overall),
        counts=np.zeros(lists, np.int64),
        ranking=np.arange(entries, dtype=np.int64),
        members=np.zeros((entries, p), bool),
        sizes=np.zeros(entries, np.int64),
        scores=np.zeros(entries),
        rss=np.zeros(entries),
        lock=np.zeros(1, np.int64),
    )


def make_desk(board: Board) -> Desk:
    most = int(np.flatnonzero(board.ceilings > -np.inf).max(initial=0))
    return Desk(
        chosen=np.zeros(board.p + 1, bool),
        spare=np.zeros(board.p + 1, bool),
        matrix=aligned((most + 1) * board.stride, np.empty),
        mirror=aligned(board.stride),
        variances=np.zeros(board.p + 1),
    )


def entries_kept(board: Board) -> Ints:
    """The entries in use, list by list and best first."""
    places = np.arange(board.nbest + 1) < board.counts[:, None]
    return board.ranking[places.ravel()]


@bare_kernel
def offer_each(board_address: int, desk_address: int, models: Bools, known: Floats) -> None:
    """Offer the model in each row. One whose RSS is `known` (not NaN) is entered unfitted."""
    board, desk = as_board(board_address), as_desk(desk_address)
    for row in range(models.shape[0]):
        size = 0
        for j in range(board.p):
            desk.spare[j] = models[row, j]
            size += desk.spare[j]
        if known[row] <= board.ceilings[size]:
            _enter_locked(board, desk.spare, size, known[row])
        else:
            offer(board, desk, desk.spare)


@bare_subkernel
def _enter_locked(board: Any, model: Pointer, size: int, rss: float) -> None:
    while not try_lock(board.lock):
        pass
    _enter(board, model, size, rss if rss > board.floor else 0.0)
    unlock(board.lock)


@bare_subkernel
def offer(board: Any, desk: Any, model: Pointer) -> None:
    """Fit the model whose columns are marked, and enter it in its list if it is good enough."""
    p, stride = board.p, board.stride
    size = 0
    for j in range(p):
        size += model[j]
    if board.ceilings[size] < 0.0 or size > board.rows:
        return
    desk.work += p
    if board.ties[size] < 0.0 and not _before_last(board, model, size):
        return  # the list is full of perfect fits
    target = desk.matrix
    for j in range(p + 1):
        if j == p or model[j]:
            for i in range(0, stride, LANES):
                store(target, i, load(board.columns, j * stride + i))
            target += stride
    triangularise(desk.matrix, stride, board.rows, size + 1, desk.mirror)
    desk.work += 200 + p + (size + 4) * size * stride // 32
    rss = desk.matrix[size * stride + size] if size < board.rows else 0.0
    rss *= rss
    if rss > board.ceilings[size] or not (board.independent or _regular(board, desk, model)):
        return
    _enter_locked(board, model, size, rss)


@bare_subkernel
def _regular(board: Any, desk: Any, model: Pointer) -> bool:
    """Whether each column of the model just fitted is further than its noise from the others."""
    solution, remainders, stride = desk.mirror, desk.variances, board.stride
    k = 0
    for j in range(board.p):
        if model[j]:
            remainders[k] = 1.0 / (board.noise[j] * board.noise[j])
            for i in range(k):
                solution[i] = 0.0
            solution[k] = 1.0
            for i in range(k, -1, -1):
                entry = solution[i] / desk.matrix[i * stride + i]
                remainders[i] -= entry * entry
                if not remainders[i] > 0.0:
                    return False
                for row in range(i):
                    solution[row] -= entry * desk.matrix[i * stride + row]
            k += 1
    return True


@bare_subkernel
def _precedence(board: Any, model: Pointer, entry: int) -> int:
    """Positive if the model's columns come before the entry's, and 0 if they are the same."""
    other = board.members + entry * board.p
    for j in range(board.p):
        if model[j] != other[j]:
            return 1 if model[j] else -1
    return 0


@bare_subkernel
def _enter(board: Any, model: Pointer, size: int, rss: float) -> None:
    cell = math.exp(np.rint(math.log(rss) * _CELLS_PER_E) / _CELLS_PER_E)
    score = board.weights[size] * cell + board.shifts[size]
    which = board.list_of[size]
    ranking, count = board.ranking + which * (board.nbest + 1), board.counts[which]
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        entry = ranking[middle]
        lead = board.scores[entry] - score
        if lead == 0.0:
            lead = float(board.sizes[entry] - size)
        if lead == 0.0:
            lead = float(_precedence(board, model, entry))
        if lead == 0.0:
            return
        if lead > 0.0:
            high = middle
        else:
            low = middle + 1
    if low == board.nbest:
        return
    entry = ranking[count]
    for place in range(count, low, -1):
        ranking[place] = ranking[place - 1]
    ranking[low] = entry
    board.sizes[entry], board.scores[entry], board.rss[entry] = size, score, rss
    for j in range(board.p):
        board.members[entry * board.p + j] = model[j]
    if count < board.nbest:
        board.counts[which] = count + 1
    if count + 1 >= board.nbest:
        last = ranking[board.nbest - 1]
        for m in range(0 if board.overall else size, (board.p if board.overall else size) + 1):
            _set_limit(board, m, last)


@bare_subkernel
def _set_limit(board: Any, m: int, last: int) -> None:
    """Set the RSS that size m needs to displace the last entry of a full list."""
    level = (board.scores[last] - board.shifts[m]) / board.weights[m]
    if not level >= 0.0 or (level == 0.0 and m > board.sizes[last]):
        board.limits[m] = -np.inf
        return
    needed = board.least_rss + (level - board.least_rss) * board.slack[m]
    limit = math.sqrt(needed * (1.0 + _HALF_CELL) if level > 0.0 else board.floor) + board.error
    if limit * limit < board.limits[m]:
        board.limits[m] = limit * limit
    tie = math.sqrt(level * (1.0 - _HALF_CELL)) + board.error
    board.ties[m] = np.inf if m != board.sizes[last] else tie * tie if level > 0.0 else -np.inf


@bare_subkernel
def wins_tie(board: Any, desk: Any, m: int, free: Pointer, count: int) -> bool:
    """Whether the chosen columns and some of the free ones can come before the last of a list.

    The earliest such model of size m is left in `desk.spare`.
    """
    model, p = desk.spare, board.p
    missing = m
    for j in range(p):
        model[j] = desk.chosen[j]
        missing -= model[j]
    for k in range(count):
        model[free[k]] = 2
    for j in range(p):
        if model[j] == 2:
            model[j] = 1 if missing > 0 else 0
            missing -= 1
    desk.work += 3 * p
    return _before_last(board, model, m)


@bare_subkernel
def _before_last(board: Any, model: Pointer, size: int) -> bool:
    while not try_lock(board.lock):
        pass
    last = board.ranking[board.list_of[size] * (board.nbest + 1) + board.nbest - 1]
    wins = board.sizes[last] != size or _precedence(board, model, last) > 0
    unlock(board.lock)
    return wins
