"""How many threads to use."""

from __future__ import annotations

import functools
import math
import os
from pathlib import Path

from .arguments import whole_number
from .errors import InputError

# joblib sets both in its workers, so that they do not each take every core.
_LIMIT_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")
_CGROUPS = Path("/sys/fs/cgroup")


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn, -1 is every core, -2 all but one, and so on down to one thread."""
    wanted = -1 if n_jobs is None else whole_number("n_jobs", n_jobs, -(2**31))
    if wanted == 0:
        raise InputError("n_jobs must be a number of threads, or -1 for every core; got 0.")
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    if wanted > 0:
        return min(wanted, 4 * cores)
    cores = min(cores, _quota(_CGROUPS) or cores, _limit_in_environment() or cores)
    return max(cores + 1 + wanted, 1)


def _limit_in_environment() -> int | None:
    values = (os.environ.get(name, "").partition(",")[0] for name in _LIMIT_VARIABLES)
    return next((int(value) for value in values if value.isdecimal()), None)


@functools.cache
def _quota(root: Path) -> int | None:
    """A container's share of the processors, by either version of Linux's control groups."""
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((root / name).read_text() for name in names).split())
        except (OSError, ValueError):  # no such file, or a quota of "max"
            continue
        if quota > 0:
            return math.ceil(quota / period)
    return None
