"""What the results give, draw and refuse."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

import lmsubsets as lms
from lmsubsets._drawing.style import BLUE, RED


@pytest.fixture
def every(mtcars):
    return lms.lmSubsets("mpg ~ .", mtcars, nbest=3)


def test_a_model_is_picked_by_size_and_rank(every, mtcars):
    row = every.submodels.query("size == 4 and best == 2").iloc[0]
    X = np.column_stack([np.ones(32), mtcars[list(row["variables"])]])
    coefficients, (rss,), *_ = np.linalg.lstsq(X, mtcars["mpg"], rcond=None)
    np.testing.assert_allclose(every.refit(size=4, best=2).params, coefficients, rtol=1e-10)
    new = mtcars[list(row["variables"])]
    np.testing.assert_allclose(every.predict(new, size=4, best=2), X @ coefficients, rtol=1e-10)
    assert row["rss"] == pytest.approx(rss) == lms.deviance(every, size=4, best=2)
    holds = every.which.loc[(4, 2)]
    assert list(holds.index[holds]) == ["Intercept", *row["variables"]]


def test_generics_without_a_size_give_every_size(every):
    np.testing.assert_allclose(lms.BIC(every), every.submodels.query("best == 1")["bic"])
    assert lms.BIC(every, size=2) == pytest.approx(170.4266, abs=1e-4)  # R: BIC(lm(mpg ~ wt))


def test_the_intercept_alone_can_win_and_one_predictor_is_enough():
    x, y = np.array([1.0, -1, 1, -1, 0]), np.array([1.0, 1, 2, 2, 4])
    best = lms.lmSelect(x, y)
    assert best.variables == () and best.params.to_dict() == {"Intercept": pytest.approx(2)}
    assert best.refit().params.tolist() == pytest.approx([2])
    assert lms.lmSubsets("y ~ 1", {"y": y}).submodels["rss"].tolist() == pytest.approx([6])


def test_the_summary_warns_of_optimism_and_counts_rows(ibk):
    best = lms.lmSelect("temp ~ .", ibk)
    assert "1819 (5 with missing values left out)" in str(best.summary())
    for summary in (best.summary(), best.refit().summary()):
        assert "P-values after selection are optimistic" in str(summary)


def test_plot_marks_the_best_model(every):
    criterion_axes = every.plot().figure.axes[1]
    table = every.submodels
    first, rest, mark = criterion_axes.lines
    np.testing.assert_allclose(first.get_ydata(), table.query("best == 1")["bic"])
    np.testing.assert_allclose(rest.get_ydata(), table.query("best > 1")["bic"])
    assert mark.get_xydata().tolist() == [
        table.loc[table["bic"].idxmin(), ["size", "bic"]].tolist()
    ]


def test_image_fills_and_highlights_the_right_cells(every):
    ax = every.image(size=range(2, 7), best=[1, 2], hilite=[1, 2], hilite_penalty="BIC")
    cells = np.asarray(ax.images[0].get_array())
    red, blue = (np.isclose(cells, to_rgb(colour)).all(axis=2) for colour in (RED, BLUE))
    shown = every.submodels.query("2 <= size <= 6 and best <= 2")
    assert (red | blue).tolist() == every.which.iloc[shown.index, 1:].to_numpy().tolist()
    assert set(shown.index[red.any(axis=1)]) == set(every.submodels.nsmallest(2, "bic").index)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"include": "wtt"}, ValueError, "Did you mean 'wt'"),
        ({"include": "wt", "exclude": ["hp", "wt"]}, ValueError, "'wt' cannot be both"),
        ({"include": [10]}, ValueError, "0 to 9"),
        ({"exclude": "Intercept"}, ValueError, "intercept=False"),
        ({"nmin": 5, "nmax": 3}, ValueError, r"nmin \(5\) is above nmax \(3\)"),
        ({"nmin": 20}, ValueError, "only 11 columns"),
        ({"nmax": 2, "include": ["wt", "hp"]}, ValueError, "already make 3"),
        ({"nbest": 0}, ValueError, "nbest must be at least 1"),
        ({"nbest": 1.5}, TypeError, "nbest must be a whole number"),
        ({"tolerance": -1}, ValueError, "tolerance must be at least 0"),
        ({"tolerance": [0, 1]}, ValueError, "one for each size"),
        ({"time_limit": 0}, ValueError, "time_limit must be above 0"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"by": "terms"}, ValueError, "Did you mean 'term'"),
        ({"penalty": "BICC"}, ValueError, "Did you mean 'BIC'"),
        ({"penalty": None}, TypeError, "penalty must be"),
        ({"penalty": lambda size, rss: None}, ValueError, "must give a number"),
        ({"weights": -np.ones(32)}, ValueError, "negative"),
    ],
)
def test_bad_arguments_are_named(mtcars, options, error, words):
    with pytest.raises(error, match=words) as caught:
        lms.lmSelect("mpg ~ .", mtcars, **options)
    assert isinstance(caught.value, lms.LmSubsetsError)


def test_bad_requests_of_a_result_are_named(every, mtcars, ibk):
    for call, words in [
        (every.refit, "Give size="),
        (lambda: every.refit(size=12), "no model of size 12"),
        (lambda: every.refit(size=3, best=4), "holds 3 of size 3"),
        (lambda: lms.lmSelect(every, nbest=4), "nbest=4"),
        (lambda: lms.lmSelect(every, include="wt"), "Give 'include' to lmSubsets"),
        (lambda: lms.lmSelect(every).refit(best=9), "no model with best=9"),
        (lambda: every.image(size=40), "has 1 to 11"),
        (lambda: lms.lmSubsets("mpg ~ .", mtcars.assign(mpg=1.1)), "'mpg' is constant"),
        (lambda: lms.lmSubsets("mpg ~ wt + I(2*wt)", mtcars, include=[0, 1]), "dependent"),
        (lambda: lms.lmSubsets("temp ~ .", ibk, nbest=10**9), "the limit is"),
    ]:
        with pytest.raises(lms.LmSubsetsError, match=words):
            call()


@pytest.mark.parametrize("penalty", [3e3, 1e4, 1e300])
def test_a_huge_penalty_takes_the_smallest_models(mtcars, penalty):
    assert lms.lmSelect("mpg ~ .", mtcars, penalty=penalty, nmin=6).submodels["size"][0] == 6
    table = lms.lmSelect("mpg ~ .", mtcars, penalty=penalty, nbest=3).submodels
    assert list(table["variables"]) == [(), ("wt",), ("cyl",)]


def test_aicc_passes_over_the_sizes_where_it_is_undefined(mtcars):
    best = lms.lmSelect("mpg ~ .", mtcars[:12], penalty="AICc", nmin=9, nbest=100)
    assert set(best.submodels["size"]) == {9}


@pytest.mark.parametrize("scale", [1e-170, 1e160])
def test_a_response_whose_squares_overflow_is_refused(mtcars, scale):
    with pytest.raises(lms.InputError, match="Rescale"):
        lms.lmSelect("mpg ~ .", mtcars.assign(mpg=mtcars.mpg * scale))


@pytest.mark.parametrize("kind", [lambda marks: marks, dict])
def test_a_labelled_mask_is_read_by_its_labels(mtcars, kind):
    marks = lms.lm("mpg ~ drat + qsec + wt", mtcars).pvalues.iloc[1:] > 0.05
    assert marks.tolist() == [True, False, False]
    assert "drat" in lms.lmSelect("mpg ~ wt + qsec + drat", mtcars, include=kind(marks)).variables
    without = lms.lmSelect("mpg ~ wt + qsec + drat", mtcars, exclude=kind(marks))
    assert without.variables == ("wt", "qsec")


def test_tolerances_labelled_by_size_are_read_by_their_labels(mtcars):
    given = pd.Series({3: 0.0, 2: 5.0, 1: 1.0})
    assert lms.lmSubsets("mpg ~ wt + hp", mtcars, tolerance=given)._request.tolerances == (1, 5, 0)
