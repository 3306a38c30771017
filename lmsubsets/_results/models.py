"""The statsmodels models behind our fits. What they fit again still predicts from raw data."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.base.covtype import get_robustcov_results
from statsmodels.base.elastic_net import RegularizedResults
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.genmod import generalized_linear_model as generalised
from statsmodels.genmod.families import Binomial, NegativeBinomial, Poisson
from statsmodels.regression import linear_model as linear

from .._core.errors import InputError, InputTypeError, listed, warn
from .._core.types import ColumnOrArray, NewData
from .._design.design import Design, NewRows
from .._design.encoder import origin_of
from .._tables.table import require_table
from .fitted import FittedModel, refuse_lone_offset

_BY_COEFFICIENT = ("bse", "tvalues", "pvalues", "eigenvals")


class Template(NamedTuple):
    """Results that nobody has used, without their model: a cycle would keep its rows in memory."""

    wrapper: type
    kind: type
    state: dict[str, Any]

    @classmethod
    def of(cls, wrapper: type, results: object) -> Template:
        return cls(wrapper, type(results), _unshared(vars(results)) | {"model": None})

    def on(self, model: OwnModel) -> Any:
        results: Any = object.__new__(self.kind)
        vars(results).update(_unshared(self.state), model=model)
        return self.wrapper(results)


def _unshared(state: dict[str, Any]) -> dict[str, Any]:
    return state | {name: copy.copy(state[name]) for name in ("params", "_cache", "cov_kwds")}


class OwnModel:
    """statsmodels also makes models of this class itself, and those have no `_fitted`."""

    _fitted: FittedModel | None = None
    _first: Template | None = None

    def _encode(self, new_data: NewData, offset: ColumnOrArray) -> NewRows:
        assert self._fitted is not None
        design = self._fitted.design
        new = design.encoder.encode(new_data, self._fitted.columns, offset)
        return NewRows(design.with_intercept(new.X), new.offset, new.index)

    def _again(self, cov_type: str, cov_kwds: Mapping[str, Any] | None, use_t: bool | None) -> Any:
        """Our own solution, with another covariance."""
        assert self._first is not None
        fit = self._first.on(self)
        results = fit._results
        options = dict(cov_kwds or {})
        use_t = options.pop("use_t", None) if use_t is None else use_t
        if cov_type != "nonrobust":
            # As in statsmodels, a robust covariance has normal tests unless t is asked for.
            with_covariance(results, cov_type, bool(use_t), options)
        elif options:
            raise InputError("cov_kwds needs a cov_type.")
        elif use_t is not None:
            results.use_t = use_t
        return fit

    def _other(self, fit: Any) -> Any:
        """Other coefficients on our columns: they are not our fit, but can read raw data."""
        results = getattr(fit, "_results", fit)
        if self._fitted is not None and type(results) in _PREDICTING:
            results.__class__ = _PREDICTING[type(results)]
        return fit

    def fit_regularized(self, *args: Any, **kwargs: Any) -> Any:
        return self._other(super().fit_regularized(*args, **kwargs))  # type: ignore[misc]


class ForgetsRows:
    """Goes before any results of our models."""

    model: Any

    def remove_data(self) -> None:
        """Forget the rows, as statsmodels does. The fit still predicts new ones."""
        # Not by super(): in statsmodels 0.14, that of a GLM calls itself for ever in a subclass.
        LikelihoodModelResults.remove_data(self)
        model, fitted = self.model, self.model._fitted
        encoder = replace(fitted.design.encoder, stored={}, origin=None)
        design = replace(fitted.design, source=fitted.design.reduction, encoder=encoder)
        model._fitted, model._first = replace(fitted, design=design), None
        model.data.source = design, fitted.columns
        model.data._cache.pop("row_labels", None)
        for owner in (self, model, model.data, getattr(model, "family", self)):
            for held in (vars(owner), getattr(owner, "_cache", {}), getattr(owner, "cov_kwds", {})):
                held.update({k: None for k, v in held.items() if _is_by_row(k, v, design.nobs)})


def _is_by_row(name: str, value: object, nobs: int) -> bool:
    """statsmodels' own list of what to remove misses some of the arrays that hold rows."""
    is_array = isinstance(value, np.ndarray | pd.Series | pd.DataFrame) and value.ndim > 0
    by_coefficient = "params" in name or "cov" in name or name in _BY_COEFFICIENT
    return is_array and len(value) == nobs and not by_coefficient  # type: ignore[arg-type]


