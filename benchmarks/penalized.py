"""100-lambda paths of lm_penalized, beside glmnet (lasso), ncvreg (SCAD) and skglm.

    python benchmarks/penalized.py [--quick]

Accuracy is the largest breach of the stationarity conditions along the path, computed here from
each solver's coefficients, over the response's standard deviation. A peer runs at its default
tolerance ("usual") and at a tight one. Each time we then run at the accuracy that the peer reached,
and the ratio is its time over ours. The last line of a block is our own default tolerance.

Our time is the whole call, with scaling and the choice of lambda. skglm is given scaled columns.
ncvreg rescales the binomial SCAD penalty, so there we run with rescale=True, and skglm, which does
not, is left out. SCAD has many local minima where p > n, so the coefficients are compared only as
far as ncvreg finds the objective locally convex.
"""

from __future__ import annotations

import argparse
import importlib.util
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import expit
from timing import best_time, run_r

import lmsubsets as lms
from lmsubsets import penalties

R_CODE = """
X <- arrays$X; y <- arrays$y; lambda <- arrays$lambdas
suppressMessages(library({package}))
runs <- lapply(c({tolerances}), function(tol) {{
  timed <- best_time(function() {call}, budget = {budget})
  beta <- as.matrix(coef(timed$value))
  list(seconds = timed$seconds, count = ncol(beta), at = which(beta != 0) - 1,
       values = beta[beta != 0])
}})
report(runs = runs, convex = {convex})
"""
GLMNET = 'glmnet(X, y, "{family}", lambda = lambda, thresh = tol, maxit = 1e7)'
NCVREG = (
    'ncvreg(X, y, "{family}", "SCAD", lambda = lambda, eps = tol, max.iter = 1e7, '
    "convex = {convex}, returnX = FALSE, warn = FALSE)"
)


@dataclass
class Case:
    X: np.ndarray
    y: np.ndarray
    family: str
    penalty: str
    lambdas: np.ndarray

    @classmethod
    def simulate(cls, n: int, p: int, family: str, penalty: str) -> Case:
        """Columns with correlation 0.5^|i-j|, 20 true slopes, and the R peer's default grid."""
        rng = np.random.default_rng(1)
        X = rng.standard_normal((p, n))
        for j in range(1, p):
            X[j] = 0.5 * X[j - 1] + np.sqrt(0.75) * X[j]
        X = np.asfortranarray((X.T - X.mean(axis=1)) / X.std(axis=1))
        signal = X[:, rng.choice(p, 20, replace=False)] @ rng.uniform(-1, 1, 20)
        if family == "gaussian":
            y = signal + 1.5 * rng.standard_normal(n)
        else:
            y = (rng.random(n) < expit(signal / 2)).astype(float)
        wide, tall = (0.01, 1e-4) if penalty == "lasso" else (0.05, 1e-3)
        top = np.abs((y - y.mean()) @ X).max() / n
        return cls(X, y, family, penalty, top * np.geomspace(1, tall if n > p else wide, 100))

    @property
    def rescaled(self) -> bool:
        return self.family == "binomial" and self.penalty == "scad"

    def breach(self, path: np.ndarray) -> float:
        eta, slopes = path[:, 1:] @ self.X.T + path[:, :1], path[:, 1:]
        mean = eta if self.family == "gaussian" else expit(eta)
        gradient = (mean - self.y) @ self.X / len(self.y)
        stretch = (mean * (1 - mean)) @ self.X**2 / len(self.y) if self.rescaled else 1
        penalty = penalties.Lasso() if self.penalty == "lasso" else penalties.SCAD()
        pull = penalty.derivative(stretch * slopes, self.lambdas[: len(path), None])
        off = np.where(slopes == 0, abs(gradient) - pull, abs(gradient + np.sign(slopes) * pull))
        return float(off.max() / self.y.std())

    def ours(self, budget: float, **options: float) -> tuple[float, np.ndarray]:
        shared = {"penalty": self.penalty, "family": self.family, "rescale": self.rescaled}
        seconds, fit = best_time(
            lambda: lms.lm_penalized(
                self.X, self.y, lambdas=self.lambdas, progress=False, **shared, **options
            ),
            budget,
        )
        assert fit.converged.all()
        return seconds, fit.coef_path.to_numpy()

    def in_r(self, budget: float) -> tuple[list[tuple[str, float, np.ndarray]], int]:
        """The R peer's two runs, and the number of lambdas whose optimum is unique."""
        package, call, tolerances, convex = "glmnet", GLMNET, "1e-7, 1e-11", "100"
        if self.penalty == "scad":
            package, call, tolerances = "ncvreg", NCVREG, "1e-4, 1e-6"
            checked = call.format(family=self.family, convex="TRUE").replace("tol", "1e-4")
            convex = f"min({checked}$convex.min, 100)"
        call = call.format(family=self.family, convex="FALSE")
        code = R_CODE.format(
            package=package, call=call, tolerances=tolerances, convex=convex, budget=budget
        )
        report = run_r(code, X=self.X, y=self.y, lambdas=self.lambdas)
        runs = []
        for label, run in zip(("usual", "tight"), report["runs"], strict=True):
            path = np.zeros((run["count"], self.X.shape[1] + 1))
            path.flat[run["at"]] = run["values"]
            runs.append((f"{package}, {label}", run["seconds"], path))
        return runs, report["convex"]

    def in_skglm(self, budget: float) -> tuple[str, float, np.ndarray]:
        from skglm import datafits, solvers
        from skglm.penalties import L1, SCAD

        gaussian = self.family == "gaussian"
        kind = solvers.AndersonCD if gaussian else solvers.ProxNewton
        solver = kind(tol=1e-4 * self.y.std(), fit_intercept=True)
        y = self.y if gaussian else 2 * self.y - 1

        def follow(lambdas: np.ndarray) -> np.ndarray:
            loss = datafits.Quadratic() if gaussian else datafits.Logistic()
            b, eta, path = np.zeros(self.X.shape[1] + 1), np.zeros(len(y)), []
            for value in lambdas:
                penalty = L1(value) if self.penalty == "lasso" else SCAD(value, 3.7)
                b = solver.solve(self.X, y, loss, penalty, b, eta)[0]
                eta = self.X @ b[:-1] + b[-1]
                path.append(np.roll(b, 1))
            return np.array(path)

        follow(self.lambdas[:3])  # compiles
        return "skglm, usual", *best_time(lambda: follow(self.lambdas), budget)


