"""Closed ends: scans every way to add one, two or three columns, from their Gram matrix.

A model's RSS is a ratio of two Gram determinants. Comparing it with a limit needs no division,
and a nearly singular model, whose determinants are all rounding, passes on to the exact fit.
"""

from __future__ import annotations

import math
from typing import Any

from ..._core.arrays import Floats, Ints
from .compiler import bare_subkernel
from .desk import offer
from .machine import LANES, Record, any_above, first, greater, load, padded, spread, store


class Scan(Record):
    """The free columns after the chosen model, which has `size` columns and this `rss`.

    Only the part of `gram` below the diagonal is read. Sizes up to `size + reach` are scanned.
    `error` bounds the rounding in a determinant.
    """

    gram: Floats
    stride: int
    diagonal: Floats
    products: Floats
    ids: Ints
    size: int
    rss: float
    error: float
    reach: int
    scratch: Floats
    width: int


as_scan = Scan.view


def make_scan(p: int) -> Scan:
    width = padded(p)
    return Scan(ids=p, scratch=4 * width, width=width)


@bare_subkernel
def scan_from(board: Any, desk: Any, scan: Any, i: int) -> None:
    """Try column i, alone and with one or two of the columns before it."""
    chosen, ids, gram, stride, error = desk.chosen, scan.ids, scan.gram, scan.stride, scan.error
    row, lengths = scan.scratch, scan.scratch + scan.width
    pulls, slopes = lengths + scan.width, lengths + 2 * scan.width
    limits = board.limits + scan.size
    scale = 1.0 / math.sqrt(scan.diagonal[i])
    pull = scan.products[i] * scale
    left = scan.rss - pull * pull
    chosen[ids[i]] = 1
    if left - error <= limits[1]:
        offer(board, desk, chosen)

    if scan.reach < 2:
        chosen[ids[i]] = 0
        return

    # No RSS is above the total of 1, so a limit beyond these ends means the same as they do.
    need_two = left - max(min(limits[2], 2.0), -1.0)
    need_three = left - max(min(limits[3], 2.0), -1.0)
    best = spread(0.0)
    for j in range(0, i, LANES):
        shared = load(gram, i * stride + j) * scale
        length = load(scan.diagonal, j) - shared * shared
        other = load(scan.products, j) - shared * pull
        store(row, j, shared)
        store(lengths, j, length)
        store(pulls, j, other)
        store(slopes, j, length * need_three - other * other - error)
        best = greater(best, first(i - j, other * other - length * need_two + error, 0.0))
    if any_above(best, 0.0):
        for j in range(i):
            if pulls[j] * pulls[j] - lengths[j] * need_two + error > 0.0:
                chosen[ids[j]] = 1
                offer(board, desk, chosen)
                chosen[ids[j]] = 0

    if scan.reach > 2:
        start = _next_promising(scan, i, 0, need_three)
        while start < i - 1:
            _offer_triples(board, desk, scan, i, start, left)
            start = _next_promising(scan, i, start + LANES, need_three)
    chosen[ids[i]] = 0
    desk.work += 20 + i + (scan.reach > 2) * i * i // 8


@bare_subkernel
def _next_promising(scan: Any, i: int, start: int, need: float) -> int:
    """The next vector of columns in which one, with a later column, may gain what is needed."""
    row, lengths = scan.scratch, scan.scratch + scan.width
    pulls, slopes = lengths + scan.width, lengths + 2 * scan.width
    while start < i - 1:
        shares, others, spans = load(row, start), load(pulls, start), load(lengths, start)
        squares, twice = others * others + scan.error, others * 2.0
        best = spread(-1.0)
        for j in range(start + 1, i):
            shared = load(scan.gram, j * scan.stride + start) - shares * row[j]
            merit = squares * lengths[j] - spans * slopes[j]
            merit += shared * (shared * need - twice * pulls[j])
            best = greater(best, first(j - start, merit, best))
        if any_above(best, -1e-13 * scan.error):
            break
        start += LANES
    return start


@bare_subkernel
def _offer_triples(board: Any, desk: Any, scan: Any, i: int, start: int, left: float) -> None:
    """Go through that vector a column at a time."""
    row, lengths = scan.scratch, scan.scratch + scan.width
    pulls, chosen, ids = lengths + scan.width, desk.chosen, scan.ids
    for j in range(start + 1, i):
        for k in range(start, min(j, start + LANES)):
            need = left - max(min(board.limits[scan.size + 3], 2.0), -1.0)
            both = scan.gram[j * scan.stride + k] - row[k] * row[j]
            gain = pulls[k] * (pulls[k] * lengths[j] - 2.0 * both * pulls[j])
            gain += pulls[j] * pulls[j] * lengths[k]
            slack = scan.error * (lengths[j] + lengths[k] + 1e-13)
            if gain + slack > need * (lengths[j] * lengths[k] - both * both):
                chosen[ids[j]] = chosen[ids[k]] = 1
                offer(board, desk, chosen)
                chosen[ids[j]] = chosen[ids[k]] = 0
