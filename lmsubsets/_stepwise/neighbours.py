"""Fits many GLMs that are one term away from a fitted one, all at once.

In coordinates in which the fitted model's Hessian is the identity, it is near the identity for
each neighbour too. So no neighbour forms its own: each takes quasi-Newton (SR1) steps, and one
step of them all is two matrix products. Single precision does the approach, and a neighbour
counts as fitted only once its gradient vanishes in double precision.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._core.arrays import Bools, Floats
from .._families.newton import Likelihood, information

_ROUGH_STEPS = 14
_EXACT_STEPS = 10
# In slacks. After a step that gains so little, one slack at most is usually left.
_LAST_ROUGH_GAIN = 100
# Added to each row's weight, as a share of their mean, so that separation leaves a Hessian.
_LEAST_WEIGHT = 1e-7


class Neighbours(NamedTuple):
    """By neighbour: the coefficients of the basis and then of all the entering columns."""

    coefficients: Floats
    deviances: Floats
    converged: Bools


class Centre:
    """A fitted model, on an orthonormal `basis` of its columns."""

    def __init__(self, likelihood: Likelihood, basis: Floats, coefficients: Floats) -> None:
        self._likelihood = likelihood
        self.linear = basis @ coefficients + likelihood.offset
        self.deviance, local = likelihood.at(self.linear)
        self._slack = likelihood.slack(self.deviance)
        self._scores = likelihood.weights * local.score
        weights = likelihood.weights * local.curvature
        self._weights = weights + _LEAST_WEIGHT * weights.mean() + 1e-100
        factor, self._to_basis = _whitening(information(basis, self._weights))
        self._white = self._to_basis.T @ basis.T
        self._position = factor @ coefficients

    def fit(self, zeros: Sequence[Floats], entering: Floats, widths: Sequence[int]) -> Neighbours:
        """First a neighbour for each of `zeros`, then one for each run of `entering` columns.

        Each of `zeros` has rows that combine the basis' coefficients, and must come to 0.
        """
        rank, count = len(self._position), len(zeros) + len(widths)
        white, back = self._widened(entering, widths)
        free = np.zeros((count, len(white)))
        free[:, :rank] = 1
        owners = len(zeros) + np.repeat(np.arange(len(widths)), widths)
        free[owners, rank + np.arange(len(owners))] = 1
        barred = self._barred(zeros, free.shape)
        here = np.append(self._position, np.zeros(len(owners)))
        steps = _Steps(free, barred)
        gradient = np.broadcast_to(white @ self._scores, free.shape)
        moves = steps.within(here + gradient) - here
        with np.errstate(all="ignore"):
            self._approach(white, steps, moves)
            deviances, converged = self._finish(white, steps, moves)
        return Neighbours((here + moves) @ back.T, deviances, converged)

    def _barred(self, zeros: Sequence[Floats], shape: tuple[int, ...]) -> Floats:
        """For each neighbour, orthonormal directions that it has lost, and then rows of 0."""
        rank, sizes = len(self._position), [len(rows) for rows in zeros]
        barred = np.zeros((shape[0], max(sizes, default=0), shape[1]))
        for size in set(sizes):
            alike = [i for i, each in enumerate(sizes) if each == size]
            columns = (np.array([zeros[i] for i in alike]) @ self._to_basis).transpose(0, 2, 1)
            barred[alike, :size, :rank] = np.linalg.qr(columns)[0].transpose(0, 2, 1)
        return barred

    def _widened(self, entering: Floats, widths: Sequence[int]) -> tuple[Floats, Floats]:
        """The whitened columns as rows, and the map from their coefficients to the given ones."""
        if not widths:
            return self._white, self._to_basis
        rank, rest = len(self._position), entering.T
        along = (rest * self._weights) @ self._white.T
        rest = rest - along @ self._white
        products = information(rest.T, self._weights)
        within = np.diag(products.diagonal() ** -0.5)
        for stop, width in zip(np.cumsum(widths), widths, strict=True):
            if width > 1:
                run = slice(stop - width, stop)
                within[run, run] = _whitening(products[run, run])[1]
        back = np.zeros((rank + len(rest),) * 2)
        back[:rank] = np.hstack([self._to_basis, -self._to_basis @ along.T @ within])
        back[rank:, rank:] = within
        return np.vstack([self._white, within.T @ rest]), back

    def _approach(self, white: Floats, steps: "_Steps", moves: Floats) -> None:
        """Moves them, in place, nearly to their fits."""
        likelihood = self._likelihood
        single: type[np.floating[Any]] = np.float32
        arrays = white, self.linear, likelihood.y, likelihood.weights
        rough, centre, y, weights = (array.astype(single) for array in arrays)
        weighted, going = (rough * weights).T, np.ones(len(moves), dtype=bool)
        gradients = np.zeros_like(moves)
        for _ in range(_ROUGH_STEPS):
            linear = moves[going].astype(single) @ rough
            linear += centre
            gradients[going] = likelihood.family.score(y, linear) @ weighted
            step, gain = steps.next(gradients)
            moves[going] += step[going]
            going &= gain > _LAST_ROUGH_GAIN * self._slack
            if not going.any():
                break

    def _finish(self, white: Floats, steps: "_Steps", moves: Floats) -> tuple[Floats, Bools]:
        """Moves on, in place, those that are not yet fitted."""
        likelihood, family = self._likelihood, self._likelihood.family
        deviances, going = np.full(len(moves), np.nan), np.ones(len(moves), dtype=bool)
        gradients = np.zeros_like(moves)
        for _ in range(_EXACT_STEPS):
            linear = moves[going] @ white
            linear += self.linear
            scores, deviances[going] = family.assess(likelihood.y, linear, likelihood.weights)
            scores *= likelihood.weights
            gradients[going] = scores @ white.T
            step, gain = steps.next(gradients)
            deviances[going] -= _dots(step, gradients)[going]
            moves[going] += step[going]
            going &= ~(gain <= self._slack)
            if not np.isfinite(gain[going]).any():
                break
        return deviances.clip(0), ~going & np.isfinite(deviances)


class _Steps:
    """For each neighbour, an inverse Hessian: the identity, and a term of rank one for each step.

    A neighbour moves only its `free` coordinates, and never along its `barred` directions.
    """

    def __init__(self, free: Floats, barred: Floats) -> None:
        self._free, self._barred, self._taken = free, barred, 0
        self._terms = np.zeros((len(free), _ROUGH_STEPS + _EXACT_STEPS, free.shape[1]))
        self._sizes = np.zeros((len(free), _ROUGH_STEPS + _EXACT_STEPS, 1))
        self._last = np.zeros_like(free)

    def within(self, vectors: Floats) -> Floats:
        barred = self._barred
        if not barred.size:
            return vectors * self._free
        return vectors * self._free - ((barred @ vectors[:, :, None]) * barred).sum(axis=1)

    def next(self, gradients: Floats) -> tuple[Floats, Floats]:
        """The steps from these gradients, and the deviance that each expects to gain."""
        gradients, k = self.within(gradients), self._taken
        terms = self._terms[:, :k]
        shares = (terms @ gradients[:, :, None]) * self._sizes[:, :k]
        plain = gradients + (shares.transpose(0, 2, 1) @ terms)[:, 0]
        now, before = _dots(plain, gradients), _dots(plain, self._last)
        stretch = before / (before - now)
        trusted = (stretch > 0.2) & (stretch < 5)
        self._terms[:, k], self._sizes[:, k, 0] = plain, np.where(trusted, 1 / (before - now), 0)
        self._last, self._taken = gradients, k + 1
        stretch = np.where(trusted, stretch, 1.0)
        return plain * stretch[:, None], np.maximum(now * stretch, _dots(gradients, gradients))


def _dots(left: Floats, right: Floats) -> Floats:
    return np.einsum("ij,ij->i", left, right)


def _whitening(products: Floats) -> tuple[Floats, Floats]:
    """The Cholesky factor and its inverse. If there is none, NaN, so that no fit converges."""
    if not len(products):
        return products, products
    factor, failed = lapack.dpotrf(products)
    return (products * np.nan,) * 2 if failed else (factor, lapack.dtrtri(factor)[0])
