"""What the tree does at a node, and the exact fit of a model.

A node's bound is on the deviance of its largest model. Its children fix or drop the group that
would cost most to drop, so only the second needs a new fit.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...._core.arrays import Bools, Floats, Ints
from ..board import as_board, enter
from ..compiler import bare_kernel, bare_subkernel
from ..desk import as_desk, factorise, list_columns, trim
from ..frames import ENTERING, FREE, IN, OUT, admit, any_free, drop, narrow, survey, width_of
from ..machine import Pointer, Record
from ..node import HEAD, eliminate
from ..records import HUGE_WIDTH
from .newton import (
    COSTS,
    FIT_BYTES,
    PRESENT,
    SIDE,
    Fit,
    as_fit,
    drop_column,
    is_swept,
    let_others_in,
    look_ahead,
    restart,
    take_block,
    take_step,
)
from .passes import PANEL, as_rows, combine

# A node's fit: not begun; behind its roles; up to date; or as good as it will get.
NO_FIT, BEHIND, FITTED, FINAL = range(4)
_SHARED_FROM = Fit.dtype.names.index("size")  # type: ignore[union-attr]
_FIELDS = FIT_BYTES // 8

# These change only the time taken. Deviances are in units of what a useless column explains.
_MOST_STEPS, _MOST_EXACT_STEPS = 40, 200
_TIGHT, _SETTLED, _SLOW = 1.0, 0.1, 0.6
_MANY_COLUMNS = 35


class Fits(Record):
    """The stack of nodes, as `Frames` is for least squares. One more serves exact fits."""

    depth: int
    capacity: int
    nodes: int
    words: Ints
    rows: int
    most: int
    free: Ints
    free_count: int
    blockers: int
    widest: int
    low: int
    high: int
    is_doubtful: int


as_fits = Fits.view


@bare_kernel
def walk(board_address: int, desk_address: int, stack_address: int, work: int) -> bool:
    """Visit nodes for about this much work. False if the stack is too full to go on."""
    board, desk, tree = as_board(board_address), as_desk(desk_address), as_fits(stack_address)
    desk.work = 0
    while tree.depth and desk.work <= (work >> 4 if board.attention else work):
        if tree.depth == tree.capacity or board.abandon:
            return False
        if not _visit(board, desk, tree, as_fit(tree.nodes + (tree.depth - 1) * FIT_BYTES)):
            tree.depth -= 1
    return True


@bare_subkernel
def _visit(board: Any, desk: Any, tree: Any, node: Any) -> bool:
    """Work on the top node. False once it is finished."""
    rows, bounds = as_rows(tree.rows), node.bounds
    survey(desk, tree, node)
    if node.size < 0:
        node.size = _rank(board, desk, desk.chosen)
    has_more = narrow(board, desk, tree, node)
    size = node.size
    if not (size <= tree.most and bounds[size] < np.inf and bounds[size] <= board.limits[size]):
        if not has_more:
            return False
    elif not has_more and tree.free_count:
        for g in range(desk.groups):
            node.roles[g] = OUT if node.roles[g] == FREE else node.roles[g]
        node.state = min(node.state, BEHIND)
        return True

    # The bound that would leave only the node's own model; or with none free, not even that.
    target = -np.inf if has_more else board.limits[size]
    for m in range(tree.low, tree.high + 1):
        target = max(target, board.limits[m] if bounds[m] < np.inf else -np.inf)
    can_bound = not _is_quicker_to_list(tree, rows, node, has_more)
    if can_bound and (node.state < FITTED or (node.state == FITTED and node.estimate > target)):
        desk.nodes += node.state < FITTED
        bound = _bound(board, desk, tree, node, target)
        for m in range(size, tree.most + 1):
            bounds[m] = max(bounds[m], bound)
        if bound > target:
            return has_more
    if not has_more:
        offer(board, desk, tree, desk.chosen)
        return False
    _branch(board, desk, tree, node, _costliest(desk, rows, node, can_bound))
    return True


@bare_subkernel
def _is_quicker_to_list(tree: Any, rows: Any, node: Any, has_more: bool) -> bool:
    """Whether a bound promises too little for its cost, since the last model fitted perfectly.

    Many columns must go before that ends, so one or two more are sooner tried than bounded.
    """
    free, room = tree.free_count, tree.high - node.size
    if not has_more:
        is_small = rows.width > 3 * node.size + _MANY_COLUMNS
    elif tree.is_doubtful and node.size + free >= rows.n:
        return True
    else:
        is_small = free > 3 * tree.high and room <= 1 + (free > _MANY_COLUMNS)
    if not is_small:
        return False
    if node.state == NO_FIT:
        return tree.is_doubtful != 0
    return node.deviance + node.ignored < rows.unit


@bare_subkernel
def _rank(board: Any, desk: Any, model: Pointer) -> int:
    count = list_columns(board, desk, model)
    return count if desk.independent else factorise(board, desk, count, count)


@bare_subkernel
def _branch(board: Any, desk: Any, tree: Any, node: Any, group: int) -> None:
    """Push the child that fixes the group, and turn the node into the child that drops it."""
    child, words = as_fit(tree.nodes + tree.depth * FIT_BYTES), tree.words + tree.depth * _FIELDS
    for at in range(_SHARED_FROM, _FIELDS):
        words[at] = words[at - _FIELDS]
    for g in range(desk.groups):
        child.roles[g] = node.roles[g]
    for m in range(tree.most + 1):
        child.bounds[m] = node.bounds[m]
    admit(desk, child, group)
    for g in range(desk.groups):
        if child.roles[g] == ENTERING:
            child.roles[g] = IN
            for j in range(desk.starts[g], desk.starts[g + 1]):
                desk.chosen[j] = 1
    child.size = _rank(board, desk, desk.chosen)
    tree.depth += child.size > node.size or any_free(desk, child, 2 * group + 1)
    drop(desk, node, group)
    node.state = min(node.state, BEHIND)


@bare_subkernel
def _bound(board: Any, desk: Any, tree: Any, node: Any, target: float) -> float:
    """Improve the fit until it proves the target, or shows that it never will."""
    rows, is_new = as_rows(tree.rows), node.state == NO_FIT
    restart(rows, node) if is_new else take_block(rows, node)
    present = node.block + PRESENT * rows.stride
    for j in range(board.p):
        desk.spare[j] = desk.chosen[j]
    for k in range(tree.free_count):
        desk.spare[tree.free[k]] = 1
    for j in range(board.p):
        if is_new:
            present[j] = desk.spare[j]
        elif present[j] and not desk.spare[j]:
            drop_column(desk, rows, node, j)
    present[board.p] = rows.intercept
    if not is_new:
        let_others_in(desk, rows, node)
    is_sound = True
    if not desk.independent:
        _rank(board, desk, desk.spare)
        is_sound = desk.doubts == 0

    best, renew, node.state = 0.0, is_new, FINAL
    for turn in range(_MOST_STEPS):
        if turn or not is_new:
            bound = look_ahead(desk, rows, node)
            best = max(best, bound * is_sound)
            # Far from a good fit the estimate can be negative, and then every bound is above it.
            is_tight = bound > node.estimate - _TIGHT * rows.unit and rows.reach < 1.0
            is_tight &= node.estimate > 0.0
            is_tight |= node.is_inside and node.deviance + node.ignored < rows.unit
            if best > target or (is_tight and node.estimate <= target):
                node.state = FITTED
                break
            if node.decrement < 1e-9 * rows.unit or board.abandon:
                break
            renew |= bound == 0.0 and node.decrement < _SETTLED * rows.unit
        before = node.decrement if turn or not is_new else 0.0
        take_step(board, desk, rows, node, renew, False)
        renew = not node.decrement < _SLOW * before
    if node.state == FINAL and not (is_sound and best > node.estimate - 1e-6 * rows.unit):
        deviance, converged = _fit_exactly(board, desk, tree, desk.spare)
        best = max(best, converged * (deviance * (1.0 - 1e-8) - 1e-10))
    if not best > target:
        _weigh(desk, rows, node)
    elif tree.low <= tree.high:
        node.state = BEHIND
    return best


@bare_subkernel
def _weigh(desk: Any, rows: Any, node: Any) -> None:
    """Note each free group's Wald statistic."""
    block, stride, small = node.block, rows.stride, rows.small
    side = block + SIDE * stride
    for g in range(desk.groups):
        count, cost = 0, 0.0
        if node.roles[g] == FREE and width_of(desk, g) <= HUGE_WIDTH:
            for j in range(desk.starts[g], desk.starts[g + 1]):
                rows.listed[count] = j
                count += is_swept(rows, node, j)
        for a in range(count):
            j = rows.listed[a]
            small[a], small[stride + a] = block[j] + side[j], -side[stride + j]
            for b in range(count):
                small[(HEAD + a) * stride + b] = -side[(HEAD + j) * stride + rows.listed[b]]
        for a in range(count - 1, 0, -1):
            cost += eliminate(rows, small, small, a, a)
        cost += small[0] * small[0] / small[stride] if count else 0.0
        block[COSTS * stride + g] = cost if width_of(desk, g) <= HUGE_WIDTH else np.inf
    desk.work += 10 * rows.width


