"""The chosen model against its rivals, as the response moves along each coefficient's line.

On line j the response is y + t * steps[:, j], which adds t standard errors to coefficient j and
leaves the chosen model's residuals alone. A rival's RSS is a convex quadratic in t, so it beats
the chosen model on at most one interval.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.errors import InputError
from .._results.fitted import FittedModel, covariance_root
from .._search.criteria import Criterion
from .._search.request import Request
from .._search.solve import Subsets, best_subsets

Model = tuple[int, ...]

# A rival that leaves less than this share of a step's squared length has a constant RSS.
_FLAT = 1e-14
_CELLS_AT_ONCE = 1 << 21


class Contest:
    """Without a `criterion`, the rivals are the models of the request's one size."""

    def __init__(
        self, chosen: FittedModel, request: Request, criterion: Criterion | None, sigma: float
    ) -> None:
        design, reduction = chosen.design, chosen.design.reduction
        self._design, self._chosen, self._criterion = design, chosen.columns, criterion
        root = covariance_root(design, chosen.columns)
        lengths = np.linalg.norm(root, axis=1)
        self.standard_errors = sigma * lengths
        # The intercept's step also shifts the response, which changes no model's RSS.
        first = int(design.intercept)
        basis = reduction.factor[:, list(chosen.columns)] @ root[first:, first:]
        self._steps = basis @ (sigma * root[:, first:].T / lengths)
        self._curvatures = np.square(self._steps).sum(axis=0)
        self._flat = _FLAT * sigma**2

        sizes, size = np.arange(request.nmax + 1), len(chosen.coefficients)
        self._weights, self._shifts = _linear_form(criterion, sizes.clip(request.nmin))
        self._loss = self._weights[size] * chosen.deviance + self._shifts[size]
        self._to_beat = (self._loss - self._shifts) / self._weights

        # No RSS is below the full model's, which rules out the largest sizes on every line.
        candidates = [*request.include, *(j for group in request.groups for j in group)]
        least = reduction.triangle(reduction.independent(candidates))[-1, -1] ** 2
        viable = sizes[(sizes >= request.nmin) & ((self._to_beat > least) | (sizes == size))]
        self._heaviest = self._weights[request.nmin : viable[-1] + 1].max()
        self._request = replace(
            request,
            nmax=int(viable[-1]),
            tolerances=(0.0,) * int(viable[-1] + 1 - request.nmin),
            time_limit=None,
            progress=False,
            delta=None,
        )
        self._wins: dict[Model, Floats] = {}
        self._as_observed: dict[int, Subsets] = {}

    def search(self, line: int, at: float, count: int) -> tuple[Floats, float]:
        """Where on the line the `count` best models at one point win, and the others' clearance.

        The clearance is a lower bound, at that point, on how far any other model's RSS is from
        winning. It is scaled so that no such margin has a leading coefficient above 1.
        """
        if self._curvatures[line] <= self._flat:
            return np.empty((0, 2)), np.inf
        if at == 0 and count not in self._as_observed:
            self._as_observed[count] = self._best(self._steps[:, line] * 0, count)
        found = self._best(self._steps[:, line] * at, count) if at else self._as_observed[count]
        sizes = found.sizes(self._design)
        self._meet(found.models, sizes)
        wins = np.array([self._wins[model][line] for model in found.models]).reshape(-1, 2)
        if len(found.models) < count:
            return wins, np.inf
        losses = np.sort(self._weights[sizes] * found.rss + self._shifts[sizes])
        return wins, (losses[count - 1] - self._loss) / (self._heaviest * self._curvatures[line])

    def rival_at(self, line: int, edge: float) -> str:
        """What the model whose interval has this end drops and adds, as in "- a + b"."""
        rival = min(model for model, wins in self._wins.items() if edge in wins[line])
        names = self._request.candidate_names(self._design)
        ours, theirs = ({names[j]: None for j in model} for model in (self._chosen, rival))
        dropped = [f"- {name}" for name in ours if name not in theirs]
        return " ".join(dropped + [f"+ {name}" for name in theirs if name not in ours])

    def _best(self, move: Floats, count: int) -> Subsets:
        factor = self._design.reduction.factor.copy()
        factor[:, -1] += move
        moved = replace(self._design, source=replace(self._design.reduction, factor=factor))
        return best_subsets(moved, replace(self._request, nbest=count), self._criterion, quiet=True)

    def _meet(self, models: Sequence[Model], sizes: Ints) -> None:
        """Work out each new rival's interval on every line."""
        reduction = self._design.reduction
        by_size: defaultdict[int, list[Model]] = defaultdict(list)
        for model, size in zip(models, sizes.tolist(), strict=True):
            if model not in self._wins:
                by_size[size].append(model)
        for size, new in by_size.items():
            cells = len(reduction.factor) * (size + len(self._curvatures) + 1)
            for start in range(0, len(new), step := max(_CELLS_AT_ONCE // cells, 1)):
                batch = new[start : start + step]
                intervals = self._intervals(np.array(batch, dtype=np.int64), self._to_beat[size])
                self._wins.update(zip(batch, intervals, strict=True))

    def _intervals(self, models: Ints, to_beat: float) -> Floats:
        """For each model and line, the ends between which its RSS is below `to_beat`."""
        factor = self._design.reduction.factor
        bases = np.linalg.qr(factor.T[models].swapaxes(1, 2))[0]
        targets = np.column_stack([factor[:, -1], self._steps])
        left = targets - bases @ (bases.swapaxes(1, 2) @ targets)
        residuals, slopes = left[..., :1], left[..., 1:]
        curvatures = np.square(slopes).sum(axis=1)
        curvatures[curvatures <= self._flat] = np.inf
        vertices = -(residuals * slopes).sum(axis=1) / curvatures
        lowest = np.square(residuals + slopes * vertices[:, None]).sum(axis=1)
        radii = np.sqrt((to_beat - lowest).clip(0) / curvatures)
        starts, ends = vertices - radii, vertices + radii
        # No rival wins at 0, so one that seems to is tied there, and its nearer end is 0.
        starts = np.where(vertices > 0, starts.clip(min=0), starts)
        return np.stack([starts, np.where(vertices > 0, ends, ends.clip(max=0))], axis=-1)


def _linear_form(criterion: Criterion | None, sizes: Ints) -> tuple[Floats, Floats]:
    if criterion is None:
        return np.ones(len(sizes)), np.zeros(len(sizes))
    if form := criterion.linear_form(sizes):
        return form
    raise InputError(
        "The exact method needs a built-in criterion, or a moderate cost for each parameter. "
        'Use method="split" for this penalty.'
    )
