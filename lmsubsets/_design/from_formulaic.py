"""The design of formulaic's objects: a `Formula` or specs with a table, or model matrices."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelMatrices, ModelMatrix, ModelSpec, ModelSpecs
from formulaic.errors import FormulaicError

from .._core.arrays import Floats
from .._core.errors import FormulaError, InputError, InputTypeError
from .._formulas import materialize as theirs
from .._formulas.evaluate import Evaluator, caller_variables
from .._formulas.recipes import Evaluated, looked_up
from .._tables.columns import Factor, as_column
from .._tables.table import Table, as_table, require_table
from .assemble import Model, assemble
from .design import Design
from .from_arrays import array_design, given_response
from .matrices import as_matrix
from .options import Options
from .origin import Origin
from .rows import subset_positions

Response = tuple[str, Evaluated]
_EMPTY_HINT = (
    "formulaic leaves out incomplete rows, and one missing value makes every row of its center(), "
    "scale() or bs() missing. Drop the incomplete rows first."
)


def formulaic_design(given: Any, data: Any, options: Options, blank: bool = False) -> Design:
    """With `blank`, the response is optional, and serves only to leave out its missing rows."""
    if options.contrasts is not None:
        raise InputError("formulaic codes its own factors. Write C(g, contr.sum) in its formula.")
    if isinstance(given, ModelMatrices):
        if data is not None:
            raise InputTypeError("Model matrices hold their data. For other data, give model_spec.")
        theirs.sides(given.model_spec)  # refuses several parts
        given, data = given.rhs, getattr(given, "lhs", None)
    if isinstance(given, ModelMatrix):
        return _of_matrix(given, data, options)
    return _of_specs(given, data, options, blank)


def _specs(given: Any, intercept: bool) -> dict[str, ModelSpec]:
    left, right = theirs.sides(given)
    if not intercept and theirs.has_intercept(right):
        right = theirs.with_terms(right, filter(theirs.factor_texts, right.formula))
    return {"rhs": right} if left is None else {"lhs": left, "rhs": right}


def _materialized(
    specs: Mapping[str, ModelSpec], table: Table, scope: Mapping[str, object], out: set[int]
) -> dict[str, tuple[ModelSpec, Floats]]:
    texts = " ".join(factor.expr for spec in specs.values() for factor in spec.factors)
    named = [
        n for n in table.names if n in texts and re.search(rf"(?<!\w){re.escape(n)}(?!\w)", texts)
    ]
    return theirs.materialize(specs, theirs.as_frame(table, named), scope, out)


def _of_specs(given: Any, data: Any, options: Options, blank: bool) -> Design:
    specs = _specs(given, options.intercept)
    if "lhs" not in specs and not blank:
        raise FormulaError(
            "The formula has no response. Write it as 'y ~ x', or give the specs of both sides."
        )
    table = require_table(data, "data")
    subset, outside = options.subset, set[int]()
    if subset is not None:  # so that a level which only other rows have gets no column
        subset = (
            Evaluator(table).argument("subset", subset).value if isinstance(subset, str) else subset
        )
        outside = set(range(len(table))).difference(subset_positions(subset, table).tolist())
    made = _materialized(specs, table, caller_variables(), out := set(outside))
    if options.na_action == "raise" and out > outside:
        where = table.describe_rows(np.array(sorted(out - outside)))
        raise InputError(f'A variable is missing in {where}, and na_action is "raise".')
    if len(outside) < len(out) == len(table):
        raise InputError(f"No rows are left to fit. {_EMPTY_HINT}")
    if blank:
        response = "~", looked_up("~", np.where(np.isin(np.arange(len(table)), [*out]), np.nan, 0))
    else:
        response = _response(*made["lhs"])
    origin = replace(Origin.of(data, options), dialect=partial(rewritten, ModelSpecs(**specs)))
    return _assembled(table, response, *made["rhs"], options, origin=origin)


def rewritten(given: Any, text: str) -> ModelSpecs:
    """Another formula as formulaic reads it, with the levels and knots that `given` knows."""
    (left, right), (response, _, terms) = theirs.sides(given), text.rpartition(" ~ ")
    try:
        if left is None or response != theirs.response_text(left):
            left = ModelSpec.from_spec(f"0 + {response}")
        return ModelSpecs(lhs=left, rhs=theirs.with_terms(right, Formula(terms)))
    except FormulaicError as error:
        raise FormulaError(f"formulaic cannot read {text!r}: {error}") from error


def _of_matrix(matrix: ModelMatrix, y: Any, options: Options) -> Design:
    spec, plain = matrix.model_spec, matrix.__wrapped__
    if y is None or isinstance(y, str):
        raise InputTypeError(
            "A model matrix needs its response, as in f(matrices.rhs, matrices.lhs)."
        )
    if not plain.shape[0]:
        raise InputError(f"The model matrix has no rows. {_EMPTY_HINT}")
    table, names = as_table(plain), list(spec.column_names) if spec else None
    if table is None and names is not None:
        values = as_matrix(plain, "X")
        table = Table(names, lambda j: values[:, j], len(values))
    if table is None or names is None or table.names[: len(names)] != names:
        return array_design(plain, y, options)  # its columns are no longer the spec's
    values = theirs.as_floats(as_matrix(plain, "X")[:, : len(names)])
    if isinstance(y, ModelMatrix) and y.model_spec is not None:
        y, left = y.__wrapped__, y.model_spec
        columns = table.aligned(y if isinstance(y, pd.DataFrame) else as_matrix(y, "y"), "y")
        response = _response(left, theirs.as_floats(columns).reshape(len(table), -1))
    else:
        response = given_response(y, table)
    return _assembled(
        table, response, theirs.sides(spec)[1], values, options, table.names[len(names) :]
    )


def _response(spec: ModelSpec, values: Floats) -> Response:
    text, levels = theirs.response_text(spec), theirs.response_levels(spec)
    column = as_column(values, text)
    if levels is not None and len(levels) == values.shape[1]:
        codes = np.where(np.isnan(values[:, 0]), -1, values.argmax(axis=1))
        column = Factor(codes, tuple(levels))
    return text, looked_up(text.strip("`"), column)


def _assembled(
    table: Table,
    response: Response,
    spec: ModelSpec,
    values: Floats,
    options: Options,
    added: Sequence[str] = (),
    **fields: Any,
) -> Design:
    """`added` are columns that were put beside a model matrix."""
    variables = {
        ":".join(recipe.factors): Evaluated(as_column(values[:, columns], "X"), recipe)
        for recipe, columns in theirs.coded_terms(spec, caller_variables())
    }
    variables |= {name: looked_up(name, table[name]) for name in added}
    if response[0] in variables:
        raise InputError(f"The response {response[0]} is among the predictors too. Leave it out.")
    terms, intercept = [(text,) for text in variables], theirs.has_intercept(spec)
    model = Model(response[0], terms, {response[0]: response[1], **variables}, intercept)
    return assemble(table, model, options, inputs=(*spec.column_names, *added), **fields)


def with_term(given: Any, text: str) -> ModelSpecs:
    """A formula or its specs, with one more term if it lacks it."""
    left, right = theirs.sides(given)
    if new := [term for term in Formula(f"0 + {text}") if term not in right.formula]:
        right = theirs.with_terms(right, [*right.formula, *new])
    return ModelSpecs(rhs=right) if left is None else ModelSpecs(lhs=left, rhs=right)


def as_text(given: Any) -> str:
    """The formula in R's language. `require_same_columns` says whether it means the same there."""
    if isinstance(given, ModelMatrix | ModelMatrices):
        raise InputTypeError("Data that comes in chunks needs a formula, and not a model matrix.")
    left, right = theirs.sides(given)
    terms = [":".join(theirs.factor_texts(term)) for term in right.formula]
    texts = [*filter(None, terms), *["0"] * (not theirs.has_intercept(right))]
    return f"{'' if left is None else theirs.response_text(left)} ~ {' + '.join(texts) or 1}"


def require_same_columns(given: Any, table: Table, ours: Design, scope: Mapping[str, Any]) -> None:
    """Refuse a design, made from `as_text`, whose columns on this table are not formulaic's."""
    made, rows = _materialized(_specs(given, ours.intercept), table, scope, set()), ours.rows()
    # The order of an interaction's columns may differ, so they are compared by a weighted sum.
    mixing = np.random.default_rng(0).random(len(table))
    a = np.sort(mixing @ np.column_stack([made["lhs"][1], made["rhs"][1]]))
    b = np.sort(mixing @ np.column_stack([rows.y, ours.with_intercept(rows.X)]))
    if a.shape != b.shape or not np.allclose(a, b, rtol=1e-9, atol=0):
        raise InputError(
            f"Accumulated data is coded by R's rules, and formulaic makes other columns of "
            f"{as_text(given)!r}. Give the formula as text."
        )
