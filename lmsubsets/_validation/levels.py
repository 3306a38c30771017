"""Finds what a sample of the rows cannot predict or estimate, because it lacks a level."""

from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._design.design import Design, Term
from .._design.encoder import DesignEncoder
from .._design.reduction import unit_columns
from .._tables.columns import Factor

_TOLERANCE = 1e-9


class Lack(NamedTuple):
    """What training rows lack: levels, and so predictions for some test rows and estimates for
    some coefficients. Those are laid out as `Tuning.fit` has them."""

    levels: list[str]
    rows: Bools
    coefficients: Bools


class _Span(NamedTuple):
    """An orthonormal `basis` of a term with its margins; `loadings` turn it into coefficients."""

    term: Term
    basis: Floats
    places: list[int]
    loadings: Floats


class LevelWatch:
    """Watches each factor term, with its margins, for directions that training rows lack.

    Working from the span of the columns makes the answer the same under every coding: it finds a
    missing baseline level and a missing cell of an interaction, where no column is all zero.
    """

    def __init__(self, design: Design, columns: tuple[int, ...] | None = None) -> None:
        X, used = design.rows().X, set(range(len(design.names)) if columns is None else columns)
        self._design, self._spans = design, list[_Span]()
        for term in design.terms:
            names = [design.names[j] for j in term.columns if j in used]
            if not any(name != term.name and "[" in name for name in names):
                continue
            family = [term, *(other for other in design.terms if other.is_margin_of(term))]
            members = [j for member in family for j in member.columns if j in used]
            block = unit_columns(design.with_intercept(X[:, members]))
            left, values, right = np.linalg.svd(block, full_matrices=False)
            kept, places = values > 1e-11 * values[0], [0] * design.intercept
            places += [j + 1 for j in members]
            self._spans.append(_Span(term, left[:, kept], places, right[kept].T / values[kept]))

    def lack(self, train: Ints, test: Ints, coefficients: Floats) -> Lack:
        """An interaction counts only if some row of `coefficients` has used a column of it."""
        used = np.nansum(np.abs(coefficients[:, 1:]), axis=0) > 0
        lack = Lack([], np.zeros(len(test), dtype=bool), np.zeros(1 + len(used), dtype=bool))
        for term, basis, places, loadings in self._spans:
            if len(term.factors) > 1 and not used[list(term.columns)].any():
                continue
            shares, directions = np.linalg.eigh(basis[train].T @ basis[train])
            if (unseen := directions[:, shares < _TOLERANCE]).size == 0:
                continue
            rows = np.square(basis[test] @ unseen).sum(axis=1) > _TOLERANCE
            if (new := rows & ~lack.rows).any():
                lack.levels.extend(dict.fromkeys(_level_names(self._design, term, test[new])))
                lack.rows[new] = True
            moved = np.square(loadings @ unseen).sum(axis=1)
            lack.coefficients[places] |= moved > 1e-14 * moved.max()
        return lack


def _level_names(design: Design, term: Term, positions: np.ndarray) -> list[str]:
    """The term's levels in these rows, as in "g = b"."""
    encoder, rows = design.encoder, design.rows().positions[positions]
    stored = encoder.stored if isinstance(encoder, DesignEncoder) else {}
    factors = [
        [f"{variable.label} = {level}" for level in values[rows].to_pandas()]
        for variable, values in stored.items()
        if variable.text in term.factors and isinstance(values, Factor)
    ]
    return [" with ".join(cell) for cell in zip(*factors, strict=True)] or [term.name]
