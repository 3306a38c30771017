"""The public entry to cross-validation."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.errors import InputError, listed, warn
from .._core.types import FoldSpec, Seed
from .._design.design import Rows
from .._results.base import AnyFit, Result
from .._results.fitted import OwnFit
from .._results.generics import fitted_model
from .._results.procedure import procedure_of, rule_of
from .._results.summary import format_value
from .._results.tuning import Procedure, Tuning
from .engine import run_folds, validate
from .folds import make_folds
from .losses import loss_name
from .result import CrossValidation
from .side_by_side import Workers
from .splits import Folds

if TYPE_CHECKING:
    from distributed import Client

_REFIT_NOTE = (
    "The error of a refit is optimistic: its variables were chosen on all the rows. "
    "Cross-validate the selection result to repeat the choice in each fold."
)


def cross_validate(
    result: AnyFit | Sequence[AnyFit] | Mapping[Any, AnyFit],
    folds: FoldSpec = 10,
    repeats: int = 1,
    seed: Seed = None,
    *,
    leave_out: int | None = None,
    average: Literal["folds", "rows"] = "folds",
    progress: bool | None = None,
    groups: ArrayLike | None = None,
    client: Client | None = None,
) -> CrossValidation:
    """Estimate prediction error, repeating any selection inside each training fold.

    The loss is the squared error, or a GLM's deviance. The error is the
    mean of the K folds' mean losses, and its standard error is their standard deviation over
    sqrt(K). Repeats average the errors and the squared standard errors. This stands for R's
    `boot::cv.glm`, `cv.lars`, `cv.glmnet`, and the loops that are written round `regsubsets`.

    Parameters
    ----------
    result
        A selection or penalised result, which gives a curve by size or penalty; an `lm()` fit, a
        refit or a statsmodels fit; or a list or dict of these, which then share their folds.
    folds : int, "loo", array, splitter or pairs
        The number of folds; leave-one-out; a label for each row (a table of labels has a column
        for each repeat); a scikit-learn splitter; or (train, test) pairs of row positions.
    repeats : int
        How many times the rows are dealt into folds, or how many test sets `leave_out` draws.
    seed : int or numpy Generator, optional
        The default is a fixed seed, so separate calls on the same rows share their folds.
    leave_out : int, optional
        In place of folds, hold out this many rows at random (Monte Carlo leave-k-out).
    average : {"folds", "rows"}
        Whether each fold counts equally, or in proportion to its rows as in `cv.glmnet`.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after 2 seconds.
    groups : array, optional
        A label for each row. Whole groups are dealt into the folds, or passed to the splitter.
    client : dask.distributed.Client, optional
        Fit the folds on this cluster. The result is the same.

    Returns
    -------
    CrossValidation
        With `error`, the honest `rule_error` of the result's own choice, the `curve`, its
        choices `minimum` and `one_se`, `summary()` and `plot()`.

    Notes
    -----
    A held-out row whose factor level is missing from the training rows is not scored, for any
    of the models. A warning and the summary say so.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt", lms.datasets.load_mtcars())
    >>> round(lms.cross_validate(fit, folds="loo").error, 3)
    10.251
    """
    workers = Workers(None, client, progress)
    split = functools.partial(
        make_folds, folds=folds, repeats=repeats, leave_out=leave_out, seed=seed, groups=groups
    )
    if isinstance(result, Mapping | list | tuple):
        return _compare(result, split, average, workers)
    curve, rule = _curve_and_rule(result)
    splits = split(curve.design.rows("Cross-validation"))
    return validate(curve, splits, average, workers, rule, _refit_notes([result]))


def _curve_and_rule(result: AnyFit) -> tuple[Procedure, Procedure]:
    """A curve of one point is its rule, under the point's label."""
    curve = procedure_of(result, "Cross-validation")
    rule = rule_of(result, "Cross-validation") if isinstance(result, Result) else curve
    if len((point := curve.tuning).values) == 1:
        labelled = replace(rule.tuning, name=point.name, values=point.values, label=point.label)
        curve = replace(rule, tuning=labelled)
    return curve, rule


