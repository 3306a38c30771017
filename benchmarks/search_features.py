"""What the search's options cost: nbest, threads, wide data, terms, time limits and start-up.

    python benchmarks/search_features.py [--quick]

It needs R with leaps and jsonlite. `--quick` leaves out the parts that take over a few seconds.
"""

from __future__ import annotations

import _thread
import os
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from timing import best_time, run_r
from workloads import SEEDS, WORKLOADS, simulate

import lmsubsets as lms
from lmsubsets._search.engine.search import Search

SEED = SEEDS[0]
search = partial(lms.lmSubsets, progress=False)


def nbest() -> None:
    for workload in (each for each in WORKLOADS if each.with_peer):
        solve = partial(workload.solve, *workload.data(SEED))
        one, ten = (best_time(partial(solve, nbest=count), 0.5)[0] for count in (1, 10))
        print(f"nbest=10 over nbest=1, {workload.label}: {ten / one:.1f}")


def terms_table(rows: int = 500) -> pd.DataFrame:
    """15 four-level factors and 15 numbers. A response of pure noise is the hard case."""
    rng = np.random.default_rng(SEED)
    columns = {f"g{j}": rng.choice(list("abcd"), rows) for j in range(15)}
    columns |= {f"x{j}": rng.standard_normal(rows) for j in range(15)}
    return pd.DataFrame(columns | {"y": rng.standard_normal(rows)})


def terms() -> None:
    pairs = "y ~ (g0 + g1 + g2 + x0 + x1 + x2 + x3)^2 + g3 + x4"
    for formula, hierarchy in (("y ~ .", False), (pairs, False), (pairs, True)):
        call = partial(search, formula, terms_table(), by="term", hierarchy=hierarchy)
        print(f"30 terms, {formula}, hierarchy={hierarchy}: {best_time(call)[0]:.2f} s")


def threads() -> None:
    for label, call in {
        "diabetes64, all sizes": partial(search, *WORKLOADS[-1].data(SEED)),
        "n = 1000, p = 70, AR(0.8)": partial(search, *simulate(1000, 70, 5, 0.8, SEED)),
        "n = 50, p = 600, up to 4": partial(search, *simulate(50, 600, 1, 0, SEED), nmax=5),
    }.items():
        (one, alone), (two, shared) = (best_time(partial(call, n_jobs=k), 4, 2) for k in (1, 2))
        assert alone.submodels.equals(shared.submodels)
        print(f"threads, {label}: {one:.2f} s on 1, {two:.2f} s on 2, ratio {one / two:.2f}")


def wide(limit: float) -> None:
    code = """
        library(leaps)
        run <- best_time(function() regsubsets(arrays$X, arrays$y, nvmax = most, really.big = TRUE))
        report(seconds = run$seconds, rss = run$value$ress[1 + seq_len(most), 1])
    """
    for n, p, most in ((50, 200, 4), (100, 1000, 3)):
        X, y = simulate(n, p, 1, 0, SEED)
        seconds, result = best_time(partial(search, X, y, nmax=most + 1))
        line, leaps = f"n = {n}, p = {p}, up to {most}: {seconds:.3f} s", None
        try:
            leaps = run_r(f"most <- {most}\n{code}", limit, X=X, y=y)
            line += "" if leaps else f"; leaps over {limit:g} s"
        except RuntimeError as failure:
            line += f"; leaps fails: {' '.join(str(failure).split())[:120]}"
        if leaps:
            excess = np.array(leaps["rss"]) / result.submodels["rss"].to_numpy()[1:] - 1
            assert excess.min() > -1e-8, "leaps beat the exact search"
            line += f"; leaps {leaps['seconds']:.1f} s, with RSS up to {excess.max():.1%} above"
        print(line)


def stopping() -> None:
    X, y = simulate(1000, 500, 5, 0.5, SEED)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lms.LmSubsetsWarning)
        seconds, result = best_time(partial(search, X, y, time_limit=5))
    forward = lms.regsubsets(X, y, method="forward").submodels["rss"].to_numpy()
    ratio = result.submodels["rss"].to_numpy()[1:] / forward
    assert ratio.max() < 1 + 1e-9
    better = np.sum(ratio < 1 - 1e-9)
    print(f"p = 500, limit 5 s: {seconds:.2f} s; beats forward at {better} sizes, never worse")
    waits = []
    for delay in (0.1, 0.4, 0.9, 1.5, 2.5):
        threading.Timer(delay, _thread.interrupt_main).start()
        start = time.perf_counter()
        try:
            search(X, y, time_limit=30)
        except KeyboardInterrupt:
            waits.append(time.perf_counter() - start - delay)
    print(f"Ctrl-C at p = 500, {len(waits)} times: answered within {max(waits):.3f} s")


def many_levels() -> None:
    rng, levels = np.random.default_rng(SEED), np.arange(6000) % 2000
    data = pd.DataFrame(rng.standard_normal((6000, 40))).add_prefix("x")
    data["y"] = data.x0 + 2 * rng.standard_normal(2000)[levels] + rng.standard_normal(6000)
    data["g"] = pd.Categorical(levels)
    runs, run = [], Search.run

    def timed_run(self: Search) -> object:
        seconds, outcome = best_time(partial(run, self), most=1)
        runs.append(seconds)
        return outcome

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lms.LmSubsetsWarning)
        for by in ("term", "column"):
            with mock.patch.object(Search, "run", timed_run):
                whole = best_time(partial(search, "y ~ .", data, by=by, time_limit=1))[0]
            print(f"2,000 levels by {by}, limit 1 s: {runs[-1]:.2f} s of a call of {whole:.1f} s")


def start_up() -> None:
    _first_call("-m", "lmsubsets")
    cars = "'carb ~ factor(cyl) + wt + hp', lms.datasets.load_mtcars()"
    for option in ("by='term'", "family='poisson'"):
        _first_call("-c", f"import lmsubsets as lms; lms.lmSelect({cars}, {option})")


def _first_call(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        run = partial(
            subprocess.run,
            [sys.executable, *arguments],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            capture_output=True,
            check=True,
        )
        first, later = best_time(run, most=1)[0], best_time(run, 3, 2)[0]
    print(f"{arguments[-1][-20:]}: {first:.1f} s the first time ever, {later:.2f} s later")


if __name__ == "__main__":
    quick = "--quick" in sys.argv
    for rows in (50, 8):
        search(*simulate(rows, 10, 1, 0, 0), nmax=3)
    nbest()
    terms()
    wide(3 if quick else 30)
    if not quick:
        threads()
        stopping()
        many_levels()
        start_up()
