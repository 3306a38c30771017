"""The progress bar of a search: the best criterion, the proven gap, and the time left."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._core.clock import working_clock
from .._core.progress import QUIET_SECONDS, progress_bar
from .._design.design import Design
from .criteria import Criterion, criterion_for
from .request import Request

if TYPE_CHECKING:
    from tqdm import tqdm

    from .engine.search import Standing

_SECONDS_BETWEEN = 0.5
_HOUR = 3600
_UNITS = (("days", 24 * _HOUR), ("h", _HOUR), ("min", 60), ("s", 1))
_ADVICE = (
    "lmsubsets: this search may take more than an hour. time_limit= returns the best models found, "
    'with a proven gap. A smaller nmax= shortens it, and so does by="term" with hierarchy=True '
    "where there are interactions. Ctrl-C keeps the models found so far."
)


class SearchBar:
    """The gap is the criterion's; with none, it is the widest share of any size's RSS.

    The engine's RSS is in units of `scale`, and its sizes leave out the intercept.
    """

    def __init__(
        self, design: Design, request: Request, criterion: Criterion | None, scale: float
    ) -> None:
        self.design, self.criterion, self.scale = design, criterion, scale
        self.progress = progress = request.progress
        self.advise = request.time_limit is None
        self.due = working_clock() + (0 if progress else QUIET_SECONDS)
        self.bar: tqdm | None = None

    def is_due(self) -> bool:
        return working_clock() >= self.due

    def show(self, standing: Standing) -> None:
        self.due = working_clock() + _SECONDS_BETWEEN
        if self.bar is None:
            self.bar = progress_bar(True, "", bar_format="{desc}", leave=bool(self.progress))
        spent, left = standing.seconds_spent, standing.seconds_left
        is_done = np.isposinf(standing.lower_bounds).all()
        parts = [f"{'Searched in' if is_done else 'Searching for'} {duration(spent)}"]
        parts += self._best(standing)
        if left is not None and not is_done:
            is_endless = left > 365 * 24 * _HOUR
            parts.append(
                "no end in sight" if is_endless else f"roughly {duration(left, True)} left"
            )
            if left > _HOUR and spent > QUIET_SECONDS and self.advise:
                self.advise = False
                self.bar.write(_ADVICE, file=sys.stderr)
        self.bar.set_description_str("; ".join(parts))

    def close(self, standing: Callable[[], Standing]) -> None:
        if self.progress:
            self.show(standing())
        if self.bar is not None:
            self.bar.close()

    def _best(self, standing: Standing) -> list[str]:
        design, criterion = self.design, self.criterion
        if len(standing.rss) == 0:
            return []
        sizes, rss = standing.sizes + design.intercept, standing.rss * self.scale
        bounds, parts = standing.lower_bounds * self.scale, []
        if design.family.has_likelihood or criterion:
            shown = criterion or criterion_for("BIC", design)
            best = shown.order(sizes, rss)[:1]
            value = shown.values(sizes[best], rss[best])[0]
            parts.append(f"best {shown.name} {value:.7g} at size {sizes[best[0]]}")
        if np.isposinf(bounds).all():
            return parts
        if criterion is None:
            shares = 1 - bounds[standing.sizes] / np.maximum(rss, 1e-300)
            return [*parts, f"proven gap {shares.max(initial=0):.1%}"]
        every = np.arange(len(bounds)) + design.intercept
        return [
            *parts,
            f"proven gap {criterion.gap(sizes[best[0]], rss[best[0]], every, bounds):.3g}",
        ]


def duration(seconds: float, rough: bool = False) -> str:
    """Two figures, or one if `rough`, in the largest unit that fits twice."""
    unit, length = next((pair for pair in _UNITS if seconds >= 2 * pair[1]), _UNITS[-1])
    return f"{float(f'{seconds / length:.{1 if rough else 2}g}'):g} {unit}"
