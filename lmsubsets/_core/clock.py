"""The clock of time limits and progress bars."""

import contextlib
import time
from collections.abc import Iterator

_seconds_paused = _paused_at = 0.0
_pauses = 0


def working_clock() -> float:
    """Seconds, less those spent compiling, which say nothing of how long the work is."""
    return (_paused_at if _pauses else time.perf_counter()) - _seconds_paused


def pause() -> None:
    """Pauses nest. Numba's own lock keeps two threads from being here at once."""
    global _paused_at, _pauses
    if not _pauses:
        _paused_at = time.perf_counter()
    _pauses += 1


def resume() -> None:
    global _pauses, _seconds_paused
    if _pauses == 1:
        _seconds_paused += time.perf_counter() - _paused_at
    _pauses -= 1


@contextlib.contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()
