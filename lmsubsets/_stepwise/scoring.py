"""The current model of a search, and the fit of each model that is one term away."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from .._design.design import Design
from .._design.factorisation import Factorisation
from .coding import Change
from .criterion import Fits, linear_misfit
from .glm_scoring import GLMScorer


class Scorer(Protocol):
    """Holds a model. Ranks count the intercept."""

    def around(self, changes: Sequence[Change], k: float | None = None) -> Fits:
        """The model itself, and then the model after each change.

        Given `k`, only the least criterion matters: a model that loses may get a lower bound.
        """

    def apply(self, change: Change) -> None:
        """Make the change."""


def scorer_for(design: Design, columns: list[int], scale: float) -> Scorer:
    if design.family.is_least_squares:
        return LinearScorer(design, columns, scale)
    return GLMScorer(design, columns, scale)


class LinearScorer:
    """Updates one factorisation, and reads all one-column moves from it at once."""

    def __init__(self, design: Design, columns: list[int], scale: float) -> None:
        self._design, self._scale = design, scale
        self._model = Factorisation(design.reduction, columns)

    def around(self, changes: Sequence[Change], k: float | None = None) -> Fits:
        model = self._model
        rank, quick = model.rank, dict[Change, tuple[float, int]]()
        if model.basis and not model.aliased and any(change.leaving for change in changes):
            each = zip(model.basis, model.without_each().tolist(), strict=True)
            quick |= {Change((j,), ()): (rss, rank - 1) for j, rss in each}
        if singles := [new[0] for old, new in changes if len(new) == 1 and not old]:
            tried = zip(singles, *(part.tolist() for part in model.with_each(singles)), strict=True)
            quick |= {Change((), (j,)): (rss, rank + enters) for j, rss, enters in tried}
        fits = [(model.rss, rank), *(quick.get(each) or self._after(each) for each in changes)]
        rss, ranks = map(np.array, zip(*fits, strict=True))
        misfit = linear_misfit(rss, self._design.nobs, self._scale)
        return Fits(rss, ranks + self._design.intercept, misfit)

    def _after(self, change: Change) -> tuple[float, int]:
        if not change.entering:
            return self._model.without_group(change.leaving)
        trial = self._model
        if change.leaving:
            trial = trial.copy()
            trial.remove(change.leaving)
        return trial.with_group(change.entering)

    def apply(self, change: Change) -> None:
        self._model.remove(change.leaving)
        self._model.add(change.entering)
