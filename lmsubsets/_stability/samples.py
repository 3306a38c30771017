"""Draws resamples, and repeats a rule on each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats, Ints, read_only
from .._core.errors import InputError
from .._design.design import Design
from .._results.tuning import Procedure
from .._validation.levels import LevelWatch
from .._validation.side_by_side import Workers

_CERTAIN = 1e-8


@dataclass(frozen=True)
class Samples:
    """`count` subsamples of `size` rows, numbered from 0, and then as many bootstrap samples."""

    nobs: int
    size: int
    count: int
    seed: int

    def rows(self, number: int) -> Ints:
        """Each sample has a stream of its own, so it is the same wherever and whenever it runs."""
        is_bootstrap, place = divmod(number, self.count)
        generator = np.random.default_rng([self.seed, is_bootstrap, place])
        size = self.nobs if is_bootstrap else self.size
        return np.sort(generator.choice(self.nobs, size, replace=bool(is_bootstrap)))


class Outcome(NamedTuple):
    """What the rule did with one sample: a row of `coefficients`, or else a `failure`."""

    coefficients: Floats
    unknown: Bools
    lacking: list[str]
    failure: str = ""
    fits_exactly: bool = False


def repeat_on_samples(rule: Procedure, samples: Samples, workers: Workers) -> list[Outcome]:
    job = partial(_outcome, rule, LevelWatch(rule.design), samples)
    return workers.map(job, range(2 * samples.count), "Stability", "sample")


def _outcome(rule: Procedure, watch: LevelWatch, samples: Samples, number: int) -> Outcome:
    design, rows = rule.design, samples.rows(number)
    try:
        if design.family.is_at_one_end(design.rows().y[rows]):
            raise InputError(f"The response {design.response!r} is constant in those rows.")
        row = rule.choose(rows).coefficients
    except InputError as error:
        return Outcome(np.empty(0), np.empty(0, dtype=bool), [], str(error))
    left_out = np.flatnonzero(np.bincount(rows, minlength=design.nobs) == 0)
    lack = watch.lack(rows, left_out, row[None])
    saturated = int(np.count_nonzero(row)) >= design.nobs - len(left_out) - 1
    return Outcome(
        row, lack.coefficients, lack.levels, "", saturated or _separates(design, rows, row)
    )


def _separates(design: Design, rows: Ints, coefficients: Floats) -> bool:
    if not design.family.has_trials:
        return False
    sample = design.rows().take(rows)
    linear = sample.X @ coefficients[1:] + coefficients[0]
    mean = design.family.mean(linear if sample.offset is None else linear + sample.offset)
    return bool(np.minimum(mean, 1 - mean).min() < _CERTAIN)


def candidates_of(rule: Procedure) -> dict[str, tuple[int, ...]]:
    """What the rule chooses among, each with its columns."""
    if rule.tuning.candidates is None:
        return {name: (j,) for j, name in enumerate(rule.design.names)}
    return dict(rule.tuning.candidates)


def holding(rule: Procedure, used: Bools) -> Bools:
    """For rows that say which columns a model uses, which candidates it holds."""
    held = [used[:, list(columns)].any(axis=1) for columns in candidates_of(rule).values()]
    return read_only(np.array(held, dtype=bool).reshape(-1, len(used)).T)


def inclusion_by_penalty(
    rule: Procedure, samples: Samples, numbers: Ints, penalties: Floats, workers: Workers
) -> Floats:
    """The share of these samples that choose each candidate, with a row for each penalty."""
    job = partial(_held_by_penalty, rule, samples, penalties)
    return np.mean(workers.map(job, numbers.tolist(), "Inclusion by penalty", "sample"), axis=0)


def _held_by_penalty(rule: Procedure, samples: Samples, penalties: Floats, number: int) -> Bools:
    assert rule.tuning.by_penalty is not None
    return holding(rule, rule.tuning.by_penalty(rule.design.take(samples.rows(number)), penalties))
