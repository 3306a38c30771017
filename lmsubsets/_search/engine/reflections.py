"""Householder reflections on padded columns: the source of every RSS that is reported."""

from __future__ import annotations

import math

from .compiler import bare_subkernel
from .machine import LANES, Pointer, first, load, spread, store, total


@bare_subkernel
def dot(left: Pointer, right: Pointer, start: int, end: int) -> float:
    """The product of two columns, over the whole vectors that cover these rows."""
    products = spread(0.0)
    for i in range(start & -LANES, end, LANES):
        products += load(left, i) * load(right, i)
    return total(products)


@bare_subkernel
def square_from(column: Pointer, start: int, end: int) -> float:
    """The sum of squares over exactly these rows."""
    squares = spread(0.0)
    for i in range(start, end, LANES):
        part = first(end - i, load(column, i), 0.0)
        squares += part * part
    return total(squares)


@bare_subkernel
def add_multiple(target: Pointer, source: Pointer, factor: float, end: int) -> None:
    for i in range(0, end, LANES):
        store(target, i, load(target, i) + load(source, i) * factor)


@bare_subkernel
def copy_scaled(target: Pointer, source: Pointer, factor: float, end: int) -> None:
    """Copy `end` numbers, and fill the rest of the last vector with zeros."""
    for i in range(0, end, LANES):
        store(target, i, first(end - i, load(source, i) * factor, 0.0))


@bare_subkernel
def reflect(column: Pointer, k: int, rows: int, stride: int, after: int, mirror: Pointer) -> int:
    """Clear a column below row k, and turn the `after` columns that follow it likewise.

    Zeros at the foot cost nothing. Gives the number of rows that were turned.
    """
    foot = rows
    while foot > k + 1 and column[foot - 1] == 0.0:
        foot -= 1
    if foot <= k + 1:
        return 0
    head = k & -LANES
    store(mirror, head, 0.0)
    store(mirror, (foot - 1) & -LANES, 0.0)
    square = 0.0
    for i in range(k, foot):
        mirror[i] = column[i]
        square += column[i] * column[i]
        column[i] = 0.0
    if square < 1e-280:
        return 0
    length = math.copysign(math.sqrt(square), mirror[k])
    mirror[k] += length
    column[k] = -length
    scale = 1.0 / (length * mirror[k])
    for j in range(1, after + 1):
        other = column + j * stride
        products = spread(0.0)
        for i in range(head, foot, LANES):
            products += load(mirror, i) * load(other, i)
        along = total(products) * scale
        for i in range(head, foot, LANES):
            store(other, i, load(other, i) - load(mirror, i) * along)
    return foot - head
