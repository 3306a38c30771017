"""The best models so far, which all threads share, and the limits that they set."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._core.arrays import Bools, Floats, Ints
from .compiler import bare_subkernel
from .machine import LANES, Pointer, Record, load, store, try_lock, unlock, yield_thread
from .records import Goal

# Two RSS values tie when they fall in one cell of a logarithmic grid, about 6e-11 wide.
_CELLS_PER_E = 2.0**34
_HALF_CELL = 0.5 / _CELLS_PER_E
_SPINS_BEFORE_YIELDING = 200
_BEYOND = np.full(LANES, -np.inf)  # scans read the limits of a few sizes past the last


class Board(Record):
    """Ranked lists of models: one for each wanted size, or one for all.

    A model of size m can enter only if its RSS is at most `limits[m]`. Above `ties[m]` it can at
    best tie with the last of its list, and then the order of the columns decides.

    `attention` asks kernels to return soon. `abandon` asks them to return at once, even if that
    spoils their stacks.
    """

    p: int
    error: float
    floor: float
    least_rss: float
    nbest: int
    overall: int
    window_factor: float
    window_shift: float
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
    aliased: Bools
    sizes: Ints
    scores: Floats
    rss: Floats
    lock: Ints
    attention: int
    abandon: int


as_board = Board.view


def make_board(goal: Goal, error: float, floor: float, least_rss: float) -> Board:
    """Rounding can move the root of an RSS by `error`, and one at or below `floor` counts as 0."""
    p, overall = len(goal.wanted) - 1, goal.weights is not None
    lists = 1 if overall else int(goal.wanted.sum())
    entries = lists * (goal.nbest + 1)
    ceilings = np.where(goal.wanted, np.inf, -np.inf)
    window = goal.window or (1.0, np.inf)
    return Board(
        p=p,
        error=error,
        floor=floor,
        least_rss=least_rss,
        nbest=goal.nbest,
        overall=overall,
        window_factor=window[0],
        window_shift=window[1],
        weights=np.ones(p + 1) if goal.weights is None else goal.weights,
        shifts=p + 1 if goal.shifts is None else goal.shifts,
        ceilings=ceilings,
        slack=1 / (1 + goal.tolerances),
        limits=np.concatenate([ceilings, _BEYOND]),
        ties=np.abs(ceilings),
        list_of=p + 1 if overall else goal.wanted.cumsum(dtype=np.int64) - 1,
        counts=lists,
        ranking=np.arange(entries, dtype=np.int64),
        members=np.zeros((entries, p), bool),
        aliased=np.zeros((entries, p), bool),
        sizes=entries,
        scores=entries,
        rss=entries,
        lock=1,
    )


def entries_kept(board: Board) -> Ints:
    """The entries in use, list by list and best first."""
    most = max(board.counts.tolist(), default=0)
    lists = board.ranking.reshape(-1, board.nbest + 1)[:, :most]
    kept = lists[np.arange(most) < board.counts[:, None]]
    if len(kept) and board.window_shift < np.inf:
        scores = board.scores[kept]
        return kept[scores <= scores[0] * board.window_factor + board.window_shift]
    return kept


@bare_subkernel
def _take_lock(board: Any) -> None:
    spins = 0
    while not try_lock(board.lock):
        spins += 1
        if spins > _SPINS_BEFORE_YIELDING:  # the holder may be waiting for this very core
            yield_thread()


@bare_subkernel
def enter(board: Any, model: Pointer, aliased: Pointer, size: int, rss: float) -> None:
    """Put a fitted model in its list, if it is good enough and not there already."""
    if rss <= board.ceilings[size]:
        _take_lock(board)
        _insert(board, model, aliased, size, rss if rss > board.floor else 0.0)
        unlock(board.lock)


@bare_subkernel
def _precedence(board: Any, model: Pointer, entry: int) -> int:
    """Positive if the model's columns come before the entry's, and 0 if they are the same."""
    other = board.members + entry * board.p
    for j in range(board.p):
        if model[j] != other[j]:
            return 1 if model[j] else -1
    return 0


@bare_subkernel
def _insert(board: Any, model: Pointer, aliased: Pointer, size: int, rss: float) -> None:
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
    entry, moved = ranking[count], 0
    while count - moved >= low + LANES:
        moved += LANES
        store(ranking, count - moved + 1, load(ranking, count - moved))
    for place in range(count - moved, low, -1):
        ranking[place] = ranking[place - 1]
    ranking[low] = entry
    board.sizes[entry], board.scores[entry], board.rss[entry] = size, score, rss
    for j in range(board.p):
        board.members[entry * board.p + j] = model[j]
        board.aliased[entry * board.p + j] = model[j] & aliased[j]
    if count < board.nbest:
        board.counts[which] = count + 1
    if low == 0 and board.window_shift < np.inf:
        for m in range(board.p + 1):
            _set_limit(board, m, score * board.window_factor + board.window_shift, board.p + 1)
    if count + 1 >= board.nbest:
        last = ranking[board.nbest - 1]
        for m in range(0 if board.overall else size, (board.p if board.overall else size) + 1):
            _set_limit(board, m, board.scores[last], board.sizes[last])


@bare_subkernel
def _set_limit(board: Any, m: int, score: float, size: int) -> None:
    """Set the RSS that size m needs to displace an entry of this score and size."""
    level = (score - board.shifts[m]) / board.weights[m]
    if not level >= 0.0 or (level == 0.0 and m > size):
        board.limits[m] = -np.inf
        return
    needed = board.least_rss + (level - board.least_rss) * board.slack[m]
    limit = math.sqrt(needed * (1.0 + _HALF_CELL) if level > 0.0 else board.floor) + board.error
    if limit * limit < board.limits[m]:
        board.limits[m] = limit * limit
    tie = math.sqrt(level * (1.0 - _HALF_CELL)) + board.error
    board.ties[m] = np.inf if m != size else tie * tie if level > 0.0 else -np.inf


@bare_subkernel
def wins_tie(board: Any, desk: Any, m: int, free: Pointer, count: int, added: int) -> bool:
    """Whether the chosen columns and `added` free ones can come before the last of size m's list.

    The earliest such model is left in `desk.spare`.
    """
    model, p = desk.spare, board.p
    for j in range(p):
        model[j] = desk.chosen[j]
    for k in range(count):
        model[free[k]] = 2
    for j in range(p):
        if model[j] == 2:
            model[j] = 1 if added > 0 else 0
            added -= 1
    desk.work += 3 * p
    return comes_before_last(board, model, m)


@bare_subkernel
def comes_before_last(board: Any, model: Pointer, size: int) -> bool:
    _take_lock(board)
    last = board.ranking[board.list_of[size] * (board.nbest + 1) + board.nbest - 1]
    wins = board.sizes[last] != size or _precedence(board, model, last) > 0
    unlock(board.lock)
    return wins
