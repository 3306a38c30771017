"""The table of one-term moves, with its tests, that `add1`, `drop1` and `step` share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import chdtrc, fdtrc

from .._core.arrays import Bools, Floats
from .._design.design import Term
from .._families import Family
from .criterion import Fits


def droppable(model: Sequence[Term], kept: Sequence[Term] = ()) -> list[Term]:
    """The model's terms, less those to be kept and those that an interaction in it contains."""
    inside = {frozenset(term.factors) for term in model}
    fixed = {margin for term in model if term.factors[1:] for margin in _margins(term, inside)}
    fixed |= {frozenset(term.factors) for term in kept}
    return [term for term in model if frozenset(term.factors) not in fixed]


def addable(model: Sequence[Term], upper: Sequence[Term]) -> list[Term]:
    """The terms of `upper` outside the model whose margins in `upper` are all inside it."""
    inside = {term.name for term in model}
    outside = {frozenset(term.factors): term for term in upper if term.name not in inside}
    return [term for term in outside.values() if not (term.factors[1:] and _margins(term, outside))]


def _margins(term: Term, among: Collection[frozenset[str]]) -> list[frozenset[str]]:
    """Those of `among` that the term contains, found by the shorter of two searches."""
    degree = len(term.factors)
    if 2**degree > len(among):
        return [each for each in among if each < frozenset(term.factors)]
    parts = (part for size in range(1, degree) for part in combinations(term.factors, size))
    return [each for each in map(frozenset, parts) if each in among]


@dataclass(frozen=True, eq=False)
class Moves:
    """Row 0 is the model itself. Then come its `drops`, and then its `adds`."""

    drops: Sequence[Term]
    adds: Sequence[Term]
    fits: Fits
    nobs: int
    family: Family
    k: float
    scale: float

    @cached_property
    def signs(self) -> np.ndarray:
        return np.repeat([0, -1, 1], [1, len(self.drops), len(self.adds)])

    @cached_property
    def terms(self) -> list[Term]:
        """The term of each row after the first."""
        return [*self.drops, *self.adds]

    @cached_property
    def aic(self) -> Floats:
        return self.fits.aic(self.k)

    @cached_property
    def df(self) -> Floats:
        return np.append(np.nan, np.abs(self.fits.rank[1:] - self.fits.rank[0]))

    @cached_property
    def idle(self) -> Bools:
        """The moves that change nothing, because other terms span the same columns."""
        deviance = self.fits.deviance
        return (self.df == 0) & np.isclose(deviance, deviance[0], rtol=1e-6, atol=0)

    @cached_property
    def change(self) -> Floats:
        """The deviance of the smaller model of each pair, less that of the larger."""
        gain = (self.signs * (self.fits.deviance[0] - self.fits.deviance)).clip(0)
        return np.append(np.nan, np.where(self.idle, 0.0, gain)[1:] + 0.0)

    @property
    def is_scaled(self) -> bool:
        return self.fits.dispersion != 1

    def test(self, name: str) -> tuple[Floats, Floats]:
        """Each move's statistic and p-value, for "F" or for the likelihood-ratio test."""
        fits, df = self.fits, np.where(self.df > 0, self.df, np.nan)
        larger = np.where(self.signs > 0, np.arange(len(df)), 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            if name == "F":
                spare = self.nobs - fits.rank[larger]
                spare = np.where(spare > 0, spare, np.nan)
                statistic = self.change / df / (fits.deviance[larger] / spare)
                return statistic, fdtrc(df, spare, statistic)
            gain = (self.signs * (fits.misfit[0] - fits.misfit)).clip(0)
            statistic = np.where(df > 0, gain, np.nan)
            return statistic, chdtrc(df, statistic)

    def columns(self, test: str | None) -> dict[str, Floats]:
        """The table, under R's headings."""
        table, linear = {"Df": self.df}, self.family.is_least_squares
        table |= {"Sum of Sq": self.change} if linear else {}
        table["RSS" if linear else "Deviance"] = self.fits.deviance
        if self.family.has_likelihood:
            table["Cp" if self.scale > 0 and linear else "AIC"] = self.aic
        if test == "F":
            table["F value"], table["Pr(>F)"] = self.test(test)
        elif test is not None:
            statistic, p_value = self.test(test)
            name = "scaled dev." if self.is_scaled else "LRT"
            table |= ({} if linear else {name: statistic}) | {"Pr(>Chi)": p_value}
        return table
