"""What share of the weight of all models a list of them holds."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._core.arrays import Bools, Floats
from .._core.progress import progress_bar
from .._search.criteria import Criterion
from .space import ModelSpace

# For least squares, and for a GLM: the most models to list, and a chain's steps for each candidate.
MOST_LISTED = {True: 1 << 22, False: 1 << 14}
_SWEEPS = {True: 80, False: 20}
_MOST_CELLS = 1 << 27
_CHAINS = 20


class Share(NamedTuple):
    """`error` is the standard error: 0 if every model was listed, NaN if sampling failed."""

    value: float
    error: float


@dataclass(frozen=True, eq=False)
class Weigher:
    """Weighs a list when first asked. `known` is the share of a list cut from all the models."""

    criterion: Criterion
    seed: int
    progress: bool | None
    known: float | None

    def share(self, space: ModelSpace, members: Bools, losses: Floats) -> Share:
        if self.known is not None:
            return Share(float(self.known), 0.0)
        most = MOST_LISTED[space.design.family.is_least_squares]
        every = space.every_model(min(most, _MOST_CELLS // max(members.shape[1], 1)))
        if every is None:
            return self._sampled(space, members, losses)
        total = -math.inf
        with progress_bar(self.progress, "weighing", total=len(every), unit=" models") as bar:
            for block in space.blocks(len(every)):
                total = np.logaddexp(total, _log_weight(space.losses(every[block], self.criterion)))
                bar.update(len(every[block]))
        return Share(min(math.exp(_log_weight(losses) - total), 1.0), 0.0)

    def _sampled(self, space: ModelSpace, members: Bools, losses: Floats) -> Share:
        """Capture and recapture, by Metropolis chains that visit each model as often as it weighs.

        One set of chains marks every model that it tries, so their weight is known. The time that
        a second set spends among them estimates their share of the whole. Since they hold far
        more than the list does, this is much more precise than the time spent in the list.
        """
        rng, candidates = np.random.default_rng(self.seed), members.shape[1]
        steps = _SWEEPS[space.design.family.is_least_squares] * candidates
        known = dict(zip(_keys(members), losses.tolist(), strict=True))
        marked, visits = set(known), []
        weights = np.exp((losses.min() - losses) / 2)
        starts = rng.choice(len(members), 2 * _CHAINS, p=weights / weights.sum())
        states, current = members[starts], losses[starts]
        with progress_bar(self.progress, "weighing", iterable=range(steps)) as bar:
            for step in bar:
                proposed = _neighbours(states, rng)
                keys = _keys(proposed)
                if new := {key: row for row, key in enumerate(keys) if key not in known}:
                    fitted = space.losses(proposed[list(new.values())], self.criterion)
                    known.update(zip(new, fitted.tolist(), strict=True))
                offered = np.array([known[key] for key in keys])
                moves = offered - current < 2 * rng.exponential(size=len(keys))
                states[moves], current[moves] = proposed[moves], offered[moves]
                marked.update(keys[:_CHAINS])
                if step >= steps // 4 and step % 4 == 0:  # they have left their starts by then
                    visits.append(_keys(states[_CHAINS:]))
        rates = np.mean([[key in marked for key in keys] for keys in visits], axis=0)
        marked_losses = np.sort([known[key] for key in marked])
        ratio = min(math.exp(_log_weight(losses) - _log_weight(marked_losses)), 1.0)
        if not rates.any():
            return Share(math.nan, math.nan)
        # Chains that never leave the marked models still cannot prove that nothing lies outside.
        error = max(rates.std(ddof=1) / math.sqrt(_CHAINS), 1 / (len(visits) * _CHAINS))
        return Share(float(ratio * rates.mean()), float(ratio * error))


def _neighbours(states: Bools, rng: np.random.Generator) -> Bools:
    """Flip one candidate, or exchange one for another. Each move is as likely as its reverse."""
    chains, draws = np.arange(len(states)), rng.random(states.shape)
    swaps = rng.random(len(states)) < 0.5
    leaving, entering = (draws * states).argmax(axis=1), (draws * ~states).argmax(axis=1)
    can_swap = swaps & states[chains, leaving] & ~states[chains, entering]
    proposed = states.copy()
    proposed[chains, draws.argmax(axis=1)] ^= ~swaps
    proposed[chains, leaving] ^= can_swap
    proposed[chains, entering] ^= can_swap
    return proposed


def _keys(members: Bools) -> list[bytes]:
    packed = np.ascontiguousarray(np.packbits(members, axis=1))
    return packed.view(f"V{packed.shape[1]}").ravel().tolist()


def _log_weight(losses: Floats) -> float:
    return float(logsumexp(-losses / 2))
