"""The local linear smoother with a Gaussian kernel, in time and memory linear in the rows.

For a source at s and a target at t, in bandwidths from a common anchor, the kernel is
exp(-s^2 / 2) exp(s t) exp(-t^2 / 2). The last factor cancels. With |t| <= 1/2 the series of the
second reaches working precision in a few terms, so all targets near one anchor share the same few
moments of the sources. Nothing is binned.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats

_REACH = 9.5  # in bandwidths; the kernel is below 1e-17 beyond
_TERMS = 24
_BLOCK_ROWS = 1 << 15
_WIDEST_GAP = 6.0
# Below this variance of the sources, a neighbourhood is one point, and the local line is level.
_LEAST_SPREAD = 1e-9


@dataclass(frozen=True, eq=False)
class LocalLinear:
    """`u` is sorted. The columns to smooth have a row for each of its values."""

    u: Floats
    weights: Floats
    bandwidth: float

    def at(self, targets: Floats, columns: Floats) -> Floats:
        """The smooth of each column; NaN for a missing target.

        Beyond the data it follows the last local line. Across a gap that the kernel cannot span it
        runs straight from edge to edge.
        """
        u, out = self.u, np.full((len(targets), columns.shape[1]), np.nan)
        known = np.flatnonzero(~np.isnan(targets))
        points = targets[known]
        inside = points.clip(u[0], u[-1])
        right = np.searchsorted(u, inside)
        low, high = u[np.maximum(right - 1, 0)], u[right]
        bridged = (high - low > _WIDEST_GAP * self.bandwidth) & (inside < high)
        anchors, places = np.unique(np.where(bridged, low, inside), return_inverse=True)
        levels, slopes, _ = self._lines(anchors, columns)
        values = levels[places] + slopes[places] * (points - inside)[:, None]
        if bridged.any():
            edges, places = np.unique(high[bridged], return_inverse=True)
            share = (inside - low)[bridged] / (high - low)[bridged]
            far = self._lines(edges, columns)[0][places]
            values[bridged] += share[:, None] * (far - values[bridged])
        out[known] = values
        return out

    def trace(self) -> float:
        """The trace of the smoother matrix: its degrees of freedom."""
        return float(self.weights @ self._lines(self.u, np.empty((len(self.u), 0)))[2])

    def _lines(self, targets: Floats, columns: Floats) -> tuple[Floats, Floats, Floats]:
        """At sorted targets: the levels, the slopes, and the leverage of a row of weight 1."""
        levels, slopes = np.empty((2, len(targets), columns.shape[1]))
        leverage, first, h = np.empty(len(targets)), 0, self.bandwidth
        while first < len(targets):
            end = int(np.searchsorted(targets, targets[first] + h, side="right"))
            anchor = targets[first] + (targets[end - 1] - targets[first]) / 2
            plain, products = self._moments(anchor, columns)
            for start in range(first, end, _BLOCK_ROWS):
                rows = slice(start, min(start + _BLOCK_ROWS, end))
                t = (targets[rows] - anchor) / h
                series = np.vander(t, _TERMS, increasing=True) / _FACTORIALS
                mass, mean, square = (series @ plain[k : k + _TERMS] for k in range(3))
                mean, series = mean / mass, series / mass[:, None]
                spread = square / mass - mean**2
                spread = np.where(spread > _LEAST_SPREAD, spread, np.inf)
                average = series @ products[:_TERMS]
                slope = (series @ products[1:-1] - mean[:, None] * average) / spread[:, None]
                levels[rows], slopes[rows] = average + slope * (t - mean)[:, None], slope / h
                leverage[rows] = np.exp(t**2 / 2) / mass * (1 + (t - mean) ** 2 / spread)
            first = end
        return levels, slopes, leverage

    def _moments(self, anchor: float, columns: Floats) -> tuple[Floats, Floats]:
        """The sums of w exp(-s^2 / 2) s^k, alone and times each column."""
        reach = _REACH * self.bandwidth
        low = int(np.searchsorted(self.u, anchor - reach))
        high = int(np.searchsorted(self.u, anchor + reach, side="right"))
        plain, products = np.zeros(_TERMS + 2), np.zeros((_TERMS + 2, columns.shape[1]))
        for start in range(low, high, _BLOCK_ROWS):
            rows = slice(start, min(start + _BLOCK_ROWS, high))
            s = (self.u[rows] - anchor) / self.bandwidth
            powers = np.empty((_TERMS + 2, len(s)))
            powers[0] = self.weights[rows] * np.exp(-(s**2) / 2)
            for k in range(1, _TERMS + 2):
                np.multiply(powers[k - 1], s, out=powers[k])
            plain += powers.sum(axis=1)
            products += powers @ columns[rows]
        return plain, products


_FACTORIALS = np.append(1.0, np.cumprod(np.arange(1.0, _TERMS)))
