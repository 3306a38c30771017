"""The statsmodels fits that we hand out, and R's generics, against R's `lm` and `glm`."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "fits.json").read_text())
DATA, NEW = pd.DataFrame(R["data"]), pd.DataFrame(R["new"])
linear = pytest.mark.parametrize("case", R["linear"].values(), ids=list(R["linear"]))
generalised = pytest.mark.parametrize("case", R["generalised"].values(), ids=list(R["generalised"]))


def fit_of(case):
    if "family" not in case:
        return lms.lm(case["formula"], DATA, weights=case["weights"])
    options = {"family": case["family"], "weights": case["weights"], "steps": 0, "trace": False}
    return lms.step(case["formula"], DATA, **options).refit()


def close(ours, theirs, rtol=1e-8):
    assert_allclose(np.asarray(ours, dtype=float), theirs, rtol=rtol, atol=1e-10)


def check_generics(fit, case, rtol):
    for name, theirs in case["generics"].items():
        assert_allclose(getattr(lms, name)(fit), theirs, rtol=rtol, atol=rtol, err_msg=name)


@linear
def test_generics_of_a_linear_fit(case):
    check_generics(fit_of(case), case, 1e-9)


@generalised
def test_generics_of_a_glm(case):
    check_generics(fit := fit_of(case), case, 1e-6)
    close(fit.null_deviance, case["null"], 1e-6)


@linear
def test_intervals(case):
    fit = fit_of(case)
    frame, of_mean = fit.get_prediction(NEW).summary_frame(), ["mean_ci_lower", "mean_ci_upper"]
    close(fit.conf_int(), case["confint"])
    close(frame[["mean", *of_mean]], case["confidence"])
    close(frame[["mean", "obs_ci_lower", "obs_ci_upper"]], case["prediction"])
    close(fit.get_prediction().summary_frame()[["mean", *of_mean]], case["own"])


@generalised
def test_glm_predictions_have_their_offset(case):
    fit = fit_of(case)
    new, own = fit.get_prediction(NEW).summary_frame(), fit.get_prediction().summary_frame()
    close(new[["mean", "mean_se"]].T, [case["mean"], case["se"]], 1e-6)
    close(own[["mean", "mean_se"]].T, [case["generics"]["fitted"], case["own_se"]], 1e-6)
    pd.testing.assert_series_equal(fit.predict(), lms.fitted(fit))


@linear
def test_influence(case):
    fit = fit_of(case)
    influence = fit.get_influence()
    close(influence.hat_matrix_diag, case["hat"])
    close(influence.cooks_distance[0], case["cook"])
    close(fit.outlier_test()["student_resid"], case["rstudent"])


@linear
@pytest.mark.parametrize("kind", ["hc1", "hc3"])
def test_robust_covariance(case, kind):
    fit = fit_of(case)
    robust = pickle.loads(pickle.dumps(fit.get_robustcov_results(kind.upper())))
    close(robust.cov_params(), case[kind])
    close(lms.vcov(robust), case[kind])
    close(lms.vcov(fit), case["generics"]["vcov"])
    close(robust.predict(NEW), np.array(case["confidence"])[:, 0])
    assert "1 with missing values" in str(robust.summary())


@linear
def test_analysis_of_variance(case):
    fit = pickle.loads(pickle.dumps(fit_of(case)))
    sequential = sm.stats.anova_lm(fit)
    assert list(sequential.index[:-1]) == case["terms"][:-1]
    close(sequential["sum_sq"], case["anova"])
    close(sm.stats.anova_lm(fit, typ=2)["F"].iloc[:-1], case["type2"][:-1])
    smaller = fit_of(case | {"formula": case["formula"] + " - x - x:g"})
    close(fit.compare_f_test(smaller)[0], case["against_x"])
    close(sm.stats.anova_lm(smaller, fit)["F"].iloc[1], case["against_x"])


def test_an_offset_without_new_data_is_refused():
    result = lms.lmSelect("y ~ x", DATA, offset=DATA["o"].to_numpy())
    glm = fit_of(R["generalised"]["poisson"])
    for each in (result, result.refit(), glm):
        for call in filter(None, (each.predict, getattr(each, "get_prediction", None))):
            with pytest.raises(lms.InputError, match="new rows"):
                call(offset=DATA["o"])


def test_summary2_escapes_names():
    data = DATA.rename(columns={"x": "<i>a_b&$\\z", "y": "<u>"})
    summary = lms.lm("`<u>` ~ .", data[["<u>", "<i>a_b&$\\z", "z"]]).summary2()
    assert "<i>" not in summary.as_html()
    assert "<u>" not in summary.as_html()
    assert r"\textless{}i\textgreater{}a\_b\&\$\textbackslash{}z" in summary.as_latex()
    assert "1 with missing values" in summary.as_text()


def test_a_fit_made_by_statsmodels_has_the_generics():
    counts = {"family": sm.families.Binomial(), "data": DATA.assign(f=DATA["m"] - DATA["s"])}
    poisson = R["generalised"]["weighted_poisson"]
    complete = DATA.dropna()
    weighted = {"family": sm.families.Poisson(), "var_weights": complete["w"]}
    check_generics(smf.glm("s + f ~ x + z", **counts).fit(), R["generalised"]["counts"], 1e-6)
    check_generics(smf.glm("k ~ x + z", complete, **weighted).fit(), poisson, 1e-6)
    twice = smf.glm("s + f ~ x + z", var_weights=DATA["w"], **counts).fit()
    check_generics(twice, R["generalised"]["weighted_counts"], 1e-6)
    discrete = smf.poisson("k ~ x + g + z", complete, offset=complete["o"]).fit(disp=0)
    close(lms.AIC(discrete), R["generalised"]["poisson"]["generics"]["AIC"])
    assert lms.formula(discrete) == "k ~ x + g + z"


def test_a_robust_fit_by_statsmodels_keeps_its_covariance():
    fit = sm.OLS(DATA["y"], DATA[["x"]].assign(one=1.0)).fit(cov_type="HC1")
    close(lms.vcov(fit), fit.cov_params().iloc[::-1, ::-1])


@pytest.mark.parametrize(
    "make",
    [
        lambda: smf.ols("y ~ x + o", DATA).fit_regularized(alpha=0.5, refit=True),
        lambda: smf.glm("k ~ x + o", DATA, family=sm.families.Poisson()).fit_constrained("x = 2"),
        lambda: smf.gee("k ~ x", "g", DATA, family=sm.families.Poisson()).fit(),
        lambda: smf.rlm("y ~ x", DATA).fit(),
        lambda: DATA.assign(model=1),
    ],
    ids=["penalised", "constrained", "GEE", "robust", "table"],
)
def test_a_fit_of_another_kind_is_not_taken_for_the_plain_one(make):
    fit = make()
    for function in (lms.coef, lms.AIC, lms.cross_validate, lms.drop1):
        with pytest.raises(lms.LmSubsetsError):
            function(fit)


def test_a_dependent_column_keeps_its_place_in_the_generics():
    with pytest.warns(lms.LmSubsetsWarning, match="dependent"):
        fit = lms.lm("y ~ x + I(2 * x) + o", DATA)
    names = ["Intercept", "x", "I(2 * x)", "o"]
    assert list(lms.coef(fit).index) == list(lms.model_matrix(fit)) == names
    assert lms.vcov(fit).isna().all().tolist() == [False, False, True, False]
    close(lms.vcov(fit).dropna(how="all").dropna(axis=1), lms.vcov(lms.lm("y ~ x + o", DATA)))


def test_lagrange_multiplier_test_is_n_times_the_auxiliary_r_squared():
    small, large = lms.lm("y ~ x", DATA), lms.lm("y ~ x + g", DATA)
    close(large.compare_lm_test(small, demean=False)[0], 24 * (1 - large.ssr / small.ssr))


def test_a_glms_hc3_is_named_as_hc0(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="computes HC3 as HC0"):
        lms.glm("carb ~ wt", mtcars, family="poisson", cov_type="HC3")


@pytest.mark.filterwarnings("ignore:.*separat")
def test_a_robust_covariance_that_separation_leaves_undefined_says_so():
    data = {"x": [-900, -2, -1, 1, 2, 900], "y": [0, 0, 0, 1, 1, 1]}
    with pytest.warns(lms.LmSubsetsWarning, match="HC0 covariance is undefined"):
        assert lms.glm("y ~ x", data, family="binomial", cov_type="HC0").bse.isna().all()
