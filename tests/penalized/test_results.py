import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets import penalties as P


@pytest.fixture
def fit(diabetes):
    return lms.lm_penalized("Y ~ .", diabetes, nlambda=30)


def counts_and_classes():
    rng = np.random.default_rng(2)
    X = rng.standard_normal((200, 5)) + 1
    eta = X @ [0.8, 0, -0.6, 0, 0]
    return X, {
        "binomial": rng.random(200) < 1 / (1 + np.exp(-eta)),
        "poisson": rng.poisson(np.exp(eta)),
    }


@pytest.mark.parametrize("method", ["cd", "lqa"])
def test_trace_criteria_and_sandwich_follow_their_formulas(diabetes, method):
    options = {"lambda_": 6, "method": method, "df": "trace"}
    fit = lms.lm_penalized("Y ~ .", diabetes, criterion="GIC", kappa=3, **options)
    X, n, r = lms.model_matrix(fit), 442, fit.resid.to_numpy()
    b, scales, X = fit.params[X.columns].to_numpy(), X.std(ddof=0).to_numpy(), X.to_numpy()
    shrinkage = P.SCAD().derivative(b * scales, 6) * scales / abs(b)
    bread = np.linalg.inv(X.T @ X + n * np.diag(shrinkage))
    df = np.trace(bread @ X.T @ X)
    assert df < len(b) - 0.1
    row, base = fit.path.iloc[0], n * (np.log(2 * np.pi * (r @ r) / n) + 1)
    expected = [
        df,
        r @ r / n / (1 - df / n) ** 2,
        *(base + k * (df + 1) for k in (2, np.log(n), 3)),
    ]
    assert_allclose(row[["df", "gcv", "aic", "bic", "gic"]].astype(float), expected, rtol=1e-9)
    assert_allclose(lms.vcov(fit), bread @ X.T @ X @ bread * (r @ r) / (n - df), rtol=1e-7)
    robust = lms.lm_penalized("Y ~ .", diabetes, cov_type="robust", **options)
    assert_allclose(lms.vcov(robust), bread @ (n * np.cov(X.T * r, ddof=0)) @ bread, rtol=1e-7)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@pytest.mark.parametrize("cov_type", ["model", "robust"])
@pytest.mark.parametrize("intercept", [True, False])
def test_no_penalty_is_statsmodels(family, cov_type, intercept):
    X, responses = counts_and_classes()
    y, w, offset = (
        responses.get(family, responses["poisson"]) * 1.0,
        1 + np.arange(200) % 3,
        X[:, 1] ** 2 / 9,
    )
    rows = {"weights": w, "offset": offset, "intercept": intercept}
    ours = lms.lm_penalized(X, y, family=family, lambda_=0, cov_type=cov_type, **rows)
    kind, matrix = getattr(sm.families, family.title())(), sm.add_constant(X) if intercept else X
    model = sm.GLM(y, matrix, kind, offset, var_weights=w)
    theirs = model.fit(tol=1e-12, cov_type="HC0" if cov_type == "robust" else "nonrobust")
    assert_allclose(ours.params, theirs.params, atol=1e-7)
    assert_allclose(ours.bse, theirs.bse, rtol=1e-6)
    assert_allclose(ours.fittedvalues, theirs.fittedvalues, atol=1e-6)
    assert ours.ssr == pytest.approx(theirs.deviance)
    assert ours.bic == pytest.approx(ours.path["bic"].iloc[0])


@pytest.mark.parametrize(("loss", "efficiency"), [("huber", 0.95), ("absolute", 2 / np.pi)])
def test_robust_standard_errors_have_their_known_size(loss, efficiency):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((3000, 2))
    fit = lms.lm_penalized(X, X[:, 0] + 2 * rng.standard_normal(3000), loss=loss, lambda_=0)
    assert_allclose(fit.bse, 2 / np.sqrt(3000 * efficiency), rtol=0.05 if loss == "huber" else 0.15)


@pytest.mark.parametrize("loss", ["huber", "absolute"])
@pytest.mark.parametrize("tuning", [{}, {"criterion": "CV", "folds": 4}])
def test_robust_losses_see_through_outliers(loss, tuning):
    rng = np.random.default_rng(1)
    X = rng.standard_normal((120, 5))
    y = X @ [3, 0, 0, 2, 0] + 0.3 * rng.standard_normal(120) + 300 * (np.arange(120) < 8)
    fit = lms.lm_penalized(X, y, loss=loss, nlambda=15, **tuning)
    assert_allclose(fit.params[1:], [3, 0, 0, 2, 0], atol=0.15)
    assert fit.ssr == pytest.approx((fit.resid**2).sum())


@pytest.mark.parametrize("loss", ["squared", "huber", "absolute"])
def test_data_without_noise(loss):
    X = counts_and_classes()[0]
    fit = lms.lm_penalized(X, 1 + 2 * X[:, 0], loss=loss, nlambda=15)
    assert fit.variables == ("x1",)
    assert_allclose(fit.params, [1, 2, 0, 0, 0, 0], atol=1e-7)


