"""`model_avg`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._core.arguments import drawn_seed, flag, real_number
from .._core.arrays import Bools, Floats, Ints
from .._core.errors import InputError, InputTypeError, warn
from .._core.types import Seed
from .._leaps.all_models_result import AllModelsResults
from .._leaps.regsubsets_result import RegsubsetsResults
from .._listing.result import Penalty, holds_of
from .._results.likelihood import separation_note
from .._results.unpenalised import fit_columns
from .._search.criteria import Criterion, criterion_for
from .._search.solve import Subsets
from .._subsets import SelectResults, SubsetsResults
from .pooling import average
from .result import ModelAverage
from .share import Weigher
from .space import ModelSpace

Models = SelectResults | SubsetsResults | RegsubsetsResults | AllModelsResults


def model_avg(
    result: Models,
    *,
    penalty: Penalty | None = None,
    delta: float | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> ModelAverage:
    """Average a list of models, weighted by a criterion, as MuMIn's `model.avg` does.

    A model whose criterion is d above the best has the weight exp(-d / 2), scaled so that the
    weights sum to 1. The full average counts an absent coefficient as 0, and the conditional
    average leaves that model out. A variance is the weighted mean of se^2 + (b - average)^2.

    Parameters
    ----------
    result
        The models of `lmSelect` with `delta=` or `nbest=`, or those of `all_models`, `lmSubsets`
        or `regsubsets`.
    penalty : str or float, optional
        The criterion, as for `lmSelect`. By default that of an `lmSelect` result, or else BIC.
        It must be a penalised log-likelihood, which "Cp", "adjr2", "GCV" and functions are not.
    delta : float, optional
        Average only the models within this of the best.
    seed : int or numpy Generator, optional
        For the estimate of `share`, where there are too many models to list. The default is fixed.
    progress : bool, optional
        Whether to show a progress bar. By default, once the work has run for 2 s.

    Returns
    -------
    ModelAverage

    Examples
    --------
    >>> import lmsubsets as lms
    >>> average = lms.model_avg(lms.all_models("Y ~ .", lms.datasets.load_diabetes()), delta=8)
    >>> len(average.models), round(average.share, 3)
    (18, 0.949)
    """
    if not isinstance(result, Models):
        raise InputTypeError(
            "model_avg takes a result of lmSelect, lmSubsets, regsubsets or all_models; got "
            f"{type(result).__name__}."
        )
    progress = None if progress is None else flag("progress", progress)
    criterion = _criterion(result, penalty)
    space, members, sizes, deviances = _listed(result)
    losses = criterion.losses(sizes, deviances)
    if (best := losses.min()) == np.inf:
        raise InputError(
            f"With {result.nobs} rows, {criterion.name} is undefined for these models."
        )
    is_exact = deviances[losses.argmin()] <= space.design.reduction.noise[-1] ** 2
    if best == -np.inf or (is_exact and space.design.family.is_least_squares):
        raise InputError("The best model fits perfectly, so the others have no weight.")
    if isinstance(result, SelectResults) and result._request.nbest == 1 and members.shape[1]:
        warn("The result holds one model. Call lmSelect with delta= or nbest= to keep more.")
    kept = np.isfinite(losses)
    if delta is not None:
        kept &= losses <= best + real_number("delta", delta, 0)
        _check_window(result, criterion, delta, bool(kept.all()))
    weights = np.exp((best - losses) / 2)
    share = weights[kept].sum() / weights.sum() if isinstance(result, AllModelsResults) else None
    if not kept.all():
        members, sizes, losses, weights = members[kept], sizes[kept], losses[kept], weights[kept]
    weights /= weights.sum()
    _warn_of_separation(space, members)
    seed = drawn_seed(seed)
    return ModelAverage(
        space,
        criterion.name,
        members,
        sizes,
        losses,
        weights,
        average(space, members, weights, progress),
        Weigher(criterion, seed, progress, share),
    )


def _warn_of_separation(space: ModelSpace, members: Bools) -> None:
    """If any model separates, so does the one with all their columns. That is tried first."""
    if space.design.family.is_least_squares:
        return

    def note(model: Bools) -> str | None:
        return separation_note(fit_columns(space.design, space.columns_of(model)))

    if note(members.max(axis=0)) and (found := next(filter(None, map(note, members)), None)):
        warn(f"{found} That holds for at least one of the {len(members)} models averaged.")


def _criterion(result: Models, penalty: Penalty | None) -> Criterion:
    if penalty is None:
        penalty = result._penalty.get() if isinstance(result, SelectResults) else "BIC"
    criterion = criterion_for(penalty, result._design)
    if criterion.per_parameter is None:
        raise InputError(
            f"{criterion.name} is not a penalised log-likelihood, so it gives no weights. "
            'Give penalty="AIC" or "BIC".'
        )
    return criterion


def _check_window(result: Models, criterion: Criterion, delta: float, keeps_all: bool) -> None:
    """Say so where the ranking may lack models that are within `delta`."""
    request = result._request
    if not isinstance(result, SelectResults) or len(result._sizes) == 2 ** len(request.groups):
        return
    is_same = criterion.name == result._penalty_name
    if is_same and request.delta is not None and delta > request.delta:
        raise InputError(
            f"delta is {delta:g}, but the search kept only the models within {request.delta:g}. "
            f"Call lmSelect with delta={delta:g}."
        )
    if not is_same or (keeps_all and len(result._sizes) == request.nbest > 1):
        warn(
            f"The result holds the first {len(result._sizes)} by {result._penalty_name}, and other "
            f"models may be within {delta:g} of the best {criterion.name}. Call lmSelect with that "
            f"penalty and delta={delta:g}."
        )


def _listed(result: Models) -> tuple[ModelSpace, Bools, Ints, Floats]:
    """The models that were possible, and the members, sizes and deviances of those listed."""
    design, request = result._design, result._request
    if not isinstance(result, AllModelsResults):
        found = result._found
        models = found.models
        if isinstance(found, Subsets) and found.aliased:
            models = tuple(map(found.requested, range(len(models))))
        holds = holds_of(models, len(design.names))
        members = np.zeros((len(holds), len(request.groups)), dtype=bool)
        for g, group in enumerate(request.groups):
            members[:, g] = holds[:, group].any(axis=1)
        sizes = np.array([len(model) + design.intercept for model in found.models])
        return ModelSpace(design, request), members, sizes, found.rss
    return ModelSpace(design, replace(request, nmin=0)), *result._distinct()
