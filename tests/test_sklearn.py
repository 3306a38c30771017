import pickle
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

import lmsubsets as lms
from lmsubsets.sklearn import BestSubsetClassifier, BestSubsetRegressor, BestSubsetSelector

BOTH = pytest.mark.parametrize("kind", [BestSubsetRegressor, BestSubsetSelector])


@pytest.fixture
def cars(mtcars):
    return mtcars.drop(columns="mpg"), mtcars["mpg"]


def least_rss(X, y, count, intercept=True, weights=None):
    """The best columns, and their coefficients with any intercept first, by trying every subset."""
    root = np.ones(len(y)) if weights is None else np.sqrt(weights)
    fits = []
    for columns in combinations(range(X.shape[1]), count):
        A = np.column_stack([np.ones(len(y))] * intercept + [X[:, columns]])
        coefficients, rss = np.linalg.lstsq(A * root[:, None], y * root, rcond=None)[:2]
        fits.append((rss[0], list(columns), coefficients))
    return min(fits)[1:]


@pytest.mark.parametrize("kind", [BestSubsetRegressor, BestSubsetSelector, BestSubsetClassifier])
@pytest.mark.filterwarnings("ignore:No features were selected", "ignore:Skipping check")
@pytest.mark.filterwarnings("ignore:Separation")
def test_scikit_learns_own_checks(kind):
    estimator_checks.check_estimator(kind())
    estimator_checks.check_dataframe_column_names_consistency(kind.__name__, kind())


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
    ],
)
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
def test_scikit_learns_checks_of_output_names(check):
    check("BestSubsetSelector", BestSubsetSelector(2))


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
@pytest.mark.parametrize("count", [1, 4])
def test_a_fixed_count_is_the_least_rss(cars, count, weighted, intercept):
    X, y = (part.to_numpy(float) for part in cars)
    weights = np.linspace(0.2, 3, len(y)) if weighted else None
    columns, expected = least_rss(X, y, count, intercept, weights)
    model = BestSubsetRegressor(count, fit_intercept=intercept).fit(X, y, weights=weights)
    assert np.flatnonzero(model.coef_).tolist() == columns
    assert_allclose(model.coef_[columns], expected[-count:], rtol=1e-9)
    offset = expected[0] if intercept else 0
    assert_allclose(model.predict(X), X[:, columns] @ expected[-count:] + offset, rtol=1e-9)


def test_the_default_is_rs_choice_by_bic(cars):
    # coef(lm(mpg ~ wt + qsec + am, mtcars))
    model = BestSubsetRegressor().fit(*cars)
    assert model.feature_names_in_[model.support_].tolist() == ["wt", "qsec", "am"]
    assert_allclose(model.coef_[model.support_], [-3.916504, 1.225886, 2.935837], atol=1e-6)
    assert model.intercept_ == pytest.approx(9.617781, abs=1e-6)


def test_counts_leave_out_the_intercept(cars):
    def kept(**options):
        return BestSubsetSelector(**options).fit(*cars).support_.sum()

    assert [kept(min_features=5), kept(max_features=2), kept(penalty=0)] == [5, 2, 10]
    mean = BestSubsetRegressor(0).fit(*cars).predict(cars[0])
    assert_allclose(mean, cars[1].mean())


def test_names_are_data(cars):
    names = {"wt": "Intercept", "qsec": "y", "am": "a b:`c`", "hp": "log(hp)"}
    X = cars[0].rename(columns=names)
    selector = BestSubsetSelector().fit(X, cars[1])
    assert selector.get_feature_names_out().tolist() == ["Intercept", "y", "a b:`c`"]
    assert BestSubsetSelector(1, include="log(hp)").fit(X, cars[1]).support_[2]


def test_unnamed_features_have_scikit_learns_names(cars):
    selector = BestSubsetSelector(include=["x0"], exclude=[4]).fit(cars[0].to_numpy(), cars[1])
    names = tuple(selector.get_feature_names_out())
    assert names == selector.result_.variables
    assert "x0" in names and "x4" not in names


def test_a_pipeline_carries_names(cars):
    steps = [("scale", StandardScaler()), ("select", BestSubsetSelector(exclude=["carb"]))]
    pipeline = Pipeline([*steps, ("fit", LinearRegression())]).set_output(transform="pandas")
    pipeline.fit(*cars, select__weights=pd.Series(1.0, index=cars[1].index))
    assert pipeline[-1].feature_names_in_.tolist() == ["wt", "qsec", "am"]
    assert_allclose(pipeline.predict(cars[0]), BestSubsetRegressor().fit(*cars).predict(cars[0]))


def test_grid_search_repeats_the_search_in_each_fold(cars):
    counts, folds = [1, 2, 3], KFold(4, shuffle=True, random_state=0)
    grid = GridSearchCV(
        Pipeline([("best", BestSubsetRegressor())]),
        {"best__n_features_to_select": counts},
        cv=folds,
        scoring="neg_mean_squared_error",
    ).fit(*cars)
    X, y = (part.to_numpy(float) for part in cars)

    def error(count, train, test):
        columns, b = least_rss(X[train], y[train], count)
        return np.mean((y[test] - b[0] - X[test][:, columns] @ b[1:]) ** 2)

    expected = [np.mean([error(count, *fold) for fold in folds.split(X)]) for count in counts]
    assert_allclose(-grid.cv_results_["mean_test_score"], expected, rtol=1e-9)
    assert grid.feature_names_in_.tolist() == list(cars[0])


def test_the_training_rows_can_be_dropped(cars):
    model = BestSubsetRegressor().fit(*cars)
    expected = model.result_.fittedvalues
    del model.result_
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(cars[0]), expected)


def test_wide_data_needs_a_limit():
    X = np.random.default_rng(0).normal(size=(20, 40))
    y = X[:, 3] - X[:, 17] + 0.01 * np.sin(np.arange(20))
    model = BestSubsetRegressor()
    with pytest.raises(lms.InputError, match="more columns.*max_features"):
        model.fit(X, y)
    with pytest.raises(NotFittedError):
        model.predict(X)
    assert np.flatnonzero(model.set_params(max_features=2).fit(X, y).coef_).tolist() == [3, 17]


@BOTH
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_features_to_select": 11}, "n_features_to_select"),
        ({"n_features_to_select": 0.5}, "n_features_to_select must be a whole number"),
        ({"n_features_to_select": 0, "fit_intercept": False}, "must be at least 1"),
        ({"min_features": 3, "max_features": 2}, "max_features must be at least 3"),
        ({"fit_intercept": "False"}, "fit_intercept"),
        ({"include": ["wtt"]}, "Did you mean 'wt'"),
        ({"penalty": "BCI"}, "penalty must be one of"),
    ],
)
def test_bad_arguments_are_named(cars, kind, options, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        kind(**options).fit(*cars)


def test_without_scikit_learn_the_error_says_what_to_install():
    code = "import sys; sys.modules['sklearn'] = None; import lmsubsets.sklearn"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError: lmsubsets.sklearn needs scikit-learn" in run.stderr


def test_the_classifier_is_rs_logistic_regression(mtcars):
    X, y = mtcars[["disp", "wt", "hp"]], np.where(mtcars["am"], "manual", "automatic")
    model = BestSubsetClassifier().fit(X, y)
    # coef(glm(am ~ wt + hp, binomial, mtcars))
    np.testing.assert_allclose(model.coef_, [[0, -8.0834752, 0.0362556]], rtol=1e-6)
    np.testing.assert_allclose(model.intercept_, [18.8662987], rtol=1e-6)
    assert model.predict(X)[0] == "manual" and model.predict_proba(X)[0, 1] > 0.5
