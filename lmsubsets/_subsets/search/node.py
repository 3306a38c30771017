"""A node of the inverse tree, and the updates that make its children.

A node has `fixed` columns in, `free` ones undecided, and the sizes `low` to `high` still alive.
It sees the free columns from above, as the fit that has them all: its RSS `least`, its slopes,
and V, the inverse of their Gram matrix. Near the bottom it also sees them from below: the RSS
`most` of the fixed model, the Gram matrix G, and their products with the response.

Fixing a column eliminates it from G and deletes it from V. Dropping it is the reverse.
"""

from __future__ import annotations

from typing import Any

from ..._core.arrays import Floats, Ints
from ..._core.jit import bare_subkernel
from .machine import LANES, Pointer, Record, first, load, store

# A node's block of memory is rows of `stride` floats: these vectors, then V, and later these two
# vectors again and G. Each matrix follows its right-hand side and its diagonal.
IDS, DUAL, MAJORANT, SCALE, SLOPES, DIAGONAL, MATRIX = range(7)
HEAD = MATRIX - SLOPES


class Node(Record):
    fixed: int
    free: int
    low: int
    high: int
    least: float
    most: float
    has_gram: int
    threshold: float
    age: int
    share: float


class Stack(Record):
    """The current node on top, and under it those that wait. `trail` lists the fixed columns."""

    p: int
    depth: int
    capacity: int
    nodes: int
    blocks: Floats
    block_size: int
    stride: int
    below: int
    trail: Ints
    rounding: float
    scan: int
    pivot: Floats
    scores: Floats
    pulls: Floats
    vectors: Floats
    trial: Floats
    tune: Floats


as_node, as_stack = Node.view, Stack.view
NODE_BYTES = Node._dtype.itemsize


@bare_subkernel
def eliminate(tree: Any, side: Pointer, count: int, j: int) -> float:
    """Take column j's part out of a matrix and its right-hand side. Gives the change in RSS."""
    stride, pivot = tree.stride, tree.pivot
    matrix = side + HEAD * stride
    inverse, value = 1.0 / side[stride + j], side[j]
    for k in range(0, count, LANES):
        row = first(count - k, load(matrix, j * stride + k), 0.0)
        scaled = row * inverse
        store(pivot, k, row)
        store(side, k, load(side, k) - scaled * value)
        store(side, stride + k, load(side, stride + k) - scaled * row)
        store(pivot, stride + k, scaled)
    for k in range(0, count, LANES):
        scaled = load(pivot, stride + k)
        column = matrix + k
        for i in range(count):
            store(column, i * stride, load(column, i * stride) - scaled * pivot[i])
    return value * value * inverse


@bare_subkernel
def copy_rows(target: Pointer, source: Pointer, stride: int, rows: int, count: int) -> None:
    for k in range(0, count, LANES):
        for at in range(k, rows * stride, stride):
            store(target, at, load(source, at))


@bare_subkernel
def _delete(side: Pointer, stride: int, last: int, j: int) -> None:
    """Move the last column into column j's place."""
    matrix = side + HEAD * stride
    for k in range(0, last + 1, LANES):
        store(matrix, j * stride + k, load(matrix, last * stride + k))
    for at in range(0, (last + HEAD) * stride, stride):
        side[at + j] = side[at + last]
    side[last], side[stride + last] = 0.0, 1.0


@bare_subkernel
def decide(tree: Any, node: Any, block: Pointer, j: int, keep: bool) -> None:
    """Fix free column j in, or drop it."""
    stride, count = tree.stride, node.free
    above, below = block + SLOPES * stride, block + tree.below
    if not keep:
        node.least += eliminate(tree, above, count, j)
    else:
        tree.trail[node.fixed] = int(block[j])
        node.fixed += 1
        if node.has_gram:
            node.most -= eliminate(tree, below, count, j)
    node.free = last = count - 1
    for at in range(0, SLOPES * stride, stride):
        block[at + j] = block[at + last]
        block[at + last] = 0.0
    _delete(above, stride, last, j)
    if node.has_gram:
        _delete(below, stride, last, j)


@bare_subkernel
def sweep(tree: Any, side: Pointer, count: int, j: int) -> float:
    """The symmetric sweep on column j, which moves it between the two views; it undoes itself."""
    stride, pivot = tree.stride, tree.pivot
    matrix = side + HEAD * stride
    inverse, value = 1.0 / side[stride + j], side[j]
    change = eliminate(tree, side, count, j)
    for i in range(count):
        matrix[i * stride + j] = matrix[j * stride + i] = pivot[i] * abs(inverse)
    side[j] = value * abs(inverse)
    side[stride + j] = matrix[j * stride + j] = -inverse
    return change


@bare_subkernel
def look_from_below(tree: Any, node: Any, block: Pointer) -> None:
    """Give the node its G, by inverting V."""
    stride, count, below = tree.stride, node.free, block + tree.below
    copy_rows(below, block + SLOPES * stride, stride, count + HEAD, count)
    excess = 0.0
    for j in range(count):
        excess += sweep(tree, below, count, j)
    for k in range(0, count, LANES):
        for at in range(k + stride, (count + HEAD) * stride, stride):
            store(below, at, 0.0 - load(below, at))
    node.most, node.has_gram = node.least + excess * (1.0 - tree.rounding), 1
