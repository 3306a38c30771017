"""The package's errors and warnings."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class LmSubsetsError(Exception):
    """The base of every error that this package raises."""


class InputError(LmSubsetsError, ValueError):
    """The data or an argument has a value that cannot be used."""


class InputTypeError(LmSubsetsError, TypeError):
    """The data or an argument is of the wrong kind."""


class FormulaError(InputError):
    """A formula cannot be read or evaluated."""


class LimitError(InputError):
    """The work asked for is past a stated limit."""


class LmSubsetsWarning(UserWarning):
    """The result stands, but something about it needs attention."""


def caller_frame() -> tuple[FrameType, int]:
    """The nearest frame outside this package, and how many calls up it is."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "lmsubsets":
        frame, depth = frame.f_back, depth + 1
    return frame, depth


def warn(message: str) -> None:
    """Warn at the user's line, not ours."""
    warnings.warn(message, LmSubsetsWarning, stacklevel=caller_frame()[1])


def did_you_mean(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, with its leading space; or nothing."""
    by_folded = {str(candidate).casefold(): str(candidate) for candidate in known}
    near = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[near[0]]!r}?" if near else ""


def listed(values: Iterable[object], most: int = 6) -> str:
    """Values for a message, cut short after `most`."""
    shown = [repr(str(value)) if isinstance(value, str) else str(value) for value in values]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest
