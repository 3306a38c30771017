"""How far a formula may expand. No limit applies to a design no wider than its data."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from .._core.errors import LimitError

MAX_COLUMNS = 20_000
MAX_CELLS = 1_000_000_000
# Rows times columns times the lesser of the two, which is the cost of factorising the matrix.
MAX_WORK = 5e12
MAX_SPLINE_COLUMNS = 2_000
MAX_DEGREE = 100
# A matrix this small is made without asking.
FEW_CELLS = 5_000_000
# The matrix, and the copy that a fit works on.
_BYTES_PER_CELL = 16
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_expansion(rows: int, widths: Mapping[str, int], subject: str = "The design") -> None:
    """Refuse a matrix that is past a limit. `widths` are the numbers of its terms' columns."""
    columns = sum(widths.values())
    cells = rows * columns
    if columns > MAX_COLUMNS:
        limit = f"The limit is {MAX_COLUMNS:,} columns."
    elif cells > MAX_CELLS:
        limit = f"The limit is {MAX_CELLS:,} cells."
    elif cells * min(rows, columns) > MAX_WORK:
        most = int(max((MAX_WORK / rows) ** 0.5, MAX_WORK / rows**2))
        limit = f"With that many rows, the limit is {most:,} columns."
    elif cells > FEW_CELLS and _BYTES_PER_CELL * cells > (memory := memory_limit()):
        limit = (
            f"A fit needs at least {_BYTES_PER_CELL * cells / 1e9:.1f} GB, and this process may "
            f"use {memory / 1e9:.1f} GB."
        )
    else:
        return
    widest = max(widths, key=widths.__getitem__)
    if widest and widths[widest] > 1:
        limit += f" The term {widest} alone has {widths[widest]:,}."
    raise LimitError(f"{subject} would have {rows:,} rows and {columns:,} columns. {limit}")


def check_spline(rows: int, columns: int) -> None:
    """A spline's basis is built from square matrices as wide as itself, however few the rows."""
    if columns > MAX_SPLINE_COLUMNS:
        raise LimitError(
            f"it would have {columns:,} columns, and the limit for a spline is "
            f"{MAX_SPLINE_COLUMNS:,} columns."
        )
    check_expansion(rows, {"": columns}, "it")


def memory_limit() -> float:
    """The least of the machine's memory, the container's and the process's own limit, in bytes."""
    limits = [float("inf")]
    with suppress(AttributeError, ImportError, OSError, ValueError):  # Windows tells none of them
        import resource

        limits += [resource.getrlimit(resource.RLIMIT_AS)[0]]
        limits += [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
