"""The current model of a search, and the fit of each model that is one term away."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._core.arrays import Floats, Ints
from .._design.design import Design
from .._design.factorisation import Factorisation
from .._results.unpenalised import quiet_fit
from .coding import Change


@dataclass(frozen=True, eq=False)
class Fits:
    """Some models' deviances and ranks, and the part of their AIC that is not the penalty."""

    deviance: Floats
    rank: Ints
    misfit: Floats

    def aic(self, k: float) -> Floats:
        return self.misfit + k * self.rank


class Scorer(Protocol):
    """Holds a model. Ranks count the intercept."""

    def around(self, changes: Sequence[Change]) -> Fits:
        """The model itself, and then the model after each change."""

    def apply(self, change: Change) -> None:
        """Make the change."""


def scorer_for(design: Design, columns: list[int], scale: float) -> Scorer:
    if design.family.is_least_squares:
        return LinearScorer(design, columns, scale)
    return GLMScorer(design, columns)


def linear_misfit(rss: Floats, nobs: int, scale: float) -> Floats:
    """n log(RSS / n); or RSS / scale - n, which makes the AIC Mallows' Cp."""
    with np.errstate(divide="ignore"):
        return rss / scale - nobs if scale > 0 else nobs * np.log(rss / nobs)


class LinearScorer:
    """Updates one factorisation, and reads all one-column moves from it at once."""

    def __init__(self, design: Design, columns: list[int], scale: float) -> None:
        self._design, self._scale = design, scale
        self._model = Factorisation(design.reduction, columns)

    def around(self, changes: Sequence[Change]) -> Fits:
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


class GLMScorer:
    """Fits each candidate by statsmodels, once however often the search meets it."""

    def __init__(self, design: Design, columns: list[int]) -> None:
        self._design, self._columns = design, frozenset(columns)
        self._known: dict[frozenset[int], tuple[float, int, float]] = {}

    def around(self, changes: Sequence[Change]) -> Fits:
        models = [self._columns ^ {*leaving, *entering} for leaving, entering in changes]
        return Fits(*map(np.array, zip(*map(self._fit, [self._columns, *models]), strict=True)))

    def _fit(self, columns: frozenset[int]) -> tuple[float, int, float]:
        if columns not in self._known:
            model = quiet_fit(self._design, sorted(columns))
            self._known[columns] = model.deviance, int(model.df), -2 * model.loglik
        return self._known[columns]

    def apply(self, change: Change) -> None:
        self._columns ^= {*change.leaving, *change.entering}
