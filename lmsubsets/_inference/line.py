"""Proves where, along one coefficient's line, the chosen model stays the best.

Searches at a few points are enough. Each gives the intervals of the best rivals there, and a
clearance that every other model has. Between two points, the margin of a model not yet met is at
least the chord of their clearances less (t - t1)(t2 - t), and where that is positive none wins.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .._core.arrays import Floats
from .._core.errors import LimitError
from .contest import Contest
from .stretches import NOWHERE, between, complement, union, without
from .truncated import Truncated

# The share of a tail's mass that may lie where nothing is proven.
NEGLIGIBLE = 1e-10
MOST_SEARCHES = 1000
_FIRST_RIVALS, _MOST_RIVALS, _SEARCHES_TO_DOUBLE = 16, 4096, 6
_HAIR = 1e-9


@dataclass(frozen=True, eq=False)
class Line:
    """What is known of a line, in standard errors from the estimate.

    `beaten` is where a known rival wins, and `cleared` is where no other model does.
    """

    contest: Contest
    number: int
    beaten: Floats = field(default_factory=lambda: NOWHERE)
    cleared: Floats = field(default_factory=lambda: NOWHERE)
    clearances: dict[float, float] = field(default_factory=dict)
    searches: int = 0

    @property
    def support(self) -> Floats:
        """Where no known rival wins."""
        return complement(self.beaten)

    def tested(self, mean: float) -> tuple[Line, float]:
        """The p-value of this mean, and the line with all that it depends on proven."""
        line, _ = self._proven_for(lambda _: (mean,))
        return line, Truncated(line.support).pvalue(mean)

    def bounded(self, alpha: float) -> tuple[Line, tuple[float, ...]]:
        """The confidence interval, and the line with all that it depends on proven."""
        return self._proven_for(lambda truncated: truncated.interval(alpha))

    def _proven_for(
        self, means_of: Callable[[Truncated], tuple[float, ...]]
    ) -> tuple[Line, tuple[float, ...]]:
        """A new rival moves the means and their mass, so this goes on until there is none."""
        line = self if self.searches else self._searched(0.0)
        while True:
            truncated = Truncated(line.support)
            means = means_of(truncated)
            further = line.proven_on(union(*(truncated.bulk(mean, NEGLIGIBLE) for mean in means)))
            if np.array_equal(further.beaten, line.beaten):
                return further, means
            line = further

    def proven_on(self, wanted: Floats) -> Line:
        line = self
        while True:
            unknown = without(wanted, line.beaten, line.cleared)
            unknown = unknown[unknown[:, 1] - unknown[:, 0] > _HAIR]
            if len(unknown) == 0:
                return line
            line = line._searched(line._next_point(*unknown[0]))

    def _next_point(self, start: float, end: float) -> float:
        """Two points clear all between them if the roots of their clearances span the distance."""
        reach = {at: math.sqrt(max(clearance, 0)) for at, clearance in self.clearances.items()}
        before = max((at for at in reach if at <= start), default=-math.inf)
        after = min((at for at in reach if at > start), default=math.inf)
        stride = reach.get(before, 0)
        if before + 1.7 * stride <= start:
            return start
        halfway = (before + stride + after - reach.get(after, 0)) / 2
        return max(min(before + 1.7 * stride, halfway, end), start)

    def _searched(self, at: float) -> Line:
        if self.searches == MOST_SEARCHES:
            raise LimitError(
                f"{MOST_SEARCHES:,} searches did not settle one coefficient: sigma is far larger "
                'than the residuals, or very many models are tied. Use method="split".'
            )
        # A longer list has a wider clearance, and gets past models that are tied.
        count = min(_FIRST_RIVALS << self.searches // _SEARCHES_TO_DOUBLE, _MOST_RIVALS)
        wins, clearance = self.contest.search(self.number, at, count)
        clearances = self.clearances | {at: clearance}
        if clearance == math.inf:
            cleared = [between(-math.inf, math.inf)]
        else:
            neighbours = (pair for pair in pairwise(sorted(clearances)) if at in pair)
            cleared = [_clear(a, b, clearances[a], clearances[b]) for a, b in neighbours]
        return Line(
            self.contest,
            self.number,
            union(self.beaten, wins),
            union(self.cleared, *cleared),
            clearances,
            self.searches + 1,
        )


def _clear(start: float, end: float, first: float, second: float) -> Floats:
    """Where the chord from `first` to `second`, less (t - start)(end - t), is not negative."""
    width = end - start
    vertex = (width - (second - first) / width) / 2
    if vertex**2 <= first:
        return between(start, end)
    # Of the two roots, the one near 0 is found from their product, which loses no digits.
    far = vertex + math.copysign(math.sqrt(vertex**2 - first), vertex)
    low, high = sorted((start + far, start + first / far))
    return union(between(start, min(low, end)), between(max(high, start), end))
