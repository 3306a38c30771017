"""Local search on a swept Gram matrix: additions, deletions and exchanges, all scored at once.

A column that is in the model's basis has a negative diagonal. The sweeps square the condition
number, so these walks only propose models.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._core.arrays import Bools, Floats, Ints
from .board import as_board
from .compiler import bare_kernel, bare_subkernel
from .machine import LANES, Record, first, greater, if_below, largest, load, spread
from .node import HEAD, eliminate, sweep

# Greedy steps to the sizes from `low` to `high`; simple moves while they improve, as `step` makes;
# or the best move of any kind that is not frozen, even if it is for the worse.
GREEDY, STEPWISE, TABU = range(3)
_MOST_EXCHANGES = 12


class Walk(Record):
    """The model in hand, and the best one met at each size: its RSS `least`, and its `members`.

    `inside` and `thaws` are by group. `waiting` counts the model's columns that are aliased.
    `moved` lists the groups of the move last scored, which leads to `next_size` and `next_rss`.
    """

    board: int
    side: Floats
    small: Floats
    stride: int
    pivot: Floats
    count: int
    tiny: float
    groups: int
    starts: Ints
    links: Ints
    inside: Bools
    waiting: int
    size: int
    rss: float
    moved: Ints
    moving: int
    listed: Ints
    next_size: int
    next_rss: float
    open: Floats
    mode: int
    low: int
    high: int
    exchange_from: int
    exchange_to: int
    weights: Floats
    shifts: Floats
    clock: int
    thaws: Ints
    tenures: Ints
    most: int
    least: Floats
    members: Bools


_as_walk = Walk.view
TENURES = 512


@bare_kernel
def make_moves(address: int, moves: int) -> bool:
    """Sweep to the groups marked `inside`, then move. False once there is no move to make."""
    walk = _as_walk(address)
    _catch_up(walk)
    for _ in range(moves):
        if as_board(walk.board).abandon:
            return False
        direction = (walk.size < walk.low) - (walk.size > walk.high)
        if direction == 0 and walk.mode == GREEDY:
            return False
        if not _move(walk, direction) and (walk.mode != TABU or direction or not _move(walk, -1)):
            return False
        if walk.exchange_from <= walk.size <= walk.exchange_to:
            for _ in range(_MOST_EXCHANGES):
                if not _exchange(walk, walk.rss - 1e-9 * abs(walk.rss)):
                    break
    return True


@bare_subkernel
def _catch_up(walk: Any) -> None:
    """Sweep out the columns of the groups that left, and sweep in what can be of the others."""
    diagonal, walk.waiting = walk.side + walk.stride, 0
    for entering in range(2):
        for g in range(walk.groups):
            if walk.inside[g] == entering:
                for j in range(walk.starts[g], walk.starts[g + 1]):
                    if as_board(walk.board).abandon:
                        walk.most = -1  # nothing more is recorded
                    elif diagonal[j] > walk.tiny if entering else diagonal[j] < -0.5:
                        walk.rss -= sweep(walk, walk.side, walk.count, j)
                        walk.size += 2 * entering - 1
                    walk.waiting += entering and diagonal[j] > -0.5
    walk.moving, walk.next_size, walk.next_rss = 0, walk.size, walk.rss
    _note(walk)


@bare_subkernel
def _note(walk: Any) -> None:
    """Record the model that the listed move leads to, if it is the best of its size."""
    size, rss = walk.next_size, max(walk.next_rss, 0.0)
    if 0 <= size <= walk.most and rss < walk.least[size] * (1.0 - 1e-9):
        walk.least[size], row = rss, walk.members + size * walk.groups
        for g in range(walk.groups):
            row[g] = walk.inside[g]
        for k in range(walk.moving):
            row[walk.moved[k]] ^= 1


@bare_subkernel
def _list_move(walk: Any, g: int) -> None:
    """A group enters with its margins, and leaves with the groups that need it."""
    inside = walk.inside[g]
    walk.moved[0], walk.moving = g, 1
    for at in range(walk.links[2 * g + inside], walk.links[2 * g + inside + 1]):
        walk.moved[walk.moving] = walk.links[at]
        walk.moving += walk.inside[walk.links[at]] == inside


@bare_subkernel
def _score_several(walk: Any, leaving: int) -> None:
    """Make the listed move in a copy of the few columns that it touches."""
    stride, side, small, listed = walk.stride, walk.side, walk.small, walk.listed
    for k in range(walk.moving):
        walk.inside[walk.moved[k]] ^= 1
    count = 0
    # Aliased columns can take the place of those that leave. They are listed first, to go last.
    for g in range(walk.groups * (leaving and walk.waiting > 0)):
        for j in range(walk.starts[g], walk.starts[g + 1] * walk.inside[g]):
            listed[count] = j
            count += side[stride + j] > -0.5
    entering = count
    for k in range(walk.moving):
        g = walk.moved[k]
        walk.inside[g] ^= 1
        for j in range(walk.starts[g], walk.starts[g + 1]):
            listed[count] = j
            count += not leaving or side[stride + j] < -0.5
    for a in range(count):
        small[a], small[stride + a] = side[listed[a]], side[stride + listed[a]]
        for b in range(count):
            small[(HEAD + a) * stride + b] = side[(HEAD + listed[a]) * stride + listed[b]]
    for a in range(count - 1, -1, -1):
        leaves = leaving and a >= entering
        if leaves or small[stride + a] > walk.tiny:
            walk.next_rss -= eliminate(walk, small, small, a, a)
            walk.next_size += -1 if leaves else 1


@bare_subkernel
def _move(walk: Any, direction: int) -> bool:
    """Make the best move: in a direction of size if one is given, and otherwise by the score."""
    side, diagonal = walk.side, walk.side + walk.stride
    best, least = -1, np.inf
    if walk.mode == STEPWISE and direction == 0:
        least = (walk.weights[walk.size] * walk.rss + walk.shifts[walk.size]) * (1.0 - 1e-12)
    for g in range(walk.groups):
        inside, j = walk.inside[g], walk.starts[g]
        if direction == 2 * inside - 1:
            continue
        _list_move(walk, g)
        if walk.moving > 1 and walk.mode == STEPWISE:
            continue
        walk.next_size, walk.next_rss = walk.size, walk.rss
        if walk.moving > 1 or walk.starts[g + 1] > j + 1 or (inside and walk.waiting):
            _score_several(walk, inside)
        elif inside or diagonal[j] > walk.tiny:
            walk.next_rss -= side[j] * side[j] / diagonal[j]
            walk.next_size += 1 - 2 * inside
        _note(walk)
        size, loss = walk.next_size, np.inf
        if size == walk.size:
            loss = -np.inf if inside else np.inf  # what adds nothing leaves at once
        elif walk.thaws[g] > walk.clock:
            continue
        elif direction:
            if size <= walk.high or direction < 0:
                loss = (walk.next_rss - walk.rss) / abs(size - walk.size)
        elif walk.low <= size <= walk.high:
            loss = walk.weights[size] * walk.next_rss + walk.shifts[size]
        if loss < least:
            best, least = g, loss
    walk.clock += 1
    if walk.mode == TABU and direction == 0:
        to_beat = (least - walk.shifts[walk.size]) / walk.weights[walk.size]
        if _exchange(walk, to_beat):
            return True
    if best < 0:
        return False
    _list_move(walk, best)
    for k in range(walk.moving):
        _toggle(walk, walk.moved[k])
    _catch_up(walk)
    return True


@bare_subkernel
def _toggle(walk: Any, g: int) -> None:
    walk.inside[g] ^= 1
    if walk.mode == TABU:
        walk.thaws[g] = walk.clock + walk.tenures[(walk.clock + g) % TENURES]


@bare_subkernel
def _exchange(walk: Any, to_beat: float) -> bool:
    """Make the best exchange of one single column for another, if its RSS is below `to_beat`."""
    side, count, stride, starts = walk.side, walk.count, walk.stride, walk.starts
    diagonal, leaving, least = side + stride, -1, to_beat
    for g in range(walk.groups):
        usable = starts[g + 1] == starts[g] + 1 and walk.thaws[g] <= walk.clock
        for at in range(walk.links[2 * g], walk.links[2 * g + 1]):
            usable &= walk.inside[walk.links[at]] == 1
        walk.open[starts[g]] = usable and not walk.inside[g] and diagonal[starts[g]] > walk.tiny
    for g in range(walk.groups):
        i = starts[g]
        is_margin = walk.links[2 * g + 1] < walk.links[2 * g + 2]
        if diagonal[i] > -0.5 or starts[g + 1] > i + 1 or is_margin or walk.thaws[g] > walk.clock:
            continue
        inverse, gains = -1.0 / diagonal[i], spread(-np.inf)
        for k in range(0, count, LANES):
            shared, length = load(side, (HEAD + i) * stride + k), load(diagonal, k)
            pull = load(side, k) + shared * (side[i] * inverse)
            gain = pull * pull / (length + shared * shared * inverse)
            gain = if_below(0.0, load(walk.open, k), gain, -np.inf)
            gains = greater(gains, first(count - k, gain, -np.inf))
        rss = walk.rss + side[i] * side[i] * inverse - largest(gains)
        if rss < least:
            leaving, least = g, rss
    if leaving < 0:
        return False
    _toggle(walk, leaving)
    _catch_up(walk)
    entering, best = leaving, -1.0
    for g in range(walk.groups):
        j = starts[g]
        if walk.open[j] and side[j] * side[j] / diagonal[j] > best:
            entering, best = g, side[j] * side[j] / diagonal[j]
    _toggle(walk, entering)
    _catch_up(walk)
    return True
