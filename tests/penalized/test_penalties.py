import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad

import lmsubsets as lms
from lmsubsets import penalties as P

SLOPED = [
    *(P.Lasso(), P.Ridge(), P.ElasticNet(0.3), P.SCAD(), P.SCAD(2.5, 0.6), P.MCP()),
    *(P.MCP(1.5, 0.5), P.Hard(), P.Bridge(0.5), P.Bridge(1), P.Bridge(1.5), P.Bridge(3)),
]


@pytest.mark.parametrize("penalty", [*SLOPED, P.Entropy()], ids=repr)
@given(z=st.floats(-8, 8), level=st.floats(0, 3))
def test_rule_is_the_global_minimum(penalty, z, level):
    def objective(t):
        return (z - t) ** 2 / 2 + penalty.value(t, level)

    grid = np.linspace(0, z, 2001)
    assert objective(penalty.threshold(z, level)) <= objective(grid).min() + 1e-12


@pytest.mark.parametrize("penalty", SLOPED, ids=repr)
def test_value_is_the_integral_of_the_derivative(penalty):
    for t in (0.3, 1.7, 5.0):
        area = quad(penalty.derivative, 0, t, args=(0.8,), limit=200)[0]
        assert penalty.value(-t, 0.8) == pytest.approx(area, rel=1e-6)


def test_published_formulas():
    t, a = np.array([1.0, 3.0, 9.0]), 3.7
    assert_allclose(P.SCAD().value(t, 2), [2, (2 * a * 2 * 3 - 9 - 4) / (2 * (a - 1)), (a + 1) * 2])
    assert_allclose(P.SCAD().derivative(t, 2), [2, (2 * a - 3) / (a - 1), 0])
    assert_allclose(P.SCAD().threshold([-3, -5, 9], 2), [-1, (-5 * (a - 1) + 2 * a) / (a - 2), 9])
    assert_allclose(P.Ridge().threshold(t, 2), t / 5)
    assert_allclose(P.Hard().threshold([1.99, 2, -2.01], 2), [0, 0, -2.01])


@pytest.mark.parametrize("penalty", [*SLOPED, P.Entropy()], ids=repr)
def test_shapes_and_missing_values(penalty):
    assert penalty.threshold(np.ones((4, 1)), [0.1, 0.2]).shape == (4, 2)
    assert isinstance(penalty.value(1), float)
    assert np.isnan(
        [penalty.value(np.nan), penalty.derivative(np.nan), penalty.threshold(np.nan)]
    ).all()
    assert pickle.loads(pickle.dumps(penalty)) == penalty


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: P.SCAD(2), "a must be above 2"),
        (lambda: P.MCP(1), "a must be above 1"),
        (lambda: P.ElasticNet(1.5), "alpha must be at most 1"),
        (lambda: P.Bridge(0), "q must be above 0"),
        (lambda: P.Lasso().value(1, -1), "lambda_ must be"),
        (lambda: P.Lasso().value("one"), "must be numbers"),
        (lambda: P.plot("scad"), "takes penalties"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        make()


def test_plot_draws_the_rule():
    z, drawn = P.SCAD().plot(lambda_=2).axes[2].lines[-1].get_data()
    assert_allclose(drawn, P.SCAD().threshold(z, 2))
    assert len(P.plot().axes[0].get_legend().get_texts()) == 4
