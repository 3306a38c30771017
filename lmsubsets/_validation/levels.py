"""Finds held-out rows that a training fold cannot predict, because it lacks their level."""

import numpy as np

from .._core.arrays import Bools, Floats
from .._design.design import Design, Term
from .._design.encoder import DesignEncoder
from .._design.reduction import unit_columns
from .._tables.columns import Factor

_TOLERANCE = 1e-9


class LevelWatch:
    """Watches each factor term, with its margins, for directions that only test rows have.

    Working from the span of the columns makes the answer the same under every coding: it finds a
    missing baseline level and a missing cell of an interaction, where no column is all zero.
    """

    def __init__(self, design: Design, columns: tuple[int, ...] | None = None) -> None:
        X, used = design.rows().X, set(range(len(design.names)) if columns is None else columns)
        self._bases: list[tuple[Term, Floats]] = []
        for term in design.terms:
            names = [design.names[j] for j in term.columns if j in used]
            if not any(name != term.name and "[" in name for name in names):
                continue
            family = [term, *(other for other in design.terms if other.is_margin_of(term))]
            block = X[:, [j for member in family for j in member.columns if j in used]]
            self._bases.append((term, _orthonormal(design.with_intercept(block))))

    def unseen(self, held_out: Bools, used: Bools) -> dict[Term, Bools]:
        """For each term at fault, which of the held-out rows it leaves without a prediction.

        An interaction counts only if the fold's models have `used` a column of it.
        """
        found: dict[Term, Bools] = {}
        blamed = np.zeros(held_out.sum(), dtype=bool)
        for term, basis in self._bases:
            if len(term.factors) > 1 and not used[list(term.columns)].any():
                continue
            test = basis[held_out]
            # A direction that the test rows hold all of is one that the training rows lack.
            left, shares, _ = np.linalg.svd(test, full_matrices=False)
            rows = np.square(left[:, shares**2 > 1 - _TOLERANCE]).sum(axis=1) > _TOLERANCE
            if (rows & ~blamed).any():
                found[term] = rows & ~blamed
                blamed |= rows
        return found


def _orthonormal(block: Floats) -> Floats:
    left, values, _ = np.linalg.svd(unit_columns(block), full_matrices=False)
    return left[:, values > 1e-11 * values[0]]


def level_names(design: Design, term: Term, positions: np.ndarray) -> list[str]:
    """The term's levels in these rows, as in "g = b"."""
    encoder, rows = design.encoder, design.rows().positions[positions]
    stored = encoder.stored if isinstance(encoder, DesignEncoder) else {}
    factors = [
        [f"{variable.label} = {level}" for level in values[rows].to_pandas()]
        for variable, values in stored.items()
        if variable.text in term.factors and isinstance(values, Factor)
    ]
    return [" with ".join(cell) for cell in zip(*factors, strict=True)] or [term.name]
