"""Repeats a call of `lm_penalized`, with its choice of lambda, on other rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from .._core.arrays import Floats
from .._design.design import Design
from .._results.base import Result
from .._validation.folding import Folding
from ..penalties import Penalty
from .settings import BY_FOLDS, Selector, Settings, Solver, concavity


@dataclass(frozen=True, eq=False)
class Again:
    """The call's keywords, with checked copies in place of the caller's own objects."""

    settings: Settings
    folding: Folding | None
    penalise: Callable[[Design, Settings], Result]

    @classmethod
    def of(
        cls,
        given: Settings,
        penalties: Sequence[Penalty],
        solver: Solver,
        lambdas: Floats | None,
        folding: Folding | None,
        penalise: Callable[[Design, Settings], Result],
    ) -> Again:
        several = [concavity(penalty) for penalty in penalties]
        settings = replace(
            given,
            a=given.a if given.a is None or isinstance(given.a, float) else several,
            include=None,
            exclude=None,
            penalty_factor=solver.factors,
            lambdas=None if lambdas is None else lambdas.copy(),
            lambda_=None,
            folds=None,
            repeats=1,
            seed=None,
            progress=False,
        )
        return cls(settings, folding, penalise)

    def on(self, whole: Design, sample: Design, selector: Selector) -> Result:
        """The result for a sample of the rows. What the call estimated is estimated anew."""
        choice = {name: getattr(selector, name) for name in ("criterion", "kappa", "df")}
        settings = replace(self.settings, **choice)
        if self.folding and selector.criterion in BY_FOLDS:
            settings = replace(settings, folds=self.folding.within(whole, sample).folds)
        return self.penalise(sample, settings)
