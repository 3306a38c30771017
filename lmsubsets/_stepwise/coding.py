"""Which columns stand for a model's terms, when a factor's coding depends on the other terms.

In `y ~ a + b - 1` the factor a has every dummy and b has contrasts; once a leaves, b has every
dummy. A search therefore runs on a pool that holds each coding that a term can come to have.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._core.arrays import Floats, read_only
from .._core.errors import InputError
from .._design.design import Design, Term
from .._design.encoder import DesignEncoder
from .._design.layout import CodedTerm, check_size, code_terms, model_matrix, name_columns
from .._design.reduction import Reduction, r_factor
from .._design.variables import Variable
from .._tables.columns import Factor

Columns = tuple[int, ...]


class Change(NamedTuple):
    """The columns that a move takes out, and those that it brings in."""

    leaving: Columns
    entering: Columns


@dataclass(frozen=True, eq=False)
class Coding:
    """The columns of each model within a scope, as positions in `pool`.

    `variables` is empty where every term keeps its own columns in every model.
    """

    pool: Design
    variables: Mapping[str, tuple[Variable, ...]]
    places: Mapping[CodedTerm, Term]

    def coded(self, model: Sequence[Term]) -> list[Term]:
        """The model's terms, each with the columns that it has in this model."""
        if not self.variables:
            return list(model)
        coded = code_terms([self.variables[term.name] for term in model], self.pool.intercept)
        return [self.places[term] for term in coded]

    def columns(self, model: Sequence[Term]) -> list[int]:
        return [j for term in self.coded(model) for j in term.columns]

    def changes(
        self, model: list[Term], drops: Sequence[Term], adds: Sequence[Term]
    ) -> list[Change]:
        """What each of these moves does to the model's columns."""
        if not self.variables:
            return [Change(t.columns, ()) for t in drops] + [Change((), t.columns) for t in adds]
        now = set(self.columns(model))
        after = (set(self.columns(toggled(model, term))) for term in (*drops, *adds))
        return [Change(tuple(sorted(now - then)), tuple(sorted(then - now))) for then in after]

    def formula(self, model: Sequence[Term]) -> str:
        encoder = encoder_of(self.pool)
        parts = [term.name for term in model] + [offset.text for offset in encoder.offsets]
        right = " + ".join(parts) + ("" if self.pool.intercept else " - 1")
        return f"{encoder.response.text} ~ {right if parts else int(self.pool.intercept)}"

    def design_of(self, model: Sequence[Term]) -> Design:
        """The design that `lm` would make of this model's formula, on the pool's rows."""
        pool, terms = self.pool, self.coded(model)
        columns = [j for term in terms for j in term.columns]
        coded = dict(zip(pool.terms, encoder_of(pool).coded, strict=True))
        if isinstance(pool.source, Reduction):
            source: Any = _mapped(pool.source, np.eye(1 + len(pool.names))[:, 1:][:, columns])
        else:
            source = replace(pool.source, X=read_only(pool.source.X[:, columns]))
        return _with_terms(pool, [coded[term] for term in terms], source)


def toggled(model: Sequence[Term], term: Term) -> list[Term]:
    """The model with this term taken out or put in. As in R, terms stay in order of degree."""
    others = [each for each in model if each.name != term.name]
    if len(others) < len(model):
        return others
    return sorted([*others, term], key=lambda each: len(each.factors))


def encoder_of(design: Design) -> DesignEncoder:
    assert isinstance(design.encoder, DesignEncoder)
    return design.encoder


def coding_for(design: Design, start: Sequence[Term], upper: Sequence[Term]) -> Coding:
    """The coding of a search from this first model, among some of the design's terms."""
    own = encoder_of(design).coded
    present = {frozenset(term.factors) for term in (*start, *upper)}
    at_start = {frozenset(term.factors) for term in start}
    variants: list[CodedTerm] = []
    for term, coded in zip(design.terms, own, strict=True):
        whole = frozenset(term.factors)
        if whole not in present:
            continue
        known = at_start if whole in at_start else present
        # Marginality keeps a margin beside its interaction, and the factor's contrasts with it.
        choices = []
        for variable, _ in coded:
            rest = whole - {variable.text}
            is_settled = variable.levels is None or (rest in known if rest else design.intercept)
            choices.append([(variable, False)] + [(variable, True)] * (not is_settled))
        variants += [each for each in itertools.product(*choices) if each != coded]
    if not variants:
        return Coding(design, {}, {})
    check_size([*own, *variants], design.nobs if design.has_rows else 1, len(design.names))
    pool = _with_terms(design, [*own, *variants], _widened(design, variants))
    variables = {t.name: tuple(v for v, _ in c) for t, c in zip(design.terms, own, strict=True)}
    return Coding(pool, variables, dict(zip([*own, *variants], pool.terms, strict=True)))


