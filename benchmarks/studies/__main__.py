"""Run the simulation studies, and print our figures beside any published ones as Markdown.

    python benchmarks/studies [--quick] [--scale 2] [study ...]

Each study has its own seed, so its figures do not depend on which others are run.
"""

from __future__ import annotations

import argparse
import warnings
from collections import Counter

import gaussian
import logistic
import numpy as np
import selective
import splines

# The function, its seed, and its number of replications.
STUDIES = {
    "linear": (gaussian.penalties_compared, 1, 100),
    "logistic": (logistic.penalties_compared, 2, 100),
    "spline": (splines.selectors_compared, 3, 100),
    "gcv-bic": (gaussian.gcv_or_bic, 4, 300),
    "partial": (gaussian.partially_linear, 5, 200),
    "smoothers": (gaussian.smoothers_compared, 8, 100),
    "gic": (logistic.criteria_compared, 6, 100),
    "efficiency": (gaussian.loss_efficiency, 7, 100),
    "selective": (selective.intervals_after_selection, 8, 520),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", help=f"any of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--quick", action="store_true", help="3 replications, to try the script")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the replications")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"no such study: {', '.join(sorted(unknown))}")
    for name in options.studies or STUDIES:
        study, seed, usual = STUDIES[name]
        count = 3 if options.quick else max(round(usual * options.scale), 3)
        print(f"## {name}: {count} replications\n")
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            study(np.random.default_rng(seed), count)
        for kind, times in Counter(" ".join(str(w.message).split()[:4]) for w in raised).items():
            print(f'{times} fits warned "{kind} ...". They are counted like the others.\n')


if __name__ == "__main__":
    main()
