"""Which columns stand for a model's terms, when a factor's coding depends on the other terms.

In `y ~ a + b - 1` the factor a has every dummy and b has contrasts; once a leaves, b has every
dummy. A search therefore runs on a pool that holds each coding that a term can come to have.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.arrays import read_only
from .._core.errors import InputError
from .._design.design import Design, Rows, Term
from .._design.encoder import encoder_of
from .._design.layout import CodedTerm, check_size, code_terms, model_matrix, name_columns
from .._design.origin import ReducedData
from .._design.reduction import Reduction, r_factor
from .._design.variables import Variable
from .._tables.columns import Column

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
        return encoder_of(self.pool).formula_with([term.name for term in model])

    def design_of(self, model: Sequence[Term]) -> Design:
        """The design that `lm` would make of this model's formula, on the pool's rows."""
        pool, terms = self.pool, self.coded(model)
        columns = [j for term in terms for j in term.columns]
        coded = dict(zip(pool.terms, encoder_of(pool).coded, strict=True))
        return _with_terms(pool, [coded[term] for term in terms], _narrowed(pool.source, columns))


def toggled(model: Sequence[Term], term: Term) -> list[Term]:
    """The model with this term taken out or put in. As in R, terms stay in order of degree."""
    others = [each for each in model if each.name != term.name]
    if len(others) < len(model):
        return others
    return sorted([*others, term], key=lambda each: len(each.factors))


def coding_for(design: Design, start: Sequence[Term], upper: Sequence[Term]) -> Coding:
    """The coding of a search from this first model, among some of the design's terms."""
    own = encoder_of(design).coded
    if len(own) > 1 and any(getattr(term[0][0].recipe, "lacks_margin", False) for term in own):
        raise InputError(
            "This search recodes factors as terms come and go, which it cannot do with formulaic's "
            "columns. Give the formula as text."
        )
    present = {frozenset(term.factors) for term in (*start, *upper)}
    at_start = {frozenset(term.factors) for term in start}
    variants: list[CodedTerm] = []
    for term, coded in zip(design.terms, own, strict=True):
        whole = frozenset(term.factors)
        if whole not in present:
            continue
        known = at_start if whole in at_start else present
        # Marginality keeps a margin beside its interaction, and the factor's contrasts with it.
        # Without an intercept, though, any factor can come to be the first.
        choices = []
        for variable, _ in coded:
            rest = whole - {variable.text}
            is_settled = variable.levels is None or (
                design.intercept and (not rest or rest in known)
            )
            choices.append([(variable, False)] + [(variable, True)] * (not is_settled))
        variants += [each for each in itertools.product(*choices) if each != coded]
    if not variants:
        return Coding(design, {}, {})
    check_size([*own, *variants], design.nobs if design.has_rows else 1, len(design.names))
    pool = _with_terms(design, [*own, *variants], _widened(design, variants))
    variables = {t.name: tuple(v for v, _ in c) for t, c in zip(design.terms, own, strict=True)}
    return Coding(pool, variables, dict(zip([*own, *variants], pool.terms, strict=True)))


def _with_terms(design: Design, coded: Sequence[CodedTerm], source: Rows | Reduction) -> Design:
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


def _stored(design: Design, wanted: set[Variable]) -> dict[Variable, Column]:
    """The encoder's stored values, with those of any wanted variable that only X holds."""
    encoder, rows = encoder_of(design), design.rows()
    stored = dict(encoder.stored)
    for term, ((variable, _), *others) in zip(design.terms, encoder.coded, strict=True):
        if not others and variable in wanted and variable not in stored:
            values = np.full((rows.supplied, variable.width), np.nan)
            values[rows.positions] = rows.X[:, list(term.columns)]
            stored[variable] = values[:, 0] if variable.width == 1 else values
    return stored


def _widened(design: Design, variants: Sequence[CodedTerm]) -> Rows | Reduction:
    """The design's rows or reduction, with the variants' columns after its own."""
    if isinstance(rows := design.source, Rows):
        values = _stored(design, {variable for term in variants for variable, _ in term})
        more = model_matrix(variants, values, rows.positions, design.nobs)
        return replace(rows, X=read_only(np.hstack([rows.X, more])))
    encoder = encoder_of(design)
    if encoder.origin is None or not isinstance(encoder.origin.data, ReducedData):
        raise InputError(
            "This search recodes factors, which a pickled fit to accumulated data cannot. Start "
            "from a formula and the accumulated data."
        )
    return encoder.origin.data._reduction([*encoder.coded, *variants], design.intercept)


def _narrowed(source: Rows | Reduction, columns: list[int]) -> Rows | Reduction:
    if isinstance(source, Rows):
        return replace(source, X=read_only(source.X[:, columns]))
    factor, means = r_factor(source.factor[:, [*columns, -1]]), source.means[[*columns, -1]]
    return replace(source, factor=read_only(factor), means=read_only(means), offset_products=None)
