"""The best-subset problems that the benchmarks share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import lmsubsets as lms

# The search was tuned on seeds below 100. Reported figures use these.
SEEDS = (101, 102, 103)


def simulate(n: int, p: int, sigma: float, rho: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """AR(rho) standard normal columns, a random half of the coefficients 1, and intercept 1."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = rho * X[:, j - 1] + np.sqrt(1 - rho**2) * X[:, j]
    active = rng.choice(p, p // 2, replace=False)
    return X, 1 + X[:, active].sum(axis=1) + sigma * rng.standard_normal(n)


@dataclass(frozen=True)
class Workload:
    """`shape` is n, p, sigma and rho, or None for real data."""

    name: str
    by_bic: bool
    shape: tuple[int, int, float, float] | None
    with_peer: bool = True

    @property
    def label(self) -> str:
        return f"{self.name}, {'BIC' if self.by_bic else 'all sizes'}"

    def data(self, seed: int) -> tuple[np.ndarray, np.ndarray]:
        if self.shape is not None:
            return simulate(*self.shape, seed)
        if self.name == "IbkTemperature":
            table, response = lms.datasets.load_ibk_temperature().dropna(), "temp"
        else:
            table, response = lms.datasets.load_diabetes(quadratic=True), "Y"
        return table.drop(columns=response).to_numpy(float), table[response].to_numpy(float)

    def solve(self, X: np.ndarray, y: np.ndarray, **options: object):
        return (lms.lmSelect if self.by_bic else lms.lmSubsets)(X, y, progress=False, **options)


WORKLOADS = (
    Workload("IbkTemperature", False, None),
    Workload("IbkTemperature", True, None),
    Workload("iid50", False, (1000, 50, 1, 0)),
    Workload("iid60", False, (1000, 60, 1, 0)),
    Workload("ar50", False, (1000, 50, 5, 0.8)),
    Workload("small45", False, (100, 45, 3, 0.5)),
    Workload("ar50", True, (1000, 50, 5, 0.8)),
    Workload("noisy80", True, (1000, 80, 5, 0)),
    Workload("iid200", True, (1000, 200, 1, 0)),
    Workload("diabetes64", True, None),
    Workload("diabetes64", False, None, False),
)
