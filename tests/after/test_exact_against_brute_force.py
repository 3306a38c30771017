"""Truncation sets, p-values and intervals, against a comparison with every rival on the rows."""

import math
import warnings
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from brute_force import correlated
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import logsumexp
from scipy.stats import norm

import lmsubsets as lms

RULES = ["BIC", "AIC", "AICc", "EBIC", "HQ", "Cp", "adjr2", "GCV", 4.0, "lmSubsets", "regsubsets"]
QUICK, ALL = 22, 500


def criterion(rule, size, rss, n, p, intercept, variance):
    """The textbook forms, less their constants."""
    if rule in ("lmSubsets", "regsubsets"):
        return rss
    if rule == "Cp":
        return rss / variance + 2 * size
    if rule in ("GCV", "adjr2"):
        return rss / (n - size) ** (2 if rule == "GCV" else 1)
    costs = {"BIC": math.log(n), "AIC": 2, "AICc": 2, "HQ": 2 * math.log(math.log(n))}
    cost = costs.get("BIC" if rule == "EBIC" else rule, rule) * size
    if rule == "EBIC":
        cost += 2 * math.log(math.comb(p - intercept, size - intercept))
    if rule == "AICc":
        cost += 2 * (size + 1) * (size + 2) / (n - size - 2)
    return n * math.log(rss) + cost


def subsets(items):
    return [set(c) for count in range(len(items) + 1) for c in combinations(items, count)]


