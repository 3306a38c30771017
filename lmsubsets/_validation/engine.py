"""Cross-validation of anything that has a `Tuning`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.arguments import one_of
from .._core.arrays import Floats, Ints, read_only
from .._core.errors import InputError, listed, warn
from .._core.grids import check_cells
from .._families import Family
from .._results.likelihood import hold_theta
from .._results.tuning import Procedure
from .._results.unpenalised import fit_columns
from .levels import LevelWatch
from .losses import loss_name, row_losses
from .result import CrossValidation
from .scores import Scores
from .side_by_side import Workers
from .splits import Folds

# Above this, 1 - h has lost digits or the row has a level to itself, so its fold is fitted.
_MOST_LEVERAGE = 0.999


@dataclass(frozen=True, eq=False)
class Run:
    """Each candidate's scores, its mean number of coefficients by value, and what must be said."""

    scores: list[Scores]
    sizes: list[Floats]
    notes: tuple[str, ...]
    failures: tuple[str, ...]
    loss: str


class _Fold(NamedTuple):
    """One fold's errors and sizes by candidate. `failures` say why a spare one had no model."""

    errors: list[Floats]
    sizes: list[Floats]
    scored: int
    weight: float
    unscored: list[int]
    lacking: list[str]
    failures: list[str]
    training_rows: int
    on_every_row: Floats | None


def validate(
    procedure: Procedure,
    folds: Folds,
    average: str,
    workers: Workers,
    rule: Procedure | None = None,
    notes: tuple[str, ...] = (),
) -> CrossValidation:
    """Repeat the procedure, and the rule that picks one of its models, on each training fold."""
    design, tuning = procedure.design, procedure.tuning
    is_last = len(tuning.values) == 1 or tuning.ends_itself
    spare = [rule] if rule and not is_last else []
    run = run_folds([procedure], folds, average, workers, spare)
    if run.failures and tuning.explains_rule:
        warn(run.failures[0])
    values = pd.Index(np.array(tuning.values), name=tuning.name)
    if tuning.name in ("size", "step") and np.all(values == np.round(values)):
        values = values.astype(int)
    return CrossValidation(
        _scores=run.scores[0],
        _values=values,
        _complexity=np.array(tuning.complexity, dtype=float),
        _index=design.rows().index,
        _rows=design.describe_rows(),
        _loss=run.loss,
        _log_scale=tuning.log_scale,
        _label=tuning.label,
        _notes=run.notes + notes,
        _rule=rule.description if rule else None,
        _rule_scores=run.scores[-1].at(-1) if rule or is_last else None,
        _reports_rule=is_last or bool(rule and tuning.explains_rule),
    )


def run_folds(
    candidates: Sequence[Procedure],
    folds: Folds,
    average: str,
    workers: Workers,
    spare: Sequence[Procedure] = (),
) -> Run:
    """Score candidates that have the same rows on the same folds, and then the `spare` ones.

    A spare one that some fold cannot fit has no error, and does not stop the others.
    """
    by_rows = one_of("average", average, ("folds", "rows")) == "rows"
    every, nobs = [*candidates, *spare], candidates[0].design.nobs
    check_cells("Cross-validation", len(folds), sum(len(each.tuning.values) for each in every))
    errors = [np.full((len(folds), len(each.tuning.values)), np.nan) for each in every]
    sizes = [np.zeros(len(each.tuning.values)) for each in every]
    shares = np.zeros(len(folds))
    if folds.is_leave_one_out and all(map(_is_fixed_least_squares, every)):
        _fill_by_leverages(every, folds, errors, sizes, shares)
    watches = [LevelWatch(each.design, each.tuning.columns) for each in every]
    # Deviances can be compared only at one theta, so that of the first model scores them all.
    family = hold_theta(every[0].design, every[0].tuning.columns).family
    job = partial(_score_fold, every, len(candidates), watches, family, folds)
    numbers = np.flatnonzero(shares == 0).tolist()
    done = workers.map(job, numbers, "Cross-validation", "fold")
    for number, fold in zip(numbers, done, strict=True):
        if fold.scored:
            shares[number] = fold.weight if by_rows else fold.weight / fold.scored
            for at in range(len(every)):
                errors[at][number] = fold.errors[at]
                sizes[at] += fold.sizes[at]
    lacking = dict.fromkeys(level for fold in done for level in fold.lacking)
    if not shares.any():
        raise InputError(
            f"Every held-out row has a level that its training rows lack ({listed(lacking)}), so "
            "none can be predicted. Use other folds, or leave that factor out of the model."
        )
    scores = [Scores(folds, read_only(error), read_only(shares)) for error in errors]
    if overall := [fold.on_every_row for fold in done if fold.on_every_row is not None]:
        scores[0] = replace(scores[0], on_every_row=shares[numbers] @ overall / shares.sum())
    if any(np.isnan(each.curve[0]).all() for each in scores[: len(candidates)]):
        raise _no_model(candidates[0], folds)
    notes = []
    if lacking:
        unscored = {row for fold in done for row in fold.unscored}
        notes.append(
            f"Some training folds lack a level ({listed(lacking)}). There the held-out rows of "
            f"that level cannot be predicted, and were not scored: {len(unscored)} of {nobs} rows."
        )
    fewest = min((fold.training_rows for fold in done), default=nobs)
    if max(len(each.design.labels(each.tuning.columns or ())) for each in candidates) > fewest:
        notes.append(
            f"A training fold has only {fewest} rows, so it leaves out a model's last columns."
        )
    for note in notes:
        warn(note)
    failures = tuple(failure for fold in done if fold.scored for failure in fold.failures)[:1]
    means = [size / np.count_nonzero(shares) for size in sizes]
    return Run(scores, means, (*notes, *failures), failures, loss_name(every[0], family))


