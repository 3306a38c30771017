import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.linear_model import QuantileRegressor

import lmsubsets as lms
from lmsubsets import penalties as P

PIECEWISE = [P.Lasso(), P.Ridge(), P.ElasticNet(0.3), P.SCAD(), P.MCP(), P.MCP(2, 0.7), P.Hard()]
MEANS = {
    "gaussian": lambda eta: eta,
    "binomial": expit,
    "poisson": np.exp,
    "huber": lambda eta: eta,
}


def orthonormal_problem():
    rng = np.random.default_rng(0)
    Q = np.linalg.qr(np.column_stack([np.ones(80), rng.standard_normal((80, 31))]))[0][:, 1:]
    z = np.linspace(-5.03, 5.11, 30)
    return Q[:, :30] * np.sqrt(80), np.sqrt(80) * Q @ np.append(z, 1), z


@pytest.mark.parametrize("method", ["cd", "lqa"])
@pytest.mark.parametrize("penalty", PIECEWISE, ids=repr)
def test_orthonormal_design_gives_the_rule(penalty, method):
    X, y, z = orthonormal_problem()
    lambdas = np.array([0.4, 2.2, 0, 1.0])
    fit = lms.lm_penalized(X, y, penalty=penalty, lambdas=lambdas, method=method)
    assert_allclose(fit.coef_path.iloc[:, 1:], penalty.threshold(z, lambdas[:, None]), atol=1e-7)


@pytest.mark.parametrize("q", [0.5, 1, 1.5, 3])
def test_orthonormal_design_gives_the_bridge_rule(q):
    X, y, z = orthonormal_problem()
    b, rule = (
        lms.lm_penalized(X, y, penalty="bridge", q=q, lambda_=1).params[1:],
        P.Bridge(q).threshold(z),
    )
    # Just short of its jump, the rule for q < 1 prefers 0 to a local minimum that is also valid.
    compared = (rule != 0) | (abs(z) < 1.1) | (q >= 1)
    assert_allclose(b[compared], rule[compared], atol=1e-7)


def random_problem(seed, kind, n, p):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) + rng.uniform(0, 2) * rng.standard_normal((n, 1))
    eta, offset = (X[:, 0] - X[:, -1]) * 0.6, rng.normal(0, 0.2, n)
    y = {
        "gaussian": eta + rng.standard_normal(n),
        "huber": eta + rng.standard_t(2, n),
        "binomial": rng.binomial(1, expit(eta)),
        "poisson": rng.poisson(np.exp(eta)),
    }[kind]
    X = (X + rng.normal(size=p)) * 10 ** rng.uniform(-3, 3, p)
    return X, y, rng.uniform(0.2, 3, n), offset, rng.uniform(0.5, 2, p) * (np.arange(p) != 1)


def check_stationary(seed, kind, n, p, penalty, intercept, method):
    X, y, w, offset, factors = random_problem(seed, kind, n, p)
    options = {"loss": "huber"} if kind == "huber" else {"family": kind}
    options |= {"weights": w, "offset": offset, "penalty_factor": factors, "intercept": intercept}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Separation|BIC chose")
        fit = lms.lm_penalized(X, y, penalty=penalty, method=method, nlambda=12, **options)
    path = fit.coef_path[fit.converged]
    assert len(path) > (0 if kind in ("binomial", "poisson") else 11)
    w, slopes = w / w.sum(), path.to_numpy()[:, int(intercept) :]
    level = path.to_numpy()[:, : int(intercept)].sum(axis=1, keepdims=True)
    scores = MEANS[kind](slopes @ X.T + level + offset) - y
    scores = w * (scores.clip(-fit.delta, fit.delta) if kind == "huber" else scores)
    scales = np.sqrt(w @ (X - w @ X) ** 2)
    gradient, b = scores @ X / scales, slopes * scales
    pull = penalty.derivative(b, np.outer(path.index, factors))
    tolerance = 1e-6 * max(y.std(), 1)
    assert not intercept or abs(scores.sum(axis=1)).max() < tolerance
    assert (abs(gradient + np.sign(b) * np.where(b == 0, 0, pull))[b != 0] < tolerance).all()
    if method == "cd":  # the approximation never takes a dropped column back
        assert (abs(gradient) < pull + tolerance)[b == 0].all()


