"""How a result is repeated on other rows, as in cross-validation."""

import warnings
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats
from .._core.errors import InputError, LmSubsetsWarning
from .._design.design import Design, Rows

# True while other samples are being fitted on the other cores, so that a search takes only one.
SHARES_CORES = ContextVar("shares_cores", default=False)


@dataclass(frozen=True, eq=False)
class Tuning:
    """All that was done to the data, as a function of a design, at each value of one parameter.

    Attributes
    ----------
    complexity : orders the `values` for the one-standard-error rule.
    fit : gives a row of coefficients for each of `values`: the intercept (0 if there is none),
        then every column of the design. A row is NaN where those rows have no such model.
    columns : the only columns that `fit` uses, where it selects none.
    ends_itself : the last value is the whole procedure, and the others cut it short.
    explains_rule : the curve is background, and the result's error is that of its own rule.
    scores_every_row : each fold's models are also scored on all the rows, to correct the bias.
    label : for a plot's axis, where `name` says too little.
    predict : for a smooth part, which no row of coefficients can carry. From the training design,
        its coefficients and the held-out rows, it gives their means, with a column for each value.
    smooth_df : what the smooth part adds to the count of coefficients.
    loss : of the response and the linear predictor, where it is not the family's deviance.
    candidates : the columns of each thing that a rule can choose, if not of each column alone.
    full : the columns of the model with every candidate, if that is not all of their columns.
    by_penalty : for each cost of a parameter, which columns the best subset holds.
    """

    name: str
    values: Floats
    complexity: Floats
    fit: Callable[[Design], Floats]
    _: KW_ONLY
    columns: tuple[int, ...] | None = None
    ends_itself: bool = False
    explains_rule: bool = False
    scores_every_row: bool = False
    log_scale: bool = False
    label: str = ""
    predict: Callable[[Design, Floats, Rows], Floats] | None = None
    smooth_df: float = 0.0
    loss: Callable[[Floats, Floats], Floats] | None = None
    loss_name: str = ""
    candidates: Mapping[str, tuple[int, ...]] | None = None
    full: tuple[int, ...] | None = None
    by_penalty: Callable[[Design, Floats], Bools] | None = None


def rule_tuning(description: str, fit: Callable[[Design], Floats]) -> Tuning:
    """A rule: a tuning of one value, whose `fit` ends at one model or raises an `InputError`."""

    def quietly(training: Design) -> Floats:
        with warnings.catch_warnings():  # they are worth giving for the reported model alone
            warnings.simplefilter("ignore", LmSubsetsWarning)
            return np.atleast_2d(fit(training))

    return Tuning("model", np.array([description], dtype=object), np.zeros(1), quietly)


def how_chosen(criterion: str, which: Mapping[str, object]) -> str:
    """The end of a rule's description: "by BIC", or "at lambda = 2" where keywords pick a model."""
    picked = ", ".join(f"{name.rstrip('_')} = {value}" for name, value in which.items())
    return f"at {picked}" if which else f"by {criterion}"


class Chosen(NamedTuple):
    """A model's columns, and its row of coefficients as `Tuning.fit` lays it out."""

    columns: tuple[int, ...]
    coefficients: Floats


@dataclass(frozen=True, eq=False)
class Procedure:
    """A tuning with the design that it ran on, as `procedure_of` and `rule_of` give it."""

    design: Design
    tuning: Tuning

    def repeat(self, rows: np.ndarray) -> Floats:
        """The coefficients from these rows: True/False values, or positions that may recur."""
        return np.asarray(self.tuning.fit(self.design.take(rows)))

    @property
    def description(self) -> str:
        """A rule in a few words, such as "best subset by BIC"."""
        return str(self.tuning.values[0])

    def choose(self, rows: np.ndarray) -> Chosen:
        """The model that a rule ends at on these rows."""
        (row,) = self.repeat(rows)
        if np.isnan(row).any():
            raise InputError(f"These rows have no model for the rule: {self.description}.")
        return Chosen(tuple(np.flatnonzero(row[1:]).tolist()), row)