def _score_fold(
    every: list[Procedure],
    needed: int,
    watches: list[LevelWatch],
    family: Family,
    folds: Folds,
    number: int,
) -> _Fold:
    (train, test), fits, failures = folds.split(number), [], []
    for at, each in enumerate(every):
        try:
            fits.append(each.repeat(train))
        except InputError as error:
            if at < needed:
                raise type(error)(f"In a training fold of {len(train)} rows: {error}") from error
            failures.append(f"A training fold cannot repeat the {each.description}. {error}")
            fits.append(np.full((1, 1 + len(each.design.names)), np.nan))
    lacks = [watch.lack(train, test, fit) for watch, fit in zip(watches, fits, strict=True)]
    is_unscored = np.any([lack.rows for lack in lacks], axis=0)
    scored, errors, sizes = test[~is_unscored], [], []
    weights = every[0].design.rows().weights_or_ones[scored]
    for each, fit in zip(every, fits, strict=True) if len(scored) else ():
        errors.append(weights @ row_losses(each, family, fit, train, scored) / weights.sum())
        sizes.append(np.count_nonzero(fit, axis=1) + each.tuning.smooth_df)
    unscored, lacking = test[is_unscored].tolist(), [name for lack in lacks for name in lack.levels]
    overall = _on_every_row(every[0], family, fits[0], train)
    return _Fold(
        errors, sizes, len(scored), weights.sum(), unscored, lacking, failures, len(train), overall
    )


def _on_every_row(candidate: Procedure, family: Family, fit: Floats, train: Ints) -> Floats | None:
    if not candidate.tuning.scores_every_row:
        return None
    weights = candidate.design.rows().weights_or_ones
    losses = row_losses(candidate, family, fit, train, np.arange(len(weights)))
    return weights @ losses / weights.sum()


def _is_fixed_least_squares(candidate: Procedure) -> bool:
    return candidate.tuning.columns is not None and candidate.design.family.is_least_squares


def _fill_by_leverages(
    every: list[Procedure], folds: Folds, errors: list[Floats], sizes: list[Floats], shares: Floats
) -> None:
    """Without its row, a fit misses that row by r / (1 - h). Folds left at no share are fitted."""
    models = [fit_columns(each.design, each.tuning.columns or ()) for each in every]
    leverages = [model.hat_values()[0] for model in models]
    rows = np.flatnonzero(np.max(leverages, axis=0) < _MOST_LEVERAGE)
    numbers = folds.labels[0, rows] - 1
    shares[numbers] = every[0].design.rows().weights_or_ones[rows]
    for model, leverage, error, size in zip(models, leverages, errors, sizes, strict=True):
        error[numbers, 0] = (model.resid.to_numpy()[rows] / (1 - leverage[rows])) ** 2
        size += len(rows) * model.df


def _no_model(candidate: Procedure, folds: Folds) -> InputError:
    design = candidate.design
    responses = (design.rows().y[folds.split(number)[0]] for number in range(len(folds)))
    if any(map(design.family.is_at_one_end, responses)):
        return InputError(
            f"The response {design.response!r} is constant in a training fold, because too few "
            "rows differ from the rest. Every training fold needs some of each outcome."
        )
    advice = "" if folds.is_leave_one_out else " Use more folds."
    return InputError(f"No model could be fitted in every training fold.{advice}")
