"""The perspective bound, worked from above.

Let E be diagonal with P = E - V positive semidefinite. Then for any vector y and any tau >= 0, a
model that keeps a of the free columns has

    RSS >= least - y'Py + sum_j min(s_j, tau) - a tau,    s_j = (slopes + Py)_j^2 / E_j.

With y = 0 this is the additive bound. Each step below gives such a bound for every size at once,
and improves y by one Douglas-Rachford iteration, whose linear solve is a product with V. Children
inherit y, so a step or two at each node keeps it near its optimum.
"""

from __future__ import annotations

import math
from typing import Any

from .compiler import bare_subkernel
from .machine import LANES, Pointer, greater, if_below, lesser, load, spread, store, total
from .node import DIAGONAL, DUAL, MAJORANT, MATRIX, SCALE, SLOPES

RELAXATION = 0.8
MOST_INFLATION = 1e9  # of the variances, summed over the columns, for V to be updated


@bare_subkernel
def next_threshold(
    threshold: float, kept: float, growth: float, fewest: int, most: int, slope: float
) -> float:
    """One Newton step towards the root of `slope`, or else towards keeping a live size."""
    rate = 1.0 / max(growth, 1.0)
    ratio = max(threshold / math.sqrt(slope), 1.0 + (max(fewest, 0.3) - kept) * rate)
    ratio = min(ratio, 1.0 + (max(most, 0.3) - kept) * rate)
    return min(max(threshold / min(max(ratio, 0.6), 1.6), 1e-20), 1.0)


@bare_subkernel
def perspective_step(tree: Any, node: Any, block: Pointer, slope: float) -> float:
    """The bound at a = 0; each column kept takes `node.threshold` squared off it.

    `slope` is how fast the limits fall with size. The step aims at the live size whose bound is
    furthest below its limit.
    """
    stride, count, scores, pulls = tree.stride, node.free, tree.scores, tree.pulls
    dual, scale = block + DUAL * stride, block + SCALE * stride
    inverse = 1.0 / node.threshold
    quadratic = kept = growth = spread(0.0)
    for k in range(0, count, LANES):
        column = block + (MATRIX * stride + k)
        a = b = c = d = spread(0.0)
        for i in range(0, count, 4):
            a += load(column, 0) * dual[i]
            b += load(column, stride) * dual[i + 1]
            c += load(column, 2 * stride) * dual[i + 2]
            d += load(column, 3 * stride) * dual[i + 3]
            column += 4 * stride
        product, y = (a + b) + (c + d), load(dual, k)
        primal = load(block, SLOPES * stride + k) - product
        lifted = load(block, MAJORANT * stride + k) * y
        quadratic += y * (lifted - product)
        score = (primal + lifted) * load(scale, k)
        pull = primal * load(scale, k) + score
        store(scores, k, score * score)
        store(pulls, k, pull)
        # The relaxation keeps the share `over` of a column, clipped to between 0 and 1.
        over = greater(pull, 0.0 - pull) * inverse - 1.0
        kept += lesser(greater(over, 0.0), 1.0)
        growth += if_below(0.0, over * (1.0 - over), over + 1.0, 0.0)

    fewest, most = node.low - node.fixed, node.high - node.fixed
    threshold = next_threshold(node.threshold, total(kept), total(growth), fewest, most, slope)
    node.threshold = threshold
    tau, capped = threshold * threshold, spread(0.0)
    for k in range(0, count, LANES):
        capped += lesser(load(scores, k), tau)
        pull, y = load(pulls, k), load(dual, k)
        room = greater(2.0 * threshold - greater(pull, 0.0 - pull), 0.0)
        aim = greater(lesser(pull, room), 0.0 - room) * load(scale, k)
        store(dual, k, y + (aim - y) * RELAXATION)
    return node.least + total(capped - quadratic) - 1e-15 * count * tau


@bare_subkernel
def fit_majorant(board: Any, tree: Any, node: Any, block: Pointer, sweeps: int) -> None:
    """Find a small diagonal E above V: about the least sum of log E_j.

    That is the dual of a max-cut relaxation, solved here by the mixing method on one vector of
    eight numbers a column. A Cholesky factorisation then proves E, inflated as little as it takes.
    """
    stride, count, vectors, trial = tree.stride, node.free, tree.vectors, tree.trial
    matrix, majorant = block + MATRIX * stride, block + MAJORANT * stride
    local, diagonal = tree.vectors + tree.p * LANES, block + DIAGONAL * stride
    for i in range(count + 3):
        store(local, i * LANES, load(vectors, int(block[i]) * LANES) if i < count else spread(0.0))
    for turn in range(sweeps + 1):
        for i in range(count):
            row, own = matrix + i * stride, load(local, i * LANES)
            store(local, i * LANES, 0.0)
            a = b = c = d = spread(0.0)
            for j in range(0, count, 4):
                a += load(local, j * LANES) * row[j]
                b += load(local, (j + 1) * LANES) * row[j + 1]
                c += load(local, (j + 2) * LANES) * row[j + 2]
                d += load(local, (j + 3) * LANES) * row[j + 3]
            field = (a + b) + (c + d)
            strength = total(field * field)
            majorant[i] = diagonal[i] + math.sqrt(strength / total(own * own))
            if turn < sweeps and strength > 1e-100:
                own = field * (1.0 / math.sqrt(strength * majorant[i]))
            store(local, i * LANES, own)
    for i in range(count):
        store(vectors, int(block[i]) * LANES, load(local, i * LANES))

    inflation = 0.005
    while inflation < 1e6 and not board.abandon:
        for i in range(count):
            for k in range(i & -LANES, count, LANES):
                store(trial, i * stride + k, 0.0 - load(matrix, i * stride + k))
            trial[i * stride + i] += majorant[i] * (1.0 + inflation)
        if is_positive_definite(board, trial, stride, count):
            break
        inflation *= 3.0
    for i in range(count):
        majorant[i] *= 1.0 + inflation + 1e-9
        block[SCALE * stride + i] = 1.0 / math.sqrt(majorant[i])
    node.age = 0


@bare_subkernel
def is_positive_definite(board: Any, matrix: Pointer, stride: int, count: int) -> bool:
    """Factor the upper triangle by Cholesky in place, a row at a time, until a pivot fails."""
    for i in range(count):
        row = matrix + i * stride
        for k in range(i & -LANES, count, LANES):
            a, b = load(row, k), spread(0.0)
            for j in range(0, i - 1, 2):
                a -= load(matrix, j * stride + k) * matrix[j * stride + i]
                b -= load(matrix, (j + 1) * stride + k) * matrix[(j + 1) * stride + i]
            if i & 1:
                a -= load(matrix, (i - 1) * stride + k) * matrix[(i - 1) * stride + i]
            store(row, k, a + b)
        if not row[i] > 0.0 or board.abandon:
            return False
        scale = 1.0 / math.sqrt(row[i])
        for k in range(i & -LANES, count, LANES):
            store(row, k, load(row, k) * scale)
    return True
