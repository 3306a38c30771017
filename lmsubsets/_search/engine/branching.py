"""What the inverse tree does at a node: bound it, close its ends, and split it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._core.arrays import Floats
from .board import as_board, wins_tie
from .bounds import fit_majorant, perspective_step
from .compiler import bare_kernel, bare_subkernel
from .desk import as_desk, offer
from .machine import (
    LANES,
    Pointer,
    first,
    greater,
    if_below,
    largest,
    lesser,
    load,
    positions,
    spread,
    square_root,
    total,
)
from .node import (
    DIAGONAL,
    HEAD,
    MAJORANT,
    NODE_BYTES,
    SLOPES,
    as_node,
    as_stack,
    drop,
    fix,
    look_from_below,
    split_on_column,
    split_sizes,
)
from .small_models import as_scan, scan_from

NEVER_FITTED = 1 << 30

# These change only the time taken, and were tuned on benchmarks/subsets.py with seeds below 100.
# A gap is the distance from a bound up to its limit, in units of what one column is worth.
_FIRST_STEPS, _STEPS = 30, 3
_GAP_TO_GIVE_UP = 3.0
_FIRST_SWEEPS, _SWEEPS = 12, 3
_AGE_TO_REFIT, _GAP_TO_REFIT, _NODES_TO_REFIT = 2, 6.0, 50
_SHARE_TO_SETTLE = 0.1
_GAP_FOR_TRIPLES = 0.7
_NEEDED_TO_KEEP_GRAM, _MOST_TO_INVERT_EARLY = 9, 300
_MOST_SIZES = 10


@bare_kernel
def bound_each_size(board_address: int, stack_address: int, bounds: Floats, steps: int) -> None:
    """Write the best bound of so many steps, for each size of the node at the root."""
    tree = as_stack(stack_address)
    node = as_node(tree.nodes)
    block = tree.blocks + node.above
    fit_majorant(as_board(board_address), tree, node, block, _FIRST_SWEEPS)
    for kept in range(node.free, -1, -1):
        node.low = node.high = node.fixed + kept
        bounds[node.low] = node.least
        for _ in range(steps):
            bound = perspective_step(tree, node, block, 1.0) - kept * node.threshold**2
            bounds[node.low] = max(bounds[node.low], bound)


@bare_subkernel
def _mark_fixed(desk: Any, tree: Any, node: Any, block: Pointer) -> None:
    """Put the fixed columns on the desk, and the free ones in the scan's list."""
    chosen, trail, ids = desk.chosen, tree.trail, as_scan(tree.scan).ids
    for j in range(tree.p):
        chosen[j] = tree.base[j]
    for k in range(tree.first, node.fixed):
        chosen[trail[k]] = 1
    for k in range(node.free):
        ids[k] = int(block[k])


@bare_subkernel
def _count_needed(block: Pointer, stride: int, count: int, room: float) -> float:
    """How many free columns would, each alone, cost more than `room` to drop."""
    needed = spread(0.0)
    for k in range(0, count, LANES):
        slopes = load(block, SLOPES * stride + k)
        needed += if_below(load(block, DIAGONAL * stride + k) * room, slopes * slopes, 1.0, 0.0)
    return total(needed)


@bare_subkernel
def _narrow(board: Any, desk: Any, tree: Any, node: Any, block: Pointer) -> bool:
    """Apply the order-statistic bound, and fix what no live size can drop. False if none lives."""
    limits, stride = board.limits, tree.stride
    node.low = max(node.low, node.fixed)
    while node.high >= node.low:
        m, kept = node.high, node.high - node.fixed
        room = limits[m] - node.least
        if room >= 0.0 and kept <= node.free:
            alive = kept < node.free and _count_needed(block, stride, node.free, room) <= kept
            if kept == node.free or (alive and node.least > board.ties[m]):
                _mark_fixed(desk, tree, node, block)
                wins = wins_tie(board, desk, m, as_scan(tree.scan).ids, node.free, kept)
                if wins or node.least <= board.ties[m]:
                    offer(board, desk, desk.spare)
                alive = alive and wins
            if alive:
                break
        node.high -= 1
    if node.high < node.low:
        return False
    while node.low < node.high and limits[node.low] < node.least:
        node.low += 1
    room = 0.0
    for m in range(node.low, node.high + 1):
        room = max(room, limits[m] - node.least)
    if _count_needed(block, stride, node.free, room) > 0.0:
        for j in range(node.free - 1, -1, -1):
            if block[DIAGONAL * stride + j] * room < block[SLOPES * stride + j] ** 2:
                fix(tree, node, j)
        node.low = max(node.low, node.fixed)
    return node.low <= node.high


@bare_subkernel
def _tighten(board: Any, desk: Any, tree: Any, node: Any, block: Pointer, steps: int) -> float:
    """Cut sizes from both ends by the perspective bound. Gives the widest gap left, in columns."""
    limits, gap = board.limits, 0.0
    for _ in range(steps):
        fall = (limits[node.low] - limits[node.high]) / (node.high - node.low)
        bound = perspective_step(tree, node, block, fall if 1e-200 < fall < 1.0 else 1.0)
        tau = node.threshold * node.threshold
        bound += node.fixed * tau
        desk.work += 100 + node.free * node.free // 8
        while node.low <= node.high and bound - node.low * tau > limits[node.low]:
            node.low += 1
        while node.low <= node.high and bound - node.high * tau > limits[node.high]:
            node.high -= 1
        if node.low > node.high:
            return 0.0
        highest = -np.inf
        for m in range(node.low, node.high + 1):
            highest = max(highest, limits[m] + m * tau)
        gap = (highest - bound) / tau
        if gap > _GAP_TO_GIVE_UP and steps == _STEPS:
            break
    return gap


