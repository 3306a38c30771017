"""What each free group of a node adds to all the others.

The directions that only group g spans are lost to every model without it. The fit that has all
the free groups loses, with any set of them, at least the response's part along those directions.
Directions that groups share are never counted as lost, and never charged for.
"""

from __future__ import annotations

import math
from typing import Any

from ..._core.arrays import Floats, Ints
from .compiler import bare_subkernel
from .desk import NOISE, NONE, is_doubtful, reduce
from .frames import FREE, any_free, gather, take, width_of
from .machine import LANES, Pointer, Record, store
from .problem import EPSILON
from .reflections import add_multiple, copy_scaled, dot, square_from


class Blocks(Record):
    """The free groups of the top node, as `count` blocks.

    Block b is group `groups[b]`. Its orthonormal directions are the rows of `directions` from
    `firsts[b]` to `firsts[b + 1]`, and `slopes` are the response's parts along them. `least` is
    the RSS with every block, and `alone[b]` the RSS without block b. A model's size is between
    the node's plus its blocks' `charges`, and that plus `slack`. `error` bounds how far rounding
    moves a residual. `strains` are the variance inflation factors, and `inflation` their sum.
    """

    stride: int
    count: int
    groups: Ints
    firsts: Ints
    charges: Ints
    slack: int
    regular: int
    directions: Floats
    slopes: Floats
    least: float
    alone: Floats
    error: float
    strains: Floats
    inflation: float
    # For the perspective bound. `majorant` and `inverse` have a short row for each direction.
    covariance: Floats
    barrier: Floats
    short: int
    majorant: Floats
    inverse: Floats
    small: Floats
    left: Floats
    right: Floats
    dual: Floats
    primal: Floats
    pulls: Floats
    reaches: Floats
    scores: Floats
    table: Floats
    threshold: float
    base: float


as_blocks = Blocks.view


@bare_subkernel
def find_directions(board: Any, desk: Any, tree: Any, node: Any, blocks: Any) -> None:
    """Fill in the blocks. The node is left with only its free columns, as a triangular factor."""
    stride, rows = desk.stride, node.rows
    count = gather(desk, tree, node, node.roles, FREE, 0)
    rows = reduce(board, desk, rows, count + 1, count + 1, NONE)
    take(desk, node, 0, count, 0, rows)
    rank = reduce(board, desk, rows, count, count + 1, NOISE)
    response = desk.matrix + count * stride
    _invert(board, desk, blocks, rank)

    leak, largest = 4.0 * EPSILON, 1.0
    for k in range(count):
        if desk.aliased[desk.ids[k]]:  # what a basis that is reflected on later takes is its own
            leak = max(leak, math.sqrt(square_from(desk.matrix + k * stride, rank, rows)))
    b = k = member = kept = sure = 0
    blocks.inflation, blocks.regular = 0.0, rank == count
    while k < count:
        g = tree.group_of[desk.ids[k]]
        width, first, doubtful = width_of(desk, g), kept, False
        blocks.groups[b], blocks.firsts[b], blocks.strains[b] = g, first, 0.0
        while member < rank and desk.basis[member] < k + width and not board.abandon:
            row, own = blocks.directions + kept * blocks.stride, desk.basis[member]
            copy_scaled(row, blocks.directions + member * blocks.stride, 1.0, rank)
            length = math.sqrt(dot(row, row, 0, rank))
            strain = length * length * square_from(desk.matrix + own * stride, 0, member + 1)
            blocks.strains[b], largest = max(blocks.strains[b], strain), max(largest, length)
            blocks.inflation += strain
            doubtful |= is_doubtful(desk, desk.ids[own], 1.0 / length)
            leak = max(leak, 4.0 * EPSILON * length / _orthonormalise(blocks, first, kept, rank))
            kept, member = kept + 1, member + 1
        for other in range(count * (rank < count)):
            if desk.aliased[desk.ids[other]] and not k <= other < k + width and kept > first:
                column, noise = desk.matrix + other * stride, desk.noise[desk.ids[other]]
                shared = _part_along(blocks, column, first, kept, rank)
                if shared > noise:
                    largest, kept = max(largest, 1.0 / shared), kept - 1
                    _turn_to_last(blocks, first, kept, rank, shared)
                else:
                    leak = max(leak, shared)
        own_rank = 0 if doubtful else kept - first
        # A term that is no margin adds to the rank of any model that is reported.
        blocks.charges[b] = max(own_rank, 0 if any_free(desk, node, 2 * g + 1) else 1)
        blocks.regular &= not doubtful or desk.by_column
        b, k, sure = b + 1, k + width, sure + own_rank
    blocks.count, blocks.firsts[b], blocks.slack = b, kept, 0 if desk.by_column else rank - sure
    blocks.error = leak * (count + 8) * largest * math.sqrt(node.rss)

    least = max(math.sqrt(square_from(response, rank, rows)) - blocks.error, 0.0)
    blocks.least = least * least
    copy_scaled(response, response, 1.0, rank)
    for b in range(blocks.count):
        cost = 0.0
        for i in range(blocks.firsts[b], blocks.firsts[b + 1]):
            blocks.slopes[i] = dot(blocks.directions + i * blocks.stride, response, 0, rank)
            cost += blocks.slopes[i] * blocks.slopes[i]
        blocks.alone[b] = blocks.least + max(math.sqrt(cost) - blocks.error, 0.0) ** 2
    desk.work += 500 + rank * rank * (rank + 200) // 64 + (count - rank) * rank * rank // 4


