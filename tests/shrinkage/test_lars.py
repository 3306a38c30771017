import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import hadamard
from sklearn.linear_model import lars_path

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "lars.json").read_text())
KINDS = ["normal", "binary", "signs", "repeated", "summed", "exact", "close"]


def problem(seed, n, p, kind):
    """Small whole numbers tie often, and so do copies and averages of columns."""
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(n, p)) + rng.normal(size=(n, 1)), rng.normal(size=n)
    if kind in ("binary", "signs"):
        X, y = rng.integers(0, 2, (n, p)).astype(float), rng.integers(0, 3, n).astype(float)
        X[:2, 0], y[:2] = (0, 1), (0, 1)
        X = 2 * X - 1 if kind == "signs" else X
    elif kind == "repeated":
        X = X[:, rng.integers(0, p, p)] * rng.choice([-2, 1, 1], p)
    elif kind == "summed":
        X[:, -1] = X[:, : max(p // 2, 1)].mean(axis=1)
    elif kind == "exact":
        y = X[:, :2].sum(axis=1) + 5
    elif kind == "close":
        X = X[:, :1] + 1e-3 * X
    return X, y


def quiet_lars(X, y, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Constant", lms.LmSubsetsWarning)
        return lms.lars(X, y, **options)


def gradients(path, X, y, w, intercept=True, normalize=True):
    """Lambdas at and between the knots, with the slopes and scaled inner products there."""
    lambdas = np.union1d(path.lambdas, (path.lambdas[1:] + path.lambdas[:-1]) / 2)
    coefficients = path.coef(lambdas, "lambda").to_numpy()
    slopes = coefficients[:, int(intercept) :]
    residuals = y - slopes @ X.T - intercept * coefficients[:, :1]
    centred = X - intercept * np.average(X, axis=0, weights=w)
    lengths = np.sqrt(w @ centred**2) if normalize else np.ones(X.shape[1])
    if intercept:
        assert_allclose(residuals @ w, 0, atol=1e-7)
    return (
        lambdas[:, None],
        slopes,
        (residuals * w) @ centred / np.where(lengths > 1e-9, lengths, 1),
    )


@settings(max_examples=400)
@given(
    st.integers(0, 10**6),
    st.integers(3, 16),
    st.integers(1, 24),
    st.sampled_from(KINDS),
    st.tuples(st.booleans(), st.booleans(), st.booleans()),
)
def test_the_lasso_is_optimal_at_and_between_its_knots(seed, n, p, kind, switches):
    (X, y), (intercept, normalize, weighted) = problem(seed, n, p, kind), switches
    w = 1.0 + weighted * (np.arange(n) % 3)
    path = quiet_lars(X, y, weights=w, intercept=intercept, normalize=normalize)
    lambdas, slopes, products = gradients(path, X, y, w, intercept, normalize)
    assert np.all(np.abs(products) <= lambdas + 1e-8)
    assert np.all(np.abs(products - lambdas * np.sign(slopes))[slopes != 0] <= 1e-8)
    assert path.lambdas[-1] == 0
    assert np.all(np.diff(path.lambdas) < 0)


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(3, 16), st.integers(1, 24), st.sampled_from(KINDS))
def test_least_angle_keeps_its_variables_equally_correlated(seed, n, p, kind):
    X, y = problem(seed, n, p, kind)
    path = quiet_lars(X, y, type="lar")
    lambdas, slopes, products = gradients(path, X, y, np.ones(n))
    assert np.all(np.abs(products) <= lambdas + 1e-8)
    assert np.all(np.abs(np.abs(products) - lambdas)[slopes != 0] <= 1e-8)
    assert (path.actions > 0).all()
    assert len(path.actions) <= min(n - 1, p)


@pytest.mark.parametrize(
    ("seed", "gap"), [(36, None), (75, None), (34, 1e-8), (34, 1e-9), (186, 1e-10)]
)
def test_the_path_stays_optimal_on_columns_at_the_edge_of_dependence(seed, gap):
    rng = np.random.default_rng(seed)
    n = rng.integers(8, 60)
    if gap is None:
        x = rng.uniform(0, 1, n)
        X, y = x[:, None] ** np.arange(1, 26), np.sin(6 * x) + 0.1 * rng.normal(size=n)
    else:
        X = rng.normal(size=(n, 6))
        y, X = X[:, 0] + rng.normal(size=n), np.hstack([X, X + gap * rng.normal(size=(n, 6))])
    path = lms.lars(X, y)
    coefficients, centred = path.coef_path.to_numpy(), X - X.mean(axis=0)
    residuals = y - coefficients[:, :1] - coefficients[:, 1:] @ X.T
    products = residuals @ centred / np.linalg.norm(centred, axis=0)
    assert_allclose(np.abs(products).max(axis=1), path.lambdas, atol=1e-4)  # slopes reach 1e10
    midway = np.sign(coefficients[1:, 1:] + coefficients[:-1, 1:])
    slack = (products[1:] + products[:-1]) * midway - (path.lambdas[1:] + path.lambdas[:-1])[
        :, None
    ]
    assert_allclose(slack[midway != 0], 0, atol=1e-4)


def test_tied_orthogonal_columns_enter_together_and_are_soft_thresholded():
    X, b = hadamard(8)[:, 1:6] / np.sqrt(8), np.array([3, -3, 1, 3, -1.0])
    path = lms.lars(X, X @ b + 0.1 * hadamard(8)[:, 7])
    assert path.steps["move"].tolist() == ["", "+x1 +x2 +x4", "+x3 +x5"]
    assert_allclose(path.coef(lambda_=0.4).iloc[1:], np.sign(b) * (np.abs(b) - 0.4))


@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("mtcars", {}),
        ("lar", {"type": "lar"}),
        ("no_intercept", {"intercept": False}),
        ("not_normalized", {"normalize": False}),
        ("air", {}),
        ("wide", {}),
    ],
)
def test_matches_r(case, options, mtcars, air):
    data, expected = {"air": air, "wide": air[:12]}.get(case, mtcars), R[case]
    path = lms.lars("mortality ~ ." if "mortality" in data else "mpg ~ .", data, **options)
    first, close = int(options.get("intercept", True)), {"rtol": 1e-7, "atol": 1e-9}
    assert path.actions.tolist() == expected["actions"]
    assert_allclose(path.lambdas, [*expected["lambda"], 0], **close)
    assert_allclose(path.coef_path.iloc[:, first:], expected["coef"], **close)
    for name in ("df", "rss", "cp"):
        assert_allclose(path.steps[name], np.array(expected[name], dtype=float), **close)
    for mode, at in expected["at"].items():
        assert_allclose(path.coef(at["s"], mode).iloc[:, first:], at["coef"], **close)
        assert_allclose(
            [path.predict(data[:2], s=s, mode=mode) for s in at["s"]], at["fit"], **close
        )


