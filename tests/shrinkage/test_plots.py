import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets._drawing.paths import draw_paths


def line(ax, label):
    return next(each for each in ax.lines if each.get_label().startswith(label))


@pytest.mark.parametrize("count", [1, 20, 3000])
@pytest.mark.parametrize("log_x", [False, True])
def test_labels_stay_apart_and_inside_even_after_a_resize(count, log_x):
    figure, ax = plt.subplots(figsize=(7, 5.5))
    x, ends = np.linspace(0.01, 1, 5), np.append(100, 1 + np.arange(count - 1) * 1e-4)
    names = [f"_${j}^$ and a name that is far too long {j}" for j in range(count)]
    draw_paths(ax, x, np.outer(x[::-1] if log_x else x, ends), names, log_x=log_x)
    figure.set_figheight(4.3)
    figure.canvas.draw()
    boxes = [Text.get_window_extent(label) for label in ax.texts]
    assert len(boxes) == (count if count <= 20 else 10)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.bbox.contains(*b.min) and ax.bbox.contains(*b.max) for b in boxes)
    assert len(boxes) + sum(len(lines.get_segments()) for lines in ax.collections) == count


@pytest.mark.parametrize("xvar", ["lambda", "df"])
def test_the_ridge_trace_is_the_standardised_path(xvar, diabetes):
    ridge, (_, ax) = lms.lm_ridge("Y ~ .", diabetes), plt.subplots()
    assert ridge.plot(xvar=xvar, ax=ax) is ax
    x = ridge.df if xvar == "df" else ridge.df.index.to_series()
    assert_allclose(line(ax, "S5").get_data(), [x, ridge.coef_path_standardized["S5"]])
    assert_allclose(line(ax, "GCV").get_xdata(), x[ridge.lambda_])


def test_the_ridge_curves(diabetes):
    ridge = lms.lm_ridge("Y ~ .", diabetes, criterion="BIC")
    x, y = ridge.plot("criterion").lines[0].get_data()
    assert (x[y.argmin()], y.min()) == pytest.approx((ridge.lambda_, ridge.bic))
    assert_allclose(
        line(ridge.plot("mse"), "Variance").get_ydata(), ridge.bias_variance()["variance"]
    )
    assert_allclose(line(ridge.plot("CV"), "One SE").get_xdata(), ridge.cv.one_se)


@pytest.mark.parametrize("lambdas", [0, 2, [0, 3, 50], np.linspace(0, 2000, 5000)])
def test_every_ridge_plot_draws_on_any_grid(lambdas, diabetes):
    ridge = lms.lm_ridge("Y ~ BMI + S1 + S2 + S3 + S5", diabetes, lambdas=lambdas, lambda_=3)
    figure, axes = plt.subplots(1, 3)
    for kind, ax in zip(("coefficients", "LOO", "mse"), axes, strict=True):
        assert_allclose(line(ridge.plot(kind, ax=ax), "Given").get_xdata(), 3)
    figure.canvas.draw()


def test_the_lasso_plots(diabetes):
    path = lms.lars("Y ~ .", diabetes)
    length = np.linalg.norm(diabetes["S3"] - diabetes["S3"].mean())
    expected = [path.steps["fraction"], path.coef_path["S3"] * length]
    assert_allclose(line(path.plot(), "S3").get_data(), expected)
    x, y = line(path.plot(xvar="lambda"), "S3").get_data()
    assert_allclose(y, path.coef(x, "lambda")["S3"] * length, atol=1e-9)
    ax = path.plot("Cp", xvar="step")
    assert_allclose(ax.lines[0].get_data(), [np.arange(1, 14), path.cp])
    assert_allclose(line(ax, "Cp").get_xdata(), 8)
    assert_allclose(line(path.plot("CV"), "Minimum").get_xdata(), path.cv.minimum)
