"""The current model of a search among GLMs, and the fit of each model that is one term away."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from .._core.arrays import Floats
from .._design.design import Design
from .._families import GaussianGLM, NegativeBinomial
from .._families.newton import maximise
from .._results.likelihood import dispersion, likelihood_of, orthonormal
from .coding import Change
from .criterion import Fits, glm_misfit, linear_misfit
from .neighbours import Centre

# Neighbours that are fitted together: few enough that their linear predictors stay in the cache.
_BATCH_CELLS = 1 << 16
_BATCH_SIZES = 8, 64
# Each of a batch is given room for the widest term that any of them drops.
_MOST_SHARED_WIDTH = 32
# A bound must miss the best criterion by this much, which rounding cannot explain.
_MARGIN = 1e-4


class GLMScorer:
    """As in R, neighbours are compared at the dispersion or theta of the current model."""

    def __init__(self, design: Design, columns: list[int], scale: float) -> None:
        self._design, self._scale, self._columns = design, scale, set(columns)
        self._likelihood = likelihood_of(design)
        every = range(len(design.names))
        self._may_alias = len(design.reduction.independent(every)) < len(every)
        # Deviances of neighbours of this model, or of a model that contains it.
        self._floors: dict[Change, float] = {}
        self._solutions: dict[Change, tuple[list[int], Floats]] = {}
        self._settle(self._independent(sorted(columns)), None)

    def _independent(self, columns: list[int]) -> list[int]:
        return self._design.reduction.independent(columns) if self._may_alias else columns

    def _basis(self, columns: list[int]) -> tuple[Floats, Floats]:
        """An orthonormal basis, and its map to the coefficients of the centred columns."""
        basis, root = orthonormal(self._design, columns)
        root[: self._design.intercept, 1:] = 0
        return basis, root

    def _settle(self, columns: list[int], solution: Floats | None) -> None:
        """Move to the model of these independent columns."""
        basis, self._root = self._basis(columns)
        family, coefficients = self._likelihood.family, None
        if solution is not None and columns:
            coefficients = lapack.dtrtrs(self._root, solution)[0]
        # A dispersion needs more digits of the coefficients than a deviance does.
        if coefficients is None or family.scales_deviance or not family.is_concave:
            solved = maximise(self._likelihood, basis, coefficients)
            family, coefficients = solved.family, solved.coefficients
        if isinstance(family, NegativeBinomial) and not family.is_concave:
            family, self._floors = replace(family, origin="held"), {}
        self._kept, self._held = columns, replace(self._likelihood, family=family)
        self._places = {j: place + self._design.intercept for place, j in enumerate(columns)}
        self._centre = Centre(self._held, basis, coefficients)

    def around(self, changes: Sequence[Change], k: float | None = None) -> Fits:
        model, family, rows = self._centre, self._held.family, self._design.rows()
        net = [self._net(change) for change in changes]
        gained = np.array([0, *(len(entering) - len(leaving) for leaving, entering in net)])
        scale = self._scale or 1.0
        if family.scales_deviance and not self._scale:
            scale = dispersion(self._held, model.linear, len(self._root))

        def scaled(deviance: Floats) -> Floats:
            if isinstance(family, GaussianGLM):
                return linear_misfit(deviance, len(rows.y), self._scale)
            return deviance / scale

        floors = [self._floors.get(change, 0.0) if k is not None else 0.0 for change in changes]
        deviances, fitted = np.array([model.deviance, *floors]), np.arange(len(gained)) == 0
        # Without a floor, or without a change of rank, a neighbour is always fitted.
        wanted = ~fitted & ((deviances == 0) | (gained == 0))
        self._solutions = {}
        with np.errstate(divide="ignore", invalid="ignore"):
            while True:
                at = np.flatnonzero(wanted)
                found = self._fit([net[i - 1] for i in at])
                deviances[at], fitted[at] = [found[net[i - 1]] for i in at], True
                criteria = scaled(deviances) + (k or 0) * gained
                wanted = ~fitted & ~(criteria > criteria[fitted].min() + _MARGIN)
                if not wanted.any():
                    break
            misfit = np.append(0, scaled(deviances[1:]) - scaled(deviances[:1]))
        self._floors = dict(zip(changes, deviances[1:].tolist(), strict=True))
        if family.has_likelihood:
            mean, weights = family.mean(model.linear), self._held.weights
            misfit += glm_misfit(family, family.loglik(rows.y, mean, weights, rows.trials))
        if family.extra_parameters and (exact := deviances <= self._held.slack(0))[0]:
            misfit = np.where(exact, -np.inf, np.inf)
        return Fits(deviances, len(self._root) + gained, misfit, scale)

    def _net(self, change: Change) -> Change:
        """What a change does to the independent columns."""
        if not self._may_alias or (len(self._kept) == len(self._columns) and not change.entering):
            return change
        staying = [j for j in self._kept if j not in change.leaving]
        others = sorted(self._columns.difference(self._kept, change.leaving).union(change.entering))
        after = set(self._independent(staying + others))
        return Change(
            tuple(sorted(set(self._kept) - after)), tuple(sorted(after - set(self._kept)))
        )

    def _after(self, change: Change) -> list[int]:
        return [j for j in self._kept if j not in change.leaving] + list(change.entering)

    def _fit(self, changes: list[Change]) -> dict[Change, float]:
        """The deviance after each net change."""
        found = {Change((), ()): self._centre.deviance}
        simple = [each for each in dict.fromkeys(changes) if bool(each[0]) != bool(each[1])]
        size = int(np.clip(_BATCH_CELLS // self._design.nobs, *_BATCH_SIZES))
        wide = [[change] for change in simple if len(change.leaving) > _MOST_SHARED_WIDTH]
        narrow = [change for change in simple if len(change.leaving) <= _MOST_SHARED_WIDTH]
        narrow.sort(key=lambda change: not change.leaving)
        for batch in [*wide, *(narrow[at : at + size] for at in range(0, len(narrow), size))]:
            found.update(self._together(batch))
        for change in changes:
            if change not in found:
                basis, root = self._basis(self._after(change))
                solved = maximise(self._held, basis)
                found[change] = solved.deviance
                self._solutions[change] = self._after(change), root @ solved.coefficients
        return found

    def _together(self, changes: list[Change]) -> Iterator[tuple[Change, float]]:
        """Those of some drops, and then some additions, that converge with a shared Hessian."""
        design, rank = self._design, len(self._root)
        zeros = [self._root[[self._places[j] for j in old]] for old, _ in changes if old]
        new = [j for change in changes for j in change.entering]
        lengths = design.reduction.norms[new]
        entering = (design.rows().X[:, new] - design.reduction.means[new]) / lengths
        near = self._centre.fit(zeros, entering, [len(new) for _, new in changes if new])
        coefficients = near.coefficients
        coefficients[:, :rank] = coefficients[:, :rank] @ self._root.T
        coefficients[:, rank:] /= lengths
        columns = self._kept + new
        for i in np.flatnonzero(near.converged):
            self._solutions[changes[i]] = columns, coefficients[i]
            yield changes[i], near.deviances[i]

    def apply(self, change: Change) -> None:
        net, first = self._net(change), int(self._design.intercept)
        columns, start = self._after(net), None
        if net in self._solutions:
            among, coefficients = self._solutions[net]
            places = {j: place + first for place, j in enumerate(among)}
            own = [places[j] for j in columns]
            start = coefficients[[0] * first + own]
        self._columns ^= {*change.leaving, *change.entering}
        if change.entering:
            self._floors = {}
        self._settle(columns, start)
