"""Times `stability` on IbkTemperature by BIC, against a loop round R's `lmSelect`.

Run: python benchmarks/stability.py [--quick]
"""

from __future__ import annotations

import argparse
from functools import partial

import numpy as np
from timing import best_time, run_r

import lmsubsets as lms

# R selects on the same samples, by the matrix interface, and refits each model as we do.
R_LOOP = """
library(lmSubsets)
X <- arrays$X
colnames(X) <- paste0("x", seq_len(ncol(X)))
loop <- function(samples) t(apply(samples, 1, function(rows) {
  held <- unlist(lmSelect(X[rows, ], arrays$y[rows], penalty = "BIC")$subset[1, ])[-1]
  replace(numeric(ncol(X)), held, lm.fit(cbind(1, X[rows, held]), arrays$y[rows])$coefficients[-1])
}))
timed <- best_time(function() list(loop(arrays$halves), loop(arrays$boots)), most = 1)
report(seconds = timed$seconds, halves = timed$value[[1]], boots = timed$value[[2]])
"""


def main(resamples: int, in_r: int) -> None:
    ibk = lms.datasets.load_ibk_temperature().dropna()
    best = lms.lmSelect("temp ~ .", ibk)
    run = partial(lms.stability, best, resamples=resamples, progress=False)
    seconds, found = best_time(run, most=1)
    alone, same = best_time(partial(run, n_jobs=1), most=1)
    assert found.table.equals(same.table)

    halves, boots = (
        np.array([found._samples.rows(first + number) + 1 for number in range(in_r)])
        for first in (0, resamples)
    )
    X, y = ibk[found.inclusion.index].to_numpy(), ibk["temp"].to_numpy()
    theirs = run_r(R_LOOP, X=X, y=y, halves=halves, boots=boots)
    assert theirs is not None
    np.testing.assert_array_equal(found.which.iloc[:in_r], np.array(theirs["halves"]) != 0)
    np.testing.assert_allclose(found.estimates.iloc[:in_r, 1:], theirs["boots"], rtol=1e-6)
    scaled = theirs["seconds"] * resamples / in_r
    print(f"IbkTemperature by BIC: {resamples:,} subsamples and {resamples:,} bootstrap samples")
    print(f"{'stability()':44}{seconds:8.1f} s")
    print(f"{'stability(n_jobs=1)':44}{alone:8.1f} s")
    print(f"{f'R loop, scaled from {in_r} of each':44}{scaled:8.1f} s")
    print(f"{'ratio to stability()':44}{scaled / seconds:8.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="few resamples, to check the script")
    main(*((50, 2) if parser.parse_args().quick else (1000, 20)))
