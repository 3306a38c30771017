"""What the plots of several subjects promise alike."""

from functools import cache
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms


@cache
def sample(p):
    rng = np.random.default_rng(1)
    X = pd.DataFrame(rng.normal(size=(300, p))).add_prefix("v")
    return X, X.iloc[:, ::3] @ np.geomspace(50, 0.5, len(range(0, p, 3))) + rng.normal(size=300)


def drawn(ax):
    ax.figure.draw_without_rendering()
    return ax


@pytest.mark.parametrize("font", [10, 18])
def test_a_path_labels_every_selected_variable_in_the_users_font(font):
    with plt.rc_context({"font.size": font}):
        few = drawn(lms.lars(*sample(19)).plot())
        many = lms.lm_penalized(*sample(100), nlambda=20)
        labels = {text.get_text() for text in many.plot().texts}
    assert [text.get_fontsize() for text in few.texts] == pytest.approx([0.9 * font] * 19)
    assert len(many.variables) > 30
    assert labels == set(many.variables)


def test_a_path_leaves_out_the_lambdas_that_keep_everything_at_zero():
    fit = lms.glmnet(*sample(19), lambdas=np.logspace(10, -2, 100))
    top = fit.path.query("nonzero > 0").index.max()
    assert top < fit.plot().get_xlim()[1] < 3 * top


def test_the_best_size_stands_out_under_a_clear_legend_and_beside_the_cp_line():
    with plt.rc_context({"font.size": 18}):
        found = lms.lmSubsets(*sample(19))
        ax = drawn(found.plot(penalty="Cp")).figure.axes[1]
    cp, line = (each.get_xydata() for each in ax.lines[:2])
    assert_allclose(line[:, 0], line[:, 1])
    low, high = ax.get_ylim()
    assert low < cp[:, 1].min() < cp[-1, 1] < high < cp[0, 1] / 1000
    assert cp[-1, 1] - cp[:, 1].min() > 0.15 * (high - low)
    legend = ax.get_legend().get_window_extent()
    assert not any(legend.contains(*point) for point in ax.transData.transform(cp))


def test_lmselect_draws_the_criterion_by_rank(mtcars):
    ranked = lms.lmSelect("mpg ~ .", mtcars, nbest=3)
    ax = ranked.plot()
    assert_allclose(ax.lines[0].get_data(), [[1, 2, 3], ranked.criterion])
    assert ax.get_xticklabels()[1].get_text().split() == ["2", "+cyl", "−qsec", "−am"]
    lone = lms.lmSelect("mpg ~ .", mtcars).plot()
    assert lone.get_xticklabels()[0].get_text() == "wt, qsec, am"
    assert_allclose(lone.lines[-1].get_ydata(), lms.BIC(lms.lm("mpg ~ .", mtcars)))


def test_the_heatmap_labels_every_column_and_hatches_the_forced_ones():
    X, y = sample(100)
    ax = lms.regsubsets(X, y, nvmax=100, method="forward", force_in="v7").plot()
    assert [text.get_text() for text in ax.get_xticklabels()] == list(X)
    (stripes,) = ax.patches
    assert stripes.get_hatch()
    assert stripes.get_window_extent().containsx(ax.transData.transform((7, 0))[0])


def test_long_names_leave_room_for_the_plot_in_a_large_font(mtcars):
    cars = mtcars.assign(consumption=1e4 / mtcars["mpg"], transmission=mtcars["am"] == 1)
    small, large = (lms.lm(f"consumption ~ {x}", cars) for x in ("wt", "transmission * log(disp)"))
    with plt.rc_context({"font.size": 18}):
        compared = drawn(lms.cross_validate([small, large], 2).plot())
        last = drawn(lms.avPlots(large).axes[-1])
    ticks = [label.get_window_extent() for label in compared.get_xticklabels()]
    assert all(left.x1 < right.x0 for left, right in pairwise(ticks))
    assert last.xaxis.label.get_window_extent().x1 <= last.figure.bbox.x1


def test_one_wild_model_does_not_hide_the_others(mtcars):
    fits = [lms.lm(f"mpg ~ poly(hp, {degree})", mtcars) for degree in (1, 2, 8)]
    assert lms.cross_validate(fits, "loo").plot().get_xscale() == "log"
