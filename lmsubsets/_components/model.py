"""How components are made of a design, and the model with some of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from .._core.arrays import Floats, Ints
from .._design.design import Design
from .._results.fitted import FittedModel
from .._results.tuning import Tuning
from .._shrinkage.common import on_data_scale
from .solver import Components, extract


@dataclass(frozen=True)
class Method:
    """The checked arguments of `pcr` or `plsr`."""

    is_partial: bool
    most: int | None
    scale: bool
    criterion: str | None

    @property
    def name(self) -> str:
        return "PLS" if self.is_partial else "PCR"

    def extract(
        self, design: Design, advance: Callable[[int], object] = lambda count: None
    ) -> Components:
        options = self.is_partial, self.scale, self.most, advance
        return extract(design.reduction, design.intercept, *options)

    def tuning(self, counts: Ints) -> Tuning:
        """Each training fold is scaled, and given its components, anew."""

        def fit(training: Design) -> Floats:
            return coefficient_rows(training, self.extract(training), counts)

        whole = cast(Floats, counts)  # left as integers, so that the curve is indexed by them
        return Tuning("ncomp", whole, whole, fit, label="Number of components")


def coefficient_rows(design: Design, components: Components, counts: Ints) -> Floats:
    return on_data_scale(design, components.columns, components.slopes(counts), components.scales)


def scores_of(design: Design, components: Components, X: Floats) -> Floats:
    centred = X[:, components.columns] - design.reduction.means[components.columns]
    return centred / components.scales @ components.projection


@dataclass(frozen=True, eq=False, kw_only=True)
class ComponentModel(FittedModel):
    """Least squares on the first `count` scores, written in terms of the design's columns."""

    components: Components
    count: int

    def hat_values(self) -> tuple[Floats, Floats]:
        design, rows = self.design, self.design.rows()
        units = scores_of(design, self.components, rows.X) / self.components.lengths
        squares = np.square(units[:, : self.count]).sum(axis=1)
        hat = rows.weights_or_ones * (squares + design.intercept / design.reduction.weight_sum)
        return hat, 1 - hat


def component_model(design: Design, components: Components, count: int) -> ComponentModel:
    return ComponentModel(
        design,
        tuple(range(len(design.names))),
        coefficient_rows(design, components, np.array([count]))[0, 1 - design.intercept :],
        float(components.rss[count]),
        count + design.intercept,
        components=components,
        count=count,
    )