def test_the_chosen_model_minimises_the_criterion(diabetes, fit):
    for name, options in (("BIC", {}), ("AIC", {}), ("GCV", {}), ("GIC", {"kappa": 30})):
        chosen = fit.choose(name, **options)
        scores = chosen.path[name.lower()]
        assert scores[chosen.lambda_] == pytest.approx(scores.min(), rel=1e-9)
        assert_allclose(chosen.params, chosen.coef_path.loc[chosen.lambda_])
    several = lms.lm_penalized("Y ~ .", diabetes, a=[2.2, 3.7, 30], nlambda=30)
    singles = {a: lms.lm_penalized("Y ~ .", diabetes, a=a, nlambda=30).bic for a in (2.2, 3.7, 30)}
    assert several.bic == pytest.approx(min(singles.values())) == pytest.approx(singles[several.a])
    assert several.path.index.names == ["a", "lambda"]


def test_cross_validation_over_a_shares_its_folds(diabetes):
    options = {"criterion": "CV", "nlambda": 10, "folds": 4, "seed": 3}
    several = lms.lm_penalized("Y ~ .", diabetes, a=[2.5, 8], **options)
    assert_allclose(
        several.path["cv"][8], lms.lm_penalized("Y ~ .", diabetes, a=8, **options).path["cv"]
    )
    assert several.path["cv"][several.a, several.lambda_] == pytest.approx(several.path["cv"].min())


def test_full_dispersion_gives_mallows_cp(diabetes):
    path = lms.lm_penalized("Y ~ .", diabetes, dispersion="full", nlambda=10).path
    assert_allclose(
        path["aic"], path["deviance"] / lms.lm("Y ~ .", diabetes).scale + 2 * path["df"]
    )


def test_refit_predict_and_pickle(diabetes, fit):
    plain = lms.lm("Y ~ " + " + ".join(fit.variables), diabetes)
    assert_allclose(fit.refit().params, plain.params)
    assert_allclose(fit.predict(diabetes[list(fit.variables)]), fit.fittedvalues)
    assert (fit.bse.isna() == (fit.params == 0)).all()
    assert str(pickle.loads(pickle.dumps(fit)).summary()) == str(fit.summary())
    table = fit.coef_path
    table.iloc[:] = 0
    assert fit.coef_path.to_numpy().any()


def test_a_lambda_off_the_grid_is_solved_for(diabetes):
    coarse = lms.lm_penalized("Y ~ .", diabetes, penalty="lasso", nlambda=3)
    alone = lms.lm_penalized("Y ~ .", diabetes, penalty="lasso", lambda_=7.7)
    assert_allclose(lms.coef(coarse, lambda_=7.7), alone.params, atol=1e-6)


def test_include_exclude_and_dfmax(diabetes):
    path = lms.lm_penalized("Y ~ .", diabetes, include="AGE", exclude=["BMI"], dfmax=4).coef_path
    assert_allclose(path.iloc[0][["Intercept", "AGE"]], lms.lm("Y ~ AGE", diabetes).params)
    assert path.iloc[-1].isna().all()
    assert (path.dropna()["BMI"] == 0).all()
    assert (path.dropna() != 0).sum(axis=1).max() == 5


@pytest.mark.parametrize("options", [{}, {"method": "lqa"}, {"loss": "huber"}])
def test_constant_and_duplicate_columns(mtcars, options):
    options |= {"penalty": "lasso", "lambda_": 0.5}
    plain = lms.lm_penalized("mpg ~ wt + hp", mtcars, **options)
    more = mtcars.assign(k=0.1, twin=mtcars["wt"])
    fit = lms.lm_penalized("mpg ~ wt + hp + k + twin", more, **options)
    assert fit.params["k"] == 0
    assert_allclose(fit.fittedvalues, plain.fittedvalues, atol=1e-5)


def test_accumulated_data(diabetes, fit):
    reduced = lms.accumulate("Y ~ .", [diabetes[:200], diabetes[200:]])
    streamed = lms.lm_penalized("Y ~ .", reduced, nlambda=30)
    assert_allclose(streamed.coef_path, fit.coef_path, atol=1e-6)
    assert_allclose(streamed.bse, fit.bse, rtol=1e-7)
    assert "BMI" in str(streamed.summary())


@pytest.mark.parametrize("options", [{}, {"method": "lqa"}, {"lambda_": 0.01}])
@pytest.mark.parametrize("kind", ["complete", "partial", "counts"])
def test_separation_warns(kind, options):
    X, responses = counts_and_classes()
    y, family = X[:, 0] > 1, "poisson" if kind == "counts" else "binomial"
    if kind != "complete":
        X[:, 4] = np.arange(200) < 30
        y = responses[family] * (1 - X[:, 4])
    with pytest.warns(lms.LmSubsetsWarning, match="Separation") as raised:
        fit = lms.lm_penalized(X, y, family=family, **options)
    assert len(raised) == 1
    assert not fit.converged.iloc[-1]
    assert np.isfinite(fit.params).all()
    assert "Separation" in str(fit.summary())


