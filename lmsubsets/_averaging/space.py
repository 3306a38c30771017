"""The models that a search could have chosen, each as a row of True/False values by candidate."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._design.design import Design
from .._results.unpenalised import fit_columns
from .._search.criteria import Criterion
from .._search.request import Request

_CELLS_AT_ONCE = 1 << 15
_GLMS_AT_ONCE = 32


class Fits(NamedTuple):
    """A row for each model. The matrices are laid out as `ModelSpace.labels`, with 0 if absent."""

    sizes: Ints
    deviances: Floats
    coefficients: Floats
    variances: Floats
    holds: Bools


@dataclass(frozen=True, eq=False)
class ModelSpace:
    design: Design
    request: Request

    @cached_property
    def columns(self) -> Ints:
        """The columns that some model can hold, in the design's order."""
        request = self.request
        return np.array(sorted([*request.include, *(j for g in request.groups for j in g)]), int)

    @property
    def labels(self) -> list[str]:
        return self.design.labels(self.columns)

    @cached_property
    def owners(self) -> Ints:
        """The candidate that each of `columns` belongs to, or -1 if it is in every model."""
        owner = {j: g for g, group in enumerate(self.request.groups) for j in group}
        return np.array([owner.get(j, -1) for j in self.columns.tolist()], dtype=np.int64)

    @cached_property
    def _least_widths(self) -> Ints:
        """What each candidate adds to a model's size: at least 1, where terms can overlap."""
        widths = np.array([len(group) for group in self.request.groups], dtype=np.int64)
        return widths if self._is_regular else np.ones_like(widths)

    @cached_property
    def _is_regular(self) -> bool:
        return len(self.design.reduction.independent(self.columns.tolist())) == len(self.columns)

    @cached_property
    def _room(self) -> int:
        """How much the candidates may add to the size."""
        included = self.design.reduction.independent(self.request.include)
        return self.request.nmax - len(included) - self.design.intercept

    def columns_of(self, members: Bools) -> list[int]:
        return self.columns[np.append(members, True)[self.owners]].tolist()

    def blocks(self, count: int) -> Iterator[slice]:
        """Runs of models that are quick to fit, and whose figures stay in the cache."""
        step = max(_CELLS_AT_ONCE // (len(self.columns) + 1), 256)
        step = step if self.design.family.is_least_squares else _GLMS_AT_ONCE
        return (slice(start, start + step) for start in range(0, count, step))

    def every_model(self, most: int) -> Bools | None:
        """The models within `nmax` and the hierarchy, or None if they are more than `most`."""
        margins, widths = self.request.margins, self._least_widths
        if self._count_without_margins() > most:
            return None
        members, sizes = np.zeros((1, len(widths)), dtype=bool), np.zeros(1, np.int32)
        for g, width in enumerate(widths):
            can_enter = (sizes + width <= self._room) & members[:, list(margins[g])].all(axis=1)
            if len(members) + can_enter.sum() > most:
                return None
            # Each new model follows the one that it extends, so that their fits share the most.
            members, sizes = (np.repeat(v, 1 + can_enter, axis=0) for v in (members, sizes))
            entered = np.cumsum(1 + can_enter)[can_enter] - 1
            members[entered, g] = True
            sizes[entered] += width
        return members

    def _count_without_margins(self) -> float:
        """How many models hold no interaction that needs margins: a lower bound on them all."""
        counts = np.eye(1, self._room + 1)[0]
        for width, margins in zip(self._least_widths, self.request.margins, strict=True):
            if not margins:
                counts[width:] = np.minimum(counts[width:] + counts[:-width], 1e18)
        return counts.sum()

    def losses(self, members: Bools, criterion: Criterion) -> Floats:
        """The criterion, which is infinite for a model that the search would not report."""
        allowed = members @ self._least_widths <= self._room
        interactions, margins = self._hierarchy
        allowed &= (members[:, interactions] <= members[:, margins]).all(axis=1)
        rows, losses = np.flatnonzero(allowed), np.full(len(members), np.inf)
        sizes, deviances = self.fit(members[rows], estimates=False)[:2]
        is_wanted = (sizes >= self.request.nmin) & (sizes <= self.request.nmax)
        if not self._is_regular:
            is_wanted &= ~self._is_redundant(members[rows], sizes)
        losses[rows[is_wanted]] = criterion.losses(sizes[is_wanted], deviances[is_wanted])
        return losses

    @cached_property
    def _hierarchy(self) -> Ints:
        pairs = [(g, m) for g, margins in enumerate(self.request.margins) for m in margins]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2).T

    def _is_redundant(self, members: Bools, sizes: Ints) -> Bools:
        """Whether a candidate that is free to leave adds nothing to the others."""
        fixed = self.request.nmax - self._room
        if self.request.by == "column":
            return sizes < fixed + members.sum(axis=1)
        redundant, (interactions, margins) = np.zeros(len(members), bool), self._hierarchy
        for g in range(members.shape[1]):
            rows = members[:, g] & ~members[:, interactions[margins == g]].any(axis=1)
            fewer = members[rows]
            fewer[:, g] = False
            redundant[rows] |= self._least_squares(fewer, False).sizes == sizes[rows]
        return redundant

    def fit(self, members: Bools, estimates: bool = True) -> Fits:
        """Without `estimates`, only the sizes and deviances are sure to be filled."""
        if self.design.family.is_least_squares:
            return self._least_squares(members, estimates)
        count, first = len(members), int(self.design.intercept)
        shape = count, len(self.columns) + first
        figures = np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool)
        fits = Fits(np.empty(count, np.int64), np.empty(count), *figures)
        for row, model in enumerate(members):
            fitted = fit_columns(self.design, self.columns_of(model))
            assert fitted.covariance is not None
            at = [0] * first + (np.searchsorted(self.columns, fitted.columns) + first).tolist()
            fits.sizes[row], fits.deviances[row] = len(at), fitted.deviance
            fits.coefficients[row, at], fits.holds[row, at] = fitted.coefficients, True
            fits.variances[row, at] = np.diag(fitted.covariance)
        return fits

    @cached_property
    def _scaled(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The predictors' lengths, and in those units the factor, the noise and the means."""
        reduction, columns = self.design.reduction, self.columns
        units = np.where(reduction.norms > 0, reduction.norms, 1.0)[columns]
        factor = np.vstack([(reduction.factor[:, columns] / units).T, reduction.factor[:, -1]])
        noise, means = reduction.noise[columns] / units, reduction.means[columns] / units
        return units, np.ascontiguousarray(factor), noise, means

    def _least_squares(self, members: Bools, estimates: bool) -> Fits:
        from .kernels import fit_each

        design, (units, factor, noise, means), count = self.design, self._scaled, len(members)
        rss, sizes = np.empty(count), np.empty(count, np.int64)
        slopes, variances = np.zeros((2, count * estimates, len(units) + 1))
        members = np.require(members, requirements=["C", "W"])  # one type, so one compilation
        fit_each(factor, noise, means, self.owners, members, rss, sizes, slopes, variances)
        sizes += design.intercept
        slopes[:, 0] = design.reduction.means[-1] - slopes[:, 0]
        variances[:, 0] += 1 / design.reduction.weight_sum
        holds = variances > 0
        if estimates:
            slopes /= np.append(1, units)
            variances *= np.outer(rss / (design.nobs - sizes), np.append(1, units) ** -2)
        first = int(not design.intercept)
        return Fits(sizes, rss, slopes[:, first:], variances[:, first:], holds[:, first:])
