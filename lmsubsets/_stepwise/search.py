"""The stepwise search: by AIC as in R, or by tests to enter and to remove."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Bools, Floats
from .._design.design import Design, Term
from .coding import Coding, toggled
from .moves import Moves, addable, droppable
from .scoring import scorer_for

# Criteria this close are tied, and the earlier row wins, so that rounding decides nothing.
_TIE = 1e-9
_RISE = 1e-7


@dataclass(frozen=True)
class Scope:
    """The first model, the terms that must stay, the terms that may enter, and their columns."""

    coding: Coding
    start: tuple[Term, ...]
    lower: tuple[Term, ...]
    upper: tuple[Term, ...]


@dataclass(frozen=True)
class Thresholds:
    """The levels to enter and to remove: p-values, or else values of the statistic."""

    test: str
    enter: float
    remove: float
    on_p_values: bool


@dataclass(frozen=True)
class Rule:
    """How a search moves: by `thresholds` if it has them, and otherwise by the criterion."""

    direction: str
    k: float
    scale: float
    steps: int
    thresholds: Thresholds | None = None
    is_bic: bool = False

    def on(self, nobs: int) -> "Rule":
        """The same rule for another number of rows, which BIC's `k` follows."""
        return replace(self, k=math.log(nobs)) if self.is_bic else self


@dataclass(frozen=True)
class Stage:
    """A model on the path, and the move that led to it, such as "+ wt"."""

    move: str
    terms: tuple[Term, ...]
    deviance: float
    rank: int
    aic: float
    statistic: float
    p_value: float


def search(
    design: Design, scope: Scope, rule: Rule, tables: bool = False
) -> Iterator[tuple[Stage, Moves | None]]:
    """Each model on the path, with the moves that were weighed there, if any were.

    `design` is the scope's pool, or some rows of it. Unless whole `tables` are wanted, a move that
    cannot be the best may be scored by a bound.
    """
    model, move, tested = list(scope.start), "", [np.nan, np.nan]
    scorer = scorer_for(design, scope.coding.columns(model), rule.scale)
    seen: set[frozenset[str]] = set()
    family, last_aic = design.family, np.inf
    # A move is scored at the last model's dispersion, so its own AIC can turn out higher, and R
    # stops there. A binomial AIC rises only because R rounds weights, which is no reason to stop.
    is_steady = family.is_least_squares or (family.has_trials and not rule.scale)
    may_rise = not (is_steady or rule.thresholds)
    for taken in range(rule.steps + 1):
        going = taken < rule.steps
        drops = droppable(model, scope.lower) if going and rule.direction != "forward" else []
        adds = addable(model, scope.upper) if going and rule.direction != "backward" else []
        changes = scope.coding.changes(model, drops, adds)
        fits = scorer.around(changes, None if tables or rule.thresholds else rule.k)
        moves = Moves(drops, adds, fits, design.nobs, family, rule.k, rule.scale)
        aic = moves.aic[0] if family.has_likelihood else np.nan
        stage = Stage(move, tuple(model), fits.deviance[0], int(fits.rank[0]), aic, *tested)
        if may_rise and aic > last_aic + _RISE:
            yield stage, None
            return
        last_aic = aic
        # As in R, a term that adds nothing to the others goes first, and without a table.
        idle = np.flatnonzero(moves.idle & (moves.signs < 0))
        yield stage, moves if moves.terms and not len(idle) else None
        seen.add(frozenset(term.name for term in model))
        row = int(idle[-1]) if len(idle) else _choose(moves, rule)
        if row == 0:
            return
        term, leaves = moves.terms[row - 1], moves.signs[row] < 0
        model = toggled(model, term)
        # Tests on terms of unequal degrees of freedom can lead round in a circle.
        if frozenset(each.name for each in model) in seen:
            return
        scorer.apply(changes[row - 1])
        move = f"{'-' if leaves else '+'} {term.name}"
        if rule.thresholds:
            tested = [values[row] for values in moves.test(rule.thresholds.test)]


def open_moves(moves: Moves) -> Bools:
    """The rows that can be chosen: they change the fit, and leave a variance to estimate."""
    needs_residuals = moves.family.scales_deviance and moves.scale == 0
    saturates = (moves.fits.rank >= moves.nobs) & (moves.signs > 0) & needs_residuals
    return ~moves.idle & ~saturates


def ranking(moves: Moves) -> np.ndarray:
    """The rows that can be chosen, in order of their criterion."""
    rows = np.flatnonzero(open_moves(moves))
    aic = moves.aic[rows]
    tied = np.maximum(aic, aic.min() + _TIE * max(1, moves.nobs / 1000))
    return rows[np.argsort(tied, kind="stable")]


def _choose(moves: Moves, rule: Rule) -> int:
    """The row of the move to make; 0 to stop."""
    if (levels := rule.thresholds) is None:
        return int(ranking(moves)[0])
    statistic, p_value = moves.test(levels.test)
    strength, direction = (-p_value, -1) if levels.on_p_values else (statistic, 1)
    weak = (moves.signs < 0) & (strength < direction * levels.remove)
    if weak.any():
        return _first_greatest(weak, -strength, -statistic)
    strong = (moves.signs > 0) & open_moves(moves) & (strength > direction * levels.enter)
    return _first_greatest(strong, strength, statistic) if strong.any() else 0


def _first_greatest(among: Bools, *keys: Floats) -> int:
    """Later keys settle ties, as between p-values that have both underflowed to zero."""
    for key in keys:
        among = among & np.isclose(key, key[among].max(), rtol=_TIE, atol=0)
    return int(among.argmax())
