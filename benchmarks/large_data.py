"""Time and peak memory on long data: `accumulate` in chunks, and `lmSelect` in memory.

    python benchmarks/large_data.py [--quick]

Each case runs in a fresh process, so that its peak resident memory is its own. The exit status is
1 if an answer is wrong or, in a full run, if a target is missed. It needs Linux or macOS.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from timing import best_time

import lmsubsets as lms

CHUNK_ROWS = 100_000
MB = 1e6


def simulate(rows: int, columns: int, seed: int) -> pd.DataFrame:
    """Uniform predictors, of which every other one counts. It is made in place, with no copy."""
    rng = np.random.default_rng(seed)
    values = rng.random((columns + 1, rows))
    values[-1] += (np.arange(columns) % 2) @ values[:-1]
    return pd.DataFrame(values.T, columns=[*(f"x{j}" for j in range(columns)), "y"], copy=False)


def true_variables(columns: int) -> set[str]:
    return {f"x{j}" for j in range(1, columns, 2)}


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def in_chunks(rows: int, peer: bool) -> dict[str, Any]:
    """The seconds leave out the making of the chunks. The peer is NumPy's QR of each chunk."""
    making = 0.0

    def chunks() -> Iterator[pd.DataFrame]:
        nonlocal making
        for seed in range(rows // CHUNK_ROWS):
            start = time.perf_counter()
            chunk = simulate(CHUNK_ROWS, 50, seed)
            making += time.perf_counter() - start
            yield chunk

    lms.accumulate("y ~ .", [simulate(100, 50, 0)])
    start = time.perf_counter()
    if peer:
        R = np.zeros((0, 52))
        for chunk in chunks():
            R = np.linalg.qr(np.vstack([R, np.column_stack([np.ones(len(chunk)), chunk])]), "r")
        seconds = time.perf_counter() - start - making
        return {"seconds": seconds, "coef": solve_triangular(R[:-1, :-1], R[:-1, -1])}
    data = lms.accumulate("y ~ .", chunks(), progress=False)
    seconds = time.perf_counter() - start - making
    found = true_variables(50) <= set(lms.lmSelect(data).variables) and data.nobs == rows
    coef = lms.lm(data).params.to_numpy()
    return {"seconds": seconds, "peak": peak_bytes(), "coef": coef, "right": found}


def in_memory(rows: int) -> dict[str, Any]:
    """The peak counts the data itself, and all that the call adds, but not the loaded libraries."""
    lms.lmSelect("y ~ .", simulate(1000, 40, 0))
    before = peak_bytes()
    data = simulate(rows, 40, 1)
    seconds, best = best_time(lambda: lms.lmSelect("y ~ .", data, progress=False), most=1)
    return {
        "seconds": seconds,
        "size": data.memory_usage().sum(),
        "peak": peak_bytes() - before,
        "process": peak_bytes(),
        "right": true_variables(40) <= set(best.variables),
    }


def compile_search() -> None:
    lms.lmSelect("y ~ .", simulate(1000, 40, 0))


def alone(case: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(case, *arguments).result()


def quickest(rows: int, peer: bool) -> dict[str, Any]:
    """The best of three, since single runs on a shared machine differ by a quarter."""
    return min((alone(in_chunks, rows, peer) for _ in range(3)), key=lambda run: run["seconds"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the rows, and no targets")
    quick = parser.parse_args().quick
    million = 100_000 if quick else 1_000_000
    alone(compile_search)

    print(f"accumulate: 50 predictors, chunks of {CHUNK_ROWS:,} rows")
    print(f"{'rows':>12} {'seconds':>9} {'s per million':>14} {'process peak, MB':>17}")
    sizes = (million, 3 * million, 10 * million)
    runs = {rows: quickest(rows, False) for rows in sizes}
    rates = {rows: run["seconds"] / rows * 1e6 for rows, run in runs.items()}
    for rows, run in runs.items():
        print(f"{rows:12,} {run['seconds']:9.2f} {rates[rows]:14.3f} {run['peak'] / MB:17.0f}")
    peer, ours = quickest(million, True), runs[million]
    difference = np.abs(peer["coef"] - ours["coef"]).max()
    print(
        f"NumPy's QR of each chunk, on {million:,} rows: {peer['seconds']:.2f} s, which is "
        f"{peer['seconds'] / ours['seconds']:.1f} times ours; coefficients within {difference:.0e}"
    )

    select = alone(in_memory, million)
    ratio = select["peak"] / select["size"]
    print(
        f"\nlmSelect in memory: {million:,} rows, 40 predictors, {select['size'] / MB:.0f} MB\n"
        f"{select['seconds']:.2f} s; peak {select['peak'] / MB:.0f} MB with the data, {ratio:.2f} "
        f"times its size; whole process {select['process'] / MB:.0f} MB, "
        f"{select['process'] / select['size']:.2f} times\n"
    )

    checks = {
        "answers are right": difference < 1e-9 and all(r["right"] for r in (select, *runs.values()))
    }
    if not quick:
        checks |= {
            "10 million rows in under 1 GB": runs[10 * million]["peak"] < 1e9,
            "time for each row grows by under 25%": max(rates.values()) < 1.25 * rates[million],
            "lmSelect's peak at most 3 times the data": ratio <= 3,
        }
    for name, passed in checks.items():
        print(f"{name}: {'yes' if passed else 'NO'}")
    return int(not all(checks.values()))


if __name__ == "__main__":
    sys.exit(main())