def test_rescaling_settles_on_separable_classes():
    X = counts_and_classes()[0]
    with pytest.warns(lms.LmSubsetsWarning, match="Separation") as raised:
        lms.lm_penalized(X, X[:, 0] > 1, family="binomial", rescale=True)
    assert len(raised) == 1


def test_strong_signal_is_not_separation():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((500, 3))
    y = rng.random(500) < 1 / (1 + np.exp(-12 * X[:, 0]))
    assert lms.lm_penalized(X, y, family="binomial").converged.all()


@pytest.mark.parametrize("method", ["cd", "lqa"])
def test_non_convergence_is_reported(diabetes, method):
    with pytest.warns(lms.LmSubsetsWarning, match="did not converge"):
        fit = lms.lm_penalized("Y ~ .", diabetes, max_iter=1, method=method, nlambda=10)
    assert not fit.converged.all()


def test_plots(fit):
    ax = fit.plot(standardized=False)
    line = next(line for line in ax.lines if line.get_label() == "BMI")
    assert_allclose(line.get_ydata(), fit.coef_path["BMI"][::-1])
    assert_allclose(fit.plot("criterion").lines[0].get_ydata(), fit.path["bic"][::-1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"penalty": "scud"}, "Did you mean 'scad'"),
        ({"penalty": "lasso", "a": 3}, "does not take 'a'"),
        ({"penalty": P.SCAD(), "a": 3}, "its own shape"),
        ({"penalty": P.Entropy()}, "lmSelect"),
        ({"penalty": "bridge", "method": "cd"}, "does not apply"),
        ({"family": "huber"}, "is a loss"),
        ({"delta": 1}, "delta is for"),
        ({"lambdas": [1, -1]}, "lambdas must be finite and at least 0"),
        ({"lambdas": []}, "is empty"),
        ({"lambdas": [1], "lambda_": 1}, "not both"),
        ({"criterion": "GIC"}, "kappa"),
        ({"repeats": 2}, "CV"),
        ({"penalty_factor": [1]}, "each of the 2"),
        ({"include": ["wt", "hp"]}, "no column to penalise"),
        ({"include": "wt", "exclude": "wt"}, "both name"),
        ({"lambda_min_ratio": 1}, "below 1"),
        ({"nlambda": 10**9}, "at most 100,000 fits"),
    ],
)
def test_bad_arguments(mtcars, options, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        lms.lm_penalized("mpg ~ wt + hp", mtcars, **options)


def test_constant_response_and_too_many_columns():
    with pytest.raises(lms.InputError, match="constant"):
        lms.lm_penalized("y ~ x", pd.DataFrame({"x": [1.0, 2, 3], "y": 2.0}))
    with pytest.raises(lms.LimitError, match="1,000 columns"):
        lms.lm_penalized(np.eye(5, 1001), np.arange(5), method="lqa")


@pytest.mark.parametrize("a", [3.7, [3, 5]])
def test_select_sets_the_criteria_side_by_side(diabetes, a):
    options = {"a": a, "nlambda": 12, "df": "count"}
    fit = lms.lm_penalized("Y ~ .", diabetes, criterion="1SE", folds=3, repeats=2, **options)
    table = fit.select()
    assert list(table.index) == ["GCV", "AIC", "BIC", "CV", "1SE"]
    for name, row in table.iterrows():
        folds = {"folds": 3, "repeats": 2} if name in ("CV", "1SE") else {}
        alone = lms.lm_penalized("Y ~ .", diabetes, criterion=name, **options, **folds)
        assert (row["lambda"], row["variables"]) == (alone.lambda_, alone.variables)
        assert_allclose(lms.coef(fit, lambda_=name), alone.params)
    assert fit.plot("criterion").has_data()


def test_a_dispersion_leaves_rs_aic_alone(diabetes):
    fit = lms.lm_penalized("Y ~ .", diabetes, dispersion="full", lambda_=0)
    assert lms.AIC(fit) == pytest.approx(lms.AIC(lms.lm("Y ~ .", diabetes)))


@pytest.mark.parametrize("penalty", ["scad", "lasso", "elastic_net", "hard"])
def test_the_usual_a_and_method_can_be_spelt_out(mtcars, penalty):
    options = {"penalty": penalty, "lambdas": [1.0, 0.5]}
    spelt_out = lms.lm_penalized("mpg ~ .", mtcars, a=3.7, method="cd", **options)
    assert spelt_out.coef_path.equals(lms.lm_penalized("mpg ~ .", mtcars, **options).coef_path)
