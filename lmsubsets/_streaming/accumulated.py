"""Data reduced to its R factor, which the least-squares functions take as `data`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.errors import InputError, InputTypeError, listed
from .._core.types import FormulaLike
from .._design.design import Design
from .._design.layout import CodedTerm
from .._design.options import Options
from .._design.origin import Origin, ReducedData
from .._design.reduction import Reduction
from .._families import family_named
from .._results.base import Displayed
from .._results.summary import Summary
from .._tables.checks import check_text, warn_of_near_levels
from .._tables.columns import Factor
from .coding import coded_reduction

if TYPE_CHECKING:
    from .._design.assemble import Model
    from .sample import Sample
    from .sums import Sums
    from .tally import Plan, Tally

_MOST_LEVELS_SHOWN = 12


@dataclass(frozen=True, eq=False, repr=False)
class Accumulated(Displayed, ReducedData):
    """What `accumulate` returns. Pass it as `data`, or alone to stand for its own formula.

    `save` stores it, and `a + b` is `a.merge(b)`.
    """

    _plan: Plan
    _tally: Tally
    _sums: Sums
    _sample: Sample
    _model: Model

    @classmethod
    def _of(cls, plan: Plan, tally: Tally) -> Accumulated:
        if tally.sums is None or tally.sample is None:
            raise InputError(
                f"No rows are left to fit: {tally.n_missing} have a missing value, and "
                f"{tally.n_zero_weight} have zero weight."
            )
        model = plan.model_on(tally.sample)
        return cls(plan, tally, tally.sums, tally.sample, model)

    @property
    def formula(self) -> str:
        """The formula that was accumulated."""
        return self._plan.formula

    @property
    def nobs(self) -> int:
        """The number of rows, without those left out."""
        return self._sums.nobs

    @property
    def levels(self) -> dict[str, tuple[Hashable, ...]]:
        """Each factor's levels, from all the chunks."""
        return {text: tuple(_levels(factor)) for text, factor in _factors(self._model).items()}

    def merge(self, other: Accumulated) -> Accumulated:
        """The rows of both, which must have the same terms, weights, offset and subset."""
        if not isinstance(other, Accumulated):
            raise InputTypeError(f"merge() takes accumulated data; got {type(other).__name__}.")
        for (what, ours), theirs in zip(
            self._traits().items(), other._traits().values(), strict=True
        ):
            if ours != theirs:
                raise InputError(
                    f"{self.formula!r} and {other.formula!r} were accumulated with different "
                    f"{what}, so they cannot be merged."
                )
        return self._of(self._plan, self._tally + other._tally)

    __add__ = merge

    def __radd__(self, other: Any) -> Accumulated:
        """Lets `sum` start from 0."""
        return self if isinstance(other, int) and other == 0 else self.merge(other)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file of arrays and JSON, which `load_accumulated` opens in any later version.

        A file at `path` is replaced only once the new one is whole. A formula that calls a
        function of your own is refused, since the file holds no code.
        """
        from .storage import write

        write(Path(path).expanduser().resolve(), self._plan, self._tally, self._sample)

    def _traits(self) -> dict[str, object]:
        plan = self._plan
        return {
            "responses": plan.response,
            "terms": set(map(frozenset, plan.terms)),
            "variables": (set(plan.variables), set(self._sample.columns)),
            "intercepts": self._model.intercept and plan.options.intercept,
            "weights, offsets or subsets": {k: v.text for k, v in plan.arguments.items()},
        }

    def _headline(self) -> dict[str, object]:
        return {"formula": self.formula, "rows": self.nobs, "chunks": self._tally.chunks}

    def summary(self) -> Summary:
        """The formula, the rows and each factor's levels."""
        tally = self._tally
        facts = {
            "Formula": self.formula,
            **{name.capitalize(): variable.text for name, variable in self._plan.arguments.items()},
            "Chunks": tally.chunks,
            "Rows": self.nobs,
            "Left out, with missing values": tally.n_missing,
            "Left out, of zero weight": tally.n_zero_weight,
            "Terms": tuple(":".join(term) for term in self._plan.terms),
            **{f"Levels of {k}": listed(v, _MOST_LEVELS_SHOWN) for k, v in self.levels.items()},
        }
        return Summary("Accumulated data", {label: fact for label, fact in facts.items() if fact})

    def _as_design(self, formula: FormulaLike | None, asked: Options) -> Design:
        """The design of any model whose terms were all accumulated. `build_design` calls this."""
        from .._design.assemble import assemble, label_of
        from .._design.from_formulaic import as_text, require_same_columns
        from .._formulas.evaluate import caller_variables
        from .reading import read_on_sample

        plan, model = self._plan, self._model
        self._check_options(asked)
        intercept = asked.intercept and plan.options.intercept
        is_theirs = not isinstance(formula, str | None)
        written = as_text(formula) if is_theirs else formula
        scope = {**plan.scope.value, **caller_variables()}
        if isinstance(written, str) and written != plan.formula:
            model = read_on_sample(written, self._sample, scope)
            self._check_model(model)
        model = replace(model, intercept=model.intercept and intercept)
        factors = _factors(model)
        for text, factor in factors.items():
            self._check_levels(factor, label_of(text, model.variables[text]), text)
        contrasts = asked.contrasts
        if contrasts is None and plan.options.contrasts is not None:
            labels = {label_of(text, model.variables[text]) for text in factors} | set(factors)
            unused = {v.label for v in plan.variables.values()}.union(plan.variables) - labels
            contrasts = {k: v for k, v in plan.options.contrasts.items() if k not in unused}
        levels = {text: _levels(factor) for text, factor in factors.items()}
        coded: Any = assemble(
            self._sample.table(), model, Options(contrasts=contrasts, levels=levels)
        )
        if is_theirs:
            require_same_columns(formula, self._sample.table(), coded, scope)
        origin = Origin(self, asked)
        encoder = replace(coded.encoder, stored={}, arguments=plan.arguments, origin=origin)
        return replace(
            coded,
            source=self._reduction(encoder.coded, model.intercept),
            encoder=encoder,
            n_missing=self._tally.n_missing,
            n_zero_weight=self._tally.n_zero_weight,
        )

    def _column_names(self) -> Sequence[str]:
        return self._sample.names

    def _reduction(self, terms: Sequence[CodedTerm], intercept: bool) -> Reduction:
        has_offset = bool(self._plan.offsets) or "offset" in self._plan.arguments
        return coded_reduction(self._sums, terms, intercept, has_offset)

    def _check_options(self, asked: Options) -> None:
        if not (family := family_named(asked.family)).is_least_squares:
            raise InputError(
                f"The {family} family needs the rows of the data, and accumulate() keeps "
                "only their R factor."
            )
        for name, value in asked.by_row.items():
            if not isinstance(value, str) or value != self._plan.options.by_row.get(name):
                raise InputError(f"{name}= needs the rows of the data. Give it to accumulate().")
        if asked.na_action == "raise" and self._tally.n_missing:
            raise InputError(
                f'{self._tally.n_missing} rows were missing, and na_action is "raise".'
            )

    def _check_model(self, model: Model) -> None:
        """Refuse a model that would not be the one fitted in memory."""
        plan, known = self._plan, set(map(frozenset, self._plan.terms))
        was = f"The data was accumulated as {plan.formula!r}"
        if model.response != plan.response:
            raise InputError(f"{was}, so the response must be {plan.response}.")
        if set(model.offsets) != set(plan.offsets):
            raise InputError(f"{was}, and the offsets must be the same.")
        if others := [":".join(term) for term in model.terms if frozenset(term) not in known]:
            raise InputError(f"{was}, which lacks {listed(others)}. Accumulate every term needed.")
        if gaps := sorted(self._tally.gaps - set(model.variables)):
            raise InputError(
                f"{was}, which left out the rows where {listed(gaps)} is missing. In memory this "
                f"formula would use them. To fit it without them, add `- {gaps[0]}` to it; to fit "
                "it with them, accumulate it."
            )

    def _check_levels(self, factor: Factor, label: str, text: str) -> None:
        """The design layer's checks on text, which judge its levels against the number of rows."""
        levels = tuple(factor.used_levels())
        if factor.kind == "text":
            rows = min(self.nobs + self._tally.n_zero_weight, 10 * len(levels) + 100)
            check_text(Factor(np.zeros(rows, dtype=np.int8), levels), label, text)
        warn_of_near_levels(factor.with_levels(levels), label)


def _factors(model: Model) -> dict[str, Factor]:
    values = {text: model.variables[text].value for term in model.terms for text in term}
    return {text: value for text, value in values.items() if isinstance(value, Factor)}


def _levels(factor: Factor) -> Sequence[Hashable]:
    return factor.levels if factor.kind == "logical" else factor.used_levels()