@bare_subkernel
def _costliest(desk: Any, rows: Any, node: Any, is_weighed: bool) -> int:
    """The free group for which both children's bounds promise to rise most."""
    costs, best, most = node.block + COSTS * rows.stride, -1, 0.0
    for g in range(desk.groups):
        if node.roles[g] == FREE:
            merit = costs[g] if is_weighed else 0.0
            for at in range(desk.links[2 * g + 1], desk.links[2 * g + 1 + is_weighed]):
                merit += costs[desk.links[at]] if node.roles[desk.links[at]] == FREE else 0.0
            merit *= width_of(desk, g)
            if best < 0 or merit > most:
                best, most = g, merit
    return best


@bare_subkernel
def _fit_exactly(board: Any, desk: Any, tree: Any, model: Pointer) -> tuple[float, bool]:
    """The deviance, or its infimum, by Newton's method on an orthonormal basis of the model.

    It starts from no predictors, so the result depends on the model alone. The linear predictor
    is left in the spare fit's point.
    """
    rows, fit = as_rows(tree.rows), as_fit(tree.nodes + tree.capacity * FIT_BYTES)
    count = list_columns(board, desk, model)
    rank = factorise(board, desk, count, count)
    rows.matrix, rows.used, width = rows.basis, rank + rows.intercept, rows.width
    for k in range(rank + rows.intercept):
        source = desk.ids[desk.basis[k]] if k < rank else board.p
        for i in range(0, rows.length, PANEL):
            for at in range(i * width, i * width + PANEL):
                rows.basis[at + k * PANEL] = rows.columns[at + source * PANEL]
        if k < rank and not board.abandon:
            triangle = desk.matrix + desk.basis[k] * desk.stride
            for j in range(k + 1):
                rows.listed[j], rows.steps[j] = j, (-triangle[j] if j < k else 1.0) / triangle[k]
            rows.count = k + 1
            combine(desk, rows, rows.basis + k * PANEL, width * PANEL)
    restart(rows, fit)
    for k in range(rank + rows.intercept):
        fit.block[PRESENT * rows.stride + k] = 1.0
    converged = False
    for turn in range(_MOST_EXACT_STEPS):
        if turn:
            look_ahead(desk, rows, fit)
        take_step(board, desk, rows, fit, True, True)
        converged = abs(fit.decrement) <= 1e-13 * fit.deviance + 1e-16
        if converged or board.abandon:
            break
    rows.matrix, rows.used = rows.columns, width
    return max(fit.deviance, 0.0), converged and not board.abandon


@bare_subkernel
def offer(board: Any, desk: Any, tree: Any, model: Pointer) -> None:
    """Fit and enter the model, less any term that adds nothing. Its deviance stays on the desk."""
    rank, count = _rank(board, desk, model), list_columns(board, desk, model)
    desk.rss = np.inf
    if board.ceilings[rank] < 0.0 or (rank < count and desk.by_column):
        return
    if rank < count:
        rank, model = trim(board, desk, model, rank), desk.model
    desk.rss = _fit_exactly(board, desk, tree, model)[0]
    if not board.abandon:
        enter(board, model, desk.aliased, rank, desk.rss)


@bare_kernel
def offer_each(
    board_address: int, desk_address: int, stack_address: int, models: Bools, deviances: Floats
) -> None:
    """Fit the model in each row, and write its deviance. It is offered if that was infinite."""
    board, desk, tree = as_board(board_address), as_desk(desk_address), as_fits(stack_address)
    for row in range(models.shape[0]):
        for j in range(board.p):
            desk.spare[j] = models[row, j]
        if deviances[row] < np.inf:
            desk.rss = _fit_exactly(board, desk, tree, desk.spare)[0]
        else:
            offer(board, desk, tree, desk.spare)
        deviances[row] = desk.rss
