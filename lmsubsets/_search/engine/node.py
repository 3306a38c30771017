"""A node of the inverse tree, and the updates that make its children.

A node has `fixed` columns in, `free` ones undecided, and the sizes `low` to `high` still alive.
It sees the free columns from above, as the fit that has them all: its RSS `least`, its slopes,
and V, the inverse of their Gram matrix. Near the bottom it also sees them from below: the RSS
`most` of the fixed model, the Gram matrix G, and their products with the response.

Fixing a column eliminates it from G and deletes it from V. Dropping it is the reverse.
"""

from __future__ import annotations

from typing import Any

from ..._core.arrays import Bools, Floats, Ints
from .compiler import bare_subkernel
from .machine import LANES, Pointer, Record, first, load, store

# The block from above is rows of `stride` floats: these vectors, then V. The block from below is
# like its last part, a "side": a right-hand side, a diagonal, and then the matrix.
IDS, DUAL, MAJORANT, SCALE, SLOPES, DIAGONAL, MATRIX = range(7)
HEAD = MATRIX - SLOPES
_MOST_IN_CACHE = 300  # a larger matrix is gone through by rows, in the order of its memory


class Node(Record):
    """`above` and `below` are where its two blocks start in the stack's memory.

    `threshold` is the root of the bound's tau. `age` counts the branchings since E was fitted,
    and `split_at` is the thread's count of nodes at the last of them.
    """

    above: int
    below: int
    fixed: int
    free: int
    low: int
    high: int
    least: float
    most: float
    has_gram: int
    threshold: float
    age: int
    split_at: int


class Stack(Record):
    """The current node on top, and under it those that wait.

    The task's own fixed columns are marked in `base`, and make the size `first`. From that
    position on, `trail` lists those fixed since.
    """

    p: int
    most: int
    depth: int
    capacity: int
    nodes: int
    blocks: Floats
    stride: int
    base: Bools
    first: int
    trail: Ints
    rounding: float
    scan: int
    pivot: Floats
    scores: Floats
    pulls: Floats
    vectors: Floats
    trial: Floats


as_node, as_stack = Node.view, Stack.view
NODE_BYTES = Node.dtype.itemsize


@bare_subkernel
def eliminate(tree: Any, target: Pointer, source: Pointer, count: int, j: int) -> float:
    """Take column j's part out of a side, in place or into another. Gives the change in RSS."""
    stride, pivot = tree.stride, tree.pivot
    inverse, value = 1.0 / source[stride + j], source[j]
    for k in range(0, count, LANES):
        store(pivot, k, first(count - k, load(source, (HEAD + j) * stride + k), 0.0))
    for k in range(0, count, LANES):
        scaled = load(pivot, k) * inverse
        store(target, k, load(source, k) - scaled * value)
        store(target, stride + k, load(source, stride + k) - scaled * load(pivot, k))
        at = HEAD * stride + k
        for i in range(count * (count <= _MOST_IN_CACHE)):
            store(target, at, load(source, at) - scaled * pivot[i])
            at += stride
    for i in range(count * (count > _MOST_IN_CACHE)):
        at, factor = (HEAD + i) * stride, pivot[i] * inverse
        for k in range(0, count, LANES):
            store(target, at + k, load(source, at + k) - load(pivot, k) * factor)
    return value * value * inverse


@bare_subkernel
def _copy_rows(target: Pointer, source: Pointer, stride: int, rows: int, count: int) -> None:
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
def _remove(tree: Any, node: Any, j: int) -> None:
    stride, block = tree.stride, tree.blocks + node.above
    node.free = last = node.free - 1
    for at in range(0, SLOPES * stride, stride):
        block[at + j] = block[at + last]
        block[at + last] = 0.0
    _delete(block + SLOPES * stride, stride, last, j)
    if node.has_gram:
        _delete(tree.blocks + node.below, stride, last, j)


@bare_subkernel
def _keep(tree: Any, node: Any, j: int) -> None:
    tree.trail[node.fixed] = int(tree.blocks[node.above + j])
    node.fixed += 1
    _remove(tree, node, j)


@bare_subkernel
def fix(tree: Any, node: Any, j: int) -> None:
    """Fix free column j in."""
    if node.has_gram:
        below = tree.blocks + node.below
        node.most -= eliminate(tree, below, below, node.free, j)
    _keep(tree, node, j)


@bare_subkernel
def drop(tree: Any, node: Any, j: int, above: int) -> None:
    """Drop free column j. The node's V is read from the block at `above`."""
    sides = tree.blocks + SLOPES * tree.stride
    node.least += eliminate(tree, sides + node.above, sides + above, node.free, j)
    _remove(tree, node, j)


@bare_subkernel
def _push(tree: Any, node: Any) -> Any:
    """A new top node with this one's numbers. Its blocks are not filled."""
    child = as_node(tree.nodes + tree.depth * NODE_BYTES)
    tree.depth += 1
    child.fixed, child.free, child.low, child.high = node.fixed, node.free, node.low, node.high
    child.least, child.most, child.has_gram = node.least, node.most, node.has_gram
    child.threshold, child.age, child.split_at = node.threshold, node.age, node.split_at
    return child


@bare_subkernel
def split_on_column(tree: Any, node: Any, j: int) -> None:
    """Push the child that fixes column j, and turn the node into the child that drops it.

    Nothing is copied: each child keeps the parent's block that it only deletes from.
    """
    node.age += 1
    child, blocks = _push(tree, node), tree.blocks
    child.above, node.above = node.above, child.above
    _copy_rows(blocks + node.above, blocks + child.above, tree.stride, SLOPES, node.free)
    if node.has_gram:
        child.most -= eliminate(tree, blocks + child.below, blocks + node.below, node.free, j)
    drop(tree, node, j, child.above)
    _keep(tree, child, j)


@bare_subkernel
def split_sizes(tree: Any, node: Any) -> None:
    """Push a copy for the larger half of the live sizes, and keep the smaller half."""
    child, blocks = _push(tree, node), tree.blocks
    _copy_rows(
        blocks + child.above, blocks + node.above, tree.stride, MATRIX + node.free, node.free
    )
    node.high = (node.low + node.high) >> 1
    child.low, child.has_gram = node.high + 1, 0


@bare_subkernel
def sweep(tree: Any, side: Pointer, count: int, j: int) -> float:
    """The symmetric sweep on column j, which moves it between the two views; it undoes itself."""
    stride, pivot = tree.stride, tree.pivot
    matrix = side + HEAD * stride
    inverse, value = 1.0 / side[stride + j], side[j]
    change = eliminate(tree, side, side, count, j)
    for i in range(count):
        matrix[i * stride + j] = matrix[j * stride + i] = pivot[i] * abs(inverse)
    side[j] = value * abs(inverse)
    side[stride + j] = matrix[j * stride + j] = -inverse
    return change


@bare_subkernel
def look_from_below(board: Any, tree: Any, node: Any, block: Pointer) -> None:
    """Give the node its G, by inverting V."""
    stride, count, below = tree.stride, node.free, tree.blocks + node.below
    _copy_rows(below, block + SLOPES * stride, stride, count + HEAD, count)
    excess = 0.0
    for j in range(count):
        if not board.abandon:
            excess += sweep(tree, below, count, j)
    for k in range(0, count, LANES):
        for at in range(k + stride, (count + HEAD) * stride, stride):
            store(below, at, 0.0 - load(below, at))
    node.most, node.has_gram = node.least + excess * (1.0 - tree.rounding), 1
