"""The dropping-column tree, on orthogonal updates. It takes any design, and whole terms.

A node has fixed columns, and free groups g1, g2, ... in a triangular factor, which gives the RSS
of each leading run at once. Child i fixes the groups before gi and drops gi.
"""

from __future__ import annotations

import math
from typing import Any

from ..._core.arrays import Bools, Floats, Ints
from .board import as_board, as_desk, offer, wins_tie
from .compiler import bare_kernel, bare_subkernel
from .machine import LANES, Pointer, Record, first, load, spread, store, total
from .reflections import triangularise
from .small_models import as_scan, scan_from

_MOST_WORK_TO_REORDER = 30_000_000

# A frame's state, and its entries in `frames`. Its children from FIRST up to NEXT are pending;
# a scanning frame has the columns from NEXT on pending, where they are in its stripe.
NEW, BRANCHING, SCANNING = 0, 1, 2
STATE, SIZE, COUNT, ROWS, FIRST, NEXT, STRIPE, STRIPES, FRAME = range(9)


class Stack(Record):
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


_as_stack = Stack.view


@bare_kernel
def columns_after(stack_address: int, depth: int, at: int) -> int:
    tree = _as_stack(stack_address)
    count = tree.frames[depth * FRAME + COUNT]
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
    stride, frame = board.stride, tree.frames + depth * FRAME
    matrix, rows = tree.matrices + depth * (tree.p + 1) * stride, frame[ROWS] - top
    for k in range(count + 1):
        source = matrix + (tree.trial_ids[k] if k < count else frame[COUNT]) * stride + top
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
    p, stride, frame = tree.p, board.stride, tree.frames + depth * FRAME
    size, count, rows = frame[SIZE], frame[COUNT], frame[ROWS]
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
    frame[STATE], frame[FIRST], frame[NEXT] = BRANCHING, 0, 0
    if not room:
        return
    for j in range(count):
        without[j] = least
    narrowest = count
    for j in range(count):
        narrowest = min(narrowest, tree.widths[tree.group_of[ids[j]]])
    only_one_fits = room < 2 * narrowest
    # With far more columns than rows every bound is 0, so the order would gain nothing.
    if only_one_fits or (count < 2 * rows and rows * rows * count <= _MOST_WORK_TO_REORDER):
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
            frame[NEXT] = j + 1
    if frame[NEXT] < count:
        frame[NEXT] += tree.widths[tree.group_of[ids[frame[NEXT]]]]


@bare_subkernel
def _weigh_groups(
    board: Any, desk: Any, tree: Any, depth: int, least: float, by_adding: bool
) -> None:
    """Give each group a key: the RSS without it or, where that is 0 for all, what it gains."""
    frame, ids = tree.frames + depth * FRAME, tree.ids + depth * tree.p
    at, count = 0, frame[COUNT]
    while at < count:
        group = tree.group_of[ids[at]]
        width = tree.widths[group]
        if by_adding:
            for k in range(width):
                tree.trial_ids[k] = at + k
            rss = _refactor(board, desk, tree, depth, width, 0, tree.trial)
            tree.keys[at] = -max(rss, board.floor)
            if rss <= board.limits[frame[SIZE] + width] and _margins_fixed(desk, tree, group):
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
    p, frame = tree.p, tree.frames + depth * FRAME
    ids, without, count = tree.ids + depth * p, tree.without + depth * p, frame[COUNT]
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
    p, frame = tree.p, tree.frames + depth * FRAME
    ids, child_ids = tree.ids + depth * p, tree.ids + (depth + 1) * p
    at = frame[NEXT] - tree.widths[tree.group_of[ids[frame[NEXT] - 1]]]
    frame[NEXT] = at
    share = tree.shares[depth] / (1.0 + at - frame[FIRST])
    tree.shares[depth] -= share
    count = _survivors(tree, ids, frame[COUNT], at)
    for j in range(at):
        desk.chosen[ids[j]] = 1
    for k in range(count):
        child_ids[k] = ids[tree.trial_ids[k]]
    size, bound = frame[SIZE] + at, tree.without[depth * p + at]
    desk.work += 50 + 2 * p
    if not _largest_alive(board, desk, bound, size, child_ids, count):
        desk.done += share
        return
    block = (p + 1) * board.stride
    _refactor(board, desk, tree, depth, count, at, tree.matrices + (depth + 1) * block)
    rows = min(frame[ROWS] - at, count + 1)
    if at == frame[FIRST]:  # the last child takes its parent's place
        for i in range(depth * block, depth * block + (count + 1) * board.stride, LANES):
            store(tree.matrices, i, load(tree.matrices, i + block))
        for k in range(count):
            ids[k] = child_ids[k]
    else:
        depth += 1
    frame = tree.frames + depth * FRAME
    frame[STATE], frame[SIZE], frame[COUNT], frame[ROWS] = NEW, size, count, rows
    frame[NEXT], frame[STRIPE], frame[STRIPES] = 0, 0, 1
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
    stride, response = board.stride, matrix + frame[COUNT] * board.stride
    for j in range(frame[COUNT]):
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
    for i in range(frame[NEXT] * (scan.reach > 2)):
        _fill_gram_row(scan, matrix, stride, i)
    frame[STATE] = SCANNING


@bare_subkernel
def _fill_gram_row(scan: Any, matrix: Pointer, stride: int, i: int) -> None:
    for j in range(i):
        scan.gram[i * scan.stride + j] = _dot(matrix + i * stride, matrix + j * stride, stride)


@bare_subkernel
def _scan_next(board: Any, desk: Any, tree: Any, depth: int) -> None:
    frame, stride, scan = tree.frames + depth * FRAME, board.stride, as_scan(tree.scan)
    matrix, i, count = tree.matrices + depth * (tree.p + 1) * stride, frame[NEXT], frame[COUNT]
    mine = i % frame[STRIPES] == frame[STRIPE]
    if mine or scan.reach > 2:
        _fill_gram_row(scan, matrix, stride, i)
        desk.work += i * stride // 4
    if mine:
        scan_from(board, desk, scan, i)
    frame[NEXT] = i + 1
    share = tree.shares[depth] * (3.0 * i * (i + 1) + 1.0) / (float(count) ** 3 - float(i) ** 3)
    tree.shares[depth] -= share
    desk.done += share


@bare_kernel
def walk(board_address: int, desk_address: int, stack_address: int, work: int) -> bool:
    board, desk, tree = as_board(board_address), as_desk(desk_address), _as_stack(stack_address)
    desk.work = 0
    while tree.depth:
        depth = tree.depth - 1
        frame = tree.frames + depth * FRAME
        for j in range(tree.p):
            desk.chosen[j] = tree.fixed[depth * tree.p + j]
        if frame[STATE] == NEW:
            desk.nodes += 1
            _open(board, desk, tree, depth)
        elif frame[STATE] == SCANNING and frame[NEXT] < frame[COUNT]:
            _scan_next(board, desk, tree, depth)
        elif frame[STATE] == BRANCHING and frame[FIRST] < frame[NEXT]:
            if tree.depth == tree.capacity:
                return False
            _descend(board, desk, tree, depth)
        else:
            desk.done += tree.shares[depth]
            tree.depth = depth
        if desk.work > (work >> 6 if board.attention else work):
            break
    return True
