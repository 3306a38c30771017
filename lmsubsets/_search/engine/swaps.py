"""Good models to start from: forward and backward passes, with exchanges at each size."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.arrays import Bools, Floats
from .compiler import bare_kernel, bare_subkernel
from .machine import LANES, Record, aligned, first, greater, if_below, largest, load, spread
from .node import HEAD, as_stack, sweep

if TYPE_CHECKING:
    from .inverse_tree import InverseTree, Root

_NEAR_SIZES = 6
_MOST_EXCHANGES = 12


class _Walk(Record):
    """A swept Gram matrix, in which a column that is in the model has a negative diagonal."""

    side: Floats
    count: int
    size: int
    rss: float
    exchange_from: int
    exchange_to: int
    least: Floats
    members: Bools


_as_walk = _Walk.view


def good_models(
    tree: InverseTree,
    root: Root,
    most: int,
    rank: Callable[[Floats], np.ndarray] | None,
    go_on: Callable[[], bool],
) -> tuple[Bools, Floats, Bools]:
    """The best model found, and about its RSS, for each number of free columns up to `most`.

    `rank` scores those RSS where one criterion spans the sizes; then only the sizes near its best
    are worked on. The models of plain forward selection come last in the result. That pass always
    runs to its end; the rest stops on `go_on`.
    """
    count, stride = len(root.slopes), tree.stack.stride
    walk = _Walk(
        side=aligned((count + HEAD) * stride),
        count=count,
        least=np.full(most + 1, np.inf),
        members=np.zeros((most + 1, count), bool),
        exchange_from=1,
    )
    side = walk.side.reshape(-1, stride)[:, :count]
    columns, response = root.factor[:, :-1], root.factor[:, -1]
    gram, products = columns.T @ columns, response @ columns
    steps = max(1, 20_000_000 // (count * count * _MOST_EXCHANGES))

    def run(forward: bool, last: int, interruptible: bool = True) -> None:
        side[0], side[HEAD:] = (products, gram) if forward else (root.slopes, -root.inverse)
        side[1] = np.diagonal(side[HEAD:])
        walk.size, walk.rss = (0, float(response @ response)) if forward else (count, root.least)
        if walk.size <= most:
            walk.least[walk.size], walk.members[walk.size] = walk.rss, not forward
        while walk.size != last and (go_on() or not interruptible):
            target = walk.size + min(max(last - walk.size, -steps), steps)
            _walk_to(tree.stack.address, walk.address, target, most)

    run(True, most, interruptible=False)
    forward = walk.members.copy()
    best = 0 if rank is None else int(np.argmin(rank(walk.least)))
    reach = most if rank is None else _NEAR_SIZES
    walk.exchange_from, walk.exchange_to = max(best - reach, 1), min(best + reach, most, count - 1)
    if walk.exchange_from <= walk.exchange_to:
        run(True, walk.exchange_to)
        run(False, walk.exchange_from)
    return walk.members, walk.least, forward


@bare_kernel
def _walk_to(stack_address: int, walk_address: int, target: int, most: int) -> None:
    tree, walk = as_stack(stack_address), _as_walk(walk_address)
    side, count, diagonal = walk.side, walk.count, walk.side + tree.stride
    direction = 1 if target > walk.size else -1
    while walk.size != target:
        chosen, best = 0, -np.inf
        for j in range(count):
            gain = side[j] * side[j] / diagonal[j]
            if diagonal[j] * direction > 0.0 and gain > best:
                chosen, best = j, gain
        walk.rss -= sweep(tree, side, count, chosen)
        walk.size += direction
        for _ in range(_MOST_EXCHANGES * (walk.exchange_from <= walk.size <= walk.exchange_to)):
            if not _exchange(tree, walk):
                break
        if walk.size <= most and walk.rss < walk.least[walk.size]:
            walk.least[walk.size] = walk.rss
            for j in range(count):
                walk.members[walk.size * count + j] = diagonal[j] < 0.0


@bare_subkernel
def _exchange(tree: Any, walk: Any) -> bool:
    """Find the column whose exchange gains most, if any does, and make that exchange."""
    side, count, stride = walk.side, walk.count, tree.stride
    diagonal, leaving, best = side + stride, -1, 1e-9 * abs(walk.rss)
    for i in range(count):
        if diagonal[i] < 0.0:
            inverse, gains = -1.0 / diagonal[i], spread(0.0)
            for k in range(0, count, LANES):
                shared, length = load(side, (HEAD + i) * stride + k), load(diagonal, k)
                pull = load(side, k) + shared * (side[i] * inverse)
                gain = pull * pull / (length + shared * shared * inverse)
                gains = greater(gains, first(count - k, if_below(0.0, length, gain, 0.0), 0.0))
            net = largest(gains) - side[i] * side[i] * inverse
            if net > best:
                leaving, best = i, net
    if leaving < 0:
        return False
    walk.rss -= sweep(tree, side, count, leaving)
    entering, best = leaving, 0.0
    for j in range(count):
        if side[j] * side[j] / diagonal[j] > best:
            entering, best = j, side[j] * side[j] / diagonal[j]
    walk.rss -= sweep(tree, side, count, entering)
    return True
