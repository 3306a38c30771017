"""The public entry to the stability of a selection."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import drawn_seed, real_number, whole_number
from .._core.arrays import Floats, read_only
from .._core.cores import thread_count
from .._core.errors import InputError, InputTypeError, listed, warn
from .._core.grids import check_cells
from .._core.types import Seed, Which
from .._results.base import ChosenResult, Result
from .._results.likelihood import separating_terms
from .._results.procedure import rule_of
from .._results.tuning import Procedure
from .._results.unpenalised import fit_columns
from .._validation.side_by_side import Workers
from .._validation.splits import check_repeats
from .result import Stability
from .samples import Outcome, Samples, candidates_of, holding, repeat_on_samples

if TYPE_CHECKING:
    from distributed import Client


def stability(
    result: Result,
    *,
    resamples: int = 200,
    seed: Seed = None,
    fraction: float = 0.5,
    n_jobs: int | None = None,
    client: Client | None = None,
    progress: bool | None = None,
    **which: Which,
) -> Stability:
    """Repeat a whole selection on resamples, to see how far its model depends on the sample.

    Inclusion and model frequencies come from subsamples without replacement, because the
    bootstrap favours large models. The coefficients' RMSD ratio, conditional bias and percentiles
    come from bootstrap samples. The measures are those of Heinze, Wallisch and Dunkler (2018), as
    in R's `abe`.

    Parameters
    ----------
    result
        A result that chooses variables, such as that of `lmSelect`, `step`, `lars` or
        `lm_penalized`. `lmSubsets`, `regsubsets` and `all_models` choose by BIC, or at `size=`.
    resamples : int
        The number of subsamples, and of bootstrap samples.
    seed : int or numpy Generator, optional
        The default is a fixed seed. The result does not depend on `n_jobs` or `client`.
    fraction : float
        The share of the rows in a subsample.
    n_jobs : int, optional
        Threads; every core by default.
    client : dask.distributed.Client, optional
        Run the resamples on this cluster.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after 2 seconds.
    **which
        `size=`, `lambda_=` and the like, to follow another of the result's models.

    Returns
    -------
    Stability
        With `inclusion`, `models`, `table`, `summary()` and `plot()`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> best = lms.lmSelect("Y ~ .", lms.datasets.load_diabetes())
    >>> stable = lms.stability(best, resamples=50)
    >>> stable.inclusion[stable.inclusion > 0.9].index.tolist()
    ['BMI', 'BP', 'S5']
    """
    count = check_repeats(whole_number("resamples", resamples, 2), what="resamples")
    workers = Workers(thread_count(n_jobs), client, progress)
    rule = _selection_rule(result, which)
    design = rule.design
    check_cells("The resamples' coefficients", 2 * count, 1 + len(design.names))
    size = int(real_number("fraction", fraction, 0, strict=True) * design.nobs + 1e-9)
    if not 2 <= size < design.nobs:
        raise InputError(
            f"fraction={fraction:g} makes subsamples of {size} of the {design.nobs} rows. They "
            "need at least 2 rows, and fewer than all."
        )
    samples = Samples(design.nobs, size, count, drawn_seed(seed))
    selected = _selected(result, rule, which)
    outcomes = repeat_on_samples(rule, samples, workers)
    notes = _remarks(outcomes, samples)
    for note in notes:
        warn(note)
    numbers = np.flatnonzero([not outcome.failure for outcome in outcomes])
    coefficients = np.array([outcomes[number].coefficients for number in numbers])
    unknown = np.array([outcomes[number].unknown for number in numbers])
    full = _full_columns(rule)
    # A term that `step` has recoded has other columns than in the full model, and other meanings.
    recoded = np.delete(coefficients, [0, *(j + 1 for j in full)], axis=1).any(
        axis=1, keepdims=True
    )
    places, is_bootstrap = [0] * design.intercept + [j + 1 for j in full], numbers >= count
    estimates = np.where(unknown | recoded, np.nan, coefficients)[is_bootstrap][:, places]
    if changed := np.count_nonzero(np.ravel(recoded) & is_bootstrap):
        notes.append(
            f"{changed} bootstrap samples code a factor otherwise than the full model does, and do "
            "not count towards the coefficients."
        )
    return Stability(
        _result=result,
        _which=which,
        _samples=samples,
        _numbers=read_only(numbers),
        _holds=holding(rule, coefficients[:, 1:] != 0),
        _selected=holding(rule, selected[None, 1:] != 0)[0],
        _reference=_full_model(rule, full).assign(selected=selected[places]),
        _estimates=read_only(estimates),
        _notes=tuple(notes),
    )


def _selection_rule(result: Result, which: dict[str, Which]) -> Procedure:
    if not isinstance(result, Result) or result._own_rule() is None:
        raise InputTypeError(
            "stability() repeats a choice of variables, so it needs the result of lmSelect, step, "
            f"lars, lm_penalized or the like, and not its refit; got {type(result).__name__}."
        )
    rule = rule_of(result, "stability()", **which)
    if not candidates_of(rule):
        raise InputError("This selection has no candidate to choose.")
    return rule


def _selected(result: Result, rule: Procedure, which: dict[str, Which]) -> Floats:
    """The coefficients from all the rows, as a row of the rule's."""
    if not isinstance(result, ChosenResult) and which.get("size") is None:
        return rule.choose(np.arange(rule.design.nobs)).coefficients
    params = result._model(**which).params
    return params.reindex(["Intercept", *rule.design.names], fill_value=0.0).to_numpy()


