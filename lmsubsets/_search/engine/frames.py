"""A node of the block tree, and the orthogonal updates that make its children.

A node holds what the fixed groups leave of the free columns and the response. Dropping a group
only marks it. Fixing one reflects on its columns, and adds their rank to the node's size.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._core.arrays import Floats, Ints
from .board import wins_tie
from .compiler import bare_subkernel
from .desk import NOISE, factorise, list_columns, offer, reduce
from .machine import Pointer, Record
from .reflections import copy_scaled, square_from

FREE, IN, OUT, ENTERING = range(4)
UNFACTORED, NEW, OPEN, SCANNING, PLAIN = range(5)
# A node's own RSS only proposes a model, so it is given the benefit of this much doubt.
DOUBT = 1.0 - 1e-6


class Frame(Record):
    """`matrix` has the `count` columns in `ids`, some of them dropped by now, then the response.

    `roles`, `gains` and `ranks` are by group. Once `weighed`, the last two say what each free
    group would add alone. A scan has reached the column at position `next`.
    """

    matrix: Floats
    ids: Ints
    roles: Ints
    bounds: Floats
    gains: Floats
    ranks: Ints
    state: int
    size: int
    count: int
    rows: int
    rss: float
    weighed: int
    next: int
    done_before: int


class Frames(Record):
    """The current node on top, and under it those that wait.

    Of the top node, `free` lists the `free_count` free columns, `low` and `high` are the ends of
    the live sizes, and `blockers` counts the free groups that are wide or are needed by another.
    """

    depth: int
    capacity: int
    frames: int
    most: int
    group_of: Ints
    free: Ints
    free_count: int
    blockers: int
    widest: int
    low: int
    high: int
    unsaturated: int
    hand_over_from: int
    triples: int
    scan: int
    blocks: int


as_frame, as_frames = Frame.view, Frames.view
FRAME_BYTES = Frame.dtype.itemsize


@bare_subkernel
def width_of(desk: Any, g: int) -> int:
    return desk.starts[g + 1] - desk.starts[g]


@bare_subkernel
def any_free(desk: Any, node: Any, link: int) -> bool:
    """Whether a margin of group g is free (at link 2g), or a group that needs it (at 2g + 1)."""
    found = False
    for at in range(desk.links[link], desk.links[link + 1]):
        found |= node.roles[desk.links[at]] == FREE
    return found


@bare_subkernel
def drop(desk: Any, node: Any, g: int) -> None:
    node.roles[g] = OUT
    for at in range(desk.links[2 * g + 1], desk.links[2 * g + 2]):
        node.roles[desk.links[at]] = OUT


@bare_subkernel
def admit(desk: Any, node: Any, g: int) -> None:
    """Mark a free group and its margins for `absorb`."""
    node.roles[g] = ENTERING
    for at in range(desk.links[2 * g], desk.links[2 * g + 1]):
        if node.roles[desk.links[at]] == FREE:
            node.roles[desk.links[at]] = ENTERING


@bare_subkernel
def survey(desk: Any, tree: Any, node: Any) -> None:
    """Put the fixed columns on the desk, and list the free ones."""
    for j in range(desk.starts[0]):
        desk.chosen[j] = 1
    count = tree.blockers = 0
    tree.widest = -1
    for g in range(desk.groups):
        for j in range(desk.starts[g], desk.starts[g + 1]):
            desk.chosen[j], tree.free[count] = node.roles[g] == IN, j
            count += node.roles[g] == FREE
        if node.roles[g] == FREE:
            tree.blockers += width_of(desk, g) > 1 or any_free(desk, node, 2 * g + 1)
            if tree.widest < 0 or width_of(desk, g) > width_of(desk, tree.widest):
                tree.widest = g
    tree.free_count = count
    desk.work += 100 + 6 * desk.groups


@bare_subkernel
def narrow(board: Any, desk: Any, tree: Any, node: Any) -> bool:
    """Find the sizes that can still enter a list. False if there is none."""
    bounds, count = node.bounds, tree.free_count
    tree.low, tree.high = board.p + 1, -1
    for m in range(node.size + 1, min(node.size + count, tree.most) + 1):
        alive = bounds[m] < np.inf and bounds[m] <= board.limits[m]
        if alive and bounds[m] > board.ties[m]:
            added = count if tree.blockers else m - node.size
            alive = wins_tie(board, desk, m, tree.free, count, added)
        if alive:
            tree.low, tree.high = min(tree.low, m), m
        else:
            bounds[m] = np.inf
    return tree.high >= 0


@bare_subkernel
def gather(desk: Any, tree: Any, node: Any, roles: Pointer, role: int, count: int) -> int:
    """Copy the columns in this role to the desk, after `count` others, and then the response."""
    for k in range(node.count + 1):
        if k == node.count or roles[tree.group_of[node.ids[k]]] == role:
            source = node.matrix + k * desk.stride
            copy_scaled(desk.matrix + count * desk.stride, source, 1.0, node.rows)
            desk.ids[count] = node.ids[k]
            count += 1
    desk.work += node.count * (node.rows + 32) // 16
    return count - 1


@bare_subkernel
def take(desk: Any, node: Any, start: int, end: int, top: int, foot: int) -> None:
    """Make these columns and rows of the desk, with the response after them, the node's own."""
    node.count, node.rows = end - start, foot - top
    for k in range(node.count + 1):
        source = desk.matrix + ((start + k) * desk.stride + top)
        copy_scaled(node.matrix + k * desk.stride, source, 1.0, node.rows)
        node.ids[k] = desk.ids[start + k]
    node.rss = square_from(node.matrix + node.count * desk.stride, 0, node.rows)


