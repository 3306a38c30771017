"""The root of the inverse tree, from an R factor."""

from __future__ import annotations

import math

from ..._core.arrays import Floats, Ints
from .board import as_board
from .bounds import MOST_INFLATION
from .compiler import bare_kernel
from .machine import LANES, store
from .node import DIAGONAL, MATRIX, SLOPES, as_node, as_stack
from .problem import EPSILON
from .reflections import add_multiple, copy_scaled, dot


@bare_kernel
def plant(board_address: int, stack_address: int, factor: Floats, free: Ints) -> bool:
    """Fill in the first node's block, least RSS and threshold. False if V would be inaccurate."""
    board, tree = as_board(board_address), as_stack(stack_address)
    node, stride, count = as_node(tree.nodes), tree.stride, free.shape[0]
    block, inflation, trace = tree.blocks + node.above, 0.0, 0.0
    for i in range(count - 1, -1, -1):
        row, square = tree.trial + i * stride, 0.0
        for k in range(0, count, LANES):
            store(row, k, 0.0)
        row[i] = 1.0
        for k in range(i + 1, count):
            head = k & -LANES
            add_multiple(row + head, tree.trial + (k * stride + head), -factor[i, k], count - head)
        copy_scaled(row, row, 1.0 / factor[i, i], count)
        for k in range(i + 1):
            square += factor[k, i] * factor[k, i]
        variance = dot(row, row, i, count)
        inflation, trace = inflation + variance * square, trace + variance
        if board.abandon or not inflation < MOST_INFLATION:
            return False

    tree.rounding = 4.0 * EPSILON * (count + 8) * inflation
    node.least = factor[count, count] * factor[count, count] if factor.shape[0] > count else 0.0
    node.least *= max(1.0 - 16.0 * EPSILON * math.sqrt(trace), 0.0)
    for at in range(0, (MATRIX + tree.most) * stride, LANES):
        store(block, at, 1.0 if at // stride == DIAGONAL else 0.0)
    costs, matrix = tree.scores, block + MATRIX * stride
    for i in range(count):
        row, slope = tree.trial + i * stride, 0.0
        for j in range(i, count * (not board.abandon)):
            matrix[i * stride + j] = matrix[j * stride + i] = dot(
                row, row + (j - i) * stride, j, count
            )
            slope += row[j] * factor[j, count]
        variance = block[DIAGONAL * stride + i] = matrix[i * stride + i]
        # Shrinking the slopes shrinks every bound's excess over `least`, by its possible error.
        block[i], block[SLOPES * stride + i] = free[i], slope * math.sqrt(1.0 - tree.rounding)
        costs[i] = slope * slope / variance
        for k in range(LANES):
            place = i * LANES + k + 1.0
            tree.vectors[free[i] * LANES + k] = math.sin(place * place) / math.sqrt(8.0 * variance)
    median = 0.0
    for i in range(count):
        below = 0
        for j in range(count):
            below += costs[j] < costs[i]
        median = max(median, costs[i] if below <= count // 2 else 0.0)
    node.threshold = math.sqrt(median) + 1e-20
    return not board.abandon