class _Linear(OwnModel):
    def fit(
        self,
        method: str = "pinv",
        cov_type: str = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        use_t: bool | None = None,
        **kwargs: Any,
    ) -> Any:
        if self._first is None or method not in ("pinv", "qr"):
            return super().fit(method, cov_type, cov_kwds, use_t, **kwargs)  # type: ignore[misc]
        return self._again(cov_type, cov_kwds, use_t)


# A summary shows the name of the model's class, so these keep statsmodels' names.
class OLS(_Linear, linear.OLS):
    """statsmodels' OLS, on our design matrix."""


class WLS(_Linear, linear.WLS):
    """statsmodels' WLS, on our design matrix."""


class GLM(OwnModel, generalised.GLM):
    """statsmodels' GLM, on our design matrix."""

    def fit(self, *args: Any, **options: Any) -> Any:
        if self._fitted is None:
            return super().fit(*args, **options)
        if self._first is None or args or set(options) - {"cov_type", "cov_kwds", "use_t"}:
            options["cov_kwds"] = on_fitted_rows(self._fitted.design, options.get("cov_kwds") or {})
            # statsmodels' fit writes to its model, which the fits made before it still read.
            return self._other(generalised.GLM.fit(copy.copy(self), *args, **options))
        cov_type = options.get("cov_type", "nonrobust")
        cov_type = "nonrobust" if cov_type.lower() == "eim" else cov_type
        return self._again(cov_type, options.get("cov_kwds"), options.get("use_t"))


class PredictingGLM:
    """Goes before statsmodels' GLM results."""

    model: GLM
    scale: float

    def predict(self, exog: NewData | None = None, transform: bool = True, **options: Any) -> Any:
        native = super().predict  # type: ignore[misc]
        if exog is None:
            refuse_lone_offset(options.get("offset"))
            return pd.Series(native(None, False, **options), self.model.data.row_labels)
        if not transform:
            return native(exog, False, **options)
        new = self.model._encode(exog, options.pop("offset", None))
        return pd.Series(native(new.X, False, offset=new.offset, **options), new.index)

    def get_prediction(
        self, exog: NewData | None = None, *, transform: bool = True, **options: Any
    ) -> Any:
        if exog is not None and transform:
            new = self.model._encode(exog, options.pop("offset", None))
            exog, options["offset"] = pd.DataFrame(new.X, index=new.index), new.offset
        elif exog is None:
            refuse_lone_offset(options.get("offset"))
            # Left to itself, statsmodels predicts the fitted rows without their offset.
            exog, options["offset"] = self.model.data.orig_exog, getattr(self.model, "offset", None)
        return super().get_prediction(exog, transform=False, **options)  # type: ignore[misc]

    def get_distribution(
        self,
        exog: NewData | None = None,
        exposure: ColumnOrArray = None,
        offset: ColumnOrArray = None,
        var_weights: ArrayLike = 1.0,
        n_trials: ArrayLike = 1.0,
    ) -> Any:
        """statsmodels hands these arguments to `predict` in the wrong places."""
        if exposure is not None:
            raise InputError("This fit has no exposure. Give its logarithm as offset=.")
        means, family = self.predict(exog, offset=offset), self.model.family
        options = {"n_trials": n_trials} if isinstance(family, Binomial) else {}
        scale = 1.0 if isinstance(family, Binomial | Poisson | NegativeBinomial) else self.scale
        return family.get_distribution(np.asarray(means), scale, var_weights=var_weights, **options)


