"""The arguments of `lm_penalized`, checked."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from .._core.arguments import one_of, real_number
from .._core.arrays import Floats, read_only
from .._core.errors import InputError, InputTypeError, LimitError, listed
from .._core.grids import Numbers, non_negative
from .._core.types import FoldSpec, Seed, TermSelection
from .._design.design import Design
from ..penalties import (
    MCP,
    SCAD,
    AdaptiveLasso,
    Bridge,
    ElasticNet,
    Entropy,
    Garrote,
    Hard,
    Lasso,
    Penalty,
    Ridge,
)
from ..penalties._piecewise import Piecewise
from .losses import Loss

PenaltyName = Literal[
    "scad", "mcp", "lasso", "elastic_net", "ridge", "hard", "bridge", "adaptive_lasso", "garrote"
]
LossName = Literal["squared", "huber", "absolute"]
CriterionName = Literal["BIC", "AIC", "GCV", "GIC", "CV", "1SE"]
Factors = Numbers | Mapping[str, float]

BY_FOLDS = ("CV", "1SE")
MOST_FITS = 100_000
_PENALTIES: dict[str, type] = {
    "scad": SCAD,
    "mcp": MCP,
    "lasso": Lasso,
    "elastic_net": ElasticNet,
    "ridge": Ridge,
    "hard": Hard,
    "bridge": Bridge,
    "adaptive_lasso": AdaptiveLasso,
    "garrote": Garrote,
}
_OTHER_SPELLINGS = {"elasticnet": "elastic_net", "enet": "elastic_net", "garotte": "garrote"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """The keywords of `lm_penalized` that are not about the design, as they were given."""

    penalty: PenaltyName | Penalty = "scad"
    a: float | Numbers | None = None
    alpha: float | None = None
    q: float | None = None
    loss: LossName = "squared"
    delta: float | None = None
    include: TermSelection = None
    exclude: TermSelection = None
    penalty_factor: Factors | None = None
    lambdas: float | Numbers | None = None
    lambda_: float | None = None
    nlambda: int = 100
    lambda_min_ratio: float | None = None
    dfmax: int | None = None
    criterion: CriterionName = "BIC"
    kappa: float | None = None
    df: Literal["count", "trace"] | None = None
    dispersion: float | Literal["full"] | None = None
    folds: FoldSpec | None = None
    repeats: int = 1
    seed: Seed = None
    cov_type: Literal["model", "robust"] = "model"
    method: Literal["cd", "lqa"] | None = None
    rescale: bool = False
    tol: float = 1e-9
    max_iter: int = 10_000
    cutoff: float | Literal["half_se"] = 1e-6
    progress: bool | None = None


@dataclass(frozen=True, eq=False)
class Glmnet:
    """What only `glmnet` asks for. `limits` has each column's least and greatest coefficient."""

    standardize: bool
    limits: Floats


@dataclass(frozen=True, eq=False)
class Solver:
    """All that is needed to fit a path again, as on a training fold.

    `adaptive` is the penalty, if its weights come from the unpenalised fit.
    """

    loss: Loss
    factors: Floats
    method: str
    rescale: bool
    tol: float
    max_iter: int
    cutoff: float | Literal["half_se"]
    dfmax: int | None
    adaptive: AdaptiveLasso | None = None
    glmnet: Glmnet | None = None


@dataclass(frozen=True)
class Selector:
    """How the path's models are scored. `dispersion` is None where the likelihood profiles it."""

    criterion: str
    df: str
    kappa: float | None
    dispersion: float | None
    cov_type: str


