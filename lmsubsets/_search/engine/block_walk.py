"""What the block tree does at a node: bound it, settle what it can, and split it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .block_bounds import fit_blocks, raise_by_knapsack, step
from .board import as_board
from .bounds import MOST_INFLATION
from .compiler import bare_kernel, bare_subkernel
from .desk import as_desk, offer
from .directions import as_blocks, find_directions
from .frames import (
    DOUBT,
    FRAME_BYTES,
    FREE,
    NEW,
    OPEN,
    OUT,
    PLAIN,
    SCANNING,
    UNFACTORED,
    absorb,
    admit,
    any_free,
    as_frame,
    as_frames,
    drop,
    gather,
    narrow,
    push,
    refactor,
    survey,
    take,
    weigh,
    width_of,
)
from .records import HUGE_WIDTH
from .reflections import copy_scaled, dot
from .small_models import as_scan, scan_from

# What a bound leaves of a node. Otherwise it gives the group to branch on.
_FINISHED, _CHANGED, _SPLIT_SIZES = -1, -2, -3

# These change only the time taken.
_STEPS = 30
_MOST_SIZES = 6  # in widths of an average block
_PLAIN_FOR_EACH_BLOCKER = 3


@bare_kernel
def walk(board_address: int, desk_address: int, frames_address: int, work: int) -> bool:
    """Visit nodes for about this much work, or until one is plain. False if the stack is full."""
    board, desk, tree = as_board(board_address), as_desk(desk_address), as_frames(frames_address)
    desk.work = 0
    while tree.depth and desk.work <= (work >> 6 if board.attention else work):
        node = as_frame(tree.frames + (tree.depth - 1) * FRAME_BYTES)
        if node.state == PLAIN or board.abandon:
            break
        if tree.depth == tree.capacity:
            return False
        if not _visit(board, desk, tree, node):
            tree.depth -= 1
    return True


@bare_subkernel
def _visit(board: Any, desk: Any, tree: Any, node: Any) -> bool:
    """Work on the top node. False once it is finished."""
    if node.state == SCANNING:
        return _scan_next(board, desk, tree, node)
    survey(desk, tree, node)
    if node.state == UNFACTORED and not refactor(board, desk, tree, node):
        return False
    if node.state == NEW and node.rss * DOUBT <= board.limits[node.size]:
        offer(board, desk, desk.chosen)
    node.state = OPEN
    if not narrow(board, desk, tree, node):
        return False
    if not tree.blockers and tree.high - node.size <= 2 + tree.triples and node.rss > board.floor:
        desk.nodes += 1
        _start_scan(board, desk, tree, node)
        return True

    group = tree.widest
    if width_of(desk, group) <= HUGE_WIDTH:
        # Columns that fill all the rows fit any response, so every bound would be 0.
        columns = (node.size + tree.free_count) * (1.0 if desk.by_column else 0.75)
        can_bound = tree.unsaturated or columns <= desk.rows
        if not node.weighed and not (desk.independent and can_bound):
            weigh(board, desk, tree, node)
            return True
        group = _bound(board, desk, tree, node) if can_bound else _most_gainful(desk, node)
    desk.nodes += 1
    if group == _SPLIT_SIZES:
        _split_sizes(desk, tree, node)
    elif group >= 0:
        child = push(desk, tree, node)
        admit(desk, child, group)
        if not absorb(board, desk, tree, node, child):
            tree.depth -= 1
        drop(desk, node, group)
    return group != _FINISHED


@bare_subkernel
def _most_gainful(desk: Any, node: Any) -> int:
    best = -1
    for g in range(desk.groups):
        if node.roles[g] == FREE and (best < 0 or node.gains[g] > node.gains[best]):
            best = g
    return best


@bare_subkernel
def _split_sizes(desk: Any, tree: Any, node: Any) -> None:
    """Push a copy for the larger half of the live sizes, and keep the smaller half."""
    child, middle = push(desk, tree, node), (tree.low + tree.high) >> 1
    take(desk, child, 0, gather(desk, tree, node, node.roles, FREE, 0), 0, node.rows)
    child.state, child.size, child.weighed = OPEN, node.size, 0
    for m in range(tree.low, tree.high + 1):
        (child.bounds if m <= middle else node.bounds)[m] = np.inf


@bare_subkernel
def _bound(board: Any, desk: Any, tree: Any, node: Any) -> int:
    blocks = as_blocks(tree.blocks)
    find_directions(board, desk, tree, node, blocks)
    if board.abandon:
        return _FINISHED
    # The order-statistic bound: a size must have room for each block that it cannot do without.
    for m in range(tree.low, tree.high + 1):
        needed = node.size
        for b in range(blocks.count):
            needed += blocks.charges[b] * (blocks.alone[b] > board.limits[m])
        node.bounds[m] = max(node.bounds[m], blocks.least) if needed <= m else np.inf
    for b in range(blocks.count):
        blocks.scores[b] = blocks.reaches[b] = 0.0
    blocks.base, blocks.threshold = blocks.least, 0.0
    raise_by_knapsack(tree, node, blocks)
    if not narrow(board, desk, tree, node):
        return _FINISHED
    verdict = _settle(board, desk, tree, node, blocks, np.inf)
    if verdict:
        return verdict
    is_plain = not tree.blockers and blocks.regular and blocks.inflation < 0.5 * MOST_INFLATION
    if is_plain and node.count >= tree.hand_over_from:
        node.state = PLAIN
        return _CHANGED

    if 2 * blocks.firsts[blocks.count] > node.count and fit_blocks(
        board, desk, blocks, min(node.count, node.rows)
    ):
        gap = _tighten(board, desk, tree, node, blocks)
        if tree.low > tree.high:
            return _FINISHED
        raise_by_knapsack(tree, node, blocks)
        if not narrow(board, desk, tree, node):
            return _FINISHED
        verdict = _settle(board, desk, tree, node, blocks, gap)
        if verdict:
            return verdict
        if not board.overall and (tree.high - tree.low) * blocks.count > _MOST_SIZES * node.count:
            return _SPLIT_SIZES
    return _branching_group(board, desk, tree, node, blocks)


@bare_subkernel
def _tighten(board: Any, desk: Any, tree: Any, node: Any, blocks: Any) -> float:
    """Cut sizes from both ends by the perspective bound. Gives the widest gap that is left."""
    limits, bounds, gap = board.limits, node.bounds, 0.0
    logs = 0.0
    for b in range(blocks.count):
        logs += math.log((blocks.alone[b] - blocks.least) / max(blocks.charges[b], 1) + 1e-40)
    blocks.threshold = math.exp(0.5 * logs / blocks.count)
    for _ in range(_STEPS):
        fall = (limits[tree.low] - limits[tree.high]) / (tree.high - tree.low)
        fall = fall if 1e-200 < fall < 1.0 else 1.0
        bound = step(desk, blocks, tree.low - node.size, tree.high - node.size, fall)
        tau, low, high, gap = blocks.threshold * blocks.threshold, tree.low, tree.high, 0.0
        tree.low, tree.high = board.p + 1, -1
        for m in range(low, high + 1):
            here = bound - (m - node.size) * tau
            bounds[m] = max(bounds[m], here)
            if bounds[m] < np.inf and bounds[m] <= limits[m]:
                tree.low, tree.high, gap = min(tree.low, m), m, max(gap, limits[m] - here)
        if tree.high < 0:
            break
    return gap


@bare_subkernel
def _settle(board: Any, desk: Any, tree: Any, node: Any, blocks: Any, gap: float) -> int:
    """Decide the blocks for which the other choice would end every live size. 0 if none is."""
    highest, tau, verdict = -np.inf, blocks.threshold * blocks.threshold, 0
    for m in range(tree.low, tree.high + 1):
        if node.bounds[m] < np.inf:
            highest = max(highest, board.limits[m])
    for b in range(blocks.count):
        charge = blocks.charges[b]
        if charge * tau - blocks.scores[b] > gap or node.size + charge > tree.high:
            drop(desk, node, blocks.groups[b])
            verdict = _CHANGED
    entering = False
    for b in range(blocks.count):
        if blocks.scores[b] - blocks.charges[b] * tau > gap or blocks.alone[b] > highest:
            if node.roles[blocks.groups[b]] == OUT:
                return _FINISHED
            admit(desk, node, blocks.groups[b])
            entering = True
    if entering:
        return _CHANGED if absorb(board, desk, tree, node, node) else _FINISHED
    return verdict


@bare_subkernel
def _branching_group(board: Any, desk: Any, tree: Any, node: Any, blocks: Any) -> int:
    """First the groups that share directions, then those that keep the node from being plain."""
    if node.bounds[tree.low] > board.ties[tree.low]:  # only the order of the columns is left
        return blocks.groups[0]
    plain = blocks.count - tree.blockers
    nearly_plain = plain >= max(tree.hand_over_from, _PLAIN_FOR_EACH_BLOCKER * tree.blockers)
    best, best_class, best_merit = -1, -1, 0.0
    for b in range(blocks.count):
        g, depth = blocks.groups[b], blocks.firsts[b + 1] - blocks.firsts[b]
        kind, merit = 0, blocks.alone[b] - blocks.least
        if node.weighed and depth < node.ranks[g]:
            kind, merit = 3, node.gains[g]
        elif any_free(desk, node, 2 * g + 1):
            kind = 2
        elif nearly_plain and width_of(desk, g) > 1:
            kind = 1
        elif nearly_plain and not tree.blockers:
            merit = blocks.strains[b]
        if kind > best_class or (kind == best_class and merit > best_merit):
            best, best_class, best_merit = g, kind, merit
    return best


@bare_subkernel
def _start_scan(board: Any, desk: Any, tree: Any, node: Any) -> None:
    """Scale the free columns to unit length. One with nothing left of it stays as zeros."""
    scan, rows = as_scan(tree.scan), node.rows
    take(desk, node, 0, gather(desk, tree, node, node.roles, FREE, 0), 0, rows)
    scan.size, scan.rss, scan.reach = node.size, node.rss, tree.high - node.size
    scan.error = (desk.rows + 32) * 1e-15 * node.rss
    response = node.matrix + node.count * desk.stride
    for k in range(node.count):
        column, j = node.matrix + k * desk.stride, node.ids[k]
        length = math.sqrt(dot(column, column, 0, rows))
        copy_scaled(column, column, 1.0 / length if length > desk.noise[j] else 0.0, rows)
        scan.ids[k], scan.diagonal[k], scan.products[k] = j, 1.0, dot(column, response, 0, rows)
    node.state, node.next = SCANNING, 0


@bare_subkernel
def _scan_next(board: Any, desk: Any, tree: Any, node: Any) -> bool:
    """Try the small models whose last column is the next one. False after the last."""
    scan, i = as_scan(tree.scan), node.next
    column, is_new = node.matrix + i * desk.stride, node.ids[i] >= node.done_before
    if is_new or scan.reach > 2:
        for j in range(i * (scan.reach > 1)):
            other = node.matrix + j * desk.stride
            scan.gram[i * scan.stride + j] = dot(column, other, 0, node.rows)
        desk.work += i * (node.rows + 24) // 16
    if is_new:
        scan_from(board, desk, scan, i)
    node.next = i + 1
    return node.next < node.count
