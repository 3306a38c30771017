"""The behaviour that every result has.

A result is a frozen dataclass (`eq=False, repr=False`) with private fields. Its public
attributes are properties that hand out fresh frames, so that nobody can change it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from .._core.arguments import share
from .._core.calls import Repeatable
from .._core.errors import InputError, InputTypeError, listed
from .._core.types import ColumnOrArray, NewData, Which
from .._design.design import Design
from .coefficients import column_for_each
from .fitted import FittedModel
from .optional import OptionalAttributes
from .summary import Summary, short_repr
from .tuning import Tuning

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.base.wrapper import ResultsWrapper

    from .fits import Fit

# A result of this package, or a statsmodels fit: ours or the user's own.
AnyFit: TypeAlias = "Result | ResultsWrapper"


class Displayed(OptionalAttributes, ABC):
    """Anything with a summary, which `print` and a notebook show. Its `repr` is one line."""

    @abstractmethod
    def summary(self) -> Summary:
        """The summary, which prints as text and renders as HTML and LaTeX."""

    @abstractmethod
    def _headline(self) -> Mapping[str, object]:
        """The few facts of the `repr`."""

    def __repr__(self) -> str:
        return short_repr(type(self).__name__, self._headline())

    def __str__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


class Estimates(Displayed):
    """Coefficients with intervals of their own kind, which R's generics hand on."""

    @property
    @abstractmethod
    def _design(self) -> Design: ...

    @property
    @abstractmethod
    def params(self) -> pd.Series: ...

    @abstractmethod
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame: ...

    @abstractmethod
    def predict(
        self, new_data: NewData | None = None, *, offset: ColumnOrArray = None
    ) -> pd.Series: ...

    def coef(self) -> pd.Series:
        """The coefficients."""
        return self.params


class Result(Displayed, Repeatable):
    """One model or several, fitted to a design."""

    _design: Design

    @abstractmethod
    def _model(self, **which: Which) -> FittedModel:
        """The model meant by `size=`, `best=`, `lambda_=` and the like; else the chosen one."""

    @abstractmethod
    def plot(self, *args: Any, **kwargs: Any) -> Axes | Figure:
        """Draw the result's main plot, and return its Axes, or its Figure if it has panels."""

    def _each(self, **which: Which) -> pd.Series | None:
        """The models, labelled, where the keywords mean several of them."""
        return None

    def _tuning(self) -> Tuning:
        """What to do to other rows to repeat this result."""
        raise InputTypeError(f"A {type(self).__name__} cannot be cross-validated.")

    def _own_rule(self, **which: Which) -> Tuning | None:
        """How other rows come to the model that `_model(**which)` gives; see `rule_tuning`.

        None where `_tuning()` has a single value, and so is the rule itself.
        """
        self._reject(which)
        return None

    def _reject(self, which: dict[str, Which]) -> None:
        """Refuse selectors that mean nothing for this kind of result."""
        if given := [name for name, value in which.items() if value is not None]:
            raise InputTypeError(f"A {type(self).__name__} does not take {listed(given)}.")

    @property
    def nobs(self) -> int:
        """The number of rows fitted."""
        return self._design.nobs

    def coef(self, *args: Any, **which: Which) -> pd.Series | pd.DataFrame:
        """The coefficients of the chosen model, or of the one that the keywords pick."""
        return self._model(*args, **which).params

    def predict(
        self, new_data: NewData | None = None, *, offset: ColumnOrArray = None, **which: Which
    ) -> pd.Series:
        """The mean response for each row of `new_data` (NaN for an incomplete row).

        Without `new_data`, the fitted values. `offset` is needed where the fit's was an array.
        Other keywords pick one of several models.
        """
        return self._model(**which).predict(new_data, offset)

    def refit(self, **which: Which) -> Fit:
        """The statsmodels fit on one model's variables, on the rows that the selection used."""
        from .refit import statsmodels_fit

        model = self._model(**which)
        return statsmodels_fit(model.design, model.asked, selected=True)


class ChosenResult(Result):
    """A result that stands for one chosen model, and so has statsmodels' attributes."""

    @property
    def params(self) -> pd.Series:
        """The coefficients, on the data's scale."""
        return self._model().params

    @property
    def bse(self) -> pd.Series:
        """The coefficients' standard errors."""
        return self._model().bse

    @property
    def fittedvalues(self) -> pd.Series:
        """The fitted means, with any offset."""
        return self._model().fittedvalues

    @property
    def resid(self) -> pd.Series:
        """The response less the fitted values."""
        return self._model().resid

    @property
    def ssr(self) -> float:
        """The weighted residual sum of squares; for a GLM, the deviance."""
        return self._model().deviance

    @property
    def rsquared(self) -> float:
        """R squared; NaN for a GLM."""
        return self._model().rsquared

    @property
    def rsquared_adj(self) -> float:
        """Adjusted R squared of a least-squares model; NaN for a GLM."""
        return self._unpenalised("adjusted R squared").rsquared_adj

    @property
    def tvalues(self) -> pd.Series:
        """Each coefficient over its standard error."""
        return self._unpenalised("t values").wald().statistics

    @property
    def pvalues(self) -> pd.Series:
        """The p-values of the coefficients' Wald tests, which ignore the selection."""
        return self._unpenalised("p-values").wald().pvalues

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals of level `1 - alpha`, in columns 0 and 1. They ignore the selection."""
        return self._unpenalised("confidence intervals").wald().limits(1 - share("alpha", alpha))

    def _unpenalised(self, what: str) -> FittedModel:
        from .unpenalised import is_unpenalised

        if not is_unpenalised(model := self._model()):
            raise InputError(f"A penalised or smoothed model has no {what}.")
        return model

    @property
    def aic(self) -> float:
        """R's `AIC`."""
        return self._model().aic

    @property
    def bic(self) -> float:
        """R's `BIC`."""
        return self._model().bic


class PathResult(ChosenResult):
    """A model for each value of a tuning parameter, one of which is chosen."""

    def predict(
        self, new_data: NewData | None = None, *, offset: ColumnOrArray = None, **which: Which
    ) -> pd.Series | pd.DataFrame:
        """The mean response for each row, as a Series; at several points, a column each.

        Without `new_data`, the fitted values. `offset` is needed where the fit's was an array.
        Other keywords pick the point of the path, as in `coef`.
        """
        at = partial(super().predict, new_data, offset=offset)
        several = column_for_each(at, which)
        return at(**which) if several is None else several
