"""The clock of time limits and progress bars."""

import time

_seconds_compiling = 0.0


def working_clock() -> float:
    """Seconds, less those spent compiling, which say nothing of how long the work is."""
    return time.perf_counter() - _seconds_compiling


def discount(seconds: float) -> None:
    global _seconds_compiling
    _seconds_compiling += seconds
