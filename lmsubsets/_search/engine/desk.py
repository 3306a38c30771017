"""Fits the models that trees propose.

A tree proposes a model from its own running figures. The model is then fitted afresh, and only
that RSS and rank count. So a ranking never depends on the path to a model, or on the threads.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._core.arrays import Bools, Floats, Ints
from .board import as_board, comes_before_last, enter
from .compiler import bare_kernel, bare_subkernel
from .machine import Pointer, Record, padded
from .problem import Problem
from .reflections import add_multiple, copy_scaled, reflect, square_from

# Which columns `reduce` passes over: none, those with only noise left, or by the design's own rule.
NONE, NOISE, DEPENDENT = range(3)


class Desk(Record):
    """One thread's view of the problem, scratch space and tallies.

    `chosen` marks the columns of the model in hand. `ids` lists the columns in `matrix`, and
    `basis` the positions among them of those that were reflected on.
    """

    rows: int
    stride: int
    columns: Floats
    noise: Floats
    order: Ints
    independent: int
    by_column: int
    groups: int
    starts: Ints
    links: Ints
    chosen: Bools
    spare: Bools
    model: Bools
    aliased: Bools
    involved: Bools
    ids: Ints
    basis: Ints
    doubts: int
    matrix: Floats
    mirror: Floats
    slopes: Floats
    variances: Floats
    rss: float
    work: int
    nodes: int


as_desk = Desk.view


def make_desk(problem: Problem) -> Desk:
    p, rows, groups = problem.p, len(problem.factor), problem.groups
    stride = padded(rows)
    desk = Desk(
        rows=rows,
        stride=stride,
        columns=(p + 1) * stride,
        noise=problem.noise,
        order=problem.order,
        independent=problem.independent,
        by_column=groups.by_column,
        groups=len(groups),
        starts=groups.starts,
        links=groups.links(),
        **dict.fromkeys(("chosen", "spare", "model", "aliased", "involved", "ids", "basis"), p + 1),
        matrix=(p + 1) * stride,
        **dict.fromkeys(("mirror", "slopes", "variances"), stride),
    )
    desk.columns.reshape(p + 1, stride)[:, :rows] = problem.factor.T
    return desk


@bare_subkernel
def is_doubtful(desk: Any, j: int, remainder: float) -> bool:
    """Whether this much of a column could be rounding, blown up by the other columns' slopes."""
    return not desk.independent and remainder < max(1e-5, 1e3 * desk.noise[j])


@bare_subkernel
def reduce(board: Any, desk: Any, rows: int, pivots: int, count: int, passing: int) -> int:
    """Reflect `count` columns of the desk's matrix on the first `pivots`. Gives their rank."""
    rank = desk.doubts = 0
    for k in range(pivots):
        column, j = desk.matrix + k * desk.stride, desk.ids[k]
        usable = rank < rows and not board.abandon
        if passing != NONE and not desk.independent and not board.abandon:
            length = math.sqrt(square_from(column, rank, rows))
            usable = length > desk.noise[j]
            if passing == DEPENDENT:
                usable = _stands_apart(desk, column, rank, j, length)
            desk.doubts += usable and is_doubtful(desk, j, length)
        desk.aliased[j] = not usable
        if usable:
            turned = reflect(column, rank, rows, desk.stride, count - k - 1, desk.mirror)
            desk.work += 20 + (count - k) * (turned + 24) // 8
            desk.basis[rank] = k
            rank += 1
    return rank


@bare_subkernel
def _stands_apart(desk: Any, column: Pointer, rank: int, j: int, length: float) -> bool:
    """Whether, with column j in the basis, each member is further than its noise from the rest."""
    left, slopes, variances = desk.mirror, desk.slopes, desk.variances
    copy_scaled(left, column, 1.0, rank)
    apart = length > desk.noise[j]
    for i in range(rank - 1, -1, -1):
        member = desk.matrix + desk.basis[i] * desk.stride
        slope = left[i] / member[i]
        add_multiple(left, member, -slope, i)
        slopes[i] = abs(slope) * desk.noise[desk.ids[desk.basis[i]]]
        apart &= slopes[i] * slopes[i] < (1.0 - variances[i]) * length * length
    desk.work += rank * (rank + 128) // 16
    for i in range(rank):
        if apart:
            variances[i] += (slopes[i] / length) ** 2
        elif slopes[i] > 1e-23:
            desk.involved[desk.ids[desk.basis[i]]] = 1
    if apart:
        variances[rank] = (desk.noise[j] / length) ** 2
    desk.involved[j] = not apart
    return apart


