"""From evaluated variables to a design: the steps that both call forms share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.errors import InputError, InputTypeError, did_you_mean
from .._core.types import Contrast, Contrasts
from .._families import family_named
from .._formulas.recipes import Evaluated, Lookup
from .._tables.columns import Column, Factor
from .._tables.table import Table
from .design import Design
from .encoder import DesignEncoder
from .layout import lay_out, model_matrix
from .options import Options  # stored pickles look for it in this module
from .outcome import Outcome, choose_outcome
from .rows import require_finite
from .variables import Variable, learn_variable


@dataclass(frozen=True, eq=False)
class Model:
    """Terms, and the value of every variable by its formula text, those of removed terms too."""

    response: str
    terms: Sequence[Sequence[str]]
    variables: Mapping[str, Evaluated]
    intercept: bool
    offsets: Sequence[str] = ()


def label_of(text: str, evaluated: Evaluated) -> str:
    """A column goes by its own name, without backticks."""
    is_name = text[0] == "`" == text[-1] and isinstance(evaluated.recipe, Lookup)
    return evaluated.recipe.columns()[0] if is_name else text


def fit_outcome(
    table: Table,
    text: str,
    response: Evaluated,
    predictors: Mapping[str, Column],
    offsets: Mapping[str, Column],
    options: Options,
) -> tuple[Outcome, Variable, dict[str, Variable | None]]:
    """The outcome, and what the encoder keeps of the response and the row arguments."""
    given: dict[str, Any] = {}
    arguments: dict[str, Variable | None] = {}
    for name, value in options.by_row.items():
        if isinstance(value, str):
            from .._formulas.evaluate import Evaluator

            found = Evaluator(table).argument(name, value)
            given[name] = found.value
            arguments[name] = Variable(value, value, found.recipe, found.stateful)
        else:
            given[name] = value if name == "subset" else table.aligned(value, name)
            arguments[name] = None
    label = label_of(text, response)
    outcome = choose_outcome(
        table,
        label,
        response.value,
        predictors,
        offsets={**offsets, **({"offset": given["offset"]} if "offset" in given else {})},
        weights=given.get("weights"),
        subset=given.get("subset"),
        na_action=options.na_action,
        family=family_named(options.family),
    )
    width = np.shape(response.value)[-1] if getattr(response.value, "ndim", 1) == 2 else 1
    variable = Variable(text, label, response.recipe, response.stateful, width, outcome.levels)
    return outcome, variable, arguments


def assemble(table: Table, model: Model, options: Options, **encoder_fields: Any) -> Design:
    evaluated = model.variables
    others = [text for text in evaluated if text != model.response and text not in model.offsets]
    outcome, response, arguments = fit_outcome(
        table,
        model.response,
        evaluated[model.response],
        {text: evaluated[text].value for text in others},
        {text: evaluated[text].value for text in model.offsets},
        options,
    )
    chosen = outcome.selection
    labels = {text: label_of(text, evaluated[text]) for term in model.terms for text in term}
    contrasts = _contrasts_by_text(options.contrasts, labels)
    variables, values = {}, {}
    for text, label in labels.items():
        contrast, levels = contrasts.get(text), options.levels.get(text)
        found = learn_variable(text, label, evaluated[text], chosen.complete, contrast, levels)
        variables[text], values[found[0]] = found
    layout = lay_out(model.terms, variables, model.intercept, len(outcome.y))
    names, terms = layout.named
    X = model_matrix(layout.coded, values, chosen.fitted, len(outcome.y))
    stored = {v: column for v, column in values.items() if v not in layout.in_matrix}
    for variable, column in stored.items():
        if not isinstance(column, Factor):
            block = column[chosen.fitted].reshape(len(X), -1)
            require_finite(block, variable.names(False), table, chosen.fitted)
    require_finite(X, names, table, chosen.fitted)

    def plain(text: str) -> Variable:
        return Variable(text, text, evaluated[text].recipe, evaluated[text].stateful)

    offsets = tuple(map(plain, model.offsets))
    stored |= {v: evaluated[v.text].value for v in offsets}
    if response.width > 1 or response.levels:
        stored[response] = evaluated[model.response].value
    encoder = DesignEncoder(
        layout.coded,
        terms,
        names,
        model.intercept,
        response,
        offsets,
        removed=tuple(plain(text) for text in others if text not in labels),
        arguments=arguments,
        stored={variable: column[np.arange(len(table))] for variable, column in stored.items()},
        **encoder_fields,
    )
    return finish(outcome, X, encoder)


def finish(outcome: Outcome, X: np.ndarray, encoder: DesignEncoder) -> Design:
    return Design(
        outcome.rows(X),
        encoder.names,
        encoder.terms,
        encoder.intercept,
        encoder.response.label,
        encoder,
        outcome.selection.n_missing,
        outcome.selection.n_zero_weight,
        outcome.family,
    )


def _contrasts_by_text(contrasts: Contrasts, labels: Mapping[str, str]) -> dict[str, Contrast]:
    if contrasts is None:
        return {}
    if not isinstance(contrasts, Mapping):
        raise InputTypeError(
            'contrasts must map factors to codings, as in {"g": "contr.sum"}; '
            f"got {type(contrasts).__name__}."
        )

    def key(name: object) -> str:
        return str(name).replace(" ", "").replace('"', "'")

    texts = {key(name): text for text, label in labels.items() for name in (text, label)}
    texts |= {label: text for text, label in labels.items()}
    found = {}
    for name, contrast in contrasts.items():
        if (text := texts.get(name) or texts.get(key(name))) is None:
            wrapped = [label for label in labels.values() if f"({name}" in label]
            raise InputError(
                f"contrasts names {name!r}, which is not a variable of the model."
                + (f" Did you mean {wrapped[0]!r}?" if wrapped else did_you_mean(name, labels))
            )
        found[text] = contrast
    return found