class Problem:
    """Seeded data and options, the result, and the column names of every model allowed."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.rule = rule = RULES[seed % len(RULES)]
        n, p = rng.integers(25, 80), rng.integers(3, 9)
        by_term = rule != "regsubsets" and rng.random() < 0.3
        p = min(p, 5) if by_term else p
        X, y = correlated(rng, n, p, rng.choice([0, 0.6, 0.95]), rng.choice([0.3, 1, 3]))
        terms = [f"x{j}" for j in range(p)]
        data = pd.DataFrame((X + rng.normal(size=p)) * 10.0 ** rng.integers(-2, 3, p), None, terms)
        data = data.assign(y=y, g=rng.permutation(np.arange(n) % 3).astype(str))
        terms += ["g", "x0:g"] * by_term
        intercept = by_term or rng.random() < 0.85
        formula = "y ~ " + " + ".join(terms) + " - 1" * (not intercept)
        common = {
            "weights": rng.uniform(0.3, 3, n) if rng.random() < 0.4 else np.ones(n),
            "offset": rng.normal(size=n) * (rng.random() < 0.3),
        }
        include, exclude = ["x1"] * (rng.random() < 0.3), ["x2"] * (rng.random() < 0.3)
        hierarchy = bool(by_term and rng.random() < 0.5)
        self.matrix = lms.model_matrix(lms.lm(formula, data)).mul(common["weights"] ** 0.5, axis=0)
        self.y = (y - common["offset"]) * common["weights"] ** 0.5

        columns = {"g": ["g[T.1]", "g[T.2]"], "x0:g": ["x0:g[T.1]", "x0:g[T.2]"]}
        models = [
            ["Intercept"] * intercept + [c for term in model for c in columns.get(term, [term])]
            for model in subsets(terms)
            if model >= set(include) and not model & set(exclude)
            if not (hierarchy and "x0:g" in model and not model >= {"x0", "g"})
        ]
        sizes = sorted({len(model) for model in models} - {0})
        options = {"include": include, "exclude": exclude, "hierarchy": hierarchy, **common}
        options["by"], self.which = "term" if by_term else "column", {}
        if rule == "regsubsets":
            low = high = rng.choice([s for s in sizes if s > intercept + len(include)])
            self.result = lms.regsubsets(
                formula, data, force_in=include, force_out=exclude, **common
            )
            self.which = {"size": low - intercept}
        elif rule == "lmSubsets":
            low = high = rng.choice(sizes)
            self.result, self.which = lms.lmSubsets(formula, data, **options), {"size": low}
        else:
            low, high = sorted(rng.choice(sizes, 2)) if rng.random() < 0.4 else (1, sizes[-1])
            self.result = lms.lmSelect(formula, data, penalty=rule, nmin=low, nmax=high, **options)
        self.models = [model for model in models if low <= len(model) <= high]
        self.sigma = rng.uniform(0.5, 2) if rng.random() < 0.5 else None

    def left(self, model, vector):
        X = self.matrix[model].to_numpy()
        X = X / np.linalg.norm(X, axis=0)
        return vector - X @ np.linalg.lstsq(X, vector, rcond=None)[0]

    def lines(self, chosen):
        """For each coefficient: its estimate, its standard error, and where some rival wins."""
        n, p = self.matrix.shape
        variance = np.sum(self.left(list(self.matrix), self.y) ** 2) / (n - p)
        rss = np.sum(self.left(chosen, self.y) ** 2)

        def over_chosen(trial, size):
            known = n, p, "Intercept" in self.matrix, variance
            own = criterion(self.rule, len(chosen), rss, *known)
            return criterion(self.rule, size, trial, *known) - own

        to_beat = {
            size: brentq(over_chosen, 1e-9 * rss, 1e9 * rss, (size,), xtol=1e-14 * rss, rtol=1e-15)
            for size in {len(model) for model in self.models}
            if over_chosen(1e-9 * rss, size) < 0
        }
        contrasts = np.linalg.pinv(self.matrix[chosen].to_numpy())
        moves = contrasts.T / np.square(contrasts).sum(axis=1)
        estimates, wins = contrasts @ self.y, [[] for _ in chosen]
        rivals = [m for m in self.models if len(m) in to_beat and not set(m) >= set(chosen)]
        left = [self.left(model, np.column_stack([self.y, moves])) for model in rivals]
        for (model, both), j in product(zip(rivals, left, strict=True), range(len(chosen))):
            a, b = both[:, 0], both[:, j + 1]
            if b @ b > 1e-14 * moves[:, j] @ moves[:, j]:
                roots = np.roots([b @ b, 2 * a @ b, a @ a - to_beat[len(model)]])
                if np.isreal(roots).all():
                    wins[j].append(np.sort(roots.real) + estimates[j])
        errors = (self.sigma or variance**0.5) * np.linalg.norm(contrasts, axis=1)
        return zip(chosen, estimates, errors, wins, strict=True)


def remainder(wins, lower, upper):
    kept = []
    for start, end in [*sorted(map(tuple, wins)), (np.inf, np.inf)]:
        if lower < min(start, upper):
            kept.append((lower, min(start, upper)))
        lower = max(lower, end)
    return np.array(kept).reshape(-1, 2)


def tails(wins, estimate, mean, error):
    def log_mass(start, end):
        start, end = (start, end) if start + end > 0 else (-end, -start)
        return norm.logsf(start) + np.log1p(-np.exp(norm.logsf(end) - norm.logsf(start)))

    sides = remainder(wins, -np.inf, estimate), remainder(wins, estimate, np.inf)
    logs = [logsumexp([log_mass(*ends) for ends in (side - mean) / error]) for side in sides]
    return np.exp(logs - logsumexp(logs))


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[pytest.mark.slow] * (s >= QUICK)) for s in range(ALL)]
)
def test_every_figure(seed):
    problem = Problem(seed)
    ours = lms.selective_inference(problem.result, sigma=problem.sigma, **problem.which)
    alpha = (0.05, 0.2, 0.001)[seed // len(RULES) % 3]
    intervals = ours.conf_int(alpha)
    for name, estimate, error, wins in problem.lines(list(ours.params.index)):
        assert ours.params[name] == pytest.approx(estimate, abs=1e-8 * error)
        ends = estimate - 15 * error, estimate + 15 * error
        assert_allclose(
            ours.truncation(name, *ends), remainder(wins, *ends), rtol=0, atol=1e-7 * error
        )
        pvalue = 2 * tails(wins, estimate, 0, error).min()
        assert ours.pvalues[name] == pytest.approx(pvalue, rel=1e-6, abs=1e-300)
        lower, upper = intervals.loc[name]
        assert tails(wins, estimate, lower, error)[1] == pytest.approx(alpha / 2, rel=1e-6)
        assert tails(wins, estimate, upper, error)[0] == pytest.approx(alpha / 2, rel=1e-6)


@pytest.mark.parametrize("copies", [1, 5])
def test_copies_of_columns_tie_and_change_nothing(diabetes, copies):
    """Five copies make 32 models that tie with the chosen one all along each line."""
    chosen = lms.lmSelect("Y ~ .", diabetes)
    doubled = diabetes.assign(**{name + "2": diabetes[name] for name in chosen.variables[:copies]})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lms.LmSubsetsWarning)
        tied = lms.selective_inference(lms.lmSelect("Y ~ .", doubled)).table
    expected = lms.selective_inference(chosen).table
    assert_allclose(tied.rename(lambda n: n.removesuffix("2")).loc[expected.index], expected, 1e-6)
