"""Scans every way to add one, two or three columns, from a fresh Gram matrix.

A model's RSS is a ratio of two Gram determinants. Comparing it with a limit needs no division,
and a nearly singular model, whose determinants are all rounding, passes on to the exact fit.
"""

from __future__ import annotations

import math
from typing import Any

from ..._core.jit import bare_subkernel
from .board import offer
from .machine import LANES, Pointer, first, greater, largest, load, spread, store, total


@bare_subkernel
def dot(left: Pointer, right: Pointer, stride: int) -> float:
    products = spread(0.0)
    for i in range(0, stride, LANES):
        products += load(left, i) * load(right, i)
    return total(products)


@bare_subkernel
def prepare_scan(board: Any, tree: Any, matrix: Pointer, ids: Pointer, count: int) -> None:
    """Scale the columns to unit length, and take their products with the response."""
    stride = board.stride
    for j in range(count):
        column = matrix + j * stride
        length = math.sqrt(dot(column, column, stride))
        scale = 1.0 / length if length > board.noise[ids[j]] else 0.0
        for i in range(0, stride, LANES):
            store(column, i, load(column, i) * scale)
        tree.usable[j] = scale > 0.0
        tree.products[j] = dot(column, matrix + count * stride, stride)


@bare_subkernel
def gram_row(board: Any, matrix: Pointer, i: int, row: Pointer) -> None:
    for j in range(i):
        row[j] = dot(matrix + i * board.stride, matrix + j * board.stride, board.stride)


@bare_subkernel
def scan_from(
    board: Any, desk: Any, tree: Any, ids: Pointer, i: int, row: Pointer, size: int, rss: float
) -> None:
    """Add column i and up to two before it to the chosen model, of this size and RSS."""
    chosen, products, lengths, pulls = desk.chosen, tree.products, tree.lengths, tree.pulls
    error = (board.rows + 32) * 1e-15 * rss
    left = rss - products[i] * products[i]
    chosen[ids[i]] = 1
    if left - error <= board.limits[size + 1]:
        offer(board, desk, chosen)
    for j in range(i):
        lengths[j] = 1.0 - row[j] * row[j]
        pulls[j] = products[j] - row[j] * products[i]
    for j in range(i):
        if not tree.usable[j]:
            continue
        chosen[ids[j]] = 1
        length, pull = lengths[j], pulls[j]
        need = left - min(board.limits[size + 2], 2.0 * rss)
        if need < math.inf and need * length - pull * pull <= error:
            offer(board, desk, chosen)
        need = left - min(board.limits[size + 3], 2.0 * rss)
        if tree.triples and need < math.inf:
            others, merits = tree.gram + j * (j - 1) // 2, tree.merits
            slope, allowance = need * length - pull * pull - error, error * (length + 1e-13)
            best = spread(0.0)
            for k in range(0, j, LANES):
                shared = load(others, k) - load(row, k) * row[j]
                other = load(pulls, k)
                merit = allowance - load(lengths, k) * slope + other * other * length
                merit += shared * (shared * need - other * (2.0 * pull))
                store(merits, k, merit)
                best = greater(best, first(j - k, merit))
            if largest(best) > 0.0:
                for k in range(j):
                    if merits[k] > 0.0 and tree.usable[k]:
                        chosen[ids[k]] = 1
                        offer(board, desk, chosen)
                        chosen[ids[k]] = 0
        chosen[ids[j]] = 0
    chosen[ids[i]] = 0
    desk.work += i * (board.stride // 4 + 20 + tree.triples * i // 4)