def _full_columns(rule: Procedure) -> list[int]:
    if rule.tuning.full is not None:
        return sorted(rule.tuning.full)
    return sorted(j for columns in candidates_of(rule).values() for j in columns)


def _full_model(rule: Procedure, columns: list[int]) -> pd.DataFrame:
    """Its coefficients and their standard errors, and the candidate that each belongs to."""
    design = rule.design
    owners = {j: name for name, own in candidates_of(rule).items() for j in own}
    frame = pd.DataFrame({"full": np.nan, "full_se": np.nan}, index=design.labels(columns))
    if len(frame) < design.nobs:
        model = fit_columns(design, columns)
        frame["full"], frame["full_se"] = model.params, model.bse
        if not design.family.is_least_squares and (infinite := separating_terms(model)):
            lost = [j for term in design.terms if term.name in infinite for j in term.columns]
            frame[frame.index.isin([design.names[j] for j in lost])] = np.nan
    return frame.assign(candidate=[None] * design.intercept + [owners[j] for j in columns])


def _remarks(outcomes: list[Outcome], samples: Samples) -> list[str]:
    """What the user must be told about the samples."""
    notes, count = [], samples.count
    kinds = {"subsamples": outcomes[:count], "bootstrap samples": outcomes[count:]}
    if all(outcome.failure for outcome in outcomes[:count]):
        raise InputError(
            f"The selection fails on every subsample of {samples.size} rows. "
            f"{outcomes[0].failure} A larger fraction= may help."
        )

    def share(field: str) -> str:
        counts = {k: sum(bool(getattr(o, field)) for o in each) for k, each in kinds.items()}
        return " and ".join(f"{n} of {count} {kind}" for kind, n in counts.items() if n)

    if failed := share("failure"):
        cause = next(outcome.failure for outcome in outcomes if outcome.failure)
        notes.append(f"The selection fails on {failed}, which are left out. {cause}")
    if lacking := share("lacking"):
        levels = dict.fromkeys(level for outcome in outcomes for level in outcome.lacking)
        notes.append(
            f"{lacking} lack a level ({listed(levels)}). They choose among the columns that they "
            "have, and do not count towards the coefficients that they cannot estimate."
        )
    if exact := share("fits_exactly"):
        notes.append(
            f"In {exact} the model all but passes through the rows, or separates their classes. "
            "Its size or its coefficients then say little about the data."
        )
    return notes