def penalties_from(
    penalty: str | Penalty, a: object, alpha: float | None, q: float | None
) -> tuple[Penalty, ...]:
    """One penalty, or one for each value of `a`."""
    given = {k: value for k, value in (("a", a), ("alpha", alpha), ("q", q)) if value is not None}
    if isinstance(penalty, type) and issubclass(penalty, Penalty):
        raise InputTypeError(f"penalty needs an instance: write {penalty.__name__}().")
    if isinstance(penalty, Entropy):
        raise InputError("The entropy penalty has no slope to follow. lmSelect() minimises it.")
    if isinstance(penalty, Penalty):
        if given:
            raise InputError(f"{penalty!r} has its own shape, so {listed(given)} cannot be given.")
        return (penalty,)
    if isinstance(penalty, str):
        penalty = penalty.casefold().replace(" ", "_").replace("-", "_")
        penalty = _OTHER_SPELLINGS.get(penalty, penalty)
    name = one_of("penalty", penalty, _PENALTIES)
    kind = ElasticNet if name == "lasso" and alpha is not None else _PENALTIES[name]
    taken = {field.name for field in fields(kind)}
    if "a" not in taken and isinstance(a, float) and a == SCAD().a:
        del given["a"]  # the usual value, spelt out in a call that loops over penalties
    if unused := sorted(set(given) - taken):
        raise InputError(f"The {name} penalty does not take {listed(unused)}.")
    if not np.iterable(a) or isinstance(a, str):
        return (kind(**given),)
    check_path_length(len(a := list(a)))
    if not (several := tuple(dict.fromkeys(kind(**given | {"a": each}) for each in a))):
        raise InputError("a is empty.")
    return several


def concavity(penalty: Penalty) -> float | None:
    return penalty.a if isinstance(penalty, SCAD | MCP) else None


def check_path_length(fits: int) -> None:
    if fits > MOST_FITS:
        raise LimitError(
            f"A path has at most {MOST_FITS:,} fits; got {fits:,}. coef(lambda_=) solves for any "
            "lambda between those of a shorter grid."
        )


def method_for(method: str | None, penalty: Penalty, loss: str) -> str:
    applies = isinstance(penalty, Piecewise) and loss != "absolute"
    if isinstance(penalty, Garrote) and (str(method).casefold() == "lqa" or not applies):
        raise InputError('The garrote needs method="cd", so it cannot take the absolute loss.')
    if method is None:
        return "cd" if applies else "lqa"
    method = one_of("method", method, ("cd", "lqa"))
    if method == "cd" and not applies:
        cause = "absolute loss" if loss == "absolute" else "bridge penalty"
        raise InputError(f'Coordinate descent does not apply to the {cause}. Use method="lqa".')
    return method


def checked_cutoff(cutoff: object, method: str) -> float | Literal["half_se"]:
    if not isinstance(cutoff, str):
        return real_number("cutoff", cutoff, 1e-12)
    one_of("cutoff, if not a number,", cutoff, ("half_se",))
    if method != "lqa":
        raise InputError('cutoff="half_se" needs method="lqa".')
    return "half_se"


def given_lambdas(lambdas: object, lambda_: float | None) -> Floats | None:
    if lambda_ is not None:
        if lambdas is not None:
            raise InputError("Give lambdas or lambda_, not both.")
        return np.array([real_number("lambda_", lambda_, 0)])
    return None if lambdas is None else non_negative("lambdas", lambdas)


def by_column(
    design: Design,
    name: str,
    given: Factors | None,
    usual: float,
    checked: Callable[[str, object], Floats],
) -> Floats:
    """A number for each column, from one for each, or from a mapping that names some."""
    values = np.full(len(design.names), usual)
    if isinstance(given, Mapping | pd.Series):
        for column, value in given.items():
            values[list(design.find_columns(name, column))] = checked(name, value)[0]
    elif given is not None:
        values = checked(name, given)
        if len(values) != len(design.names):
            raise InputError(
                f"{name} needs a value for each of the {len(design.names)} predictor "
                f"columns; got {len(values)}."
            )
    return values


def penalty_factors(
    design: Design, include: TermSelection, exclude: TermSelection, given: Factors | None
) -> Floats:
    """Each column's multiple of lambda: 0 if it is included, and infinite if it is excluded."""
    factors = by_column(design, "penalty_factor", given, 1.0, partial(non_negative, finite=False))
    kept, dropped = design.find_columns("include", include), design.find_columns("exclude", exclude)
    if both := [design.names[j] for j in kept if j in dropped]:
        raise InputError(f"include and exclude both name {listed(both)}.")
    factors[list(kept)], factors[list(dropped)] = 0.0, math.inf
    if not np.any((factors > 0) & np.isfinite(factors)):
        raise InputError("The model has no column to penalise. lm() fits it as it is.")
    return read_only(factors)
