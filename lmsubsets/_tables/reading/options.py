"""`read_table`'s arguments, and what they mean for a file of several tables or another format."""

from __future__ import annotations

import importlib
from collections.abc import Collection
from dataclasses import asdict, dataclass

from ..._core.errors import InputError, did_you_mean, listed
from .cells import Mark


@dataclass(frozen=True)
class Options:
    """The arguments after their checks. None stands for one that was not given."""

    sep: str | None
    decimal: Mark | None
    encoding: str | None
    skip: int | None
    header: bool | None
    name: str | None

    def allow_only(self, what: str, allowed: Collection[str]) -> None:
        for argument, value in asdict(self).items():
            if value is not None and argument not in allowed:
                raise InputError(f"The file is {what}, to which {argument}= does not apply.")

    def choose(self, names: Collection[str], noun: str) -> str:
        """The one of a file's tables that was asked for, or the only one."""
        if not names:
            raise InputError("The file holds no table.")
        if self.name is None and len(names) == 1:
            return next(iter(names))
        if self.name is None:
            raise InputError(
                f"The file has {len(names)} {noun}s: {listed(names, 50)}. Give name= to choose one."
            )
        if self.name not in names:
            raise InputError(
                f"The file has no {noun} named {self.name!r}. It has {listed(names, 50)}."
                + did_you_mean(self.name, names)
            )
        return self.name


class MissingLibraryError(InputError, ImportError):
    """The file's format needs a library that is not installed."""


def require(library: str, what: str) -> None:
    try:
        importlib.import_module(library)
    except ImportError as error:
        raise MissingLibraryError(
            f"The file is {what}, and reading it needs {library}. "
            'Install it with: pip install "lmsubsets[files]"'
        ) from error