class OtherGLMResults(ForgetsRows, PredictingGLM, generalised.GLMResults):
    """A GLM that statsmodels fitted to our model, as with a constraint."""


class OtherRegularizedResults(RegularizedResults):
    """A penalised fit that statsmodels made of our model."""

    def predict(
        self, exog: NewData | None = None, transform: bool = True, *, offset: ColumnOrArray = None
    ) -> Any:
        fitted: FittedModel = self.model._fitted
        if not transform:
            return super().predict(exog, False)
        return replace(fitted, coefficients=np.asarray(self.params)).predict(exog, offset)


_PREDICTING = {
    generalised.GLMResults: OtherGLMResults,
    RegularizedResults: OtherRegularizedResults,
}


def with_covariance(results: Any, cov_type: str, use_t: bool, options: Mapping[str, Any]) -> None:
    """Give these results a robust covariance, in place."""
    design = results.model._fitted.design
    if not isinstance(cov_type, str):
        raise InputTypeError(f'cov_type must be text, such as "HC3"; got {cov_type!r}.')
    is_linear = isinstance(results, linear.RegressionResults)
    if not is_linear and cov_type.upper() in ("HC1", "HC2", "HC3"):
        warn(f"For a GLM, statsmodels computes {cov_type} as HC0, with no small-sample correction.")
    robust = linear.RegressionResults.get_robustcov_results if is_linear else get_robustcov_results
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            robust(results, cov_type, use_t, use_self=True, **on_fitted_rows(design, options))
    except KeyError as error:
        raise InputError(f"cov_type={cov_type!r} needs {error} in cov_kwds.") from None
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"Cannot use cov_type={cov_type!r}: {error}.") from None
    if not np.isfinite(results.cov_params_default).all():
        warn(f"The {cov_type} covariance is undefined, since the model fits some rows exactly.")


def on_fitted_rows(design: Design, options: Mapping[str, Any]) -> dict[str, Any]:
    """A covariance's options, with its groups and times as whole numbers for the rows fitted."""
    return {
        name: _codes(design, name, value)
        if name in ("groups", "time") and value is not None
        else value
        for name, value in options.items()
    }


def _codes(design: Design, name: str, given: Any) -> np.ndarray:
    rows = design.rows("A robust covariance")
    if isinstance(given, pd.DataFrame):
        given = [column for _, column in given.items()]
    elif isinstance(given, np.ndarray) and given.ndim == 2:
        given = list(given.T)
    if isinstance(given, list | tuple) and 0 < len(given) <= 2 < len(rows.y):
        return np.column_stack([_codes(design, name, each) for each in given]).squeeze()
    if isinstance(given, str):
        given = _column(design, name, given)[rows.positions]
    elif isinstance(given, pd.Series) and given.index.equals(rows.index):
        pass
    elif isinstance(given, pd.Series) and _has_labels(given.index, rows.index):
        given = given.loc[rows.index]
    elif np.ndim(given) == 1 and len(given) == rows.supplied:
        given = pd.Series(given).iloc[rows.positions]
    elif np.ndim(given) != 1 or len(given) != len(rows.y) or isinstance(given, pd.Series):
        raise InputError(
            f"{name} must be a column's name, a Series with the data's labels, or a value for "
            f"each of the {rows.supplied} rows given or of the {len(rows.y)} fitted."
        )
    codes = pd.factorize(pd.Series(given), sort=True)[0]
    if (codes < 0).any():
        raise InputError(f"{name} is missing in the fitted rows {listed(rows.index[codes < 0])}.")
    return codes


def _has_labels(index: pd.Index, wanted: pd.Index) -> bool:
    return index.is_unique and bool(wanted.isin(index).all())


def _column(design: Design, argument: str, name: str) -> np.ndarray:
    origin = origin_of(design)
    table = None if origin is None or origin.data is None else require_table(origin.data, "data")
    if table is None or name not in table:
        raise InputError(
            f"{argument} names {name!r}, which is not a column that this fit has kept."
        )
    return np.asarray(table.raw(name))
