"""The entry to the design layer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._core.arguments import flag, one_of
from .assemble import Options
from .design import Design
from .from_arrays import array_design

_R_NA_ACTIONS = {"na.omit": "omit", "na.fail": "raise"}
_OPTIONS = ("weights", "offset", "subset", "na_action", "intercept", "contrasts", "family")


def build_design(
    formula: Any,
    data: Any,
    *,
    weights: Any = None,
    offset: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    intercept: bool = True,
    contrasts: Any = None,
    family: str = "gaussian",
) -> Design:
    """The design for `(formula, data)`, for `(X, y)`, or of accumulated data."""
    na_action = _R_NA_ACTIONS.get(str(na_action), na_action)
    options: dict[str, Any] = {
        "weights": weights,
        "offset": offset,
        "subset": subset,
        "na_action": one_of("na_action", na_action, ("omit", "raise")),
        "intercept": flag("intercept", intercept),
        "contrasts": contrasts,
        "family": one_of("family", family, ("gaussian", "binomial", "poisson")),
    }
    if hasattr(type(data), "_as_design"):
        return data._as_design(formula, **options)
    if data is None and hasattr(type(formula), "_as_design"):
        return formula._as_design(None, **options)
    if not isinstance(formula, str):
        return array_design(formula, data, Options(**options))
    from .from_formula import formula_design

    return formula_design(formula, data, Options(**options))


def design_of_call(arguments: Mapping[str, Any]) -> Design:
    """The design that a model function's arguments, its `locals()`, describe."""
    options = {name: arguments[name] for name in _OPTIONS if name in arguments}
    return build_design(arguments["formula"], arguments["data"], **options)
