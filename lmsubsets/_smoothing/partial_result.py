"""The result of `lm_partial`."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arguments import one_of
from .._core.arrays import Floats
from .._core.errors import InputTypeError, LmSubsetsWarning
from .._core.types import ColumnOrArray, NewData, Which
from .._design.design import Design, Rows
from .._penalized.result import PenalizedResults
from .._results.summary import Summary
from .._results.tuning import Tuning
from .profile import ProfileEncoder, linear_part, profiled, with_smooth_column

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The bandwidth, from the linear part and the smooth variable.
PlugIn = Callable[[Design, Floats], float]


@dataclass(frozen=True, eq=False, repr=False)
class PartialResults(PenalizedResults):
    """A partially linear model: a `PenalizedResults` for the linear part, and a smooth part.

    There is no intercept: the smooth part holds the level. `fittedvalues` and `predict` add both
    parts. `refit()` is unpenalised profile least squares on the variables kept. `df` and the
    criteria are those of the profiled data, and do not count the smoother.
    """

    _plug_in: PlugIn | None

    @property
    def _encoder(self) -> ProfileEncoder:
        return cast(ProfileEncoder, self._design.encoder)

    @property
    def _smooth_name(self) -> str:
        return self._encoder.whole.names[self._encoder.position]

    @property
    def bandwidth(self) -> float:
        """The standard deviation of the Gaussian kernel, in the smooth variable's units."""
        return self._encoder.smoother.bandwidth

    @cached_property
    def smooth_df(self) -> float:
        """The trace of the smoother matrix."""
        return self._encoder.smoother.trace()

    def smooth(self, u: ArrayLike | None = None, *, lambda_: float | None = None) -> pd.Series:
        """The smooth part at these values of its variable; by default, at the rows fitted."""
        encoder, model = self._encoder, self._model(lambda_=lambda_)
        rows = encoder.whole.rows()
        if u is None:
            u = pd.Series(rows.X[:, encoder.position], rows.index)
        try:
            points = (u if isinstance(u, pd.Series) else pd.Series(np.atleast_1d(u))).astype(float)
        except (TypeError, ValueError):
            raise InputTypeError(f"u must be values of {self._smooth_name!r}.") from None
        smooth = encoder.smooth(points.to_numpy(), model.columns)
        return pd.Series(smooth @ np.append(-model.coefficients, 1), points.index)

    def predict(
        self,
        new_data: NewData | None = None,
        *,
        smooth: ArrayLike | None = None,
        offset: ColumnOrArray = None,
        **which: Which,
    ) -> pd.Series:
        """The smooth part plus the linear part, for each row of `new_data`.

        `smooth` gives the smooth variable's new values, where the fit's were an array.
        """
        if smooth is not None:
            if self._smooth_name != "u":
                raise InputTypeError(f"Give {self._smooth_name!r} as a column of new_data.")
            new_data = with_smooth_column(new_data, smooth)
        return super().predict(new_data, offset=offset, **which)

    @property
    def rsquared(self) -> float:
        """The share of the response's variation that the two parts explain together."""
        total = self._encoder.whole.reduction.tss
        return 1 - self.ssr / total if total > 0 else np.nan

    def _tuning(self) -> Tuning:
        return self._smoothed(super()._tuning(), None)

    def _own_rule(self, **which: Which) -> Tuning:
        return self._smoothed(super()._own_rule(**which), self._plug_in)

    def _smoothed(self, linear: Tuning, plug_in: PlugIn | None) -> Tuning:
        """The smoother is made again in each fold, or a held-out response would predict itself."""
        encoder = self._encoder

        def again(training: Design) -> Design:
            whole = encoder.rows_like(training.rows())
            part = linear_part(whole, encoder.position)
            with warnings.catch_warnings():  # the fit to all the rows has given them
                warnings.simplefilter("ignore", LmSubsetsWarning)
                u = whole.rows().X[:, encoder.position]
                bandwidth = plug_in(part, u) if plug_in else self.bandwidth
                return profiled(whole, part, encoder.position, bandwidth)

        def predict(training: Design, coefficients: Floats, held_out: Rows) -> Floats:
            rows, own = encoder.rows_like(held_out).rows(), again(training).encoder
            X, u = np.delete(rows.X, encoder.position, axis=1), rows.X[:, encoder.position]
            smooth = cast(ProfileEncoder, own).smooth(u, range(X.shape[1]))
            level = smooth[:, -1] if rows.offset is None else smooth[:, -1] + rows.offset
            return level[:, None] + (X - smooth[:, :-1]) @ coefficients[:, 1:].T

        def fit(training: Design) -> Floats:
            return linear.fit(again(training))

        return replace(linear, fit=fit, predict=predict, smooth_df=self.smooth_df)

    def _headline(self) -> dict[str, object]:
        return {"smooth": self._smooth_name, "bandwidth": self.bandwidth} | super()._headline()

    def summary(self) -> Summary:
        """The linear part's non-zero coefficients, and the smoother's bandwidth."""
        linear = super().summary()
        facts = dict(linear.facts)
        facts.pop("Family", None)
        facts["Smooth part"] = f"{self._smooth_name}, local linear, {self.smooth_df:.3g} df"
        facts["Bandwidth"] = f"{self.bandwidth:.5g}" + ", by the plug-in rule" * bool(self._plug_in)
        return replace(linear, title="Partially linear model", facts=facts)

    def plot(
        self,
        plottype: Literal["smooth", "coefficients", "criterion"] = "smooth",
        *,
        standardized: bool = True,
        xvar: Literal["lambda", "norm"] = "lambda",
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the `"smooth"` part and residuals, the `"coefficients"` or the `"criterion"`."""
        from .plots import draw_smooth

        if one_of("plottype", plottype, ("smooth", "coefficients", "criterion")) != "smooth":
            return super().plot(plottype, standardized=standardized, xvar=xvar, ax=ax)  # type: ignore[arg-type]
        u = self._encoder.whole.rows().X[:, self._encoder.position]
        partial_residuals = self.smooth().to_numpy() + self.resid.to_numpy()
        title = f"Smooth part, bandwidth {self.bandwidth:.3g}"
        labels = title, self._smooth_name, f"{self._design.response} less the linear part"
        return draw_smooth(u, partial_residuals, self.smooth, labels, ax)