@bare_subkernel
def _invert(board: Any, desk: Any, blocks: Any, rank: int) -> None:
    """Write the rows of the basis's inverse factor. Each is orthogonal to the other members."""
    for k in range(rank):
        if board.abandon:
            return
        column, row = desk.matrix + desk.basis[k] * desk.stride, blocks.directions
        inverse = 1.0 / column[k]
        for i in range(k):
            row[k] = -dot(row, column, i, k) * inverse
            row += blocks.stride
        for i in range(0, rank, LANES):
            store(row, i, 0.0)
        row[k] = inverse


@bare_subkernel
def _orthonormalise(blocks: Any, first: int, last: int, rank: int) -> float:
    """Make a direction orthogonal to its block's earlier ones. Gives the length that was left."""
    row = blocks.directions + last * blocks.stride
    for _ in range(2):
        for i in range(first, last):
            earlier = blocks.directions + i * blocks.stride
            add_multiple(row, earlier, -dot(row, earlier, 0, rank), rank)
    length = math.sqrt(dot(row, row, 0, rank))
    copy_scaled(row, row, 1.0 / length, rank)
    return length


@bare_subkernel
def _part_along(blocks: Any, column: Pointer, first: int, end: int, rank: int) -> float:
    """The length of a column's part along some directions. Its coordinates go to `pulls`."""
    square = 0.0
    for i in range(first, end):
        blocks.pulls[i] = dot(blocks.directions + i * blocks.stride, column, 0, rank)
        square += blocks.pulls[i] * blocks.pulls[i]
    return math.sqrt(square)


@bare_subkernel
def _turn_to_last(blocks: Any, first: int, last: int, rank: int, length: float) -> None:
    """Reflect a block's directions, so that only the last has a share in that part."""
    mirror, image = blocks.pulls, blocks.primal
    length = math.copysign(length, mirror[last])
    mirror[last] += length
    for i in range(0, rank, LANES):
        store(image, i, 0.0)
    for i in range(first, last + 1):
        add_multiple(image, blocks.directions + i * blocks.stride, mirror[i], rank)
    for i in range(first, last):
        factor = -mirror[i] / (length * mirror[last])
        add_multiple(blocks.directions + i * blocks.stride, image, factor, rank)
