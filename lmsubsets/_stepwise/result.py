"""The result of `step`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import whole_number
from .._core.arrays import Floats
from .._core.errors import InputError
from .._core.types import Which
from .._design.design import Design
from .._families import NegativeBinomial
from .._results.base import ChosenResult
from .._results.fitted import FittedModel
from .._results.summary import OPTIMISM_NOTE, Summary, Table
from .._results.tuning import Tuning, rule_tuning
from .._results.unpenalised import fit_columns
from .search import Rule, Scope, Stage, search

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class StepResults(ChosenResult):
    """The model that `step` ended at, and the path to it.

    `params`, `bse`, `aic` and the like are those of the last model. `refit`, `predict` and R's
    generics pick an earlier one by `step=`, where 0 is the start.
    """

    _design: Design
    _scope: Scope
    _rule: Rule
    _path: tuple[Stage, ...]
    _notes: tuple[str, ...]

    @property
    def anova(self) -> pd.DataFrame:
        """R's table of the path, with a row for the start and for each step.

        Its columns are `Step`, `Df`, `Deviance`, `Resid. Df`, `Resid. Dev` and `AIC` (`Cp` with
        `scale`). A search by tests also has each move's statistic and p-value.
        """
        path = self._path
        spare = np.array([self.nobs - stage.rank for stage in path])
        deviance = np.array([stage.deviance for stage in path])
        table = {
            "Step": [stage.move for stage in path],
            "Df": np.diff(spare, prepend=np.nan),
            "Deviance": np.abs(np.diff(deviance, prepend=np.nan)),
            "Resid. Df": spare,
            "Resid. Dev": deviance,
        }
        if self._design.family.has_likelihood:
            table["Cp" if self._is_cp else "AIC"] = [stage.aic for stage in path]
        if levels := self._rule.thresholds:
            family = self._design.family
            is_scaled = (family.scales_deviance or self._rule.scale) and not family.is_least_squares
            ratio = "scaled dev." if is_scaled else "LRT"
            names = ("F value", "Pr(>F)") if levels.test == "F" else (ratio, "Pr(>Chi)")
            table[names[0]] = [stage.statistic for stage in path]
            table[names[1]] = [stage.p_value for stage in path]
        return pd.DataFrame(table)

    @property
    def formula(self) -> str:
        """The last model's formula. As in R, terms of one degree are in their order of entry."""
        return self._scope.coding.formula(self._path[-1].terms)

    @property
    def terms(self) -> tuple[str, ...]:
        """The last model's terms."""
        return tuple(term.name for term in self._path[-1].terms)

    @property
    def variables(self) -> tuple[str, ...]:
        """The last model's columns, without the intercept."""
        return tuple(self._last.design.names[j] for j in self._last.columns)

    @cached_property
    def _last(self) -> FittedModel:
        return self._fit(self._path[-1])

    def _fit(self, stage: Stage) -> FittedModel:
        design = self._scope.coding.design_of(stage.terms)
        every = tuple(range(len(design.names)))
        return replace(fit_columns(design, every), requested=every)

    def _model(self, step: int | None = None, **other: Which) -> FittedModel:
        self._reject(other)
        if step is None:
            return self._last
        if whole_number("step", step) >= len(self._path):
            raise InputError(f"step is {step}, but the search took {len(self._path) - 1} steps.")
        return self._fit(self._path[int(step)])

    def _tuning(self) -> Tuning:
        steps = np.arange(len(self._path), dtype=float)
        ranks = np.array([float(stage.rank) for stage in self._path])
        fit = partial(_repeated, self._scope, self._rule, [*range(len(steps) - 1), -1])
        return Tuning("step", steps, ranks, fit, ends_itself=True)

    def _own_rule(self, step: int | None = None, **_: Which) -> Tuning:
        guide = "tests" if self._rule.thresholds else self._criterion
        fit = partial(_repeated, self._scope, self._rule, [-1 if step is None else int(step)])
        rule = rule_tuning(f"step by {guide}" + f", to step {step}" * (step is not None), fit)
        terms = sorted(
            dict.fromkeys(self._scope.start + self._scope.upper), key=lambda t: t.columns
        )
        candidates = {
            term.name: tuple(
                j for own in self._design.terms if own.name == term.name for j in own.columns
            )
            for term in terms
        }
        return replace(rule, candidates=candidates, full=tuple(self._scope.coding.columns(terms)))

    @property
    def _is_cp(self) -> bool:
        return bool(self._rule.scale) and self._design.family.is_least_squares

    @property
    def _criterion(self) -> str:
        name, k = "Cp" if self._is_cp else "AIC", self._rule.k
        if not self._design.family.has_likelihood:
            return "Deviance"
        if k == 2:
            return name
        return (
            "BIC" if name == "AIC" and np.isclose(k, np.log(self.nobs)) else f"{name} (k = {k:.4g})"
        )

    @property
    def _shown_path(self) -> tuple[Stage, ...]:
        """A quasi-family has no AIC, so its deviance is shown."""
        if self._design.family.has_likelihood:
            return self._path
        return tuple(replace(stage, aic=stage.deviance) for stage in self._path)

    def _headline(self) -> dict[str, object]:
        steps, last = len(self._path) - 1, self._shown_path[-1]
        return {"steps": steps, self._criterion: last.aic, "formula": self.formula}

    def summary(self) -> Summary:
        """The path, and the last model's coefficients."""
        rule, notes, guide = self._rule, list(self._notes), self._criterion
        family = self._design.family
        if levels := rule.thresholds:
            name, relations = ("p", "<>") if levels.on_p_values else (levels.test, "><")
            limits = {
                "backward": f"{name} {relations[0]} {levels.enter:g} to enter",
                "forward": f"{name} {relations[1]} {levels.remove:g} to remove",
            }
            used = ", ".join(text for unless, text in limits.items() if unless != rule.direction)
            guide = f"{'F' if levels.test == 'F' else 'likelihood-ratio'} tests: {used}"
        if family.is_least_squares and not rule.scale:
            notes.append(
                f"As in R's step, the AIC column is n log(RSS / n) + {rule.k:.4g} df, which "
                "differs from AIC() and BIC() by a constant."
            )
        if family.has_likelihood and family.has_trials and _has_fractions(self._design):
            notes.append(
                "The moves were chosen by the deviance. As in R, the AIC column rounds the "
                "fractional numbers of successes, so it need not fall with each move."
            )
        facts = {
            "Response": self._design.response,
            "Selected": self.formula,
            **({} if family.is_least_squares else {"Family": str(family)}),
            **({"Theta": family.theta} if isinstance(family, NegativeBinomial) else {}),
            "Rows": self._design.describe_rows(),
            "Direction": rule.direction,
            "Guided by": guide,
        }
        formats = {"Df": ".0f", "AIC": ".2f", "Cp": ".2f", "Pr(>F)": ".3g", "Pr(>Chi)": ".3g"}
        tables = (Table("Path", self.anova, formats), self._last.coefficient_table())
        return StepSummary("Stepwise selection", facts, tables, (*notes, OPTIMISM_NOTE), _of=self)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the criterion along the path, with each move named."""
        from .plots import draw_path

        return draw_path(self._shown_path, self._criterion, self._design.response, ax)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StepSummary(Summary):
    """R's `step` returns a fit, so this has the figures of that fit's summary too."""

    _of: StepResults

    def __getattr__(self, name: str) -> object:
        from .._results.fit_summary import FitSummary, summary

        if name.startswith("_") or name not in FitSummary.__annotations__:
            raise AttributeError(f"A summary has no attribute {name!r}.")
        return getattr(summary(self._of.refit()), name)


def _repeated(scope: Scope, rule: Rule, steps: list[int], training: Design) -> Floats:
    """The coefficients after each number of steps on these rows; -1 is the end of the search."""
    path = [stage for stage, _ in search(training, scope, rule.on(training.nobs))]
    if path[0].aic == -np.inf:
        raise InputError(f"The first model fits a sample of {training.nobs} rows exactly.")
    models = (scope.coding.columns(path[min(step, len(path) - 1)].terms) for step in steps)
    return np.array([fit_columns(training, columns).coefficient_row for columns in models])


def _has_fractions(design: Design) -> bool:
    rows = design.rows()
    counts = rows.weights_or_ones if rows.trials is None or rows.trials.max() <= 1 else rows.trials
    parts = np.array([counts, counts * rows.y])
    return bool(np.abs(parts - parts.round()).max() > 1e-6)
