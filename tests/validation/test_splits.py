"""Splitters, (train, test) pairs, groups, and leave-one-out by leverages."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn import model_selection as ms
from sklearn.linear_model import LinearRegression

import lmsubsets as lms
from lmsubsets._results.tuning import Procedure

FORMULA = "mpg ~ wt + hp"


def by_scikit_learn(data, cv, groups=None):
    X, scoring = data[["wt", "hp"]], "neg_mean_squared_error"
    return -ms.cross_val_score(
        LinearRegression(), X, data.mpg, groups=groups, scoring=scoring, cv=cv
    )


@pytest.mark.parametrize(
    "splitter",
    [
        ms.KFold(4),
        ms.RepeatedKFold(n_splits=3, n_repeats=2, random_state=1),
        ms.TimeSeriesSplit(3, gap=2, max_train_size=12),
        ms.ShuffleSplit(5, test_size=6, train_size=20, random_state=1),
        ms.LeaveOneOut(),
        ms.GroupKFold(3),
        ms.LeavePGroupsOut(2),
    ],
    ids=lambda splitter: type(splitter).__name__,
)
def test_splitters_and_their_pairs_give_scikit_learns_errors(mtcars, splitter):
    fit, groups = lms.lm(FORMULA, mtcars), mtcars.carb if "Group" in repr(splitter) else None
    expected = by_scikit_learn(mtcars, splitter, groups)
    for found in (
        lms.cross_validate(fit, splitter, groups=groups),
        lms.cross_validate(fit, splitter.split(mtcars, groups=groups)),
        lms.cross_validate(fit, list(splitter.split(mtcars, groups=groups))),
    ):
        assert_allclose(found.fold_errors.iloc[:, 0], expected)
        assert found.error == pytest.approx(expected.mean())


def test_only_overlapping_test_sets_widen_the_standard_error(mtcars):
    fit = lms.lm(FORMULA, mtcars)
    for splitter, factor in (
        (ms.TimeSeriesSplit(3), 1 / 3),
        (ms.ShuffleSplit(5, test_size=6, train_size=20, random_state=1), 1 / 5 + 6 / 20),
    ):
        spread = by_scikit_learn(mtcars, splitter).std(ddof=1)
        assert lms.cross_validate(fit, splitter).se == pytest.approx(spread * factor**0.5)


def test_pairs_find_their_rows_when_some_were_left_out(mtcars):
    holed = mtcars.assign(wt=mtcars.wt.mask(np.arange(32) == 5))
    fit, complete, labels = lms.lm(FORMULA, holed), holed.dropna(), np.arange(32) // 8
    expected = by_scikit_learn(complete, ms.PredefinedSplit(np.delete(labels, 5))).mean()
    for folds in (
        list(ms.KFold(4).split(holed)),
        ms.PredefinedSplit(labels),
        [(labels != k, labels == k) for k in range(4)],
        list(ms.PredefinedSplit(np.delete(labels, 5)).split()),
    ):
        assert lms.cross_validate(fit, folds).error == pytest.approx(expected)
    expected = by_scikit_learn(complete, ms.KFold(4)).mean()
    assert lms.cross_validate(fit, ms.KFold(4)).error == pytest.approx(expected)


def test_training_rows_may_recur(mtcars):
    pairs = [([*range(20), *range(9)], range(20, 32))]
    found = lms.cross_validate(lms.lm(FORMULA, mtcars), pairs)
    assert found.error == pytest.approx(by_scikit_learn(mtcars, [tuple(map(list, *pairs))])[0])


def test_a_level_that_the_past_lacks_is_not_scored(mtcars):
    pairs, formula = [(range(24), range(28, 32))], "mpg ~ wt + factor(carb)"
    with pytest.warns(lms.LmSubsetsWarning, match="= 6.*= 8.*2 of 32 rows"):
        found = lms.cross_validate(lms.lm(formula, mtcars), pairs)
    test = mtcars.iloc[[28, 31]]
    errors = test.mpg - lms.lm(formula, mtcars[:24]).predict(test)
    assert found.error == pytest.approx(np.mean(errors**2))


def test_groups_are_held_out_whole(mtcars):
    fit = lms.lm(FORMULA, mtcars)
    folds = lms.cross_validate(fit, 3, repeats=4, groups=mtcars.carb).folds
    assert (folds.groupby(mtcars.carb).nunique() == 1).all(axis=None)
    assert (folds.nunique() == 3).all()
    expected = by_scikit_learn(mtcars, ms.LeaveOneGroupOut(), mtcars.carb).mean()
    assert lms.cross_validate(fit, "loo", groups=mtcars.carb).error == pytest.approx(expected)


def test_a_model_function_tunes_by_a_splitter(mtcars):
    labels, splitter = np.arange(32) // 8, ms.KFold(4)
    expected = lms.lm_ridge("mpg ~ .", mtcars, criterion="CV", folds=labels).lambda_
    for folds in (splitter, splitter.split(mtcars)):
        assert lms.lm_ridge("mpg ~ .", mtcars, criterion="CV", folds=folds).lambda_ == expected
    tuned = lms.lm_ridge("mpg ~ .", mtcars, criterion="CV", folds=splitter)
    past = lms.lm_ridge("mpg ~ .", mtcars[:24], criterion="CV", folds=splitter)
    error = np.mean((mtcars.mpg[24:] - past.predict(mtcars[24:])) ** 2)
    assert lms.cross_validate(tuned, [(range(24), range(24, 32))]).rule_error == pytest.approx(
        error
    )


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.booleans())
def test_leave_one_out_by_leverages_is_leave_one_out(seed, intercept):
    rng = np.random.default_rng(seed)
    X, (y, offset), w = rng.normal(size=(9, 2)), rng.normal(size=(2, 9)), rng.uniform(1, 3, 9)
    X[0] *= 1000  # a leverage too near 1 for the closed form
    fit, labels = lms.lm(X, y, weights=w, offset=offset, intercept=intercept), rng.permutation(9)
    matrix = np.column_stack([np.ones((9, int(intercept))), X, y - offset])
    rest = [np.delete(matrix * np.sqrt(w)[:, None], i, 0) for i in range(9)]
    fits = [np.linalg.lstsq(each[:, :-1], each[:, -1], None)[0] for each in rest]
    squares = (matrix[:, -1] - (matrix[:, :-1] * fits).sum(axis=1)) ** 2
    found = lms.cross_validate(fit, labels)
    assert_allclose(found.fold_errors.iloc[labels, 0], squares, rtol=1e-7)
    assert found.error == pytest.approx(np.average(squares, weights=w))


def test_leave_one_out_refits_only_for_a_level_of_one_row(mtcars, monkeypatch):
    repeat, calls = Procedure.repeat, []
    monkeypatch.setattr(Procedure, "repeat", lambda *args: calls.append(1) or repeat(*args))
    formula = "mpg ~ wt + factor(carb)"
    with pytest.warns(lms.LmSubsetsWarning, match="2 of 32 rows"):
        found = lms.cross_validate(lms.lm(formula, mtcars), "loo")
    assert len(calls) == 2
    assert found.error == pytest.approx(lms.press(lms.lm(formula, mtcars[mtcars.carb < 6])) / 30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": [([0, 1, 2], [2, 3])]}, "both fits and tests row Datsun 710"),
        ({"folds": [([0, 1, 2], [32])]}, "numbered 0 to 31"),
        ({"folds": [([], [3])]}, "no training row"),
        ({"folds": [([1, 2], [])]}, "a row to test"),
        ({"folds": [(["Fiat 128"], [1])]}, "row positions"),
        ({"folds": [([1], [2], [3])]}, "not a pair"),
        ({"folds": ms.KFold}, "instance"),
        ({"folds": ms.GroupKFold(2)}, "GroupKFold cannot split.*groups"),
        ({"folds": ms.KFold(3), "repeats": 2}, "RepeatedKFold"),
        ({"groups": "cyl"}, r"data\['cyl'\]"),
        ({"groups": [1, 2] * 16}, "only 2 groups"),
        ({"groups": [1, 2] * 16, "folds": [1, 2] * 16}, "already set"),
        ({"groups": [1, 2] * 16, "leave_out": 3}, "single rows"),
        ({"repeats": 10**6}, "limited to 100,000"),
        ({"repeats": 10**6, "leave_out": 3}, "limited to 100,000"),
        ({"client": "a cluster"}, "Client"),
    ],
)
def test_bad_splits_are_named(mtcars, options, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        lms.cross_validate(lms.lm(FORMULA, mtcars), **options)
