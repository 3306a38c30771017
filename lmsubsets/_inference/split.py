"""Inference by splitting: some rows choose the model, and the others test it."""

from __future__ import annotations

from itertools import compress

import numpy as np
import pandas as pd

from .._core.arrays import Bools
from .._core.errors import InputError, InputTypeError, listed, warn
from .._core.types import Which
from .._design.design import Design
from .._design.reduction import r_factor, unit_columns
from .._results.base import AnyFit
from .._results.fitted import FittedModel, unscaled_covariance
from .._results.likelihood import separation_note
from .._results.procedure import rule_of
from .._results.unpenalised import fit_columns
from .._results.wald import Wald
from .account import Account


def split_inference(
    result: AnyFit,
    sigma: float | None,
    fraction: float,
    rng: np.random.Generator,
    which: dict[str, Which],
) -> tuple[FittedModel, FittedModel, Wald, Account]:
    """The chosen columns fitted on all the rows, and on those held out; and the latter's tests."""
    rule = rule_of(result, "Splitting", **which)
    design = rule.design
    if rule.tuning.columns is not None:
        raise InputTypeError(
            "This is one fixed model, so there is no selection to repeat. Give the result of "
            "lmSelect, step or the like, and not its refit()."
        )
    if design.is_smoothed or rule.tuning.predict is not None:
        raise InputTypeError("Splitting does not serve a model with a smooth part.")
    if sigma is not None and not design.family.is_least_squares:
        raise InputError(f"sigma is for least squares, and this model is {design.family}.")
    count = round(fraction * design.nobs)
    if not 0 < count < design.nobs:
        raise InputError(f"fraction={fraction:g} of {design.nobs} rows leaves one part empty.")
    chooses = rng.permutation(design.nobs) < count
    try:
        columns = rule.choose(chooses).columns
    except InputError as error:
        raise InputError(
            f"The selection fails on {count} of the {design.nobs} rows, so raise fraction. {error}"
        ) from error
    whole = fit_columns(design, columns)
    if not whole.labels:
        raise InputError(f"The {count} rows chose no column, so there is nothing to test.")
    if len(whole.labels) >= design.nobs - count:
        raise InputError(
            f"The chosen model has {len(whole.labels)} coefficients, and only "
            f"{design.nobs - count} rows are left to test them. Lower fraction."
        )
    held_out = fit_columns(design.take(~chooses), whole.columns)
    if separation := separation_note(held_out):
        warn(f"In the rows left for testing: {separation}")
    facts: dict[str, object] = {
        "Selection": rule.description,
        "Rows": f"{design.describe_rows()}: {count} choose, and {design.nobs - count} test",
    }
    if design.family.is_least_squares:
        source = "estimated on the rows that test" if sigma is None else "given"
        facts["Sigma"] = f"{sigma or held_out.sigma:.5g}, {source}"
    notes = (
        "Valid figures are conditional on the rows that chose the model, and come from the "
        "others. Naive ones fit the same variables to all the rows.",
        "The model can differ from the one chosen on all the rows, and between seeds. Trying "
        "seeds until the answer pleases is a selection too.",
    )
    return whole, held_out, _tests(whole, held_out, sigma), Account("split", facts, notes)


def _tests(whole: FittedModel, held_out: FittedModel, sigma: float | None) -> Wald:
    """NaN for each coefficient that the held-out rows cannot estimate, as of a level they lack."""
    tests = held_out.wald()
    if sigma is not None:
        known = sigma**2 * unscaled_covariance(held_out.design, held_out.columns)
        tests = Wald(tests.estimates, known, np.inf)
    if held_out.columns == whole.columns:
        return tests
    lost = _not_estimable(held_out.design, whole.columns, len(held_out.coefficients))
    names = listed(compress(whole.labels, lost))
    warn(
        f"The rows left for testing cannot estimate {names}, so those figures are NaN. A rare "
        "level is the usual cause."
    )
    labels = pd.Index(whole.labels)
    covariance = pd.DataFrame(tests.covariance, held_out.labels, held_out.labels)
    covariance = covariance.reindex(index=labels, columns=labels).to_numpy()
    return Wald(tests.estimates.reindex(labels).mask(lost), covariance, tests.df)


def _not_estimable(design: Design, columns: tuple[int, ...], rank: int) -> Bools:
    """Every member of a dependency: leaving out one of them changes what the others mean."""
    matrix = unit_columns(design.with_intercept(design.rows().X[:, list(columns)]))
    null_space = np.linalg.svd(r_factor(matrix))[2][rank:]
    return np.linalg.norm(null_space, axis=0) > 1e-7
