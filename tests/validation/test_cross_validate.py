import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms

HERE = Path(__file__).parent
R = json.loads((HERE / "reference/validation.json").read_text())
BY_AIC, BY_BIC = "Y ~ SEX + BMI + BP + S1 + S2 + S5", "Y ~ SEX + BMI + BP + S3 + S5"


@pytest.fixture
def trial():
    return pd.read_csv(HERE.parent / "stepwise/reference/trial.csv")


def held_out_error(formula, data, held_out):
    test = data[held_out]
    errors = test[formula.split()[0]] - lms.lm(formula, data[~held_out]).predict(test)
    return np.mean(errors**2)


@pytest.mark.parametrize(("formula", "published"), [(BY_AIC, 2967.821), (BY_BIC, 2992.415)])
def test_published_press_of_the_diabetes_models(diabetes, formula, published):
    """Papadogiannakis (2016), chapter 4."""
    fit = lms.lm(formula, diabetes)
    assert lms.press(fit) / 442 == pytest.approx(published, abs=5e-4)
    assert lms.cross_validate(fit, folds="loo").error == pytest.approx(published, abs=5e-4)
    assert lms.gcv(fit) == pytest.approx(np.mean((fit.resid / (1 - len(fit.params) / 442)) ** 2))


def test_weighted_press_with_an_offset(trial):
    fit = lms.lm("y ~ a * x + offset(z)", trial, weights="w")
    assert lms.press(fit) == pytest.approx(R["weighted_press"], rel=1e-9)
    assert lms.cross_validate(fit, 120).error == pytest.approx(R["weighted_press"] / trial.w.sum())


@given(st.integers(0, 10_000), st.integers(1, 4), st.booleans())
def test_press_is_leave_one_out(seed, p, intercept):
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(9, p)), rng.normal(size=9)
    matrix = np.column_stack([np.ones((9, int(intercept))), X])
    fits = [np.linalg.lstsq(np.delete(matrix, i, 0), np.delete(y, i), None)[0] for i in range(9)]
    expected = np.sum((y - (matrix * fits).sum(axis=1)) ** 2)
    assert lms.press(lms.lm(X, y, intercept=intercept)) == pytest.approx(expected, rel=1e-8)


def test_press_refuses_what_has_no_closed_form(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="leverage is 1"):
        assert lms.press(lms.lm("mpg ~ factor(carb)", mtcars)) == np.inf
    with pytest.raises(lms.InputTypeError, match="only for least squares"):
        lms.press(lms.lm_ridge("mpg ~ .", mtcars))
    with pytest.raises(lms.InputTypeError, match="Gaussian"):
        lms.gcv(lms.step("carb ~ hp", mtcars, family="poisson", trace=False))


@pytest.mark.parametrize("method", ["exhaustive", "forward", "backward"])
def test_selection_is_repeated_in_each_fold_as_by_a_loop_round_leaps(diabetes, method):
    found = lms.cross_validate(
        lms.regsubsets("Y ~ .", diabetes, method=method), np.arange(442) % 10
    )
    error, se = (np.array(R["by_size"][method][name]) for name in ("error", "se"))
    assert_allclose(found.curve, np.column_stack([error, se]), rtol=1e-9)
    assert found.minimum == error.argmin() + 1
    assert found.one_se == np.argmax(error <= error.min() + se[error.argmin()]) + 1


def test_all_models_is_validated_by_size_with_the_intercept(diabetes):
    found = lms.cross_validate(lms.all_models("Y ~ .", diabetes), np.arange(442) % 10)
    assert_allclose(found.curve.loc[2:, "error"], R["by_size"]["exhaustive"]["error"], rtol=1e-9)


def test_stepping_is_repeated_in_each_fold_as_by_a_loop_round_step(trial):
    chosen = lms.step("y ~ 1", trial, scope="~ (a + b + g + x + z)^2", trace=False)
    found = lms.cross_validate(chosen, np.arange(120) % 7)
    assert_allclose(found.curve.iloc[[0, 1, 2, -1]], pd.DataFrame(R["step"]), rtol=1e-9)
    assert found.error == pytest.approx(R["step"]["error"][-1])
    assert lms.cross_validate([chosen], np.arange(120) % 7).error == pytest.approx(found.error)


