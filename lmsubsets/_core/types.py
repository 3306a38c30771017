"""The types that users pass, each named once."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


class OtherTable(Protocol):
    """A table of a library that we do not import, such as Polars or PyArrow."""

    @property
    def columns(self) -> object: ...


class Accumulation(Protocol):
    """What `accumulate` returns."""

    @property
    def levels(self) -> Mapping[str, object]: ...


class StatsmodelsFamily(Protocol):
    """One of `statsmodels.api.families`."""

    @property
    def link(self) -> object: ...


class FormulaicContrast(Protocol):
    """One of formulaic's codings, such as `Treatment("b")`."""

    get_coding_matrix: Callable[..., pd.DataFrame]


class Splitter(Protocol):
    """One of scikit-learn's cross-validators, such as `TimeSeriesSplit()`."""

    split: Callable[..., Iterable[tuple[ArrayLike, ArrayLike]]]


class FormulaicFormula(Protocol):
    """formulaic's `Formula`, `ModelSpec` or `ModelSpecs`."""

    get_model_matrix: Callable[..., object]


class FormulaicMatrix(Protocol):
    """What `formulaic.model_matrix` returns."""

    @property
    def model_spec(self) -> object: ...


FormulaLike: TypeAlias = str | FormulaicFormula
TableLike: TypeAlias = (
    pd.DataFrame | Mapping[str, Any] | list[dict[str, Any]] | np.ndarray | OtherTable
)
# The rows to predict: a table, or a matrix for a model fitted to one.
NewData: TypeAlias = TableLike | ArrayLike
# The first two arguments of a model function: a formula and its data, or X and y.
FormulaOrMatrix: TypeAlias = FormulaLike | FormulaicMatrix | TableLike | ArrayLike | Accumulation
DataOrResponse: TypeAlias = TableLike | ArrayLike | Accumulation | None
# `weights=` and `offset=`: a column's name or an expression, or a value for each row.
ColumnOrArray: TypeAlias = str | ArrayLike | None
# `subset=`: a condition, True/False values, positions or row labels.
RowSelection: TypeAlias = ColumnOrArray | slice | set[int] | frozenset[int]
# `include=` and the like: names of columns or terms, positions, or True/False values.
TermSelection: TypeAlias = str | int | Iterable[str | int] | None
By: TypeAlias = Literal["column", "term"]
# `tolerance=`: one value, a value for each size, or values by size.
Tolerance: TypeAlias = float | Iterable[float] | Mapping[int, float]
Contrast: TypeAlias = str | ArrayLike | TableLike | Callable[..., object] | FormulaicContrast
Contrasts: TypeAlias = Mapping[str, Contrast] | None
NaAction: TypeAlias = Literal["omit", "raise", "na.omit", "na.fail"]
FamilyName: TypeAlias = Literal["gaussian", "binomial", "poisson"]
# R's spelling, such as "binomial(link='probit')", or a statsmodels family.
FamilyLike: TypeAlias = str | StatsmodelsFamily | type[StatsmodelsFamily]
Seed: TypeAlias = int | np.random.Generator | None
# A number of folds, each row's fold, a splitter, or (train, test) pairs of positions.
FoldSpec: TypeAlias = (
    int
    | Literal["loo"]
    | ArrayLike
    | pd.DataFrame
    | Splitter
    | Iterable[tuple[ArrayLike, ArrayLike]]
)
# A keyword that picks one of a result's models, such as `size=`, `lambda_=` or `mode=`.
Which: TypeAlias = Any
