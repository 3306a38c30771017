"""Reads `family=`: R's spelling, which is parsed and never evaluated, or a statsmodels family."""

from __future__ import annotations

import functools
import re
import warnings
from dataclasses import replace
from typing import Any

from .._core.arguments import one_of, real_number
from .._core.errors import InputError, InputTypeError
from .base import Family
from .families import FAMILIES, NegativeBinomial
from .links import LINKS

_CALL = re.compile(r"(?:stats::|MASS::)?([\w. -]+)(?:\((.*)\))?", re.DOTALL)
_ARGUMENT = re.compile(r"""(?:(\w+)\s*=\s*)?(["']?)([\w.+/^-]+)\2""")
_NEGATIVE_BINOMIAL = ("negativebinomial", "negbin", "nb", "glmnb")
_POWERS = {1: "identity", -1: "inverse"}


def family_named(given: object) -> Family:
    """The family that the argument `family=` means."""
    if isinstance(given, Family):
        return given
    if isinstance(given, str):
        return _parsed(given)
    kind = given if isinstance(given, type) else type(given)
    if kind.__module__ == "statsmodels.genmod.families.family":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _of_statsmodels(kind() if given is kind else given)
    raise InputTypeError(
        f"family must be text such as \"binomial(link='probit')\", or one of statsmodels' own "
        f"families; got {given!r}."
    )


@functools.lru_cache(maxsize=64)
def _parsed(text: str) -> Family:
    call = _CALL.fullmatch(text.strip())
    family = _default(call[1].strip() if call else text)
    names = ["theta", "link"] if isinstance(family, NegativeBinomial) else ["link"]
    inside = (call and call[2]) or ""
    found = [_ARGUMENT.fullmatch(part.strip()) for part in inside.split(",") if inside.strip()]
    named = {each[1]: each[3] for each in found if each and each[1]}
    unnamed = [each[3] for each in found if each and not each[1]]
    values = named | dict(zip([n for n in names if n not in named], unnamed, strict=False))
    if len(values) < len(found) or not set(values) <= set(names):
        example = "theta=2" if len(names) > 1 else f"link='{family.links[-1]}'"
        raise InputError(f'family {text!r} cannot be read. Write it as "{family.name}({example})".')
    if "theta" in values:
        try:
            theta = float(values["theta"])
        except ValueError:
            raise InputError(f"theta must be a number; got {values['theta']!r}.") from None
        family = _with_theta(theta)
    return _linked(family, values.get("link", family.link))


def _of_statsmodels(theirs: Any) -> Family:
    family = _default(type(theirs).__name__)
    if isinstance(family, NegativeBinomial):
        family = _with_theta(1 / real_number("alpha", theirs.alpha, 0, strict=True))
    link = type(theirs.link).__name__
    ours = {_plain(each.in_statsmodels): name for name, each in LINKS.items()}
    link = _POWERS.get(theirs.link.power, link) if link == "Power" else ours.get(_plain(link), link)
    return _linked(family, link)


def _plain(name: str) -> str:
    return re.sub(r"[._ -]", "", name).casefold()


def _default(name: str) -> Family:
    name = NegativeBinomial.name if _plain(name) in _NEGATIVE_BINOMIAL else name
    return FAMILIES[one_of("family", name, FAMILIES)]


def _with_theta(theta: float) -> Family:
    return NegativeBinomial("log", real_number("theta", theta, 0, strict=True), "given")


def _linked(family: Family, link: str) -> Family:
    return replace(family, link=one_of(f"The link of the {family.name} family", link, family.links))