@bare_subkernel
def _settle_by_dual(tree: Any, node: Any, gap: float) -> bool:
    """Decide the columns for which the other choice would close the gap, if they are enough."""
    tau, count = node.threshold * node.threshold, spread(0.0)
    useless, needed = (1.0 - gap) * tau, (1.0 + gap) * tau
    for k in range(0, node.free, LANES):
        scores = load(tree.scores, k)
        settled = if_below(scores, useless, 1.0, if_below(needed, scores, 1.0, 0.0))
        count += first(node.free - k, settled, 0.0)
    if total(count) < _SHARE_TO_SETTLE * node.free:
        return False
    for j in range(node.free - 1, -1, -1):
        if tree.scores[j] < useless:
            drop(tree, node, j, node.above)
        elif tree.scores[j] > needed:
            fix(tree, node, j)
    node.age += _AGE_TO_REFIT
    return True


@bare_subkernel
def _close(board: Any, desk: Any, tree: Any, node: Any, block: Pointer, reach: int) -> None:
    """Finish the sizes that need up to `reach` more columns."""
    scan, below = as_scan(tree.scan), tree.blocks + node.below
    scan.products, scan.diagonal, scan.gram = below, below + tree.stride, below + HEAD * tree.stride
    scan.stride, scan.size, scan.rss, scan.reach = tree.stride, node.fixed, node.most, reach
    scan.error = 1e-300
    _mark_fixed(desk, tree, node, block)
    if node.low == node.fixed and node.most <= board.limits[node.low]:
        offer(board, desk, desk.chosen)
    for i in range(node.free):
        if not board.abandon:
            scan_from(board, desk, scan, i)
    node.low = node.fixed + reach + 1


@bare_subkernel
def _branching_column(tree: Any, node: Any, block: Pointer) -> int:
    """A column that the relaxation leans on and underprices: one with a large share and E."""
    stride, inverse = tree.stride, 1.0 / node.threshold
    best, where = spread(-1.0), spread(0.0)
    for k in range(0, node.free, LANES):
        pull = load(tree.pulls, k)
        share = lesser(greater(greater(pull, 0.0 - pull) * inverse - 1.0, 0.0), 1.0)
        share += load(tree.scores, k) * (0.005 * inverse * inverse) + 1e-9
        weight = load(block, MAJORANT * stride + k)
        weight /= square_root(load(block, DIAGONAL * stride + k))
        merit = first(node.free - k, share * weight, -1.0)
        where = if_below(best, merit, positions(k), where)
        best = greater(merit, best)
    return int(largest(if_below(best, largest(best), 0.0, where)))


@bare_subkernel
def _bound(board: Any, desk: Any, tree: Any, node: Any, block: Pointer) -> float:
    """Tighten the node, with a new E where its subtree promises to repay one. Gives the gap."""
    first_time = node.age >= NEVER_FITTED
    gap = np.inf if first_time else _tighten(board, desk, tree, node, block, _STEPS)
    # The subtree of the sibling that was just finished foretells the size of this one.
    looks_large = gap > _GAP_TO_REFIT or desk.nodes - node.split_at > _NODES_TO_REFIT
    if gap > 0.0 and looks_large and node.age >= _AGE_TO_REFIT:
        sweeps = _FIRST_SWEEPS if first_time else _SWEEPS
        fit_majorant(board, tree, node, block, sweeps)
        desk.work += node.free * node.free * (sweeps + 1 + node.free // 16)
        gap = _tighten(board, desk, tree, node, block, _FIRST_STEPS if first_time else 2 * _STEPS)
    return gap


@bare_subkernel
def _visit(board: Any, desk: Any, tree: Any, node: Any, block: Pointer) -> bool:
    """Bound the top node, and split it if it lives. False once it is finished."""
    if not _narrow(board, desk, tree, node, block):
        return False
    if node.least > board.ties[node.low]:  # only the order of the columns is left to decide
        earliest = 0
        for j in range(node.free):
            earliest = j if block[j] < block[earliest] else earliest
        split_on_column(tree, node, earliest)
        return True
    gap = np.inf
    if not (node.has_gram and node.high - node.fixed <= 2):
        gap = _bound(board, desk, tree, node, block)
        if node.low > node.high:
            return False
        if node.low - node.fixed > 2 and _settle_by_dual(tree, node, gap):
            return True

    needed = node.low - node.fixed
    reach = 3 if node.high - node.fixed >= 3 and gap > _GAP_FOR_TRIPLES else 2
    if needed > _NEEDED_TO_KEEP_GRAM:
        node.has_gram = 0
    elif not node.has_gram and (needed <= reach or node.free <= _MOST_TO_INVERT_EARLY):
        look_from_below(board, tree, node, block)
        desk.work += node.free * node.free * node.free // 4
    if needed <= reach:
        _close(board, desk, tree, node, block, reach)
        if node.low > node.high:
            return False

    node.split_at = desk.nodes
    desk.work += 100 + node.free * node.free // 4
    if node.high - node.low >= _MOST_SIZES:
        split_sizes(tree, node)
    else:
        split_on_column(tree, node, _branching_column(tree, node, block))
    return True


@bare_kernel
def walk(board_address: int, desk_address: int, stack_address: int, work: int) -> bool:
    """Visit nodes for about this much work. False if the stack is too full to go on."""
    board, desk, tree = as_board(board_address), as_desk(desk_address), as_stack(stack_address)
    desk.work = 0
    while tree.depth and desk.work <= (work >> 8 if board.attention else work):
        if tree.depth == tree.capacity:
            return False
        node = as_node(tree.nodes + (tree.depth - 1) * NODE_BYTES)
        desk.nodes += 1
        if not _visit(board, desk, tree, node, tree.blocks + node.above):
            tree.depth -= 1
    return True
