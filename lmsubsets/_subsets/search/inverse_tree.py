"""The fast tree: binary branching on single columns, by rank-one updates of an inverse.

Those updates square the condition number. So the tree takes only well-conditioned tasks, shrinks
its bounds by the error that they can have, and leaves every reported RSS to the board.
"""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack

from ..._core.arrays import Floats
from ..._core.jit import bare_kernel, bare_subkernel
from .board import Board, Desk, as_board, as_desk, offer, wins_tie
from .bounds import fit_majorant, perspective_step
from .machine import (
    LANES,
    Pointer,
    aligned,
    first,
    greater,
    if_below,
    largest,
    lesser,
    load,
    padded,
    positions,
    root,
    spread,
    total,
)
from .node import (
    DIAGONAL,
    HEAD,
    IDS,
    MAJORANT,
    MATRIX,
    NODE_BYTES,
    SLOPES,
    Node,
    Stack,
    as_node,
    as_stack,
    copy_rows,
    decide,
    look_from_below,
)
from .problem import EPSILON, STACK_BYTES, Task
from .small_models import as_scan, make_scan, scan_from

_MOST_INFLATION = 1e9  # of the variances, summed over the columns
_NEVER_FITTED = 1 << 30
TUNE = np.array(eval(os.environ.get("TUNE", "[2,6,4,3,5,.02,2.5,3,1,.01,1e9,12]")), float)


@dataclass(frozen=True, eq=False)
class Root:
    """A task's free columns, seen from above. `rounding` is the relative error of a bound."""

    factor: Floats
    inverse: Floats
    slopes: Floats
    least: float
    rounding: float


def invert(factor: Floats) -> Root | None:
    """The root for an R factor of free columns and the response; None if ill-conditioned."""
    count = factor.shape[1] - 1
    if len(factor) < count or count == 0:
        return None
    squares = np.einsum("ij,ij->j", factor, factor)[:count]
    if not (np.diagonal(factor)[:count] ** 2 * _MOST_INFLATION > squares).all():
        return None
    triangle = lapack.dtrtri(factor[:count, :count])[0]
    with np.errstate(over="ignore", invalid="ignore"):
        inverse = triangle @ triangle.T
        inflation = np.diagonal(inverse) @ squares
    if not inflation < _MOST_INFLATION:
        return None
    least = float(factor[count, count] ** 2) if len(factor) > count else 0.0
    least *= max(1 - 16 * EPSILON * math.sqrt(np.trace(inverse)), 0.0)
    rounding = 4 * EPSILON * (count + 8) * inflation
    return Root(factor, inverse, triangle @ factor[:count, count], least, rounding)


