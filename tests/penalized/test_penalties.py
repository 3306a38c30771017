import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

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


def test_the_risks_of_soft_and_hard_thresholding_are_donoho_and_johnstones():
    theta, level = np.linspace(-7, 7, 29), 1.7
    above, below = level - theta, level + theta
    dropped = norm.cdf(above) - norm.cdf(-below)
    hard = 1 + (theta**2 - 1) * dropped + above * norm.pdf(above) + below * norm.pdf(below)
    soft = 1 + level**2 + (theta**2 - level**2 - 1) * dropped
    soft -= above * norm.pdf(below) + below * norm.pdf(above)
    assert_allclose(lms.penalties.Hard().risk(theta, level), hard, rtol=1e-10)
    assert_allclose(lms.penalties.Lasso().risk(theta, level), soft, rtol=1e-10)


@pytest.mark.parametrize("name", ["SCAD", "MCP", "Garrote", "Bridge", "Ridge"])
def test_risk_is_the_mean_squared_error_of_the_rule(name):
    penalty, z = getattr(lms.penalties, name)(), np.linspace(-7, 11, 40_001)
    expected = (penalty.threshold(z, 1.3) - 2) ** 2 @ norm.pdf(z - 2) * (z[1] - z[0])
    assert penalty.risk(2, 1.3) == pytest.approx(expected, rel=1e-3 if name == "Bridge" else 1e-6)


def test_the_risk_curves_meet_where_asked():
    curves = [line.get_data() for line in lms.penalties.plot_risk().lines[:3]]
    assert_allclose([np.interp(3, *curve) for curve in curves], lms.penalties.Hard().risk(3, 2))


@pytest.mark.parametrize("fraction", [0.4, 0.9])
def test_the_regions_touch_at_the_lasso_and_ridge_fits(mtcars, fraction):
    formula, scales = "mpg ~ wt + drat", mtcars[["wt", "drat"]].std(ddof=0)
    panels = lms.penalties.plot_regions(formula, mtcars, fraction=fraction).axes
    lasso, ridge = (np.ravel(ax.lines[-1].get_data()) for ax in panels)
    expected = lms.lars(formula, mtcars).coef(fraction, "fraction")[1:] * scales
    assert_allclose(lasso, expected, rtol=1e-6)
    path = lms.lm_ridge(formula, mtcars, lambdas=np.linspace(0, 100, 5000), lambda_=0)
    slopes = path.coef_path_standardized.to_numpy()[::-1]
    sizes = np.linalg.norm(slopes, axis=1)
    expected = [np.interp(fraction * sizes[-1], sizes, each) for each in slopes.T]
    assert_allclose(ridge, expected, rtol=1e-5)
