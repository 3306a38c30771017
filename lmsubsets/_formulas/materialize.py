"""formulaic's own formulas and specs, evaluated by formulaic, so that they keep its meaning."""

from __future__ import annotations

import copy
import math
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from formulaic import ModelSpec, ModelSpecs, SimpleFormula
from formulaic.errors import DataMismatchWarning
from formulaic.materializers import PandasMaterializer
from formulaic.parser.types import Factor, Term

from .._core.arrays import Floats
from .._core.errors import FormulaError, InputError, LimitError, LmSubsetsError, did_you_mean
from .._tables.columns import is_missing
from .._tables.table import Table
from .labels import to_python
from .limits import check_expansion, check_spline
from .python_calls import Snapshot
from .recipes import CodedElsewhere
from .syntax import quoted

_SPLINE_DF = re.compile(r"\b(?:bs|cr|cc|cs)\((?:.*\bdf=|\w+, )(\d+)[,)]")


def sides(given: Any) -> tuple[ModelSpec | None, ModelSpec]:
    """Private copies of the specs of the response, if there is one, and of the terms."""
    specs: Any = copy.deepcopy(ModelSpec.from_spec(given))
    if isinstance(specs, ModelSpec):
        return None, specs
    parts = specs._to_dict(recurse=False)
    left, right = parts.pop("lhs", None), parts.pop("rhs", None)
    if parts or not isinstance(right, ModelSpec) or not isinstance(left, ModelSpec | None):
        raise FormulaError("A formula with several parts, as in y ~ x | z, cannot be fitted.")
    return left, right


def factor_texts(term: Term) -> tuple[str, ...]:
    """The variables of a term as formula text. The intercept has none."""

    def text(factor: Factor) -> str:
        if factor.eval_method is Factor.EvalMethod.LOOKUP:
            return quoted(factor.expr)
        is_call = factor.expr.partition("(")[0].replace(".", "_").isidentifier()
        return factor.expr if is_call and factor.expr.endswith(")") else f"{{{factor.expr}}}"

    return tuple(text(f) for f in term.factors if f.eval_method is not Factor.EvalMethod.LITERAL)


def has_intercept(spec: ModelSpec) -> bool:
    return any(not factor_texts(term) for term in spec.formula)


def response_text(spec: ModelSpec) -> str:
    texts = [":".join(factor_texts(term)) for term in spec.formula]
    return texts[0] if len(texts) == 1 else f"cbind({', '.join(texts)})"


def with_terms(spec: ModelSpec, terms: Iterable[Term]) -> ModelSpec:
    """A spec of other terms, which keeps the levels, knots and centres that this one knows."""
    return spec.update(formula=SimpleFormula(list(terms), _ordering="none"), structure=None)


class _Materializer(PandasMaterializer):
    """Counts the columns once the variables are known, and before any is coded."""

    # If formulaic renames this step, the check is lost and nothing else.
    INTERFACE_EXPLICIT_OVERRIDES = INTERFACE_RAISE_ON_VIOLATION = False

    def _build_model_matrix(self, spec: ModelSpec, drop_rows: Any) -> Any:
        widths = {
            str(term): math.prod(self._width(factor) for factor in term.factors)
            for term in spec.formula
        }
        if sum(widths.values()) > self.data.shape[1] + 1:
            check_expansion(self.nrows - len(drop_rows), widths)
        return super()._build_model_matrix(spec, drop_rows)

    def _width(self, factor: Factor) -> int:
        found = self.factor_cache[factor.expr]
        values = found.values.__wrapped__
        if found.metadata.kind is Factor.Kind.CATEGORICAL and np.ndim(values) == 1:
            return max(pd.Series(values).nunique() - 1, 1)
        return len(values) if isinstance(values, dict) else math.prod(np.shape(values)[1:])


