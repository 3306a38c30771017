"""Householder QR on padded columns: the source of every RSS that is reported."""

from __future__ import annotations

import math

from ..._core.arrays import Floats
from .compiler import bare_kernel, bare_subkernel
from .machine import LANES, Pointer, Record, aligned, load, padded, spread, store, total


class _Columns(Record):
    matrix: Floats
    stride: int
    rows: int
    count: int
    mirror: Floats


_as_columns = _Columns.view


def factorise(columns: Floats) -> Floats:
    """The R factor of these rows, taken as columns. BLAS's own threads would stall the search's."""
    count, rows = columns.shape
    stride = padded(rows)
    job = _Columns(
        matrix=aligned(count * stride),
        stride=stride,
        rows=rows,
        count=count,
        mirror=aligned(stride),
    )
    matrix = job.matrix.reshape(count, stride)
    matrix[:, :rows] = columns
    _factorise(job.address)
    return matrix[:, : min(rows, count)].T


@bare_kernel
def _factorise(address: int) -> None:
    job = _as_columns(address)
    triangularise(job.matrix, job.stride, job.rows, job.count, job.mirror)


@bare_subkernel
def triangularise(matrix: Pointer, stride: int, rows: int, count: int, mirror: Pointer) -> None:
    """Turn `count` columns, `stride` apart, into their R factor. Zeros at the foot cost nothing."""
    for k in range(count if count < rows else rows):
        column = matrix + k * stride
        foot = rows
        while foot > k + 1 and column[foot - 1] == 0.0:
            foot -= 1
        if foot == k + 1:
            continue
        head = k & -LANES
        store(mirror, head, 0.0)
        store(mirror, (foot - 1) & -LANES, 0.0)
        square = 0.0
        for i in range(k, foot):
            mirror[i] = column[i]
            square += column[i] * column[i]
            column[i] = 0.0
        if square < 1e-280:
            continue
        length = math.copysign(math.sqrt(square), mirror[k])
        mirror[k] += length
        column[k] = -length
        scale = 1.0 / (length * mirror[k])
        for j in range(k + 1, count):
            other = matrix + j * stride
            products = spread(0.0)
            for i in range(head, foot, LANES):
                products += load(mirror, i) * load(other, i)
            along = total(products) * scale
            for i in range(head, foot, LANES):
                store(other, i, load(other, i) - load(mirror, i) * along)