def test_selecting_from_noise_does_not_look_predictive():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(50, 500)), rng.normal(size=50)
    found = lms.regsubsets(X, y, method="forward", nvmax=8)
    honest, flattered = lms.cross_validate(found), lms.cross_validate(found.refit(size=8))
    assert flattered.error < y.var() / 2 and honest.curve.loc[8, "error"] > y.var()
    assert "optimistic" in str(flattered.summary())


@pytest.mark.parametrize(
    ("family", "formula"),
    [("gaussian", "y ~ "), ("binomial", "hit ~ "), ("poisson", "count ~ offset(log(u)) + ")],
)
def test_weighted_deviance_averaged_by_rows_is_glmnets(trial, family, formula):
    fit = lms.step(formula + "a + x + z", trial, family=family, weights="w", steps=0, trace=False)
    found = lms.cross_validate(fit.refit(), np.arange(120) % 7, average="rows")
    assert {"error": found.error, "se": found.se} == pytest.approx(R["glmnet"][family], rel=1e-6)


def test_repeats_pool_the_errors_and_their_squared_standard_errors(mtcars):
    found = lms.cross_validate(lms.lm("mpg ~ wt", mtcars), folds=5, repeats=3, seed=1)
    labels = found.folds
    assert labels[2].value_counts().sort_index().tolist() == [7, 7, 6, 6, 6]
    assert not labels[1].equals(labels[2])
    errors = np.array(
        [[held_out_error("mpg ~ wt", mtcars, labels[r] == k) for k in range(1, 6)] for r in labels]
    )
    assert_allclose(found.fold_errors.iloc[:, 0], errors.ravel())
    assert found.error == pytest.approx(errors.mean())
    assert found.se == pytest.approx(np.sqrt(errors.var(axis=1, ddof=1).mean() / 5))
    assert lms.cross_validate(lms.lm("mpg ~ wt", mtcars), labels).curve.equals(found.curve)


def test_leave_k_out_scores_a_new_test_set_each_time(mtcars):
    found = lms.cross_validate(lms.lm("mpg ~ wt", mtcars), leave_out=8, repeats=12)
    assert (found.folds.sum() == 8).all() and not found.folds.T.duplicated().any()
    errors = [held_out_error("mpg ~ wt", mtcars, found.folds[r] == 1) for r in found.folds]
    assert found.error == pytest.approx(np.mean(errors))
    assert found.se == pytest.approx(np.std(errors, ddof=1) * np.sqrt(1 / 12 + 8 / 24))


def test_models_share_their_folds_in_one_call_and_across_calls(diabetes):
    fits = {"aic": lms.lm(BY_AIC, diabetes), "bic": lms.lm(BY_BIC, diabetes)}
    fits["BMI"] = sm.OLS(diabetes.Y, sm.add_constant(diabetes[["BMI"]])).fit()
    together = pickle.loads(pickle.dumps(lms.cross_validate(fits)))
    apart = pd.concat([lms.cross_validate(fit).fold_errors for fit in fits.values()], axis=1)
    assert_allclose(together.fold_errors, apart)
    assert (together.minimum, together.one_se) == ("aic", "bic")
    gaps = apart.iloc[:, 1] - apart.iloc[:, 0]
    assert_allclose(together.curve.loc["bic"].iloc[2:], [gaps.mean(), gaps.sem()])
    assert not lms.cross_validate(fits, seed=1).folds.equals(together.folds)
    assert [label.get_text() for label in together.plot().get_yticklabels()] == list(fits)


def test_models_with_other_rows_are_compared_on_those_in_common(mtcars):
    holed = mtcars.assign(hp=mtcars.hp.mask(np.arange(32) < 2))
    with pytest.warns(lms.LmSubsetsWarning, match="30 in common"):
        found = lms.cross_validate([lms.lm(f, holed) for f in ("mpg ~ wt", "mpg ~ hp")])
    alone = lms.cross_validate(lms.lm("mpg ~ wt", holed.dropna()))
    assert found.curve.loc["mpg ~ wt", "error"] == pytest.approx(alone.error)
    with pytest.raises(lms.InputError, match="different responses"):
        lms.cross_validate([lms.lm("mpg ~ wt", mtcars), lms.lm("log(mpg) ~ wt", mtcars)])


