"""The dropping-column tree, on orthogonal updates. It takes any design, and whole terms.

A node has fixed columns, and free groups g1, g2, ... in a triangular factor, which gives the RSS
of each leading run at once. Child i fixes the groups before gi and drops gi.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._core.arrays import Bools, Floats, Ints
from ..._core.jit import bare_kernel, bare_subkernel
from .board import Board, Desk, as_board, as_desk, offer, wins_tie
from .machine import LANES, Pointer, Record, aligned, first, load, padded, spread, store, total
from .problem import STACK_BYTES, Problem, Task
from .reflections import triangularise
from .small_models import as_scan, make_scan, scan_from

_MOST_COLUMNS_FOR_TRIPLES = 10_000
_MOST_WORK_TO_REORDER = 30_000_000

# A frame's state, and its entries in `frames`. Its children from FIRST up to NEXT are pending;
# a scanning frame has the columns from NEXT on pending, where they are in its stripe.
_NEW, _BRANCHING, _SCANNING = 0, 1, 2
_STATE, _SIZE, _COUNT, _ROWS, _FIRST, _NEXT, _STRIPE, _STRIPES, _FRAME = range(9)


class _Stack(Record):
    """A frame at each depth. Entries by column are read at the first column of a group."""

    p: int
    starts: Ints
    depth: int
    capacity: int
    frames: Ints
    shares: Floats
    matrices: Floats
    ids: Ints
    fixed: Bools
    without: Floats
    group_of: Ints
    widths: Ints
    margin_starts: Ints
    margins: Ints
    by_column: int
    trial: Floats
    trial_ids: Ints
    keys: Floats
    bounds: Floats
    absent: Bools
    triples: int
    scan: int


_as_stack = _Stack.view


class OrthogonalTree:
    """One thread's walk of the tree."""

    def __init__(self, problem: Problem, board: Board, desk: Desk) -> None:
        self.board, self.desk = board, desk
        p, block = problem.p, (problem.p + 1) * board.stride
        widths = np.diff(problem.starts)
        capacity = min(p + 2, max(3, STACK_BYTES // (8 * block)))
        scans_triples = problem.by_column and p <= _MOST_COLUMNS_FOR_TRIPLES
        self.scan = make_scan(p)
        self.scan.stride = padded(p) * scans_triples  # pairs need one row of it at a time
        self.scan.gram = aligned(p * self.scan.stride + padded(p))
        self.scan.diagonal, self.scan.products = aligned(p), aligned(p)
        self.stack = _Stack(
            p=p,
            starts=problem.starts,
            capacity=capacity,
            frames=np.zeros((capacity, _FRAME), np.int64),
            shares=np.zeros(capacity),
            matrices=aligned(capacity * block, np.empty),
            ids=np.zeros((capacity, p), np.int64),
            fixed=np.zeros((capacity, p), bool),
            without=np.zeros((capacity, p)),
            group_of=np.searchsorted(problem.starts, np.arange(p), "right").astype(np.int64) - 1,
            widths=widths,
            margin_starts=np.cumsum([0, *map(len, problem.margins)], dtype=np.int64),
            margins=np.array([g for margins in problem.margins for g in margins], np.int64),
            by_column=problem.by_column,
            trial=aligned(block),
            trial_ids=np.zeros(p, np.int64),
            absent=np.zeros(len(widths), bool),
            triples=scans_triples,
            keys=np.zeros(p),
            bounds=np.zeros(p),
            scan=self.scan.address,
        )

    def start(self, task: Task, factor: Floats) -> None:
        """Take on a task, given the R factor of its free columns and the response."""
        stack, (rows, columns) = self.stack, factor.shape
        matrix = stack.matrices[: columns * self.board.stride].reshape(columns, -1)
        matrix[:, :rows], matrix[:, rows:] = factor.T, 0
        stack.frames[0] = (_NEW, len(task.fixed), columns - 1, rows, 0, *(task.stripe or (0, 0, 1)))
        stack.ids[0, : columns - 1], stack.shares[0] = task.free, task.share
        stack.fixed[0] = False
        stack.fixed[0, task.fixed] = True
        stack.depth = 1
        self._bounds = task.bounds

    def advance(self, work: int) -> bool:
        """Do about this much work. False if the stack is too full to go on."""
        return _advance(self.board.address, self.desk.address, self.stack.address, work)

    @property
    def finished(self) -> bool:
        return self.stack.depth == 0

    def give_away(self) -> Task | None:
        """Part with the pending work nearest the root, if the rest keeps this thread busy."""
        stack = self.stack
        for depth, frame in enumerate(stack.frames[: stack.depth]):
            if frame[_STATE] == _BRANCHING and frame[_FIRST] < frame[_NEXT]:
                return self._first_child(depth)
            if frame[_STATE] == _SCANNING and frame[_COUNT] > 100 * frame[_STRIPES]:
                stack.shares[depth] /= 2
                stripe = (frame[_NEXT], frame[_STRIPE] + frame[_STRIPES], 2 * frame[_STRIPES])
                frame[_STRIPES] *= 2
                return self._whole(depth, stripe)
        return None

    def drain(self) -> list[Task]:
        """Part with all pending work, the deepest last."""
        stack, tasks = self.stack, []
        for depth, frame in enumerate(stack.frames[: stack.depth]):
            if frame[_STATE] != _BRANCHING:
                tasks.append(self._whole(depth, tuple(frame[_NEXT:_FRAME])))
            while frame[_STATE] == _BRANCHING and frame[_FIRST] < frame[_NEXT]:
                tasks.append(self._first_child(depth))
        stack.depth = 0
        return tasks

    def _whole(self, depth: int, stripe: Any) -> Task:
        stack = self.stack
        free = stack.ids[depth, : stack.frames[depth, _COUNT]].copy()
        return Task(
            np.flatnonzero(stack.fixed[depth]), free, self._bounds, stack.shares[depth], stripe
        )

    def _first_child(self, depth: int) -> Task:
        stack = self.stack
        frame, ids = stack.frames[depth], stack.ids[depth]
        at = frame[_FIRST]
        frame[_FIRST] += stack.widths[stack.group_of[ids[at]]]
        count = _columns_after(stack.address, depth, at)
        share = stack.shares[depth] / (2 if frame[_FIRST] < frame[_NEXT] else 1)
        stack.shares[depth] -= share
        fixed = np.append(np.flatnonzero(stack.fixed[depth]), ids[:at])
        bounds = np.maximum(self._bounds, stack.without[depth, at])
        return Task(fixed, ids[stack.trial_ids[:count]], bounds, share)


@bare_kernel
def _columns_after(stack_address: int, depth: int, at: int) -> int:
    tree = _as_stack(stack_address)
    count = tree.frames[depth * _FRAME + _COUNT]
    return _survivors(tree, tree.ids + depth * tree.p, count, at)


@bare_subkernel
def _has_absent_margin(tree: Any, group: int) -> bool:
    for k in range(tree.margin_starts[group], tree.margin_starts[group + 1]):
        if tree.absent[tree.margins[k]]:
            return True
    return False


@bare_subkernel
def _survivors(tree: Any, ids: Pointer, count: int, dropped: int) -> int:
    """List the positions after a dropped group, less the groups that need it."""
    tree.absent[tree.group_of[ids[dropped]]] = 1
    kept = 0
    for j in range(dropped, count):
        group = tree.group_of[ids[j]]
        if not (tree.absent[group] or _has_absent_margin(tree, group)):
            tree.trial_ids[kept] = j
            kept += 1
    tree.absent[tree.group_of[ids[dropped]]] = 0
    return kept


@bare_subkernel
def _refactor(
    board: Any, desk: Any, tree: Any, depth: int, count: int, top: int, target: Pointer
) -> float:
    """Factor the listed columns and the response, from row `top` down. Gives their RSS."""
    stride, frame = board.stride, tree.frames + depth * _FRAME
    matrix, rows = tree.matrices + depth * (tree.p + 1) * stride, frame[_ROWS] - top
    for k in range(count + 1):
        source = matrix + (tree.trial_ids[k] if k < count else frame[_COUNT]) * stride + top
        column = target + k * stride
        for i in range(0, rows, LANES):
            store(column, i, first(rows - i, load(source, i), 0.0))
        for i in range((rows + LANES - 1) & -LANES, stride, LANES):
            store(column, i, 0.0)
    triangularise(target, stride, rows, count + 1, desk.mirror)
    desk.work += 100 + (count + 1) * (rows + 8) * (rows + 8) // 32
    last = target[count * stride + count] if count < rows else 0.0
    return last * last


@bare_subkernel
def _largest_alive(
    board: Any, desk: Any, bound: float, size: int, free: Pointer, count: int
) -> int:
    """The most free columns that a model could usefully add to the chosen ones."""
    for added in range(count, 0, -1):
        m = size + added
        if bound <= board.limits[m] and (
            bound <= board.ties[m] or wins_tie(board, desk, m, free, count)
        ):
            return added
    return 0


@bare_subkernel
def _open(board: Any, desk: Any, tree: Any, depth: int) -> None:
    """Offer a new node's own models, and decide how its other models are to be searched."""
    p, stride, frame = tree.p, board.stride, tree.frames + depth * _FRAME
    size, count, rows = frame[_SIZE], frame[_COUNT], frame[_ROWS]
    matrix, ids = tree.matrices + depth * (p + 1) * stride, tree.ids + depth * p
    response, without = matrix + count * stride, tree.without + depth * p
    rss = _dot(response, response, stride)
    least = response[count] * response[count] if count < rows else 0.0
    if depth == 0 and rss <= board.limits[size]:
        offer(board, desk, desk.chosen)
    room = _largest_alive(board, desk, least, size, ids, count)
    if room and tree.by_column and room <= 2 + tree.triples and rss > board.floor:
        scan = as_scan(tree.scan)
        scan.size, scan.rss, scan.reach = size, rss, room
        scan.error = (board.rows + 32) * 1e-15 * rss
        _start_scan(board, scan, frame, matrix, ids)
        return
    frame[_STATE], frame[_FIRST], frame[_NEXT] = _BRANCHING, 0, 0
    if not room:
        return
    for j in range(count):
        without[j] = least
    narrowest = count
    for j in range(count):
        narrowest = min(narrowest, tree.widths[tree.group_of[ids[j]]])
    only_one_fits = room < 2 * narrowest
    if only_one_fits or rows * rows * count <= _MOST_WORK_TO_REORDER:
        _weigh_groups(board, desk, tree, depth, least, only_one_fits or count >= rows)
        if only_one_fits:
            return
        _reorder(board, desk, tree, depth)
    for j in range(min(room, rows)):
        if abs(matrix[j * stride + j]) <= board.noise[ids[j]]:
            break
        desk.chosen[ids[j]] = 1
        if j + 1 == count or tree.group_of[ids[j + 1]] != tree.group_of[ids[j]]:
            rss = 0.0
            for i in range(j + 1, rows):
                rss += response[i] * response[i]
            if rss <= board.limits[size + j + 1]:
                offer(board, desk, desk.chosen)
            frame[_NEXT] = j + 1
    if frame[_NEXT] < count:
        frame[_NEXT] += tree.widths[tree.group_of[ids[frame[_NEXT]]]]


@bare_subkernel
def _weigh_groups(
    board: Any, desk: Any, tree: Any, depth: int, least: float, by_adding: bool
) -> None:
    """Give each group a key: the RSS without it or, where that is 0 for all, what it gains."""
    frame, ids = tree.frames + depth * _FRAME, tree.ids + depth * tree.p
    at, count = 0, frame[_COUNT]
    while at < count:
        group = tree.group_of[ids[at]]
        width = tree.widths[group]
        if by_adding:
            for k in range(width):
                tree.trial_ids[k] = at + k
            rss = _refactor(board, desk, tree, depth, width, 0, tree.trial)
            tree.keys[at] = -max(rss, board.floor)
            if rss <= board.limits[frame[_SIZE] + width] and _margins_fixed(desk, tree, group):
                for k in range(width):
                    desk.chosen[ids[at + k]] = 1
                offer(board, desk, desk.chosen)
                for k in range(width):
                    desk.chosen[ids[at + k]] = 0
        else:
            kept = _survivors(tree, ids, count, at)
            rss = _refactor(board, desk, tree, depth, kept, at, tree.trial)
            tree.without[depth * tree.p + at] = rss
            tree.keys[at] = rss if rss > least * (1.0 + 1e-12) + board.floor else 0.0
        at += width


@bare_subkernel
def _margins_fixed(desk: Any, tree: Any, group: int) -> bool:
    for k in range(tree.margin_starts[group], tree.margin_starts[group + 1]):
        if not desk.chosen[tree.starts[tree.margins[k]]]:
            return False
    return True


@bare_subkernel
def _reorder(board: Any, desk: Any, tree: Any, depth: int) -> None:
    """Put the groups in falling order of key, each after its margins, and refactor."""
    p, frame = tree.p, tree.frames + depth * _FRAME
    ids, without, count = tree.ids + depth * p, tree.without + depth * p, frame[_COUNT]
    for j in range(count):
        tree.absent[tree.group_of[ids[j]]] = 1
    placed = 0
    while placed < count:
        best, at = -1, 0
        while at < count:
            group = tree.group_of[ids[at]]
            if tree.absent[group] and not _has_absent_margin(tree, group):
                lead = 1.0 if best < 0 else tree.keys[at] - tree.keys[best]
                if lead > 0.0 or (lead == 0.0 and ids[at] < ids[best]):
                    best = at
            at += tree.widths[group]
        group = tree.group_of[ids[best]]
        tree.absent[group] = 0
        for k in range(tree.widths[group]):
            tree.trial_ids[placed], tree.bounds[placed] = best + k, without[best]
            placed += 1
    _refactor(board, desk, tree, depth, count, 0, tree.trial)
    matrix = tree.matrices + depth * (p + 1) * board.stride
    for i in range(0, (count + 1) * board.stride, LANES):
        store(matrix, i, load(tree.trial, i))
    for j in range(count):
        tree.trial_ids[j] = ids[tree.trial_ids[j]]
    for j in range(count):
        ids[j], without[j] = tree.trial_ids[j], tree.bounds[j]


@bare_subkernel
def _descend(board: Any, desk: Any, tree: Any, depth: int) -> None:
    """Push the frame's last pending child, unless its bound rules it out."""
    p, frame = tree.p, tree.frames + depth * _FRAME
    ids, child_ids = tree.ids + depth * p, tree.ids + (depth + 1) * p
    at = frame[_NEXT] - tree.widths[tree.group_of[ids[frame[_NEXT] - 1]]]
    frame[_NEXT] = at
    share = tree.shares[depth] / (1.0 + at - frame[_FIRST])
    tree.shares[depth] -= share
    count = _survivors(tree, ids, frame[_COUNT], at)
    for j in range(at):
        desk.chosen[ids[j]] = 1
    for k in range(count):
        child_ids[k] = ids[tree.trial_ids[k]]
    size, bound = frame[_SIZE] + at, tree.without[depth * p + at]
    desk.work += 50 + 2 * p
    if not _largest_alive(board, desk, bound, size, child_ids, count):
        desk.done += share
        return
    block = (p + 1) * board.stride
    _refactor(board, desk, tree, depth, count, at, tree.matrices + (depth + 1) * block)
    rows = min(frame[_ROWS] - at, count + 1)
    if at == frame[_FIRST]:  # the last child takes its parent's place
        for i in range(depth * block, depth * block + (count + 1) * board.stride, LANES):
            store(tree.matrices, i, load(tree.matrices, i + block))
        for k in range(count):
            ids[k] = child_ids[k]
    else:
        depth += 1
    frame = tree.frames + depth * _FRAME
    frame[_STATE], frame[_SIZE], frame[_COUNT], frame[_ROWS] = _NEW, size, count, rows
    frame[_NEXT], frame[_STRIPE], frame[_STRIPES] = 0, 0, 1
    for j in range(p):
        tree.fixed[depth * p + j] = desk.chosen[j]
    tree.shares[depth], tree.depth = share, depth + 1


@bare_subkernel
def _dot(left: Pointer, right: Pointer, length: int) -> float:
    products = spread(0.0)
    for i in range(0, length, LANES):
        products += load(left, i) * load(right, i)
    return total(products)


@bare_subkernel
def _start_scan(board: Any, scan: Any, frame: Pointer, matrix: Pointer, ids: Pointer) -> None:
    """Scale the free columns to unit length. One with nothing left of it stays as zeros."""
    stride, response = board.stride, matrix + frame[_COUNT] * board.stride
    for j in range(frame[_COUNT]):
        column = matrix + j * stride
        length = math.sqrt(_dot(column, column, stride))
        scale = 1.0 / length if length > board.noise[ids[j]] else 0.0
        for i in range(0, stride, LANES):
            store(column, i, load(column, i) * scale)
        scan.ids[j], scan.diagonal[j], scan.products[j] = (
            ids[j],
            1.0,
            _dot(column, response, stride),
        )
    for i in range(frame[_NEXT] * (scan.reach > 2)):
        _fill_gram_row(scan, matrix, stride, i)
    frame[_STATE] = _SCANNING


@bare_subkernel
def _fill_gram_row(scan: Any, matrix: Pointer, stride: int, i: int) -> None:
    for j in range(i):
        scan.gram[i * scan.stride + j] = _dot(matrix + i * stride, matrix + j * stride, stride)


@bare_subkernel
def _scan_next(board: Any, desk: Any, tree: Any, depth: int) -> None:
    frame, stride, scan = tree.frames + depth * _FRAME, board.stride, as_scan(tree.scan)
    matrix, i, count = tree.matrices + depth * (tree.p + 1) * stride, frame[_NEXT], frame[_COUNT]
    mine = i % frame[_STRIPES] == frame[_STRIPE]
    if mine or scan.reach > 2:
        _fill_gram_row(scan, matrix, stride, i)
        desk.work += i * stride // 4
    if mine:
        scan_from(board, desk, scan, i)
    frame[_NEXT] = i + 1
    share = tree.shares[depth] * (3.0 * i * (i + 1) + 1.0) / (float(count) ** 3 - float(i) ** 3)
    tree.shares[depth] -= share
    desk.done += share


@bare_kernel
def _advance(board_address: int, desk_address: int, stack_address: int, work: int) -> bool:
    board, desk, tree = as_board(board_address), as_desk(desk_address), _as_stack(stack_address)
    desk.work = 0
    while tree.depth:
        depth = tree.depth - 1
        frame = tree.frames + depth * _FRAME
        for j in range(tree.p):
            desk.chosen[j] = tree.fixed[depth * tree.p + j]
        if frame[_STATE] == _NEW:
            desk.nodes += 1
            _open(board, desk, tree, depth)
        elif frame[_STATE] == _SCANNING and frame[_NEXT] < frame[_COUNT]:
            _scan_next(board, desk, tree, depth)
        elif frame[_STATE] == _BRANCHING and frame[_FIRST] < frame[_NEXT]:
            if tree.depth == tree.capacity:
                return False
            _descend(board, desk, tree, depth)
        else:
            desk.done += tree.shares[depth]
            tree.depth = depth
        if desk.work > (work >> 6 if board.attention else work):
            break
    return True
