"""What goes into a search, and what comes out.

A size here is a model's rank without the intercept. Arrays by size run from 0 to p.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..._core.arrays import Bools, Floats, Ints

# The most that one thread's stack of nodes may take. A deeper walk hands its nodes on as tasks.
STACK_BYTES = 1 << 28
# A wider group is branched on first, since bounds and local moves would cost its width cubed.
HUGE_WIDTH = 300


@dataclass(frozen=True, eq=False)
class Groups:
    """The candidates. Group g is the columns from `starts[g]` up to `starts[g + 1]`.

    The columns before `starts[0]` are in every model. `margins[g]` are the earlier groups that g
    cannot enter without.
    """

    starts: Ints
    margins: Sequence[Sequence[int]]
    by_column: bool

    @classmethod
    def of(cls, p: int, widths: Sequence[int], margins: Sequence[Sequence[int]]) -> Groups:
        free = sum(widths)
        starts = np.fromiter(accumulate(widths, initial=p - free), np.int64, len(widths) + 1)
        return cls(starts, margins, free == len(widths) and not any(margins))

    def __len__(self) -> int:
        return len(self.margins)

    @property
    def widths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    def holding(self, columns: Ints) -> Ints:
        """The group of each column; -1 for those in every model."""
        return np.searchsorted(self.starts, columns, "right") - 1

    def columns(self, chosen: Bools) -> Ints:
        return np.flatnonzero(np.repeat(chosen, self.widths)) + self.starts[0]

    def among(self, chosen: Bools) -> Groups:
        """These groups alone, numbered afresh. Their other margins count as present."""
        places, widths = np.cumsum(chosen) - 1, self.widths[chosen].tolist()
        margins = [
            [int(places[margin]) for margin in self.margins[group] if chosen[margin]]
            for group in np.flatnonzero(chosen).tolist()
        ]
        return Groups.of(sum(widths), widths, margins)

    def links(self) -> Ints:
        """For kernels: group g's margins are at the positions from `links[2g]` to `links[2g + 1]`,
        and the groups that need it from there to `links[2g + 2]`."""
        count = len(self)
        if not any(self.margins):
            return np.zeros(2 * count + 1, np.int64)
        needing: list[list[int]] = [[] for _ in range(count)]
        for group, margins in enumerate(self.margins):
            for margin in margins:
                needing[margin].append(group)
        lists = [each for pair in zip(self.margins, needing, strict=True) for each in pair]
        ends = accumulate(map(len, lists), initial=2 * count + 1)
        return np.array([*ends, *(group for each in lists for group in each)], np.int64)


@dataclass(frozen=True, eq=False)
class Goal:
    """Which models to keep.

    With `weights` and `shifts`, the `nbest` models with the least score, `weight * rss + shift`,
    of any wanted size; otherwise, of each. With a `window` (a, b), only those whose score is at
    most a times the best plus b.
    """

    nbest: int
    wanted: Bools
    tolerances: Floats
    weights: Floats | None = None
    shifts: Floats | None = None
    window: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Task:
    """The models made of all the `fixed` columns and any groups of the `free` ones.

    `bounds` has a lower bound on their RSS for each size, and is infinite at a size that is done.
    The models whose free columns all come before column `done_before` need no second look.
    """

    fixed: Ints
    free: Ints
    bounds: Floats
    done_before: int = 0

    @classmethod
    def whole(cls, groups: Groups) -> Task:
        first, p = groups.starts[0], groups.starts[-1]
        return cls(np.arange(first), np.arange(first, p), np.zeros(p + 1))


@dataclass(frozen=True, eq=False)
class Outcome:
    """A row of `members` for each model kept, and of the `aliased` ones among them.

    By size, no model that is still to be examined is below `lower_bounds`, and none that has been
    is below `examined`. None at all is below `least_rss`.
    """

    members: Bools
    aliased: Bools
    rss: Floats
    lower_bounds: Floats
    examined: Floats
    least_rss: float
    nodes: int
    interrupted: bool
