import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms

RNG = np.random.default_rng(2)
X, Y = RNG.normal(size=(6, 7)), RNG.normal(size=6)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize(("cut", "nbest"), [(False, 35), (True, 1), (True, 3)])
def test_every_model_is_met_once_and_the_best_are_kept(intercept, cut, nbest):
    found = lms.linalg.forest(X, Y, nmax=4 + intercept, cut=cut, nbest=nbest, intercept=intercept)
    assert (found.cut > 0) == cut
    for count in range(1, 5):
        every = []
        for model in itertools.combinations(range(7), count):
            A = np.column_stack([X[:, model], *[np.ones(6)] * intercept])
            every.append(np.linalg.lstsq(A, Y, rcond=None)[1][0])
        ours = found.submodels.query(f"size == {count + intercept}")["rss"]
        assert_allclose(ours, sorted(every)[:nbest], rtol=1e-8)


def test_the_groups_are_the_published_ones():
    found = lms.linalg.forest(X, Y, nmax=5)
    groups = found.trees.groupby("group")["models"]
    assert groups.size().tolist() == [1, 3, 6, 10, 15]
    assert groups.max().tolist() == groups.min().tolist() == [15, 8, 4, 2, 1]
    assert found.trees["root"][4] == ("x1", "x2", "x4", "x5")
    assert "Groups of trees" in str(found.summary())
    assert len(found.plot().collections[1].get_offsets()) == found.visited


def test_what_is_refused():
    with pytest.raises(lms.InputError, match="at most 5"):
        lms.linalg.forest(X, Y, nmax=6)
    with pytest.raises(lms.InputError, match="'x1', 'x8'"):
        lms.linalg.forest(np.c_[X, 2 * X[:, 0]], Y, nmax=3)
    with pytest.raises(lms.LimitError, match="100,000"):
        lms.linalg.forest(RNG.normal(size=(6, 500)), Y, nmax=4)
