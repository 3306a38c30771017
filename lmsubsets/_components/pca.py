"""Principal components with no response."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import flag
from .._core.errors import InputError, listed
from .._core.types import FormulaOrMatrix, NewData
from .._design.build import build_design, predictor_design
from .._design.design import Design
from .._design.matrices import as_matrix
from .._design.options import Options
from .._results.base import Displayed
from .._results.coefficients import MOST_ROWS_SHOWN
from .._results.summary import Summary, Table
from .._tables.table import as_table
from .model import scores_of
from .solver import Components, extract

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def prcomp(
    x: FormulaOrMatrix, data: NewData | None = None, *, center: bool = True, scale: bool = False
) -> PrincipalComponents:
    """Find the principal components of some columns, as R's `prcomp` does.

    Parameters
    ----------
    x, data
        A table or a matrix; or a formula such as `"~ a + b"`, and its table. Incomplete rows are
        left out, and factors are coded as `lm` codes them.
    center, scale : bool
        Whether to subtract each column's mean, and to divide by its standard deviation.

    Returns
    -------
    PrincipalComponents

    Examples
    --------
    >>> import lmsubsets as lms
    >>> lms.prcomp(lms.datasets.load_mtcars(), scale=True).sdev[:2].round(4).tolist()
    [2.5707, 1.628]
    """
    center, scale = flag("center", center), flag("scale", scale)
    options = Options(intercept=center)
    if not x.lstrip().startswith("~") if isinstance(x, str) else data is not None:
        raise InputError("Principal components have no response. To regress on them, use pcr.")
    if isinstance(x, str):
        design = predictor_design(f"{x} + {int(center)}", data, options)
    else:
        table = as_table(x)
        count = len(as_matrix(x, "x") if table is None else table)
        design = build_design(x, np.zeros(count), options)
    varies = design.reduction.varies[:-1]
    if not varies.any():
        raise InputError("Principal components need a column that varies.")
    if scale and not varies.all():
        constant = np.array(design.names)[~varies].tolist()
        raise InputError(f"A constant column cannot be scaled: {listed(constant)}.")
    components = extract(design.reduction, design.intercept, False, scale, None)
    return PrincipalComponents(design, components, scale)


@dataclass(frozen=True, eq=False, repr=False)
class PrincipalComponents(Displayed):
    """What `prcomp` returns: as many components as the columns' rank, from `PC1` on."""

    _design: Design
    _components: Components
    _scaled: bool

    @property
    def _labels(self) -> list[str]:
        return [f"PC{k + 1}" for k in range(self._components.count)]

    @property
    def sdev(self) -> pd.Series:
        """The components' standard deviations."""
        deviations = self._components.lengths / np.sqrt(max(self._design.nobs - 1, 1))
        return pd.Series(deviations, self._labels, name="Standard deviation")

    @property
    def rotation(self) -> pd.DataFrame:
        """Each column's weight in each component, whose largest weight is positive."""
        names, parts = pd.Index(self._design.names), self._components
        weights = pd.DataFrame(parts.projection, names[parts.columns], self._labels)
        return weights.reindex(names, fill_value=0.0).copy()

    @property
    def x(self) -> pd.DataFrame:
        """The scores: the value of each component in each row."""
        return self.predict()

    @property
    def importance(self) -> pd.DataFrame:
        """Each component's standard deviation and share of the variance, in a row."""
        share = self.sdev**2 / np.square(self.sdev).sum()
        shares = {"Proportion of Variance": share, "Cumulative Proportion": share.cumsum()}
        return self.sdev.to_frame().assign(**shares)

    def predict(self, new_data: NewData | None = None) -> pd.DataFrame:
        """The scores of new rows; by default, those of the rows fitted."""
        design = self._design
        every = range(len(design.names))
        rows = design.rows() if new_data is None else design.encoder.encode(new_data, every)
        return pd.DataFrame(scores_of(design, self._components, rows.X), rows.index, self._labels)

    def _headline(self) -> dict[str, object]:
        design = self._design
        return {"components": len(self._labels), "columns": len(design.names), "rows": design.nobs}

    def summary(self) -> Summary:
        """The importance of the components."""
        table = self.importance
        columns = f"{len(self._design.names)}, {'scaled' if self._scaled else 'not scaled'}"
        formats = dict(zip(table, ("#.6g", ".5f", ".5f"), strict=True))
        return Summary(
            "Principal components",
            {"Rows": self._design.describe_rows(), "Columns": columns},
            (Table("Importance of components", table.iloc[:MOST_ROWS_SHOWN], formats),),
            ("`importance` has the rows that are not shown.",) * (len(table) > MOST_ROWS_SHOWN),
        )

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the scree plot: the variances of the first ten components."""
        from .plots import draw_scree

        return draw_scree(self.sdev.iloc[:10] ** 2, ax)
