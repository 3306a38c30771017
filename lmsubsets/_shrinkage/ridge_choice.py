"""The criteria of ridge regression, and the lambda that each one chooses."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, get_args

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError, LmSubsetsWarning
from .._core.grids import FINE_GRID_SIZE, check_cells, finer_grid, refine_by_grids
from .._core.progress import progress_bar
from .._design.design import Design
from .._families import gaussian_loglik
from .._results.tuning import Tuning, rule_tuning
from .._validation.folding import Folding
from .._validation.result import CrossValidation
from .common import on_data_scale
from .ridge_solver import Spectrum, decompose

CriterionName = Literal["GCV", "AIC", "BIC", "LOO", "CV", "1SE", "HKB", "LW", "HKB1975", "LW1976"]
CRITERIA = get_args(CriterionName)
ORIGINAL_RULES = ("HKB1975", "LW1976")
PLUG_INS = ("HKB", "LW", *ORIGINAL_RULES)
NEED_ROWS = ("LOO", "CV", "1SE")
_ROWS_IN_A_BLOCK = 2048


@dataclass(frozen=True)
class Choice:
    """A criterion's lambda, and the end of the grid ("lower" or "upper") where it is at one."""

    value: float
    end: str = ""


@dataclass(frozen=True, eq=False)
class Chooser:
    """Chooses lambda on a grid, and between its points where the grid is `automatic`."""

    design: Design
    spectrum: Spectrum
    lambdas: Floats
    automatic: bool
    folding: Folding
    made: dict[str, Choice] = field(default_factory=dict)

    @property
    def is_wide(self) -> bool:
        """Whether there are enough columns to pass through every row."""
        return len(self.spectrum.columns) >= self.design.nobs - self.design.intercept

    def score(self, criterion: str, lambdas: Floats) -> Floats:
        """GCV, AIC, BIC or LOO at each lambda."""
        design, spectrum = self.design, self.spectrum
        if criterion == "GCV":
            # MASS leaves the intercept out of df. On wide data that sends GCV to 0 with lambda.
            return spectrum.gcv(lambdas, uncounted=int(design.intercept and not self.is_wide))
        if criterion == "LOO":
            return self._leave_one_out(lambdas)
        penalty = 2.0 if criterion == "AIC" else math.log(design.nobs)
        loglik = gaussian_loglik(spectrum.rss(lambdas), design.nobs, design.log_weight_sum)
        return -2 * loglik + penalty * (spectrum.df(lambdas) + design.intercept + 1)

    def _leave_one_out(self, lambdas: Floats) -> Floats:
        design, spectrum, reduction = self.design, self.spectrum, self.design.reduction
        rows, total = design.rows("Leave-one-out"), np.zeros(len(lambdas))
        y = rows.y_less_offset - reduction.means[-1]
        roots = np.sqrt(rows.weights_or_ones)
        mean_leverage = design.intercept * roots**2 / reduction.weight_sum
        shown = self.folding.progress if len(lambdas) > FINE_GRID_SIZE else False
        with progress_bar(shown, "Leave-one-out", total=len(y), unit="row") as bar:
            for start in range(0, len(y), _ROWS_IN_A_BLOCK):
                block = slice(start, start + _ROWS_IN_A_BLOCK)
                Z = rows.X[block, spectrum.columns] - reduction.means[spectrum.columns]
                Z *= roots[block, None] / spectrum.scales
                total += spectrum.press(lambdas, Z, roots[block] * y[block], mean_leverage[block])
                bar.update(len(Z))
        return total / reduction.weight_sum

    def plug_in(self, rule: str) -> float:
        """A rule's lambda; NaN where least squares leaves no error to estimate."""
        spectrum = self.spectrum
        if rule.startswith("HKB"):
            signal = float(np.sum((spectrum.along / spectrum.d) ** 2))
        else:
            signal = float(np.sum(spectrum.along**2)) / self.design.reduction.weight_sum
        count = len(spectrum.d) if rule in ORIGINAL_RULES else max(len(spectrum.d) - 2, 0)
        noise = count * spectrum.least_squares_variance
        return noise / signal if signal > 0 else math.nan

    @cached_property
    def validation(self) -> CrossValidation:
        return self.folding.validate(self.design, ridge_tuning(self.design, self.lambdas))

    def obstacle(self, criterion: str) -> str:
        """Why this criterion cannot choose here; or nothing."""
        if criterion in PLUG_INS and math.isnan(self.plug_in(criterion)):
            return "least squares gives no ratio of noise to signal"
        if criterion in ("AIC", "BIC") and self.automatic and self.spectrum.spare == 0:
            return "it falls without limit as the fit nears every row"
        return ""

    def choose(self, criterion: str) -> Choice:
        if obstacle := self.obstacle(criterion):
            raise InputError(
                f"{criterion} cannot choose lambda for {len(self.spectrum.columns)} predictors and "
                f'{self.design.nobs} rows: {obstacle}. Use "GCV", "LOO" or "CV".'
            )
        if criterion not in self.made:
            self.made[criterion] = self._search(criterion)
        return self.made[criterion]

    def _search(self, criterion: str) -> Choice:
        lambdas = self.lambdas
        if criterion in PLUG_INS:
            return Choice(self.plug_in(criterion))
        if criterion in ("CV", "1SE"):
            value = self.validation.minimum if criterion == "CV" else self.validation.one_se
        else:
            value = lambdas[np.argmin(self.score(criterion, lambdas))]
        low, high = lambdas.min(), lambdas.max()
        if low < high and value in (low, high):
            return Choice(float(value), "lower" if value == low else "upper")
        if self.automatic and criterion != "1SE":
            value = self._refined(criterion, value)
        return Choice(float(value))

    def _refined(self, criterion: str, value: float) -> float:
        """The minimiser between the neighbours of a point of the grid."""
        if criterion != "CV":
            return refine_by_grids(partial(self.score, criterion), self.lambdas, value)
        same = replace(self.folding, folds=self.validation._splits)
        fine = finer_grid(self.lambdas, value)
        with warnings.catch_warnings():  # the first pass over these folds has given them
            warnings.simplefilter("ignore", LmSubsetsWarning)
            return same.validate(self.design, ridge_tuning(self.design, fine)).minimum

    def rule(self, lambda_: float | str) -> Tuning:
        """Ridge on other rows, at this lambda or at the one that this criterion chooses there."""

        def fit(training: Design) -> Floats:
            spectrum, value = decompose(training.reduction, training.intercept), lambda_
            if isinstance(value, str):
                grid, folding = spectrum.grid() if self.automatic else self.lambdas, self.folding
                if value in ("CV", "1SE"):
                    folding = folding.within(self.design, training)
                again = Chooser(training, spectrum, grid, self.automatic, folding)
                value = again.choose(value).value
            return path_on_data_scale(training, spectrum, np.array([value]))

        how = f"by {lambda_}" if isinstance(lambda_, str) else f"at lambda = {lambda_:.6g}"
        return rule_tuning(f"ridge {how}", fit)

    def dip(self, criterion: str, lambdas: Floats) -> tuple[Floats, Floats]:
        """The part of a sorted grid that is worth drawing, and its scores."""
        scores, end = self.score(criterion, lambdas), len(lambdas)
        if self.automatic:
            # The automatic grid runs on to the empty model, whose score would flatten the dip.
            least = scores.min()
            top = least + 3 * max(scores[0] - least, 0.02 * (scores[-1] - least))
            end = np.flatnonzero(scores <= top).max(initial=0) + 2
        return lambdas[:end], scores[:end]

    def end_of_grid_message(self, criteria: list[str], choice: Choice) -> str:
        if not self.automatic:
            advice = "Extend the grid" if choice.value else "Use a finer grid near 0"
            advice += ", or leave lambdas out."
        elif choice.end == "upper":
            advice = "By that measure the predictors do no better than none."
        else:
            advice = "By that measure shrinkage does not help."
        return (
            f"The lambda of {', '.join(criteria)} is {choice.value:.6g}, at the {choice.end} end "
            f"of the grid. {advice}"
        )


def path_on_data_scale(design: Design, spectrum: Spectrum, lambdas: Floats) -> Floats:
    check_cells("The coefficient path", len(lambdas), len(design.names) + 1)
    return on_data_scale(design, spectrum.columns, spectrum.slopes(lambdas), spectrum.scales)


def ridge_tuning(design: Design, lambdas: Floats) -> Tuning:
    """Ridge at these lambdas, on each training fold's own scales."""

    def fit(training: Design) -> Floats:
        check_cells("Cross-validation", design.nobs - training.nobs, len(lambdas))
        spectrum = decompose(training.reduction, training.intercept)
        return path_on_data_scale(training, spectrum, lambdas)

    return Tuning("lambda", lambdas, -lambdas, fit, log_scale=suits_log_scale(lambdas))


def suits_log_scale(lambdas: Floats) -> bool:
    """Whether most of a grid would be crowded into the first fifth of a linear axis."""
    return bool(lambdas.min() > 0 and np.median(lambdas) < 0.2 * lambdas.max())