def materialize(
    specs: Mapping[str, ModelSpec], frame: pd.DataFrame, scope: Mapping[str, Any], out: set[int]
) -> dict[str, tuple[ModelSpec, Floats]]:
    """Each spec with what it learnt, and its columns, with NaN in the rows `out`.

    Rows with missing values are added to `out`.
    """
    for factor in (each for spec in specs.values() for each in spec.factors):
        for df in _SPLINE_DF.findall(factor.expr):
            try:
                check_spline(len(frame), int(df))
            except LimitError as error:
                raise LimitError(f"Cannot compute {factor.expr}: {error}") from None
    # formulaic drops rows by label.
    frame = frame if frame.index.is_unique else frame.reset_index(drop=True)
    known = {name: state[0] for s in specs.values() for name, state in s.encoder_state.items()}
    # It would also take levels that come as numbers for one numeric column.
    levels = [name for name in frame if known.get(name) is Factor.Kind.CATEGORICAL]
    frame = frame.astype(dict.fromkeys(levels, object))
    fresh = {
        side: spec.update(output="numpy", encoder_state=dict(spec.encoder_state))
        for side, spec in specs.items()
    }
    try:
        with np.errstate(all="ignore"):
            made = _Materializer(frame, scope).get_model_matrix(ModelSpecs(**fresh), drop_rows=out)
    except (LmSubsetsError, DataMismatchWarning):
        raise
    except Exception as error:
        raise FormulaError(f"formulaic cannot make the model matrix: {error}") from error
    found, kept = {}, np.delete(np.arange(len(frame)), list(out))
    for side in specs:
        spec = made[side].model_spec
        for name, (kind, _) in spec.encoder_state.items():
            if known.get(name, kind) is not kind:
                raise InputError(f"{name!r} was {known[name].value} in the fit, and is not now.")
        values = np.full((len(frame), len(spec.column_names)), np.nan, order="F")
        if values.size:
            values[kept] = as_floats(made[side].__wrapped__)
        found[side] = spec, values
    return found


def as_floats(matrix: Any) -> Floats:
    try:
        return np.asarray(matrix, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"formulaic's model matrix is not all numbers ({error}). Write C() round a factor."
        ) from error


def as_frame(table: Table, names: Iterable[str]) -> pd.DataFrame:
    """These columns for formulaic: a pandas table's own, or else ours."""
    columns = {}
    for name in names:
        given = table.raw(name)
        is_own = isinstance(given, pd.Series) and given.index.equals(table.index)
        columns[name] = given if is_own else to_python(table[name], table)
    return pd.DataFrame(columns, index=table.index)


def _sources(spec: ModelSpec, term: Term, source: str) -> tuple[str, ...]:
    """The names that a term takes from the "data", or from the caller's "context"."""
    lookups = {f.expr for f in term.factors if f.eval_method is Factor.EvalMethod.LOOKUP}
    found = (v for v in spec.term_variables[term] if v.source == source)
    return tuple(sorted({str(v) if v in lookups else str(v.root) for v in found}))


class Replay:
    """Makes a spec's terms on new data, with the caller's variables as they were in the fit."""

    def __init__(self, spec: ModelSpec, scope: Mapping[str, Any]) -> None:
        names = {name for term in spec.formula for name in _sources(spec, term, "context")}
        self.snapshot = Snapshot((spec, {name: scope[name] for name in names if name in scope}))

    def __call__(self, position: int, table: Table) -> Floats:
        spec, scope = self.snapshot.value
        row = spec.structure[position]
        needed = _sources(spec, row.term, "data")
        if absent := [name for name in needed if name not in table]:
            hint = did_you_mean(absent[0], table.names)
            raise InputError(f"The new data has no column {absent[0]!r}.{hint}")
        if any(is_missing(table[name]).all() for name in needed):
            return np.full((len(table), len(row.columns)), np.nan)
        alone = with_terms(spec, [row.term]).update(structure=[row], na_action="drop")
        with warnings.catch_warnings():
            # formulaic would go on, and code an unseen level as the baseline.
            warnings.simplefilter("error", DataMismatchWarning)
            try:
                return materialize({"rhs": alone}, as_frame(table, needed), scope, set())["rhs"][1]
            except DataMismatchWarning as warning:
                levels = str(warning).partition("): ")[2].partition(". They")[0]
                raise InputError(f"'{row.term}' has a new level: {levels}.") from None


def coded_terms(spec: ModelSpec, scope: Mapping[str, Any]) -> list[tuple[CodedElsewhere, slice]]:
    """Each term but the intercept, and where its columns are."""
    replay, found, start = Replay(spec, scope), [], 0
    present = {frozenset(map(str, row.term.factors)) - {"1"} for row in spec.structure}
    for position, (term, scoped, names) in enumerate(spec.structure):
        start += len(names)
        if not names or not (factors := factor_texts(term)):
            continue
        whole = frozenset(map(str, term.factors))
        reduced = (f.factor.expr for part in scoped for f in part.factors if f.reduced)
        recipe = CodedElsewhere(
            tuple(names),
            factors,
            _sources(spec, term, "data"),
            replay,
            position,
            lacks_margin=any(whole - {name} not in present for name in reduced),
        )
        found.append((recipe, slice(start - len(names), start)))
    return found


def response_levels(spec: ModelSpec) -> list[Any] | None:
    """The levels of a response that formulaic made into a dummy for each."""
    (term, *others), contrasts = spec.formula, spec.factor_contrasts
    if others or len(term.factors) > 1 or term.factors[0] not in contrasts:
        return None
    return list(contrasts[term.factors[0]].levels)
