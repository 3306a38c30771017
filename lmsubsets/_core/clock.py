"""The clock of time limits and progress bars."""

import time

_seconds_paused = 0.0
_paused_at: float | None = None


def working_clock() -> float:
    """Seconds, less those spent compiling, which say nothing of how long the work is."""
    return (_paused_at or time.perf_counter()) - _seconds_paused


def pause() -> None:
    global _paused_at
    _paused_at = time.perf_counter()


def resume() -> None:
    global _paused_at, _seconds_paused
    if _paused_at is not None:
        _seconds_paused, _paused_at = _seconds_paused + time.perf_counter() - _paused_at, None