def test_labels_find_their_rows(mtcars):
    holed = mtcars.assign(wt=mtcars.wt.mask(np.arange(32) == 5))
    fit, complete = lms.lm("mpg ~ wt", holed), holed.dropna()
    expected = np.mean([held_out_error("mpg ~ wt", complete, complete.cyl == c) for c in (4, 6, 8)])
    for labels in (
        holed.cyl,
        complete.cyl.tolist(),
        holed.cyl.sort_values(),
        holed.cyl.map(str).values,
    ):
        assert lms.cross_validate(fit, labels).error == pytest.approx(expected)


def test_labels_in_an_ambiguous_order_are_refused(trial):
    shuffled = trial.sample(frac=1, random_state=0)
    with pytest.raises(lms.InputError, match="to_numpy"):
        lms.cross_validate(lms.lm(shuffled[["x"]].to_numpy(), shuffled.y.to_numpy()), shuffled.g)


def test_statsmodels_formula_fits_keep_their_rows_and_family(trial):
    trial.loc[[1, 5], "x"] = np.nan
    ours = lms.step("hit ~ a + x", trial, family="binomial", steps=0, trace=False)
    theirs = lms.cross_validate(smf.logit("hit ~ a + x", trial).fit(disp=0), trial.g.to_numpy())
    assert theirs.error == pytest.approx(lms.cross_validate(ours, trial.g).error)


def test_folds_too_small_for_the_model_are_said(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="only 8 rows"):
        lms.cross_validate(lms.lm("mpg ~ .", mtcars[::2]), 2)


@pytest.mark.parametrize("rare", ["A", "z"], ids=["baseline", "other"])
def test_a_level_that_training_lacks_is_not_scored_and_is_named(trial, rare):
    trial.loc[[0, 4], "a"] = rare
    labels = np.arange(120) % 4
    with pytest.warns(lms.LmSubsetsWarning, match=f"a = {rare}.*2 of 120 rows"):
        found = lms.cross_validate(lms.lm("y ~ a + x", trial), labels)
    seen = (trial.a != rare).to_numpy()
    errors = [held_out_error("y ~ a + x", trial[seen], labels[seen] == 0)]
    errors += [held_out_error("y ~ a + x", trial, labels == k) for k in (1, 2, 3)]
    assert_allclose(found.fold_errors.iloc[:, 0], errors)
    assert "lack a level" in str(found.summary())
    with pytest.raises(lms.InputError, match="none can be predicted"):
        lms.cross_validate(lms.lm("y ~ a + x", trial), trial.a)


@pytest.mark.parametrize("method", ["exhaustive", "forward", "backward", "seqrep"])
def test_searches_go_on_without_a_rare_level(mtcars, method):
    found = lms.regsubsets("mpg ~ wt + factor(carb) + hp", mtcars, method=method)
    with pytest.warns(lms.LmSubsetsWarning, match="lack a level"):
        error = lms.cross_validate(found, 4).curve["error"]
    assert error.loc[:5].notna().all() and np.isnan(error[7])


def test_plot_and_summary_mark_both_choices(diabetes):
    found = lms.cross_validate(lms.regsubsets("Y ~ .", diabetes, method="forward"))
    assert [line.get_xdata()[0] for line in found.plot().lines[-2:]] == [
        found.minimum,
        found.one_se,
    ]
    marks = found.summary().tables[0].frame["choice"]
    assert (marks[found.minimum], marks[found.one_se]) == ("minimum", "one SE")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "at least 2"),
        ({"folds": 33}, "only 32 rows"),
        ({"folds": [1, 2, 3]}, "each of the 32 rows"),
        ({"folds": [1] * 32}, "two different"),
        ({"folds": [None] + [1, 2] * 15 + [1]}, "no label for row Mazda RX4"),
        ({"folds": [1, 2] * 16, "repeats": 2}, "same folds every time"),
        ({"folds": 5, "leave_out": 3}, "not both"),
        ({"leave_out": 32}, "leaves none"),
        ({"repeats": 10**9}, "limited"),
        ({"seed": 0.5}, "seed"),
    ],
)
def test_bad_arguments_are_named(mtcars, options, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        lms.cross_validate(lms.lm("mpg ~ wt", mtcars), **options)


def test_press_points_a_ridge_fit_to_its_own_closed_form(mtcars):
    with pytest.raises(lms.InputTypeError, match=r"error in \.loo"):
        lms.press(lms.lm_ridge("mpg ~ wt + hp", mtcars, lambda_=1))