def _compare(
    given: Sequence[AnyFit] | Mapping[Any, AnyFit],
    split: Callable[[Rows], Folds],
    average: str,
    workers: Workers,
) -> CrossValidation:
    models = list(given.values() if isinstance(given, Mapping) else given)
    if not models:
        raise InputError("There is no model to cross-validate.")
    pairs = [_curve_and_rule(model) for model in models]
    tuned = [at for at, (curve, _) in enumerate(pairs) if _is_shown_at_its_least(curve.tuning)]
    candidates = [curve if at in tuned else rule for at, (curve, rule) in enumerate(pairs)]
    names = list(given) if isinstance(given, Mapping) else _names(models, candidates)
    candidates, notes = _on_common_rows(candidates, names)
    rules = [replace(candidates[at], tuning=pairs[at][1].tuning) for at in tuned]
    rows = candidates[0].design.rows()
    run = run_folds(candidates, split(rows), average, workers, rules)
    errors = np.column_stack([scores.errors[:, 0] for scores in run.scores[: len(models)]])
    honest, sizes = errors.copy(), np.array([size[0] for size in run.sizes[: len(models)]])
    for at, rule, scores in zip(tuned, rules, run.scores[len(models) :], strict=True):
        tuning = candidates[at].tuning
        least = run.scores[at].simplest_within(np.asarray(tuning.complexity), 0)
        errors[:, at], sizes[at] = run.scores[at].errors[:, least], run.sizes[at][least]
        honest[:, at] = scores.errors[:, 0]
        notes.append(
            f"The error of {names[at]} is optimistic: it is at its best {tuning.name}, "
            f"{format_value(tuning.values[least], '.4g')}. Its rule_error is the honest one, of "
            f"{rule.description}."
        )
    return CrossValidation(
        _scores=replace(run.scores[0], errors=errors),
        _values=pd.Index(names, name="model", tupleize_cols=False),
        _complexity=sizes,
        _index=rows.index,
        _rows=candidates[0].design.describe_rows(),
        _loss=run.loss,
        _notes=(*run.notes, *notes, *_refit_notes(models)),
        _rule_scores=replace(run.scores[0], errors=honest),
        _reports_rule=not tuned,
    )


def _is_shown_at_its_least(tuning: Tuning) -> bool:
    return len(tuning.values) > 1 and not (tuning.ends_itself or tuning.explains_rule)


def _refit_notes(models: list[AnyFit]) -> tuple[str, ...]:
    fits = [model for model in models if isinstance(model, OwnFit)]
    return (_REFIT_NOTE,) * any(fitted_model(fit).selected for fit in fits)


def _names(models: list[AnyFit], candidates: list[Procedure]) -> list[str]:
    """A fit goes by its formula, and a result by its kind. Equal names get their positions."""
    names = [
        type(model).__name__
        if isinstance(model, Result)
        else each.design.encoder.formula(
            fitted_model(model).columns if each.tuning.columns is None else each.tuning.columns
        )
        for model, each in zip(models, candidates, strict=True)
    ]
    return [name + f" [{j}]" * (names.count(name) > 1) for j, name in enumerate(names)]


def _on_common_rows(
    candidates: list[Procedure], names: Sequence[Hashable]
) -> tuple[list[Procedure], list[str]]:
    """The candidates on the rows that all of them fitted, if their errors can be compared."""
    rows, notes = [each.design.rows("Cross-validation") for each in candidates], []
    if not all(each.index.equals(rows[0].index) for each in rows):
        by_label = all(each.index.is_unique for each in rows)
        keys = [each.index if by_label else pd.Index(each.positions) for each in rows]
        common = functools.reduce(lambda a, b: a[a.isin(b)], keys)
        if len(common) < 2 or not all(key.is_unique for key in keys):
            raise InputError("The models were not fitted to the same rows.")
        candidates = [
            replace(each, design=each.design.take(key.get_indexer(common)))
            for each, key in zip(candidates, keys, strict=True)
        ]
        if any(len(key) > len(common) for key in keys):
            notes.append(f"The models' rows differ, so only the {len(common)} in common are used.")
            warn(notes[0])
    first = candidates[0].design.rows()
    for name, each in zip(names, candidates, strict=True):
        own = each.design.rows()
        weights = [1.0 if w is None else w / w.mean() for w in (own.weights, first.weights)]
        for what, same in (
            ("losses", loss_name(each) == loss_name(candidates[0])),
            ("responses", np.allclose(own.y, first.y, rtol=1e-12, atol=0)),
            ("weights", np.allclose(weights[0], weights[1], rtol=1e-12, atol=0)),
        ):
            if not same:
                raise InputError(
                    f"The models {listed([names[0], name])} have different {what}, so their "
                    "errors cannot be compared."
                )
    return candidates, notes
