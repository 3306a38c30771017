"""How a result is repeated on other rows, as in cross-validation."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .._core.arrays import Floats
from .._design.design import Design, Rows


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
    label : for a plot's axis, where `name` says too little.
    predict : for a smooth part, which no row of coefficients can carry. From the training design,
        its coefficients and the held-out rows, it gives their means, with a column for each value.
    smooth_df : what the smooth part adds to the count of coefficients.
    loss : of the response and the linear predictor, where it is not the family's deviance.
    """

    name: str
    values: Floats
    complexity: Floats
    fit: Callable[[Design], Floats]
    _: KW_ONLY
    columns: tuple[int, ...] | None = None
    ends_itself: bool = False
    log_scale: bool = False
    label: str = ""
    predict: Callable[[Design, Floats, Rows], Floats] | None = None
    smooth_df: float = 0.0
    loss: Callable[[Floats, Floats], Floats] | None = None
    loss_name: str = ""


@dataclass(frozen=True, eq=False)
class Procedure:
    """A tuning with the design that it ran on. `procedure_of` gives that of any result or fit."""

    design: Design
    tuning: Tuning

    def repeat(self, rows: np.ndarray) -> Floats:
        """The coefficients from these rows: True/False values, or positions that may recur."""
        return np.asarray(self.tuning.fit(self.design.take(rows)))
