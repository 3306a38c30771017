"""The RSS of every subset, by one sweep a model in Gray-code order."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.jit import kernel


@kernel
def sweep_all(columns: Floats, noise: Floats, starts: Ints, rss: Floats, rank: np.ndarray) -> None:
    """Fill `rss` and `rank` at each model's code, whose bit g says that group g is in it.

    `columns[0]` is the response, and group g is `columns[starts[g]:starts[g + 1]]`. The last
    group has no bit: it is in every model. `noise` holds the squared length below which each
    column counts as zero.

    Sweeping a column takes its part out of the columns before it. That is done to the columns of
    the R factor, since their cross-products would lose half the digits. Each group keeps the state
    that its sweep left, so a group leaves by going back to an earlier state, and rounding errors
    do not build up from one model to the next.
    """
    groups, length = len(starts) - 1, columns.shape[1]
    states = np.empty((groups + 1, len(columns), length))
    noises = np.empty((groups + 1, len(columns)))
    ranks = np.zeros(groups + 1, np.int64)
    # source[g] is the state that holds the sweeps of the model's groups from g up.
    source = np.full(groups + 1, groups)
    for column in range(len(columns)):
        noises[groups, column] = noise[column]
        for row in range(length):
            states[groups, column, row] = columns[column, row]
    for count in range(len(rss)):
        code = (count ^ (count >> 1)) | len(rss)
        changed = 0
        while not ((count | len(rss)) >> changed) & 1:
            changed += 1
        for group in range(changed, -1, -1):
            before = source[group] = source[group + 1]
            if not (code >> group) & 1:
                continue
            ranks[group] = ranks[before]
            for pivot in range(starts[group + 1] - 1, starts[group] - 1, -1):
                now = source[group]
                square = 0.0
                for row in range(length):
                    square += states[now, pivot, row] ** 2
                if square <= noises[now, pivot]:
                    continue
                for column in range(pivot):
                    slope = 0.0
                    for row in range(length):
                        slope += states[now, pivot, row] * states[now, column, row]
                    slope /= square
                    for row in range(length):
                        swept = states[now, column, row] - slope * states[now, pivot, row]
                        states[group, column, row] = swept
                    noises[group, column] = noises[now, column] + slope**2 * noises[now, pivot]
                source[group] = group
                ranks[group] += 1
        total = 0.0
        for row in range(length):
            total += states[source[0], 0, row] ** 2
        rss[code - len(rss)], rank[code - len(rss)] = total, ranks[source[0]]