def compare(case: Case, budget: float, with_skglm: bool) -> None:
    n, p = case.X.shape
    print(f"\n{case.family} {case.penalty}, n = {n:,}, p = {p:,}")
    print(f"{'peer':16}{'seconds':>9}{'accuracy':>10}{'ours, s':>9}{'accuracy':>10}{'ratio':>7}")
    case.ours(1e-9, tol=1e-3)  # loads the compiled kernels
    runs, unique = case.in_r(budget)
    tight = runs[-1][2]
    if with_skglm and not case.rescaled:
        runs.append(case.in_skglm(budget))
    for name, seconds, path in runs:
        reached = case.breach(path)
        mine, own = case.ours(budget, tol=reached)
        accuracy = case.breach(own)
        assert accuracy <= reached * 1.001, "We were less accurate than the peer."
        print(
            f"{name:16}{seconds:9.3f}{reached:10.1e}{mine:9.3f}{accuracy:10.1e}"
            f"{seconds / mine:7.1f}"
        )
    mine, own = case.ours(budget)
    gap = np.abs(own[:unique] - tight[:unique]).max()
    print(f"{'(our default)':35}{mine:9.3f}{case.breach(own):10.1e}")
    print(f"Largest difference from the tight R path, over {unique} lambdas: {gap:.1e}", flush=True)
    assert gap < 1e-2, "The paths disagree."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small problems, without skglm")
    parser.add_argument("--no-skglm", action="store_true", help="leave out skglm")
    options = parser.parse_args()
    with_skglm = importlib.util.find_spec("skglm") and not (options.quick or options.no_skglm)
    wide, tall = ((200, 500), (1000, 40)) if options.quick else ((1000, 5000), (10_000, 200))
    warnings.simplefilter("ignore")
    problems = [(size, "gaussian", name) for size in (wide, tall) for name in ("lasso", "scad")]
    problems += [
        (tall, "binomial", "lasso"),
        (tall, "binomial", "scad"),
        (wide, "binomial", "lasso"),
    ]
    for size, family, penalty in problems:
        case = Case.simulate(*size, family, penalty)
        compare(case, 0.05 if options.quick else 0.6, bool(with_skglm))


if __name__ == "__main__":
    main()