@pytest.mark.parametrize("kind", ["lasso", "lar"])
def test_cross_validation_matches_cv_lars(kind, air):
    expected = R[f"cv_{kind}"]
    path = lms.lars("mortality ~ .", air, type=kind, folds=expected["folds"], criterion="1SE")
    index, error, se = (np.array(expected[name]) for name in ("index", "error", "se"))
    curve = path.cv.curve.iloc[: len(index)]
    assert_allclose(curve.reset_index(), np.column_stack([index, error, se]), rtol=1e-8)
    simplest = index[error <= error.min() + se[error.argmin()]][0]
    mode = "fraction" if kind == "lasso" else "step"
    assert_allclose(path.params, path.coef(simplest, mode), rtol=1e-9)
    assert_allclose(path.select().loc[["CV", "1SE"], mode], [index[error.argmin()], simplest])


def test_matches_scikit_learn_on_the_quadratic_model():
    data = lms.datasets.load_diabetes(quadratic=True)
    X, y = data.drop(columns="Y").to_numpy(), (data["Y"] - data["Y"].mean()).to_numpy()
    alphas, _, slopes = lars_path(X, y, method="lasso", max_iter=60)
    path = lms.lars(X, y)
    assert_allclose(path.lambdas[:61], alphas * 442, rtol=1e-7)
    assert_allclose(path.coef_path.iloc[:61, 1:], slopes.T, atol=1e-5)
    assert_allclose(path.coef(1, "fraction"), lms.lm(X, y).params, rtol=1e-7, atol=1e-7)


