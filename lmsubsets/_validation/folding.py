"""The `folds`, `repeats` and `seed` of a model function that cross-validates itself."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from .._core.arguments import drawn_seed, flag, whole_number
from .._core.types import FoldSpec, Seed
from .._design.design import Design
from .._results.tuning import Procedure, Tuning
from .engine import validate
from .folds import make_folds
from .result import CrossValidation
from .side_by_side import Workers
from .splits import Folds, check_repeats, listed_splits

_DEFAULT_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Folding:
    """The folds that a result uses whenever it cross-validates itself."""

    folds: FoldSpec | Folds | None
    repeats: int
    seed: int | None
    progress: bool | None

    @classmethod
    def of(
        cls, folds: FoldSpec | Folds | None, repeats: int, seed: Seed, progress: bool | None
    ) -> Folding:
        """Take copies, so that later changes to the caller's objects change no answer."""
        if isinstance(seed, np.random.Generator):
            seed = drawn_seed(seed)
        if np.isscalar(folds) and not isinstance(folds, str):
            folds = whole_number("folds", folds, 2)
        elif isinstance(folds, Iterator):
            folds = cast(FoldSpec, listed_splits(folds))
        return cls(
            copy.deepcopy(folds),
            check_repeats(whole_number("repeats", repeats, 1)),
            None if seed is None else whole_number("seed", seed),
            None if progress is None else flag("progress", progress),
        )

    def validate(self, design: Design, tuning: Tuning, average: str = "folds") -> CrossValidation:
        workers = Workers(progress=self.progress)
        return validate(Procedure(design, tuning), self.split(design), average, workers)

    def split(self, design: Design) -> Folds:
        folds = min(_DEFAULT_FOLDS, design.nobs) if self.folds is None else self.folds
        return make_folds(design.rows("Cross-validation"), folds, self.repeats, None, self.seed)

    def settled(self, design: Design) -> Folding:
        """The same, with its folds drawn: a splitter that shuffles may give others each time."""
        return replace(self, folds=self.split(design))

    def within(self, whole: Design, sample: Design) -> Folding:
        """These folds for a sample of the rows. Copies of a row are held out together."""
        positions, inner = sample.rows().positions, replace(self, progress=False)
        if np.iterable(self.folds) and not isinstance(self.folds, str):
            own = pd.Index(whole.rows().positions)
            once = np.flatnonzero(~own.duplicated())
            if folds := self.split(whole).take(once[own[once].get_indexer(positions)]):
                return replace(inner, folds=folds)
            inner = replace(inner, folds=None)
        _, first, copies = np.unique(positions, return_index=True, return_inverse=True)
        if isinstance(inner.folds, int):
            inner = replace(inner, folds=min(inner.folds, len(first)))
        return replace(inner, folds=inner.split(sample.take(first)).take(copies))
