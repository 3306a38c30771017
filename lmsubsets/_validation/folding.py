"""The `folds`, `repeats` and `seed` of a model function that cross-validates itself."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from .._core.arguments import flag, whole_number
from .._core.types import FoldSpec, Seed
from .._design.design import Design
from .._results.tuning import Procedure, Tuning
from .engine import validate
from .folds import make_folds
from .result import CrossValidation

_DEFAULT_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Folding:
    """The folds that a result uses whenever it cross-validates itself."""

    folds: FoldSpec | None
    repeats: int
    seed: int | None
    progress: bool | None

    @classmethod
    def of(cls, folds: FoldSpec | None, repeats: int, seed: Seed, progress: bool | None) -> Folding:
        """Take copies, so that later changes to the caller's objects change no answer."""
        if isinstance(seed, np.random.Generator):
            seed = int(seed.integers(1 << 62))
        if np.isscalar(folds) and not isinstance(folds, str):
            folds = whole_number("folds", folds, 2)
        return cls(
            copy.deepcopy(folds),
            whole_number("repeats", repeats, 1),
            None if seed is None else whole_number("seed", seed),
            None if progress is None else flag("progress", progress),
        )

    def validate(self, design: Design, tuning: Tuning, average: str = "folds") -> CrossValidation:
        folds = min(_DEFAULT_FOLDS, design.nobs) if self.folds is None else self.folds
        splits = make_folds(design.rows("Cross-validation"), folds, self.repeats, None, self.seed)
        return validate(Procedure(design, tuning), splits, average, self.progress)