@bare_subkernel
def factorise(board: Any, desk: Any, pivots: int, count: int) -> int:
    """Take the first `pivots` listed columns out of the others and the response. Gives the rank."""
    desk.ids[count] = board.p
    for k in range(count + 1):
        source = desk.columns + desk.ids[k] * desk.stride
        copy_scaled(desk.matrix + k * desk.stride, source, 1.0, desk.rows)
    rank = reduce(board, desk, desk.rows, pivots, count + 1, DEPENDENT)
    desk.rss = square_from(desk.matrix + count * desk.stride, rank, desk.rows)
    return rank


@bare_subkernel
def list_columns(board: Any, desk: Any, model: Pointer) -> int:
    count = 0
    for at in range(board.p):
        desk.ids[count] = j = desk.order[at]
        count += model[j]
    return count


@bare_subkernel
def offer(board: Any, desk: Any, model: Pointer) -> None:
    """Fit the model whose columns are marked, and enter it if it is good enough.

    A term that adds nothing is taken out first. The RSS is left on the desk.
    """
    count, desk.rss = list_columns(board, desk, model), np.inf
    desk.work += 200 + 2 * board.p
    if desk.independent or desk.by_column:
        if board.ceilings[count] < 0.0 or count > desk.rows:
            return
        if board.ties[count] < 0.0 and not comes_before_last(board, model, count):
            return  # the list is full of perfect fits
    rank = factorise(board, desk, count, count)
    if rank < count:
        if desk.by_column:
            desk.rss = np.inf
            return
        if desk.rss > board.limits[rank] * 1.000001:
            return
        rank = trim(board, desk, model, rank)
        model = desk.model
    if not board.abandon:
        enter(board, model, desk.aliased, rank, desk.rss)


@bare_subkernel
def trim(board: Any, desk: Any, source: Pointer, rank: int) -> int:
    """Fit a copy of the model, less each term that adds no rank and is no margin of another."""
    model, starts, links, is_fitted = desk.model, desk.starts, desk.links, True
    # Until its turn, a column is marked 2 if it takes part in a dependency.
    for j in range(board.p):
        model[j] = source[j] * (1 + desk.involved[j])
    for g in range(desk.groups - 1, -2, -1):
        begin, end = starts[g] if g >= 0 else 0, starts[g + 1]
        suspect = g >= 0
        for j in range(begin, end):
            suspect &= model[j] == 2
            model[j] = model[j] > 0
        if suspect:
            for at in range(links[2 * g + 1], links[2 * g + 2]):
                suspect &= model[starts[links[at]]] == 0
        if suspect:
            count, is_fitted = 0, False
            for j in range(board.p):
                desk.ids[count] = j
                count += model[j] > 0 and not begin <= j < end
            if factorise(board, desk, count, count) >= rank:
                for j in range(begin, end):
                    model[j] = 0
    if is_fitted:
        return rank
    count = list_columns(board, desk, model)
    return factorise(board, desk, count, count)


@bare_kernel
def offer_each(board_address: int, desk_address: int, models: Bools, rss: Floats) -> None:
    """Offer the model in each row, and write its RSS. One whose RSS is given is not fitted."""
    board, desk = as_board(board_address), as_desk(desk_address)
    for row in range(models.shape[0]):
        size = 0
        for j in range(board.p):
            desk.spare[j], desk.aliased[j] = models[row, j], 0
            size += desk.spare[j]
        if rss[row] < np.inf:
            enter(board, desk.spare, desk.aliased, size, rss[row])
        elif not board.abandon:
            offer(board, desk, desk.spare)
            rss[row] = desk.rss


@bare_kernel
def project(board_address: int, desk_address: int, pivots: int, count: int) -> int:
    """`factorise`, from Python. BLAS's own threads would stall the search's."""
    return factorise(as_board(board_address), as_desk(desk_address), pivots, count)
