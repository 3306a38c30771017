"""The public entry to cross-validation."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._core.errors import InputError, listed, warn
from .._core.types import FoldSpec, Seed
from .._results.base import AnyFit, Result
from .._results.fitted import OwnFit
from .._results.generics import fitted_model
from .._results.procedure import procedure_of
from .._results.summary import format_value
from .._results.tuning import Procedure
from .engine import loss_name, run_folds, validate
from .folds import make_folds
from .result import CrossValidation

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
) -> CrossValidation:
    """Estimate prediction error, repeating any selection inside each training fold.

    The loss is the squared error, or a binomial or Poisson model's deviance. The error is the
    mean of the K folds' mean losses, and its standard error is their standard deviation over
    sqrt(K). Repeats average the errors and the squared standard errors. This stands for R's
    `boot::cv.glm`, `cv.lars`, `cv.glmnet`, and the loops that are written round `regsubsets`.

    Parameters
    ----------
    result
        A selection or penalised result, which gives a curve by size or penalty; an `lm()` fit, a
        refit or a statsmodels fit; or a list or dict of these, which then share their folds.
    folds : int, "loo" or array
        The number of folds; leave-one-out; or a label for each row (a table of labels has a
        column for each repeat).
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

    Returns
    -------
    CrossValidation
        With `curve`, the choices `minimum` and `one_se`, `summary()` and `plot()`.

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
    if not isinstance(result, Mapping | list | tuple):
        one = procedure_of(result, "Cross-validation")
        splits = make_folds(one.design.rows("Cross-validation"), folds, repeats, leave_out, seed)
        return validate(one, splits, average, progress, _refit_notes([result]))
    models = list(result.values() if isinstance(result, Mapping) else result)
    if not models:
        raise InputError("There is no model to cross-validate.")
    candidates = [procedure_of(model, "Cross-validation") for model in models]
    names = list(result) if isinstance(result, Mapping) else _names(models, candidates)
    candidates, notes = _on_common_rows(candidates, names)
    rows = candidates[0].design.rows()
    run = run_folds(
        candidates, make_folds(rows, folds, repeats, leave_out, seed), average, progress
    )
    errors, sizes = [], []
    for name, each, scores, size in zip(names, candidates, run.scores, run.sizes, strict=True):
        is_tuned = len(size) > 1 and not each.tuning.ends_itself
        at = scores.simplest_within(np.asarray(each.tuning.complexity), 0) if is_tuned else -1
        errors.append(scores.errors[:, at])
        sizes.append(size[at])
        if is_tuned:
            notes.append(
                f"{name} is shown at its best {each.tuning.name}, "
                f"{format_value(each.tuning.values[at], '.4g')}, which flatters it a little."
            )
    return CrossValidation(
        _scores=replace(run.scores[0], errors=np.column_stack(errors)),
        _values=pd.Index(names, name="model", tupleize_cols=False),
        _complexity=np.array(sizes),
        _index=rows.index,
        _rows=candidates[0].design.describe_rows(),
        _loss=loss_name(candidates[0]),
        _notes=(*run.notes, *notes, *_refit_notes(models)),
    )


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
