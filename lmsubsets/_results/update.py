"""`update`: a fit or a selection made again, with some arguments changed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, overload

from .._core.calls import Call, by_own_names, parameters_of
from .._core.errors import InputError, InputTypeError, did_you_mean, listed, warn
from .._core.types import Contrast, FormulaLike
from .._design.build import is_formula
from .._design.design import Design
from .._design.encoder import encoder_of, origin_of
from .._design.options import contrasts_of
from .._design.origin import column_names
from .._tables.columns import is_missing
from .._tables.table import require_table
from .base import AnyFit, Result
from .foreign import design_of_formula_fit, has_own_covariance, is_fit, is_formula_fit
from .generics import fitted_model
from .glm import glm
from .lm import lm
from .unpenalised import is_unpenalised

if TYPE_CHECKING:
    from statsmodels.base.wrapper import ResultsWrapper

    from .fits import Fit

Kind = TypeVar("Kind", bound="Result | Fit")


@overload
def update(fit: Kind, formula: FormulaLike | None = None, **changes: Any) -> Kind: ...
@overload
def update(fit: ResultsWrapper, formula: FormulaLike | None = None, **changes: Any) -> Fit: ...
def update(fit: AnyFit, formula: FormulaLike | None = None, **changes: Any) -> Result | Fit:
    """Repeat the call that made a fit or a selection, with changes, as R's `update` does.

    Parameters
    ----------
    fit
        A fit, a refit, a statsmodels formula fit, or the result of any model function. A
        selection is made again from all its candidates; to change only the model that it chose,
        update its `refit()`.
    formula : str, optional
        The new formula. A `.` is the old response on the left, and the old terms on the right.
        A refit keeps the rows of its selection, unless `data` is changed.
    **changes
        Any arguments of the function that made it. None takes an argument away.

    Returns
    -------
    What that function returns.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> cars = lms.datasets.load_mtcars()
    >>> lms.formula(lms.update(lms.lm("mpg ~ wt + hp", cars), "log(.) ~ . - hp + qsec"))
    'log(mpg) ~ wt + qsec'
    >>> lms.update(lms.lmSelect("mpg ~ .", cars), exclude="wt").variables
    ('disp', 'am', 'carb')
    """
    if not is_fit(fit):
        raise InputTypeError(f"Expected a fit or a result; got {type(fit).__name__}.")
    if is_formula(formula) and not isinstance(formula, str):  # formulaic's, which has no dot
        formula, changes = None, {**changes, "formula": formula}
    if not isinstance(formula, str | None):
        raise InputTypeError("The new formula must be text. Give other changes by name.")
    call = getattr(fit, "_call", None) or _call_of_model(fit)
    first, *_ = known = parameters_of(call.function)
    arguments, changes = dict(call.arguments), by_own_names(call.function, changes)
    if is_fit(source := arguments.get(first)) and first not in changes:
        # As in lmSelect(result) and step(fit), some arguments belong to an earlier call.
        inner = parameters_of((getattr(source, "_call", None) or _call_of_model(source)).function)
        theirs = {name: value for name, value in changes.items() if name in inner}
        changes = {k: v for k, v in changes.items() if k not in theirs or k in call.shown}
        changes.pop("data", None)
        if theirs or formula is not None:
            arguments[first] = update(source, formula, **theirs)
    elif formula is not None:
        data = arguments.get("data", arguments.get("y", changes.get("data")))
        held = [] if "data" in changes else _incomplete(_design_of(fit))
        arguments[first] = _new_formula(arguments.get(first), formula, data, held)
        if "intercept" in arguments and _asks_for_intercept(formula):
            changes.setdefault("intercept", None)
    if unknown := [name for name in changes if name not in known]:
        raise InputTypeError(
            f"{call.function.__name__}() takes no {listed(unknown)}."
            + did_you_mean(unknown[0], known)
        )
    if lost := [name for name in call.lost if name not in changes | arguments]:
        names = listed("X" if name == "formula" else name for name in lost)
        raise InputError(f"A saved result does not keep its data. Give {names} again.")
    if arguments.get("contrasts") and isinstance(text := arguments.get(first), str):
        arguments["contrasts"] = _still_used(arguments["contrasts"], text)
    result = call.function(**{k: v for k, v in (arguments | changes).items() if _stays(k, changes)})
    # The caller's names for the arguments that stay are known only to the old call.
    kept = {k: text for k, text in call.shown.items() if k != first and k not in changes}
    result._keep(Call(call.function, result._call.arguments, {**result._call.shown, **kept}))
    return result


def _stays(name: str, changes: Mapping[str, object]) -> bool:
    return name not in changes or changes[name] is not None


def _asks_for_intercept(formula: str) -> bool:
    """Whether the right side adds a 1, which then overrides an earlier `intercept=False`."""
    from .._formulas.grammar import parse

    tree = parse(formula)
    right = tree.parts[-1] if tree.text == "~" and tree.parts else tree
    signed = zip(right.text, right.parts, strict=True) if right.kind == "sum" else [("+", right)]
    return any(sign == "+" and str(part) == "1" for sign, part in signed)


def _still_used(contrasts: Mapping[str, Contrast], formula: str) -> dict[str, Contrast]:
    """The contrasts of factors that are in some term. With a dot, that may be any of them."""
    from .._formulas.grammar import parse
    from .._formulas.terms import parse_formula

    if any(node.kind == "dot" for node in parse(formula).walk()):
        return dict(contrasts)
    return contrasts_of({text for term in parse_formula(formula).terms for text in term}, contrasts)


def _new_formula(old: object, new: str, data: Any, incomplete: list[str]) -> FormulaLike:
    """An incomplete variable that the old formula subtracted still keeps its rows out."""
    from .._formulas.grammar import parse
    from .._formulas.terms import parse_formula

    if is_formula(old) and not isinstance(old, str):
        from .._design.from_formulaic import as_text, rewritten

        return rewritten(old, str(_new_formula(as_text(old), new, data, [])))
    if not isinstance(old, str):
        raise InputTypeError(
            "This model was not fitted from a formula's text. Give X= to change it."
        )
    before, tree = parse_formula(old, column_names(data)), parse(new)
    response, right = before.response, tree
    if tree.text == "~" and tree.parts:
        right = tree.parts[-1]
        if len(tree.parts) == 2:
            left = tree.parts[0]
            response = response if left.kind == "dot" else _with_response(str(left), str(response))
    # The old intercept and offsets go with the dot, and come first so that they can be removed.
    has_dot = any(node.kind == "dot" for node in right.walk())
    lead = ["0"] * (not before.intercept) + list(before.offsets) if has_dot else []
    text = str(right)
    for offset in before.offsets:
        if f" - {offset}" in text:
            text, lead = text.replace(f" - {offset}", ""), [t for t in lead if t != offset]
    after = parse_formula(f"{response} ~ {' + '.join([*lead, text])}", dot=before.terms)
    parts = " + ".join([*map(":".join, after.terms), *after.offsets]) or "1"
    used = {text for term in (*before.terms, *after.terms) for text in term} | {response}
    parts += "".join(f" - {text}" for text in incomplete if text not in used)
    return f"{response} ~ {parts}" + " - 1" * (not after.intercept)


def _with_response(left: str, response: str) -> str:
    """The left side, with the old response for each lone dot outside quotes."""
    from .._formulas.grammar import parse

    whole = f"({response})" if parse(response).kind in ("infix", "prefix", "sum") else response
    dots = r"""(`[^`]*`|"[^"]*"|'[^']*')|(?<![\w.)\]])\.(?![\w.])"""
    return re.sub(dots, lambda found: found[1] or whole, left)


def _call_of_model(fit: Any) -> Call:
    """The call that gives a refit, or a statsmodels fit, on the same rows."""
    if isinstance(fit, Result):
        raise InputTypeError(f"This {type(fit).__name__} does not know the call that made it.")
    design = _design_of(fit)
    columns = tuple(range(len(design.names)))
    if not is_formula_fit(fit):
        if not is_unpenalised(model := fitted_model(fit)):
            raise InputTypeError("This refit is penalised. Update the result that it came from.")
        columns = model.asked
    if (origin := origin_of(design)) is None:
        raise InputError(
            "This fit has no data to fit again, since it was made from a matrix or has been "
            "saved. Start from a formula and the data."
        )
    formula, options = design.encoder.formula(columns), origin.options
    used = {v for term in design.terms if set(term.columns) & set(columns) for v in term.factors}
    formula += "".join(f" - {text}" for text in _incomplete(design) if text not in used)
    arguments: dict[str, Any] = {"formula": origin.dialect(formula), "data": origin.data}
    arguments |= options.by_row
    arguments |= {"contrasts": options.contrasts} if options.contrasts else {}
    arguments |= _covariance_arguments(fit)
    if design.family.is_least_squares:
        return Call(lm, arguments, {})
    return Call(glm, arguments | {"family": design.family}, {})


def _covariance_arguments(fit: Any) -> dict[str, object]:
    if not has_own_covariance(fit):
        return {}
    if fit.cov_type == "nonrobust":
        warn("The new fit estimates its dispersion as R does, and not by the old fit's scale=.")
        return {}
    known = ("groups", "time", "maxlags", "weights_func", "use_correction", "scale")
    options = {name: value for name, value in fit.cov_kwds.items() if name in known}
    if not fit.cov_kwds.get("adjust_df") and options.keys() & {"groups", "time"}:
        options["df_correction"] = False
    return {"cov_type": fit.cov_type, "cov_kwds": options | {"use_t": fit.use_t}}


def _design_of(fit: Any) -> Design:
    if isinstance(fit, Result):
        return fit._design
    return design_of_formula_fit(fit) if is_formula_fit(fit) else fitted_model(fit).design


def _incomplete(design: Design) -> list[str]:
    """The variables whose missing values left rows out."""
    origin = origin_of(design)
    if not design.n_missing or not design.has_rows or origin is None or origin.data is None:
        return []
    table, encoder = require_table(origin.data, "data"), encoder_of(design)
    variables = dict.fromkeys([*(v for term in encoder.coded for v, _ in term), *encoder.removed])
    return [v.text for v in variables if is_missing(v.evaluate(table)).any()]