@settings(max_examples=120)
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(list(MEANS)),
    size=st.sampled_from([(60, 3), (100, 12), (40, 90), (150, 60)]),
    penalty=st.sampled_from(PIECEWISE),
    intercept=st.booleans(),
)
def test_descent_is_stationary(seed, kind, size, penalty, intercept):
    check_stationary(seed, kind, *size, penalty, intercept, "cd")


@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(list(MEANS)),
    size=st.sampled_from([(60, 3), (100, 12), (25, 30)]),
    penalty=st.sampled_from([*PIECEWISE, P.Bridge(0.5), P.Bridge(1.5)]),
    intercept=st.booleans(),
)
def test_approximation_is_stationary(seed, kind, size, penalty, intercept):
    check_stationary(seed, kind, *size, penalty, intercept, "lqa")


def heavy_tailed():
    rng = np.random.default_rng(4)
    X = rng.standard_normal((70, 5))
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    return X, 1 + X @ [2, 0, -1, 0, 0] + rng.standard_t(1.5, 70), rng.uniform(0.5, 2, 70)


def test_absolute_lasso_is_exact():
    X, y, _ = heavy_tailed()
    fit = lms.lm_penalized(X, y, loss="absolute", penalty="lasso", lambdas=[0.3, 0.1, 0.02, 0])
    for level, row in fit.coef_path.iterrows():
        exact = QuantileRegressor(alpha=level / 2).fit(X, y)  # its loss is |r| / 2
        assert_allclose(row[1:], exact.coef_, atol=1e-8)


@pytest.mark.parametrize("penalty", [P.SCAD(), P.Bridge(), P.ElasticNet(), P.Ridge()], ids=repr)
def test_absolute_loss_ends_at_a_local_minimum(penalty):
    X, y, w = heavy_tailed()
    b = lms.lm_penalized(X, y, loss="absolute", penalty=penalty, weights=w, lambda_=0.15).params
    scales = np.sqrt(np.cov(X.T, aweights=w, ddof=0).diagonal())

    def objective(b):
        loss = np.average(abs(y - b[0] - X @ b[1:]), weights=w)
        return loss + penalty.value(b[1:] * scales, 0.15).sum()

    b = b.to_numpy()
    simplex = {"initial_simplex": b + 1e-3 * np.eye(7, 6), "fatol": 1e-12, "xatol": 1e-8}
    assert minimize(objective, b, method="Nelder-Mead", options=simplex).fun > objective(b) - 1e-7


@pytest.mark.parametrize("method", ["cd", "lqa"])
def test_ill_conditioned_columns_reach_least_squares(method):
    x = np.linspace(1, 3, 60)
    X, y = x[:, None] ** np.arange(1, 6), np.sin(3 * x)
    fit = lms.lm_penalized(X, y, lambda_=0, method=method)
    assert_allclose(fit.params, lms.lm(X, y).params, rtol=1e-5)


@pytest.mark.parametrize("options", [{}, {"method": "lqa"}, {"loss": "huber"}])
def test_units_do_not_matter(diabetes, options):
    X, y = diabetes.drop(columns="Y").to_numpy(float), diabetes["Y"].to_numpy(float)
    units = 10.0 ** np.linspace(-60, 60, 10)
    plain = lms.lm_penalized(X, y, nlambda=20, **options)
    scaled = lms.lm_penalized((X + 1e4) * units, y * 1e-9 + 1e-3, nlambda=20, **options)
    assert_allclose(scaled.params[1:] * units * 1e9, plain.params[1:], rtol=1e-6)