def _with_terms(design: Design, coded: Sequence[CodedTerm], source: Any) -> Design:
    """The design with other terms. A variable that they do not use still decides the rows."""
    (names, terms), old = name_columns(coded), encoder_of(design)
    used = {variable for term in coded for variable, _ in term}
    unused = dict.fromkeys(v for term in old.coded for v, _ in term if v not in used)
    inner = used - {term[0][0] for term in coded if len(term) == 1}
    encoder = replace(
        old,
        coded=tuple(coded),
        terms=terms,
        names=names,
        removed=(*old.removed, *unused),
        stored=_stored(design, inner) if design.has_rows else {},
    )
    return replace(design, source=source, names=names, terms=terms, encoder=encoder)


def _stored(design: Design, wanted: set[Variable]) -> dict[Variable, Any]:
    """The encoder's stored values, with those of any wanted variable that only X holds."""
    encoder, rows = encoder_of(design), design.rows()
    stored = dict(encoder.stored)
    for term, ((variable, _), *others) in zip(design.terms, encoder.coded, strict=True):
        if not others and variable in wanted and variable not in stored:
            values = np.full((rows.supplied, variable.width), np.nan)
            values[rows.positions] = rows.X[:, list(term.columns)]
            stored[variable] = values[:, 0] if variable.width == 1 else values
    return stored


def _widened(design: Design, variants: Sequence[CodedTerm]) -> Any:
    """The design's rows or reduction, with the variants' columns after its own."""
    if isinstance(design.source, Reduction):
        own = np.eye(1 + len(design.names))[:, 1:]
        return _mapped(design.source, np.hstack([own, _in_own_columns(design, variants)]))
    rows = design.source
    values = _stored(design, {variable for term in variants for variable, _ in term})
    more = model_matrix(variants, values, rows.positions, design.nobs)
    return replace(rows, X=read_only(np.hstack([rows.X, more])))


def _in_own_columns(design: Design, variants: Sequence[CodedTerm]) -> Floats:
    """The variants as combinations of the constant and the design's columns.

    The combinations hold for any data, so they are read from rows that are made up here.
    """
    own, generator = encoder_of(design).coded, np.random.default_rng(0)
    cells = max(np.prod([len(v.levels or "1") for v, _ in term]) for term in own)
    count = int(2 * len(design.names) + 40 * cells)
    values: dict[Variable, Any] = {}
    for variable in dict.fromkeys(variable for term in own for variable, _ in term):
        if variable.levels is None:
            values[variable] = generator.normal(size=(count, variable.width)).squeeze()
        else:
            codes = generator.integers(len(variable.levels), size=count)
            values[variable] = Factor(codes, variable.levels, variable.kind)
    constant = np.full((count, 1), float(design.intercept))
    basis = np.hstack([constant, model_matrix(own, values, slice(None), count)])
    wanted = model_matrix(variants, values, slice(None), count)
    combinations = np.linalg.lstsq(basis, wanted, rcond=1e-10)[0]
    combinations[np.abs(combinations) < 1e-10] = 0
    if (beyond := np.abs(basis @ combinations - wanted).max(axis=0) > 1e-7).any():
        raise InputError(
            f"The search can need the column {name_columns(variants)[0][beyond.argmax()]!r}, which "
            "the accumulated columns do not span. Accumulate the interactions with their margins."
        )
    return combinations


def _mapped(reduction: Reduction, combinations: Floats) -> Reduction:
    """The reduction of new columns, each a combination of the constant and the old columns."""
    constants, slopes = combinations[0], combinations[1:]
    factor = np.column_stack([reduction.factor[:, :-1] @ slopes, reduction.factor[:, -1]])
    means = np.append(reduction.means[:-1] @ slopes + constants, reduction.means[-1])
    totals = reduction.nobs, reduction.weight_sum, reduction.log_weight_sum
    return Reduction(read_only(r_factor(factor)), read_only(means), *totals)
