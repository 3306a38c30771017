"""The perspective bound by blocks.

V holds the products of all the blocks' directions. Let E be block diagonal, with P = E - V
positive semidefinite. Then for any vector y, a model without the blocks D has

    RSS >= least - y'Py + sum of s_b over D,    s_b = r_b' inverse(E_b) r_b,    r = slopes + Py.

y is improved as for single columns, with the length of a block in place of a column's magnitude.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .bounds import RELAXATION, is_positive_definite, next_threshold
from .compiler import bare_subkernel
from .machine import LANES, Pointer, load, store
from .reflections import add_multiple, copy_scaled, dot

# The barrier's weight in the first sweep, and how fast it falls. They change only the time taken.
_SWEEPS, _FIRST_WEIGHT, _FALL = 4, 0.4, 0.4


@bare_subkernel
def _invert(board: Any, matrix: Pointer, stride: int, count: int) -> None:
    """Invert a positive definite matrix in place."""
    for k in range(count):
        if board.abandon:
            return
        pivot = matrix + k * stride
        inverse, pivot[k] = 1.0 / pivot[k], 1.0
        copy_scaled(pivot, pivot, inverse, count)
        for i in range(count):
            if i != k:
                row = matrix + i * stride
                factor, row[k] = row[k], 0.0
                add_multiple(row, pivot, -factor, count)


@bare_subkernel
def _add_product(
    target: Pointer, factors: Pointer, step: int, rows: Pointer, count: int, stride: int, end: int
) -> None:
    """Add to a row the sum of `count` rows, each times its factor. The factors are `step` apart."""
    for k in range(0, end, LANES):
        value = load(target, k)
        for i in range(count):
            value += load(rows, i * stride + k) * factors[i * step]
        store(target, k, value)


@bare_subkernel
def fit_blocks(board: Any, desk: Any, blocks: Any, rank: int) -> bool:
    """Find a small E, and prove it by a Cholesky factorisation. False if that fails.

    Each block in turn minimises log det E - weight log det (E - V), for a falling weight.
    """
    stride, short, count = blocks.stride, blocks.short, blocks.firsts[blocks.count]
    covariance, barrier, start = blocks.covariance, blocks.barrier, 0.0
    for i in range(count * (not board.abandon)):
        store(covariance, i * stride + ((count - 1) & -LANES), 0.0)
        for j in range(i + 1):
            product = dot(blocks.directions + i * stride, blocks.directions + j * stride, 0, rank)
            covariance[i * stride + j] = covariance[j * stride + i] = product
        if board.abandon:
            return False
    for i in range(count):
        spread = 0.0
        for j in range(count):
            spread += abs(covariance[i * stride + j])
        start = max(start, 1.1 * spread)
    for b in range(blocks.count):
        for i in range(blocks.firsts[b], blocks.firsts[b + 1]):
            copy_scaled(barrier + i * stride, covariance + i * stride, -1.0, count)
            barrier[i * stride + i] += start
            for k in range(0, short, LANES):
                store(blocks.majorant, i * short + k, 0.0)
            blocks.majorant[i * short + i - blocks.firsts[b]] = start
    _invert(board, barrier, stride, count)

    weight = _FIRST_WEIGHT
    for _ in range(_SWEEPS):
        for b in range(blocks.count):
            if blocks.firsts[b] < blocks.firsts[b + 1] and not board.abandon:
                _refit_block(board, blocks, blocks.firsts[b], blocks.firsts[b + 1], count, weight)
        weight *= _FALL
    desk.work += count * count * (count + 40) * (_SWEEPS + 2) // 12

    for b in range(blocks.count):
        first, width = blocks.firsts[b], blocks.firsts[b + 1] - blocks.firsts[b]
        for i in range(first, first + width):
            copy_scaled(blocks.inverse + i * short, blocks.majorant + i * short, 1.0, width)
            copy_scaled(barrier + i * stride, covariance + i * stride, -1.0, count)
            for j in range(width):
                # The margin covers the rounding in V, and in the inverse of E.
                barrier[i * stride + first + j] += blocks.majorant[i * short + j] * (1.0 - 1e-7)
        _invert(board, blocks.inverse + first * short, short, width)
    for k in range(0, count, LANES):
        store(blocks.dual, k, 0.0)
    return is_positive_definite(board, barrier, stride, count)


@bare_subkernel
def _refit_block(board: Any, blocks: Any, first: int, end: int, count: int, weight: float) -> None:
    """Give one block its best E, and update the inverse of E - V, which is in `barrier`."""
    stride, short, width = blocks.stride, blocks.short, end - first
    rows, majorant = blocks.barrier + first * stride, blocks.majorant + first * short
    small, left, right = blocks.small, blocks.left, blocks.right
    for i in range(width):
        copy_scaled(small + i * short, rows + (i * stride + first), 1.0, width)
    _invert(board, small, short, width)
    for i in range(width):
        for k in range(0, count, LANES):
            store(left, i * stride + k, 0.0)
        _add_product(left + i * stride, small + i * short, 1, rows, width, stride, count)
    for i in range(width):
        for j in range(i + 1):
            needed = majorant[i * short + j] - small[i * short + j]
            majorant[i * short + j] = majorant[j * short + i] = needed / (1.0 - weight)
    for i in range(width):
        copy_scaled(small + i * short, majorant + i * short, weight, width)
    _invert(board, small, short, width)
    for i in range(width):
        copy_scaled(right + i * stride, rows + i * stride, -1.0, count)
        _add_product(right + i * stride, small + i * short, 1, left, width, stride, count)
    for i in range(count):
        _add_product(blocks.barrier + i * stride, left + i, stride, right, width, stride, count)


@bare_subkernel
def step(desk: Any, blocks: Any, fewest: int, most: int, slope: float) -> float:
    """Score the blocks at the present y, and improve y. Gives the bound where no size is kept.

    Each unit of size that is kept takes `blocks.threshold` squared off that bound. The step aims
    at keeping from `fewest` to `most`, where the limits fall by `slope` a unit.
    """
    stride, short, count = blocks.stride, blocks.short, blocks.firsts[blocks.count]
    dual, primal, pulls = blocks.dual, blocks.primal, blocks.pulls
    copy_scaled(primal, blocks.slopes, -1.0, count)
    _add_product(primal, dual, 1, blocks.covariance, count, stride, count)
    quadratic = mass = kept = growth = 0.0
    for b in range(blocks.count):
        first, end = blocks.firsts[b], blocks.firsts[b + 1]
        score = reach = 0.0
        for i in range(first, end):
            lifted = eased = 0.0
            for j in range(first, end):
                lifted += blocks.majorant[i * short + j - first] * dual[j]
                eased -= blocks.inverse[i * short + j - first] * primal[j]
            quadratic += dual[i] * (lifted - primal[i] - blocks.slopes[i])
            mass += dual[i] * lifted
            score += (lifted - primal[i]) * (eased + dual[i])
            pulls[i] = 2.0 * eased + dual[i]
            reach += (lifted - 2.0 * primal[i]) * pulls[i]
        charge = max(float(blocks.charges[b]), 1e-30)
        blocks.scores[b], blocks.reaches[b] = score, math.sqrt(max(reach, 1e-300) / charge)
        mass += score
        over = blocks.reaches[b] / blocks.threshold - 1.0
        kept += charge * min(max(over, 0.0), 1.0)
        growth += charge * (over + 1.0) * (0.0 < over < 1.0)
    rounding = 2.0 * blocks.error * math.sqrt(mass) + 1e-15 * (count + 8) * mass
    blocks.base = bound = blocks.least - quadratic - rounding

    threshold = next_threshold(blocks.threshold, kept, growth, fewest, most, slope)
    blocks.threshold = threshold
    for b in range(blocks.count):
        bound += min(blocks.scores[b], blocks.charges[b] * threshold * threshold)
        share = min(max(2.0 * threshold / blocks.reaches[b] - 1.0, 0.0), 1.0)
        for i in range(blocks.firsts[b], blocks.firsts[b + 1]):
            dual[i] += (pulls[i] * share - dual[i]) * RELAXATION
    desk.work += 100 + count * (count + 300) // 8
    return bound - 1e-15 * (count + 8) * threshold * threshold


@bare_subkernel
def raise_by_knapsack(tree: Any, node: Any, blocks: Any) -> None:
    """Raise each size's bound to that of the cheapest blocks to drop. Some sizes have none."""
    table, room = blocks.table, tree.high - node.size
    for kept in range(room + 1):
        table[kept] = np.inf if kept else blocks.base
    for b in range(blocks.count):
        charge, score = blocks.charges[b], blocks.scores[b]
        for kept in range(room, -1, -1):
            if kept >= charge:
                table[kept] = min(table[kept] + score, table[kept - charge])
            else:
                table[kept] += score
    for m in range(tree.low, tree.high + 1):
        least = np.inf
        for kept in range(max(m - node.size - blocks.slack, 0), m - node.size + 1):
            least = min(least, table[kept])
        node.bounds[m] = max(node.bounds[m], least)
