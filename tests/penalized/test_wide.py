"""Ridge-like penalties where far more columns than rows are in the model."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets import penalties as P

RNG = np.random.default_rng(0)
X = RNG.normal(size=(30, 10_500))
Y = X[:, 0] + RNG.normal(size=30)
Z = (X - X.mean(axis=0)) / X.std(axis=0)


@pytest.mark.parametrize("penalty", [P.ElasticNet(1e-4), P.SCAD(alpha=1e-3), P.Ridge()], ids=repr)
@pytest.mark.parametrize("loss", ["squared", "huber"])
def test_the_fit_is_stationary_and_takes_little_memory(penalty, loss):
    lms.lm_penalized(X[:, :3], Y, lambda_=1)  # loads the compiled code
    tracemalloc.start()
    fit = lms.lm_penalized(X, Y, penalty=penalty, loss=loss, lambda_=20, include=[0, 1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * X.nbytes
    b, bend = fit.params.to_numpy()[1:] * X.std(axis=0), fit.delta or np.inf
    pull = fit.resid.to_numpy().clip(-bend, bend) @ Z / 30
    slopes = penalty.derivative(b, 20 * (np.arange(len(b)) > 1))
    assert np.count_nonzero(b) > 1000
    assert_allclose(pull[b != 0], (np.sign(b) * slopes)[b != 0], atol=1e-8)
    assert (np.abs(pull[b == 0]) <= slopes[b == 0] + 1e-8).all()


def test_ridge_has_the_df_of_lm_ridge_and_a_short_summary():
    fit = lms.lm_penalized(X, Y, penalty="ridge", lambda_=100)
    same = lms.lm_ridge(X, Y, lambda_=2 * 30 * 100)
    assert_allclose(fit.params, same.params, atol=1e-10)
    assert fit.aic == pytest.approx(same.aic)
    assert "40 largest of 10501" in str(fit.summary())
    with pytest.raises(lms.LimitError, match="Standard errors"):
        lms.vcov(fit)


@pytest.mark.parametrize("options", [{"nlambda": 10**6}, {"a": np.linspace(3, 4, 10**6)}])
def test_a_path_too_long_is_refused(mtcars, options):
    with pytest.raises(lms.LimitError, match="100,000 fits"):
        lms.lm_penalized("mpg ~ .", mtcars, **options)
