"""One fitted model: what the attributes of results, and R's generics, are read from."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.calls import Repeatable
from .._core.errors import InputError
from .._core.types import ColumnOrArray, NewData
from .._design.design import Design, NewRows, Term
from .._families import Family, gaussian_loglik
from .summary import Table
from .tuning import Tuning
from .wald import Wald


@dataclass(frozen=True, eq=False)
class FittedModel:
    """Coefficients on some columns of a design, on the data's scale, the intercept first.

    `deviance` is the weighted RSS for the Gaussian family. `df` counts the parameters of the
    mean, with the intercept, and may be an effective number. `requested` are the columns with those
    left out as dependent, and `selected` says that the same rows chose them.
    """

    design: Design
    columns: tuple[int, ...]
    coefficients: Floats
    deviance: float
    df: float
    covariance: Floats | None = None
    _: KW_ONLY
    requested: tuple[int, ...] | None = None
    selected: bool = False

    @property
    def family(self) -> Family:
        return self.design.family

    @property
    def coefficient_row(self) -> Floats:
        """The intercept (0 if there is none), then a coefficient for every column of the design."""
        row = np.zeros(1 + len(self.design.names))
        row[[0] * self.design.intercept + [j + 1 for j in self.columns]] = self.coefficients
        return row

    @property
    def active_columns(self) -> list[int]:
        """The columns, less those that a penalty has set to 0."""
        slopes = self.coefficients[int(self.design.intercept) :]
        is_shrunk = self.df != len(self.coefficients)
        return [j for j, slope in zip(self.columns, slopes, strict=True) if slope or not is_shrunk]

    @property
    def asked(self) -> tuple[int, ...]:
        """The columns, with those that were left out as dependent."""
        return self.requested or self.columns

    @property
    def working_design(self) -> Design:
        """A GLM's covariance is that of least squares with its last working weights."""
        if self.family.is_least_squares:
            return self.design
        rows, mean = self.design.rows(), self.fittedvalues.to_numpy()
        weights = self.family.working(rows.y, mean, 1e-300)[1] * rows.weights_or_ones
        return replace(self.design, source=replace(rows, weights=weights.clip(1e-300)))

    def tuning(self) -> Tuning | None:
        """How to repeat a refit that holds this model, if not by an unpenalised fit."""
        return None

    def hat_values(self) -> tuple[Floats, Floats]:
        """Each row's leverage, and its residual's variance over that of its error."""
        design = self.working_design
        rows, reduction = design.rows(), design.reduction
        # A lasso fit moves with y as least squares on its active columns does.
        columns = reduction.independent(self.active_columns)
        whitened = (rows.X[:, columns] - reduction.means[columns]) @ reduction.solve(columns)[2]
        squares = np.square(whitened).sum(axis=1) + self.design.intercept / reduction.weight_sum
        return rows.weights_or_ones * squares, 1 - rows.weights_or_ones * squares

    @property
    def labels(self) -> list[str]:
        return self.design.labels(self.columns)

    @property
    def params(self) -> pd.Series:
        return pd.Series(self.coefficients, index=self.labels, copy=True)

    @property
    def vcov(self) -> pd.DataFrame:
        if self.covariance is None:
            raise InputError("This model has no covariance matrix. Its refit() has one.")
        return pd.DataFrame(self.covariance, index=self.labels, columns=self.labels, copy=True)

    @property
    def bse(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.vcov)), index=self.labels)

    def linear_predictor(self, X: Floats, offset: Floats | None) -> Floats:
        first = int(self.design.intercept)
        linear = X @ self.coefficients[first:] + self.coefficients[:first].sum()
        return linear if offset is None else linear + offset

    @property
    def fitted_linear(self) -> Floats:
        rows = self.design.rows("Computing fitted values")
        return self.linear_predictor(rows.X[:, list(self.columns)], rows.offset)

    @property
    def fittedvalues(self) -> pd.Series:
        return pd.Series(self.family.mean(self.fitted_linear), index=self.design.rows().index)

    @property
    def resid(self) -> pd.Series:
        return self.design.rows("Computing residuals").y - self.fittedvalues

    @property
    def deviance_residuals(self) -> pd.Series:
        rows, mean = self.design.rows("Computing residuals"), self.fittedvalues.to_numpy()
        squares = self.family.unit_deviance(rows.y, mean).clip(0) * rows.weights_or_ones
        return pd.Series(np.sign(rows.y - mean) * np.sqrt(squares), index=rows.index)

    @property
    def pearson_residuals(self) -> Floats:
        rows, mean = self.design.rows("Computing residuals"), self.fittedvalues.to_numpy()
        variance = self.family.variance(mean).clip(1e-300)
        return (rows.y - mean) * np.sqrt(rows.weights_or_ones / variance)

    @property
    def pearson_chi_square(self) -> float:
        is_linear = self.family.is_least_squares
        return self.deviance if is_linear else float(np.square(self.pearson_residuals).sum())

    @property
    def dispersion(self) -> float:
        if not self.family.has_dispersion:
            return 1.0
        return self.pearson_chi_square / self.df_resid if self.df_resid > 0 else math.nan

    def predict(self, new_data: NewData | None = None, offset: ColumnOrArray = None) -> pd.Series:
        """The mean response. A column whose coefficient is zero is not asked of `new_data`."""
        if new_data is None:
            refuse_lone_offset(offset)
            return self.fittedvalues
        used = self.coefficients[int(self.design.intercept) :] != 0
        needed = [j for j, is_used in zip(self.columns, used, strict=True) if is_used]
        new = self.design.encoder.encode(new_data, needed, offset)
        X = np.zeros((len(new.X), len(used)))
        X[:, used] = new.X
        return pd.Series(self.family.mean(self.linear_predictor(X, new.offset)), index=new.index)

    @property
    def df_resid(self) -> float:
        return self.design.nobs - self.df

    @property
    def sigma(self) -> float:
        return math.sqrt(self.deviance / self.df_resid) if self.df_resid > 0 else math.nan

    @property
    def rsquared(self) -> float:
        tss = self.design.reduction.tss if self.family.name == "gaussian" else 0.0
        return 1 - self.deviance / tss if tss > 0 else math.nan

    @property
    def rsquared_adj(self) -> float:
        total = self.design.nobs - self.design.intercept
        return 1 - (1 - self.rsquared) * total / self.df_resid if self.df_resid > 0 else math.nan

    @property
    def loglik(self) -> float:
        if not self.family.is_least_squares:
            rows, mean = self.design.rows(), self.fittedvalues.to_numpy()
            return self.family.loglik(rows.y, mean, rows.weights_or_ones, rows.trials)
        return float(gaussian_loglik(self.deviance, self.design.nobs, self.design.log_weight_sum))

    def information(self, penalty: float) -> float:
        """R's `AIC(k=penalty)`, which counts a likelihood's dispersion or an estimated theta."""
        return -2 * self.loglik + penalty * (self.df + self.family.extra_parameters)

    @property
    def aic(self) -> float:
        return self.information(2.0)

    @property
    def bic(self) -> float:
        return self.information(math.log(self.design.nobs))

    def wald(self) -> Wald:
        estimates = pd.Series(self.coefficients, self.labels)
        df = self.df_resid if self.family.has_dispersion else math.inf
        return Wald(estimates, self.vcov.to_numpy(), df)

    def coefficient_table(self, title: str = "Coefficients", tests: bool = True) -> Table:
        """Estimates, with standard errors where there are any, and Wald tests if asked."""
        frame = self.params.to_frame("coef")
        if self.covariance is not None:
            frame["std err"] = self.bse
        if self.covariance is not None and tests:
            wald = self.wald()
            frame[wald.letter], frame[f"P>|{wald.letter}|"] = wald.statistics, wald.pvalues
        return Table(title, frame, {"t": ".2f", "z": ".2f", "P>|t|": ".3g", "P>|z|": ".3g"})


