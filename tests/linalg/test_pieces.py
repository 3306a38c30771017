import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets import linalg

seeds = st.integers(0, 10**6)


def matrix(seed, n=9, p=5):
    return np.random.default_rng(seed).normal(size=(n, p))


@given(seeds, st.sampled_from(["householder", "givens", "cgs", "mgs"]), st.integers(5, 9))
def test_qr(seed, method, n):
    X = matrix(seed, n)
    Q, R = linalg.qr(X, method)
    assert_allclose(Q @ R, X, atol=1e-12)
    assert_allclose(R, np.linalg.cholesky(X.T @ X).T, atol=1e-8)


def test_gram_schmidt_says_when_it_loses_orthogonality():
    lauchli = np.vstack([np.ones(3), 1e-8 * np.eye(3)])
    with pytest.warns(lms.LmSubsetsWarning, match="lost orthogonality"):
        linalg.qr(lauchli, "cgs")
    Q = linalg.qr(lauchli * 1e250)[0]
    assert_allclose(Q.T @ Q, np.eye(3), atol=1e-15)


@given(seeds, st.permutations(range(4)))
def test_sweeps_fit_commute_and_undo(seed, order):
    both = matrix(seed)
    X, y, A = both[:, :4], both[:, 4], both.T @ both
    swept, (coef, rss, *_) = linalg.sweep(A, order), np.linalg.lstsq(X, y, None)
    assert_allclose(swept[:4, :4], np.linalg.inv(X.T @ X), atol=1e-10)
    assert_allclose(swept[:, 4], [*coef, *rss], atol=1e-10)
    assert_allclose(linalg.sweep(swept, range(4)), A, atol=1e-9)


def test_sweep_by_name(mtcars):
    frame = mtcars[["wt", "mpg"]].assign(one=1.0)
    swept = linalg.sweep(frame.T @ frame, ["one", "wt"])
    assert isinstance(swept, pd.DataFrame)
    assert swept.loc["wt", "mpg"] == pytest.approx(-5.344472, abs=1e-6)


@given(seeds)
def test_factors_and_substitution(seed):
    X = matrix(seed)
    A, b = X.T @ X, X[:5, :2]
    L, (unit, d) = linalg.cholesky(A), linalg.ldl(A)
    assert_allclose(L, np.linalg.cholesky(A), atol=1e-12)
    assert_allclose(unit * np.sqrt(d), L, atol=1e-12)
    assert_allclose(linalg.forward_substitution(L, b), scipy.linalg.solve(L, b), atol=1e-10)
    assert_allclose(linalg.back_substitution(L.T, b[:, 0]), np.linalg.solve(L.T, b[:, 0]))


@given(seeds, st.integers(0, 4))
def test_drop_column(seed, k):
    X = matrix(seed)
    rest = np.delete(X, k, axis=1)
    dropped = linalg.drop_column(np.linalg.qr(X, mode="r"), k)
    assert_allclose(dropped, np.linalg.cholesky(rest.T @ rest).T, atol=1e-12)


SINGULAR = np.outer([0.1, 0.7], [0.1, 0.7])


@pytest.mark.parametrize(
    ("piece", "arguments", "message"),
    [
        (linalg.cholesky, ([[1, 2], [2, 1]],), "pivot of column 1 is -3"),
        (linalg.cholesky, (SINGULAR,), "pivot of column 1"),
        (linalg.ldl, ([[1, 2], [0, 1]],), "symmetric"),
        (linalg.sweep, (SINGULAR, [0, 1]), "pivot of column 1"),
        (linalg.sweep, (np.eye(2), 2), "numbered 0 to 1"),
        (linalg.back_substitution, ([[1, 0], [1, 1]], [1, 1]), "upper triangular"),
        (linalg.forward_substitution, ([[1, 0], [1, 0]], [1, 1]), "pivot of column 1 is 0"),
        (linalg.drop_column, (np.ones((2, 2)), 0), "upper triangular"),
        (linalg.qr, (np.ones((2, 3)),), "as many rows"),
    ],
)
def test_refusals(piece, arguments, message):
    with pytest.raises(lms.InputError, match=message):
        piece(*arguments)