@bare_subkernel
def refactor(board: Any, desk: Any, tree: Any, node: Any) -> bool:
    """Make the node from the problem itself, so that its size is the rank that the board finds."""
    fixed = list_columns(board, desk, desk.chosen)
    for k in range(tree.free_count):
        desk.ids[fixed + k] = tree.free[k]
    node.size = factorise(board, desk, fixed, fixed + tree.free_count)
    take(desk, node, fixed, fixed + tree.free_count, node.size, desk.rows)
    node.state, node.weighed = NEW, 0
    return node.size == fixed or not desk.by_column


@bare_subkernel
def absorb(board: Any, desk: Any, tree: Any, parent: Any, node: Any) -> bool:
    """Fix the node's entering groups, from its parent's matrix. False if no model is left."""
    entering = gather(desk, tree, parent, node.roles, ENTERING, 0)
    count = gather(desk, tree, parent, node.roles, FREE, entering)
    for g in range(desk.groups):
        if node.roles[g] == ENTERING:
            node.roles[g] = IN
    rank = reduce(board, desk, parent.rows, entering, count + 1, NOISE)
    node.state, node.size, node.weighed = UNFACTORED if desk.doubts else NEW, parent.size + rank, 0
    take(desk, node, entering, count, rank, parent.rows)
    return rank == entering or not desk.by_column


@bare_subkernel
def push(desk: Any, tree: Any, node: Any) -> Any:
    """A new top node with this one's roles and bounds. Its matrix is not filled."""
    child = as_frame(tree.frames + tree.depth * FRAME_BYTES)
    tree.depth += 1
    for g in range(desk.groups):
        child.roles[g] = node.roles[g]
    for m in range(tree.most + 1):
        child.bounds[m] = node.bounds[m]
    child.done_before = 0
    return child


@bare_subkernel
def weigh(board: Any, desk: Any, tree: Any, node: Any) -> None:
    """Find what each free group adds alone. Drop those that add nothing, or leave no room."""
    stride, rows, room = desk.stride, node.rows, tree.high - node.size
    k, node.weighed = 0, 1
    while k < node.count:
        g = tree.group_of[node.ids[k]]
        width = width_of(desk, g)
        if node.roles[g] == FREE:
            for i in range(width + 1):
                at = k + i if i < width else node.count
                copy_scaled(desk.matrix + i * stride, node.matrix + at * stride, 1.0, rows)
                desk.ids[i] = node.ids[at]
            node.ranks[g] = rank = reduce(board, desk, rows, width, width + 1, NOISE)
            rss = square_from(desk.matrix + width * stride, rank, rows)
            node.gains[g] = node.rss - rss if node.rss > board.floor else 0.0
            sure = rank - desk.doubts
            if sure > room or (rank == 0 and not any_free(desk, node, 2 * g + 1)):
                drop(desk, node, g)
            elif sure == room and not any_free(desk, node, 2 * g):
                if rss * DOUBT <= board.limits[tree.high]:
                    for j in range(board.p):
                        desk.spare[j] = desk.chosen[j] or tree.group_of[j] == g
                    offer(board, desk, desk.spare)
                drop(desk, node, g)
        k += width
