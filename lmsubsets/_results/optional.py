"""Attributes that only some results have, such as the residuals, which need the rows."""

from typing import TYPE_CHECKING

from .._core.errors import InputError


class UndefinedError(InputError, AttributeError):
    """This result does not have the attribute asked for."""


class OptionalAttributes:
    """A property's refusal is an `AttributeError` too, so that `hasattr` can ask."""

    # Type checkers would take any name for an attribute.
    if not TYPE_CHECKING:

        def __getattribute__(self, name):
            try:
                return super().__getattribute__(name)
            except InputError as error:
                if type(error) is not InputError or name.startswith("_"):
                    raise
                raise UndefinedError(*error.args) from None
