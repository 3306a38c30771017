"""What the studies share: their covariates, their measures with Monte Carlo errors, and tables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

EIGHT = np.array([3, 1.5, 0, 0, 2, 0, 0, 0])
TWELVE = np.array([3, 1.5, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0])
# The papers have no intercept, and give no grid of lambdas.
AS_PUBLISHED = {"intercept": False, "method": "lqa", "nlambda": 50, "progress": False}
FAN_AND_LI = AS_PUBLISHED | {"criterion": "GCV", "cutoff": "half_se"}
DISAGREEMENT = 3

Figure = tuple[float, float]


def correlation(count: int) -> np.ndarray:
    return 0.5 ** np.abs(np.subtract.outer(range(count), range(count)))


def covariates(rng: np.random.Generator, n: int, normal: int, binary: int = 0) -> np.ndarray:
    """Normal columns with correlation 0.5^|i-j|, then independent Bernoulli(0.5) ones."""
    X = rng.standard_normal((n, normal)) @ np.linalg.cholesky(correlation(normal)).T
    return np.hstack([X, rng.integers(0, 2, (n, binary))])


def mean(values: np.ndarray) -> Figure:
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))


def bootstrapped(values: np.ndarray, statistic: Callable = np.median) -> Figure:
    resamples = np.random.default_rng(0).choice(np.asarray(values), (500, len(values)))
    return float(statistic(values, axis=-1)), float(statistic(resamples, axis=-1).std())


def spread(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """The median absolute deviation, over 0.6745."""
    return np.median(np.abs(values - np.median(values, axis, keepdims=True)), axis) / 0.6745


@dataclass
class Tally:
    """One method's estimates over the replications."""

    truth: np.ndarray
    estimates: list = field(default_factory=list)
    ratios: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    def add(self, estimate: np.ndarray, ratio: float, errors: np.ndarray | None = None) -> None:
        self.estimates.append(np.asarray(estimate))
        self.ratios.append(ratio)
        self.errors.append(errors)

    def figure(self, name: str) -> Figure:
        """MRME, C, I, or the percentage that is Under, Correct, "+2" or "+3 or more"."""
        kept = np.array(self.estimates) != 0
        missed = (~kept[:, self.truth != 0]).sum(axis=1)
        extra = kept[:, self.truth == 0].sum(axis=1)
        if name == "MRME":
            return bootstrapped(100 * np.array(self.ratios))
        if name in ("C", "I"):
            return mean(np.sum(self.truth == 0) - extra if name == "C" else missed)
        if name == "Under":
            return mean(100.0 * (missed > 0))
        count = 0 if name == "Correct" else int(name.split()[0])
        return mean(100.0 * (missed == 0) * (extra >= count if "more" in name else extra == count))

    def standard_errors(self) -> list[Figure]:
        """For each true coefficient: SD, and the median and spread of its standard errors."""
        estimates, errors, figures = np.array(self.estimates), np.array(self.errors), []
        for j in np.flatnonzero(self.truth):
            given = errors[estimates[:, j] != 0, j]
            figures += [bootstrapped(estimates[:, j], spread), bootstrapped(given)]
            figures += [bootstrapped(given, spread)]
        return figures


def beside(ours: Figure, theirs: float, counts: tuple[int, int], digits: int, rate: float) -> str:
    """Ours ± its error (theirs); bold where they differ by more than chance allows.

    Their error is taken to be ours, scaled to their number of replications. For a count or a
    percentage, `rate` is the size of one event: a rare event that we never saw still has an error.
    """
    value, error = ours
    variance = error**2 * counts[0]
    if rate and variance == 0:
        variance = rate * abs(value - theirs)
    allowed = DISAGREEMENT * np.sqrt(variance / counts[0] + variance / counts[1])
    text = f"{value:.{digits}f} ± {error:.{digits}f} ({theirs:g})"
    return f"**{text}**" if abs(value - theirs) > allowed + 10.0**-digits / 2 else text


def table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for cells in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)


def selection_table(
    labels: Sequence[str], names: Sequence[str], tallies: dict, published: dict, replications: int
) -> None:
    """`published` maps the labels of each row to its figures, in the order of `names`."""
    rows = []
    for key, figures in published.items():
        tally, cells = tallies[key], []
        for name, theirs in zip(names, figures, strict=True):
            digits, rate = {"MRME": (1, 0), "C": (2, 1), "I": (3, 1)}.get(name, (1, 100))
            counts = (len(tally.ratios), replications)
            cells.append(beside(tally.figure(name), theirs, counts, digits, rate))
        rows.append([*key, *cells])
    table([*labels, *names], rows)


def error_table(tallies: dict, published: dict, replications: int) -> None:
    rows = []
    for method, figures in published.items():
        counts = (len(tallies[method].ratios), replications)
        pairs = zip(tallies[method].standard_errors(), figures, strict=True)
        cells = [beside(ours, theirs, counts, 3, 0) for ours, theirs in pairs]
        rows += [[method, f"b{j}", *cells[3 * k : 3 * k + 3]] for k, j in enumerate((1, 2, 5))]
    table(["Method", "Coefficient", "SD", "Median SE", "Spread of SE"], rows)