class SparseModel(FittedModel):
    """Its `columns` are those whose slopes are not 0, but `params` lists every column."""

    @property
    def params(self) -> pd.Series:
        labels = self.design.labels(range(len(self.design.names)))
        return super().params.reindex(labels, fill_value=0.0)


class OwnFit(Repeatable):
    """A statsmodels fit that this package made. Knowing one takes no import of statsmodels."""

    _fitted: FittedModel


def terms_within(design: Design, columns: Iterable[int]) -> tuple[Term, ...]:
    """The design's terms, cut down to these columns."""
    kept = set(columns)
    cut = (replace(t, columns=tuple(j for j in t.columns if j in kept)) for t in design.terms)
    return tuple(term for term in cut if term.columns)


def refuse_lone_offset(offset: ColumnOrArray) -> None:
    if offset is not None:
        raise InputError("offset= is for new rows, so give the new data with it.")


def rows_to_predict(
    design: Design,
    columns: Sequence[int],
    data: NewData | None,
    offset: ColumnOrArray,
    needed_for: str,
) -> NewRows:
    """These columns of the new data, or else of the rows fitted."""
    if data is not None:
        return design.encoder.encode(data, columns, offset)
    refuse_lone_offset(offset)
    rows = design.rows(needed_for)
    return NewRows(rows.X[:, list(columns)], rows.offset, rows.index)


def least_squares(design: Design, columns: Sequence[int]) -> FittedModel:
    """The least-squares fit on independent columns, from the design's reduction alone."""
    reduction, columns = design.reduction, list(columns)
    slopes, rss, _ = reduction.solve(columns)
    if design.intercept:
        slopes = np.append(reduction.means[-1] - reduction.means[columns] @ slopes, slopes)
    spare = design.nobs - len(slopes)
    covariance = unscaled_covariance(design, columns) * (rss / spare if spare > 0 else np.nan)
    return FittedModel(design, tuple(columns), slopes, rss, len(slopes), covariance)


def unscaled_covariance(design: Design, columns: Sequence[int]) -> Floats:
    """(X'WX)^-1 for independent columns, the intercept first."""
    root = covariance_root(design, columns)
    return root @ root.T


def covariance_root(design: Design, columns: Sequence[int]) -> Floats:
    """The inverse R factor of the weighted model matrix, the intercept first."""
    return with_intercept_root(design, columns, design.reduction.solve(columns)[2])


def with_intercept_root(design: Design, columns: Sequence[int], inverse: Floats) -> Floats:
    """The root of the coefficients' covariance, from that of the centred columns' slopes."""
    if not design.intercept:
        return inverse
    reduction, root = design.reduction, np.zeros((len(inverse) + 1, inverse.shape[1] + 1))
    root[0, 0] = reduction.weight_sum**-0.5
    root[0, 1:] = -reduction.means[list(columns)] @ inverse
    root[1:, 1:] = inverse
    return root