class InverseTree:
    """One thread's walk of the tree."""

    def __init__(self, board: Board, desk: Desk) -> None:
        self.board, self.desk, p = board, desk, board.p
        stride = padded(p) | LANES  # an odd number of cache lines, so that rows do not collide
        below = (MATRIX + p + 3) * stride
        block_size = below + (HEAD + p) * stride
        capacity = min(p + 24, max(3, STACK_BYTES // (8 * block_size)))
        self.nodes, self.scan = np.zeros(capacity, Node._dtype), make_scan(p)
        self.stack = Stack(
            p=p,
            capacity=capacity,
            nodes=self.nodes.ctypes.data,
            blocks=aligned(capacity * block_size),
            block_size=block_size,
            stride=stride,
            below=below,
            trail=np.zeros(p + 1, np.int64),
            scan=self.scan.address,
            pivot=aligned(2 * stride),
            scores=aligned(stride),
            pulls=aligned(stride),
            vectors=aligned((2 * p + 3) * LANES),
            trial=aligned(p * stride),
            tune=TUNE,
        )

    def start(self, task: Task, root: Root) -> None:
        """Take on a task."""
        stack, fixed, count = self.stack, len(task.fixed), len(task.free)
        alive = np.flatnonzero(task.bounds < np.inf)
        rows = stack.blocks[: stack.below].reshape(-1, stack.stride)
        rows[:MATRIX], rows[DIAGONAL] = 0, 1
        # Shrinking the slopes shrinks every bound's excess over `least`, by its possible error.
        rows[SLOPES, :count] = root.slopes * math.sqrt(1 - root.rounding)
        rows[IDS, :count], rows[DIAGONAL, :count] = task.free, np.diagonal(root.inverse)
        rows[MATRIX : MATRIX + count, :count], rows[MATRIX:, count:] = root.inverse, 0
        scatter = np.sin(np.arange(1.0, count * LANES + 1) ** 2).reshape(count, LANES)
        stack.vectors.reshape(-1, LANES)[task.free] = scatter / np.sqrt(
            8 * rows[DIAGONAL, :count, None]
        )
        costs = root.slopes**2 / np.diagonal(root.inverse)
        threshold = math.sqrt(np.partition(costs, count // 2)[count // 2]) + 1e-20
        self.nodes[0] = (
            *(fixed, count, alive[0], alive[-1], root.least, 0.0, 0),
            *(threshold, _NEVER_FITTED, task.share),
        )
        stack.trail[:fixed] = task.fixed
        stack.rounding, stack.depth = root.rounding, 1
        self._bounds = task.bounds

    def advance(self, work: int) -> bool:
        """Do about this much work. False if the stack is too full to go on."""
        return _advance(self.board.address, self.desk.address, self.stack.address, work)

    @property
    def finished(self) -> bool:
        return self.stack.depth == 0

    def give_away(self) -> Task | None:
        """Part with the waiting node nearest the root."""
        waiting = self.nodes[: max(self.stack.depth - 1, 0)]
        alive = np.flatnonzero(waiting["low"] <= waiting["high"])
        return self._task(alive[0]) if len(alive) else None

    def drain(self) -> list[Task]:
        """Part with every node, the deepest last."""
        nodes, self.stack.depth = self.nodes[: self.stack.depth], 0
        return [self._task(depth) for depth in np.flatnonzero(nodes["low"] <= nodes["high"])]

    def _task(self, depth: int) -> Task:
        node, stack = self.nodes[depth], self.stack
        free = stack.blocks[depth * stack.block_size :][: node["free"]].astype(np.int64)
        bounds, alive = np.full(stack.p + 1, np.inf), slice(node["low"], node["high"] + 1)
        bounds[alive] = np.maximum(self._bounds[alive], node["least"])
        task = Task(stack.trail[: node["fixed"]].copy(), np.sort(free), bounds, node["share"])
        node["high"], node["share"] = -1, 0
        return task

    def root_bounds(self, steps: int) -> Floats:
        """The perspective bound for each size of the task just started. It ends the task."""
        bounds = np.zeros(self.stack.p + 1)
        _bound_each_size(self.stack.address, bounds, steps)
        self.stack.depth = 0
        return bounds


@bare_kernel
def _bound_each_size(stack_address: int, bounds: Floats, steps: int) -> None:
    tree = as_stack(stack_address)
    node = as_node(tree.nodes)
    fit_majorant(tree, node, tree.blocks, 12)
    for kept in range(node.free, -1, -1):
        node.low = node.high = node.fixed + kept
        bounds[node.low] = node.least
        for _ in range(steps):
            bound = perspective_step(tree, node, tree.blocks, 1.0) - kept * node.threshold**2
            bounds[node.low] = max(bounds[node.low], bound)


@bare_subkernel
def _mark_fixed(desk: Any, tree: Any, node: Any, block: Pointer) -> None:
    """Put the fixed columns on the desk, and the free ones in the scan's list."""
    chosen, trail, ids = desk.chosen, tree.trail, as_scan(tree.scan).ids
    for j in range(tree.p):
        chosen[j] = 0
    for k in range(node.fixed):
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
                wins = wins_tie(board, desk, m, as_scan(tree.scan).ids, node.free)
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
                decide(tree, node, block, j, True)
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
        gap = (
            max(limits[node.low] + node.low * tau, limits[node.high] + node.high * tau) - bound
        ) / tau
        if gap > tree.tune[10]:
            break
    return gap


@bare_subkernel
def _close(board: Any, desk: Any, tree: Any, node: Any, block: Pointer, reach: int) -> None:
    """Finish the sizes that need up to `reach` more columns."""
    scan, below = as_scan(tree.scan), block + tree.below
    scan.products, scan.diagonal, scan.gram = below, below + tree.stride, below + HEAD * tree.stride
    scan.stride, scan.size, scan.rss, scan.reach = tree.stride, node.fixed, node.most, reach
    scan.error = 1e-300
    _mark_fixed(desk, tree, node, block)
    if node.low == node.fixed and node.most <= board.limits[node.low]:
        offer(board, desk, desk.chosen)
    for i in range(node.free):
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
        share += load(tree.scores, k) * (tree.tune[9] * inverse * inverse) + 1e-9
        merit = (
            share * load(block, MAJORANT * stride + k) / root(load(block, DIAGONAL * stride + k))
        )
        merit = first(node.free - k, merit, -1.0)
        where = if_below(best, merit, positions(k), where)
        best = greater(merit, best)
    return int(largest(if_below(best, largest(best), 0.0, where)))


@bare_subkernel
def _push_copy(tree: Any, node: Any, block: Pointer) -> Any:
    child, target = as_node(tree.nodes + tree.depth * NODE_BYTES), block + tree.block_size
    node.share *= 0.5
    child.fixed, child.free, child.low, child.high = node.fixed, node.free, node.low, node.high
    child.least, child.most, child.has_gram = node.least, node.most, node.has_gram
    child.threshold, child.age, child.share = node.threshold, node.age, node.share
    copy_rows(target, block, tree.stride, MATRIX + node.free, node.free)
    if node.has_gram:
        copy_rows(target + tree.below, block + tree.below, tree.stride, HEAD + node.free, node.free)
    tree.depth += 1
    return child


@bare_subkernel
def _visit(board: Any, desk: Any, tree: Any, node: Any, block: Pointer) -> bool:
    """Bound the top node, and split it if it lives. False once it is finished."""
    tune = tree.tune
    if not _narrow(board, desk, tree, node, block):
        return False
    gap = np.inf
    if node.free and not (node.has_gram and node.high - node.fixed <= 2):
        if node.age < _NEVER_FITTED:
            gap = _tighten(board, desk, tree, node, block, int(tune[0]))
        if node.age >= tune[2] and gap > tune[3]:
            sweeps = int(tune[7] if node.age < _NEVER_FITTED else tune[11])
            fit_majorant(tree, node, block, sweeps)
            desk.work += node.free * node.free * (sweeps + 1 + node.free // 16)
            gap = _tighten(board, desk, tree, node, block, 2 * int(tune[0]))
        if node.low > node.high:
            return False
    needed = node.low - node.fixed
    if needed > tune[4]:
        node.has_gram = 0
    elif not node.has_gram:
        look_from_below(tree, node, block)
        desk.work += node.free**3 // 4
    if needed <= 2 or (needed == 3 and gap > tune[8]):
        reach = 3 if node.high - node.fixed >= 3 and gap > tune[8] else 2
        _close(board, desk, tree, node, block, reach)
        if node.low > node.high or node.free <= reach:
            return False
    if node.high - node.low >= tune[1]:
        child = _push_copy(tree, node, block)
        node.high = (node.low + node.high) >> 1
        child.low = node.high + 1
        return True
    j = _branching_column(tree, node, block)
    node.age += 1
    decide(tree, _push_copy(tree, node, block), block + tree.block_size, j, True)
    decide(tree, node, block, j, False)
    desk.work += 100 + node.free * node.free // 4
    return True


@bare_kernel
def _advance(board_address: int, desk_address: int, stack_address: int, work: int) -> bool:
    board, desk, tree = as_board(board_address), as_desk(desk_address), as_stack(stack_address)
    desk.work = 0
    while tree.depth and desk.work <= (work >> 8 if board.attention else work):
        if tree.depth == tree.capacity:
            return False
        node = as_node(tree.nodes + (tree.depth - 1) * NODE_BYTES)
        desk.nodes += 1
        if not _visit(board, desk, tree, node, tree.blocks + (tree.depth - 1) * tree.block_size):
            desk.done += node.share
            tree.depth -= 1
    return True
