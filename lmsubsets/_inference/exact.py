"""Exact inference, given that a search of all subsets chose the model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError
from .._core.progress import progress_bar
from .._core.types import Which
from .._leaps.regsubsets_result import RegsubsetsResults
from .._results.base import AnyFit
from .._results.fitted import FittedModel
from .._search.criteria import Criterion, criterion_for, full_model_variance
from .._search.request import Request
from .._subsets import SelectResults, SubsetsResults
from .account import Account
from .contest import Contest
from .line import Line
from .stretches import between, without

_USUAL_LEVEL = 0.95
_INSTEAD = 'Use method="split".'


@dataclass(frozen=True, eq=False)
class Exact:
    """Each coefficient's line, proven as far as its p-value and its 95% interval need."""

    estimates: pd.Series
    errors: Floats
    pvalues: pd.Series
    lines: tuple[Line, ...]
    usual_bounds: Floats
    progress: bool | None

    def limits(self, level: float) -> pd.DataFrame:
        bounds = self.usual_bounds
        if abs(level - _USUAL_LEVEL) > 1e-15:
            with progress_bar(self.progress, "intervals", iterable=self.lines) as lines:
                bounds = np.array([line.bounded(1 - level)[1] for line in lines])
        ends = self.estimates.to_numpy()[:, None] + self.errors[:, None] * bounds
        return pd.DataFrame(ends, self.estimates.index)

    def truncation(self, j: int, lower: float, upper: float) -> Floats:
        estimate, unit = self.estimates.iloc[j], self.errors[j]
        beaten = self.lines[j].proven_on((between(lower, upper) - estimate) / unit).beaten
        return without(between(lower, upper), estimate + unit * beaten)

    def closest_rival(self, j: int) -> tuple[float, str]:
        """How many standard errors coefficient j must move for another model to win, and which."""
        edges = self.lines[j].beaten.ravel()
        edge = edges[np.abs(edges).argmin()]
        return edge, self.lines[j].contest.rival_at(j, edge)


def exact_inference(
    result: AnyFit, sigma: float | None, progress: bool | None, which: dict[str, Which]
) -> tuple[FittedModel, Exact, Account]:
    chosen, request, criterion, rule = _selection(result, which)
    design, source = chosen.design, "given"
    if math.sqrt(chosen.deviance) <= design.reduction.noise[-1]:
        raise InputError("The chosen model fits perfectly, so there is no error to infer from.")
    if sigma is None:
        sigma, source = math.sqrt(full_model_variance(design)), "estimated by the full model"
        if not sigma > 1e-6 * chosen.sigma:
            raise InputError(
                "The full model leaves no residuals from which to estimate sigma. Give sigma=, "
                'or use method="split".'
            )
    contest = Contest(chosen, request, criterion, sigma)
    nulls = -chosen.coefficients / contest.standard_errors
    proofs = []
    with progress_bar(progress, "coefficients", iterable=nulls) as bar:
        for j, null in enumerate(bar):
            line, pvalue = Line(contest, j).tested(null)
            proofs.append((pvalue, *line.bounded(1 - _USUAL_LEVEL)))
    pvalues, lines, bounds = zip(*proofs, strict=True)
    notes = (
        f"Valid figures are conditional on this model being the {rule}, and on the part of the "
        "response that the estimate does not depend on. Each is about a coefficient of this "
        "model, whether or not the model is the true one.",
        "They are exact for normal errors and a known sigma"
        + ("." if source == "given" else ", and approximate with this estimate in its place."),
    )
    facts = {"Selection": rule, "Rows": design.describe_rows(), "Sigma": f"{sigma:.5g}, {source}"}
    exact = Exact(
        chosen.params,
        contest.standard_errors,
        pd.Series(pvalues, chosen.labels),
        lines,
        np.array(bounds),
        progress,
    )
    return chosen, exact, Account("exact", dict(facts), notes)


def _selection(
    result: AnyFit, which: dict[str, Which]
) -> tuple[FittedModel, Request, Criterion | None, str]:
    """The chosen model, the search and criterion that chose it, and words for them."""
    if not isinstance(result, SelectResults | SubsetsResults | RegsubsetsResults):
        raise InputTypeError(
            "The exact method takes a result of lmSelect, lmSubsets or regsubsets; got "
            f'{type(result).__name__}. method="split" serves step, the lasso and other selections.'
        )
    design, request = result._design, result._request
    if not design.family.is_least_squares:
        raise InputError(f"The exact method is for least squares, not {design.family}. {_INSTEAD}")
    if not result.optimal:
        raise InputError(
            "The exact method needs a model that is proven the best, and this search was greedy, "
            'had a tolerance or was stopped. Finish an exact search, or use method="split".'
        )
    chosen = result._model(**which)
    if which.get("best") not in (None, 1):
        raise InputError(f"The exact method is for the best model, not a runner-up. {_INSTEAD}")
    if isinstance(result, SelectResults) and which.get("size") is None:
        criterion = criterion_for(result._penalty.get(), design, result._sigma2)
        return chosen, request, criterion, f"best subset by {criterion.name}"
    size = len(chosen.coefficients)
    request = replace(request, nmin=size, nmax=size, tolerances=(0.0,))
    return chosen, request, None, f"best subset of size {which['size']}"