def test_the_path_does_not_depend_on_units(air):
    X, y, units = air.drop(columns="mortality"), air["mortality"], np.geomspace(1e-30, 1e30, 15)
    plain, rescaled = lms.lars(X, y), lms.lars((X + 1e4) * units, y * 1e-40)
    assert rescaled.actions.equals(plain.actions)
    assert_allclose(
        rescaled.coef_path.iloc[:, 1:] * units * 1e40, plain.coef_path.iloc[:, 1:], 1e-7
    )


def test_max_steps_keeps_the_full_fits_variance_and_refuses_lambdas_beyond(diabetes):
    short, full = lms.lars("Y ~ .", diabetes, max_steps=4), lms.lars("Y ~ .", diabetes)
    assert_allclose(short.cp, full.cp.iloc[:5])
    with pytest.raises(lms.InputError, match="max_steps"):
        short.coef(lambda_=1)


def test_wide_data_is_chosen_by_cross_validation_unless_given_a_variance():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40, 120))
    y = 4 * X[:, 0] - 4 * X[:, 7] + rng.normal(size=40)
    path = lms.lars(X, y)
    assert path.criterion == "CV"
    assert path.fraction == pytest.approx(path.cv.minimum)
    assert set(path.params.iloc[1:].abs().nlargest(2).index) == {"x1", "x8"}
    known = lms.lars(X, y, sigma2=2)
    assert_allclose(known.cp, known.steps["rss"] / 2 - 40 + 2 * known.steps["df"])
    with pytest.raises(lms.InputError, match="sigma2"):
        lms.lars(X, y, criterion="Cp")


def test_refit_is_least_squares_on_the_chosen_variables(diabetes):
    path = pickle.loads(pickle.dumps(lms.lars("Y ~ .", diabetes)))
    expected = lms.lm("Y ~ SEX + BMI + BP + S1 + S3 + S5 + S6", diabetes)
    assert_allclose(path.refit().params, expected.params)
    assert list(lms.refit(path, s=3).params.index) == ["Intercept", "BMI", "S5"]
    assert lms.formula(path, s=3) == "Y ~ BMI + S5"
    assert path.refit(s=1).params["Intercept"] == pytest.approx(diabetes["Y"].mean())
    assert_allclose(path.predict(diabetes.drop(columns=["AGE", "S2"])), path.fittedvalues)
    assert path.ssr == pytest.approx(np.sum(path.resid**2))


def test_an_offset_is_taken_from_the_response(mtcars):
    path = lms.lars("mpg ~ wt + hp + factor(cyl)", mtcars, offset="qsec")
    expected = lms.lars("I(mpg - qsec) ~ wt + hp + factor(cyl)", mtcars)
    assert_allclose(path.coef_path, expected.coef_path)
    assert_allclose(path.predict(mtcars), expected.fittedvalues + mtcars["qsec"])


def test_accumulated_data_gives_the_same_path(diabetes):
    path = lms.lars("Y ~ .", lms.accumulate("Y ~ .", [diabetes[:50], diabetes[50:]]))
    assert_allclose(path.coef_path, lms.lars("Y ~ .", diabetes).coef_path, rtol=1e-8)
    assert list(path.select().index) == ["Cp"]
    assert_allclose(path.refit(s=3).bse, lms.lm("Y ~ BMI + S5", diabetes).bse, rtol=1e-8)
    assert "fraction 0.5533458" in str(path.summary())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"s": 0}, "from 1, the empty model"),
        ({"s": 1.2, "mode": "fraction"}, "from 0 to 1"),
        ({"s": 1e9, "mode": "norm"}, "from 0 to"),
        ({"s": [1, np.nan]}, "finite"),
        ({"s": 1, "mode": "fractions"}, "Did you mean"),
        ({"s": 1, "lambda_": 1}, "not both"),
        ({"s": "AIC"}, "Cp"),
    ],
)
def test_points_off_the_path_are_refused(arguments, message, mtcars):
    with pytest.raises(lms.InputError, match=message):
        lms.lars("mpg ~ .", mtcars).coef(**arguments)
