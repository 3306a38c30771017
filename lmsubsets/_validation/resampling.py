"""The public entry to cross-validation."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputError, InputTypeError, listed, warn
from .._design.design import Design
from .._results.base import Result
from .._results.foreign import is_formula_fit
from .._results.foreign_formula import design_of_formula_fit
from .._results.generics import fitted_model
from .._results.summary import format_value
from .._results.tuning import PathTuning, fixed_tuning
from .engine import Candidate, loss_name, run_folds, validate
from .folds import make_folds
from .result import CrossValidation

_REFIT_NOTE = (
    "The error of a refit is optimistic: its variables were chosen on all the rows. "
    "Cross-validate the selection result to repeat the choice in each fold."
)


def cross_validate(
    result: Any,
    folds: Any = 10,
    repeats: int = 1,
    seed: int | np.random.Generator | None = None,
    *,
    leave_out: int | None = None,
    average: str = "folds",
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
        one = _candidate(result)
        return validate(
            one.design,
            one.tuning,
            folds=folds,
            repeats=repeats,
            seed=seed,
            leave_out=leave_out,
            average=average,
            progress=progress,
            columns=one.columns,
            notes=_refit_notes([result]),
        )
    models = list(result.values() if isinstance(result, Mapping) else result)
    if not models:
        raise InputError("There is no model to cross-validate.")
    candidates = [_candidate(model) for model in models]
    names = list(result) if isinstance(result, Mapping) else _names(models, candidates)
    candidates, notes = _on_common_rows(candidates, names)
    rows = candidates[0].design.rows()
    run = run_folds(
        candidates, make_folds(rows, folds, repeats, leave_out, seed), average, progress
    )
    errors, sizes = [], []
    for name, each, scores, size in zip(names, candidates, run.scores, run.sizes, strict=True):
        is_tuned = len(size) > 1 and not isinstance(each.tuning, PathTuning)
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
        _loss=loss_name(candidates[0].tuning),
        _notes=(*run.notes, *notes, *_refit_notes(models)),
    )


def _candidate(result: Any) -> Candidate:
    if isinstance(result, Result):
        result._design.rows("Cross-validation")
        return Candidate(result._design, result._tuning())
    if is_formula_fit(result):
        # Its formula tells us its factors and rows. If that cannot be read, its matrix will do.
        with contextlib.suppress(InputError):
            design, family = design_of_formula_fit(result)
            return _fixed(design, tuple(range(len(design.names))), family)
    model = fitted_model(result)
    if model.design.is_smoothed:
        raise InputTypeError(
            "This refit's smoother has seen every row. Cross-validate the result of lm_partial()."
        )
    if hasattr(model, "tuning"):  # a refit that is not least squares says how to repeat itself
        return Candidate(model.design, model.tuning())
    return _fixed(model.design, model.columns, model.family)


def _fixed(design: Design, columns: tuple[int, ...], family: str) -> Candidate:
    return Candidate(
        design, fixed_tuning(design.encoder.formula(columns), columns, family), columns
    )


def _refit_notes(models: list[Any]) -> tuple[str, ...]:
    fits = [model for model in models if not isinstance(model, Result)]
    return (_REFIT_NOTE,) * any(getattr(fit, "_selected", False) for fit in fits)


def _names(models: list[Any], candidates: list[Candidate]) -> list[str]:
    """A fit goes by its formula, and a result by its kind. Equal names get their positions."""
    names = [
        type(model).__name__
        if isinstance(model, Result)
        else each.design.encoder.formula(
            fitted_model(model).columns if each.columns is None else each.columns
        )
        for model, each in zip(models, candidates, strict=True)
    ]
    return [name + f" [{j}]" * (names.count(name) > 1) for j, name in enumerate(names)]


def _on_common_rows(
    candidates: list[Candidate], names: list[Any]
) -> tuple[list[Candidate], list[str]]:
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
            ("losses", loss_name(each.tuning) == loss_name(candidates[0].tuning)),
            ("responses", np.allclose(own.y, first.y, rtol=1e-12, atol=0)),
            ("weights", np.allclose(weights[0], weights[1], rtol=1e-12, atol=0)),
        ):
            if not same:
                raise InputError(
                    f"The models {listed([names[0], name])} have different {what}, so their "
                    "errors cannot be compared."
                )
    return candidates, notes
