"""Other ways in which R's generics are called."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms


@pytest.mark.parametrize(
    ("function", "options", "name", "values"),
    [
        (lms.glmnet, {}, "s", [0.05, 0.2]),
        (lms.glmnet, {"family": "binomial", "lambdas": [0.2, 0.1]}, "s", np.array([0.05, 0.2])),
        (lms.lm_ridge, {}, "lambda_", [3, "GCV"]),
        (lms.lars, {}, "s", (1.5, 3)),
        (lms.pcr, {}, "ncomp", range(1, 3)),
    ],
)
def test_several_points_of_a_path(mtcars, function, options, name, values):
    path, new = function("am ~ wt + hp", mtcars, **options), mtcars[:3]
    linear = new[["wt", "hp"]].assign(Intercept=1) @ lms.coef(path, **{name: values}).T
    assert_allclose(lms.predict(path, new, **{name: values}), linear)
    means = path.predict(new, **{name: values})
    for value in values:
        assert_allclose(means[value], path.predict(new, **{name: value}))
    with pytest.raises(lms.InputError, match="empty"):
        path.predict(new, **{name: []})


def test_a_size_by_position(mtcars):
    """R: coef(regsubsets(mpg ~ wt + hp + qsec, mtcars), 2)"""
    every = lms.regsubsets("mpg ~ wt + hp + qsec", mtcars)
    assert_allclose(lms.coef(every, 2), [37.22727012, -3.87783074, -0.03177295], rtol=1e-6)
    with pytest.raises(lms.InputTypeError, match="one model"):
        lms.coef(every.refit(size=2), 2)


@pytest.mark.parametrize(
    ("family", "first_row"),
    [
        ("gaussian", [2.931491, 2.931491, 1.465746, 1.465746]),
        ("poisson", [1.737167, 1.889692, 0.5970157, 1.495328]),
    ],
)
def test_kinds_of_residual(mtcars, family, first_row):
    """R: residuals(glm(carb ~ wt, family, mtcars, weights = gear), type)[1]"""
    fit = lms.glm("carb ~ wt", mtcars, family=family, weights="gear")
    kinds = ("deviance", "pearson", "working", "response")
    assert_allclose([lms.residuals(fit, k)["Mazda RX4"] for k in kinds], first_row, rtol=1e-6)


def test_panels_by_rs_numbers(mtcars):
    fit = lms.lm("mpg ~ wt", mtcars)
    assert [ax.get_title() for ax in fit.plot(which=4).axes] == ["Cook's distance"]
    with pytest.raises(lms.InputError, match="from 1 to 5"):
        fit.plot(which=[1, 6])
