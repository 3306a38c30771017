"""The package's errors and warnings."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any, TypeVar

Found = TypeVar("Found")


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


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. `result` has the best models so far, with their `bounds`."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return (
            "The best models so far are this exception's `result`. In a notebook, run "
            "`import sys; best = sys.last_value.result` next."
        )


class LmSubsetsWarning(UserWarning):
    """The result stands, but something about it needs attention."""


def unless_interrupted(result: Found, interrupted: bool) -> Found:
    if interrupted:
        raise SearchInterrupted(result)
    return result


def compiler_error(cause: object) -> LmSubsetsError:
    from importlib.metadata import version

    return LmSubsetsError(
        f"lmsubsets cannot compile its kernels with Numba {version('numba')} ({cause}). Upgrade "
        'lmsubsets, or go back to a Numba that it is tested with: pip install "numba<0.69".'
    )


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
