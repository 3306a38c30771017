"""Cross-validation of anything that has a `Tuning`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arguments import one_of
from .._core.arrays import Bools, Floats, read_only
from .._core.errors import InputError, listed, warn
from .._core.progress import progress_bar
from .._results.tuning import Procedure
from .folds import Folds, Scores
from .levels import LevelWatch, level_names
from .result import CrossValidation

# As in glmnet and ncvreg, one confident mistake cannot make a binomial deviance infinite.
_LEAST_PROBABILITY = 1e-5


@dataclass(frozen=True, eq=False)
class Run:
    """Each candidate's scores, its mean number of coefficients by value, and what must be said."""

    scores: list[Scores]
    sizes: list[Floats]
    notes: tuple[str, ...]


def validate(
    procedure: Procedure,
    folds: Folds,
    average: str,
    progress: bool | None,
    notes: tuple[str, ...] = (),
) -> CrossValidation:
    """Repeat the procedure on each training fold and score it on the rest."""
    design, tuning = procedure.design, procedure.tuning
    run = run_folds([procedure], folds, average, progress)
    values = pd.Index(np.array(tuning.values), name=tuning.name)
    if tuning.name in ("size", "step") and np.all(values == np.round(values)):
        values = values.astype(int)
    return CrossValidation(
        _scores=run.scores[0],
        _values=values,
        _complexity=np.array(tuning.complexity, dtype=float),
        _index=design.rows().index,
        _rows=design.describe_rows(),
        _loss=loss_name(procedure),
        _log_scale=tuning.log_scale,
        _label=tuning.label,
        _notes=run.notes + notes,
        _ends_itself=tuning.ends_itself,
    )


def run_folds(
    candidates: Sequence[Procedure], folds: Folds, average: str, progress: bool | None
) -> Run:
    """Score candidates that have the same rows on the same folds."""
    by_rows = one_of("average", average, ("folds", "rows")) == "rows"
    weights = candidates[0].design.rows().weights_or_ones
    watches = [LevelWatch(each.design, each.tuning.columns) for each in candidates]
    errors = [np.full((len(folds), len(each.tuning.values)), np.nan) for each in candidates]
    sizes = [np.zeros(len(each.tuning.values)) for each in candidates]
    shares, unscored = np.zeros(len(folds)), np.zeros(len(weights), dtype=bool)
    lacking: dict[str, None] = {}
    with progress_bar(progress, "Cross-validation", total=len(folds), unit="fold") as bar:
        for number, held_out in enumerate(folds):
            scored = held_out.copy()
            fits = [each.repeat(~held_out) for each in candidates]
            for each, watch, coefficients in zip(candidates, watches, fits, strict=True):
                used = np.nansum(np.abs(coefficients[:, 1:]), axis=0) > 0
                for term, rows in watch.unseen(held_out, used).items():
                    positions = np.flatnonzero(held_out)[rows]
                    scored[positions], unscored[positions] = False, True
                    lacking |= dict.fromkeys(level_names(each.design, term, positions))
            if scored.any():
                shares[number] = weights[scored].sum() if by_rows else weights[scored].mean()
                for each, coefficients, error, size in zip(
                    candidates, fits, errors, sizes, strict=True
                ):
                    losses = _losses(each, coefficients, held_out, scored)
                    error[number] = weights[scored] @ losses / weights[scored].sum()
                    size += np.count_nonzero(coefficients, axis=1) + each.tuning.smooth_df
            bar.update()
    if not shares.any():
        raise InputError(
            f"Every held-out row has a level that its training rows lack ({listed(lacking)}), so "
            "none can be predicted. Use other folds, or leave that factor out of the model."
        )
    notes = []
    if lacking:
        notes.append(
            f"Some training folds lack a level ({listed(lacking)}). There the held-out rows of "
            f"that level cannot be predicted, and were not scored: {unscored.sum()} of "
            f"{len(unscored)} rows."
        )
        warn(notes[0])
    fewest = min(np.count_nonzero(~held_out) for held_out in folds)
    fixed = [each.design.labels(each.tuning.columns or ()) for each in candidates]
    if max(map(len, fixed)) > fewest:
        notes.append(
            f"A training fold has only {fewest} rows, so it leaves out a model's last columns."
        )
        warn(notes[-1])
    scores = [Scores(folds, read_only(error), read_only(shares)) for error in errors]
    if any(np.isnan(each.curve[0]).all() for each in scores):
        raise InputError("No model could be fitted in every training fold. Use more folds.")
    return Run(scores, [size / np.count_nonzero(shares) for size in sizes], tuple(notes))


def loss_name(procedure: Procedure) -> str:
    family = procedure.design.family
    usual = "mean squared error" if family.is_least_squares else f"{family} deviance"
    return procedure.tuning.loss_name or usual


def _losses(candidate: Procedure, coefficients: Floats, held_out: Bools, scored: Bools) -> Floats:
    """Each scored row's deviance, or a robust fit's own loss, by row of coefficients."""
    rows, family = candidate.design.rows().take(scored), candidate.design.family
    if candidate.tuning.predict:
        means = candidate.tuning.predict(candidate.design.take(~held_out), coefficients, rows)
        return (rows.y[:, None] - means) ** 2
    linear = rows.X @ coefficients[:, 1:].T + coefficients[:, 0]
    if rows.offset is not None:
        linear += rows.offset[:, None]
    if candidate.tuning.loss:
        return candidate.tuning.loss(rows.y[:, None], linear)
    with np.errstate(over="ignore", invalid="ignore"):
        mean = family.mean(linear)
        if family.has_trials:
            mean = mean.clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
        return np.where(np.isinf(mean), np.inf, family.unit_deviance(rows.y[:, None], mean))
