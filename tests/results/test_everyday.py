"""What a regression course does with a fit, against R's `stats`, `MASS` and `car`."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms

pytestmark = pytest.mark.filterwarnings("ignore:Left out, as linearly dependent")
R = json.loads((Path(__file__).parent / "reference" / "everyday.json").read_text())
CASES = R["cases"]
every = pytest.mark.parametrize("name", CASES)
linear = pytest.mark.parametrize("name", [n for n in CASES if "family" not in CASES[n]])
generalised = pytest.mark.parametrize("name", [n for n in CASES if "family" in CASES[n]])
NEW = pd.DataFrame(
    {"wt": [2.5, 4], "twice": [5, 8], "hp": [100, 200], "big": [1e4, 3e4], "qsec": 17}
).assign(g=["six", "eight"], gear=[4, 3], carb=[1, 2], am=[1, 0])


def sample():
    d = lms.datasets.load_mtcars()
    d.loc["Datsun 710", "wt"] = np.nan
    g = d["cyl"].map({4: "four", 6: "six", 8: "eight"})
    return d.assign(twice=2 * d["wt"], big=100 * d["disp"], g=g, exact=d["hp"] + d["qsec"] / 10)


@cache
def fit_of(name):
    case = CASES[name]
    options = {key: case[key] for key in ("family", "weights") if key in case}
    return (lms.glm if "family" in case else lms.lm)(case["formula"], sample(), **options)


def close(ours, theirs, rtol=1e-6):
    assert_allclose(np.asarray(ours, float), np.array(theirs, float), rtol=rtol, atol=1e-9 * rtol)


def lines_between(lines, first, end):
    """The lines from one that starts so, without trailing blanks or R's count of iterations."""
    text = "\n".join(line.rstrip() for line in lines)
    return re.search(rf"^{first}.*?(?=\s*(^{end}|\Z))", text, re.MULTILINE | re.DOTALL)[0]


@every
def test_print(name):
    ours, theirs = str(fit_of(name)).splitlines(), CASES[name]["printed"]
    assert lines_between(ours, "Coef", "END") == lines_between(theirs, "Coef", "END")


def test_print_shows_the_call(mtcars):
    fit = lms.lm("mpg ~ .", mtcars, weights="carb", subset=range(30))
    call = 'lm(formula = mpg ~ ., data = mtcars, weights = "carb", subset = range(0, 30))'
    assert str(fit).splitlines()[:2] == ["Call:", call]
    assert "lm(formula = mpg ~ wt + qsec + am)" in str(lms.lmSelect("mpg ~ .", mtcars).refit())
    assert "glm(formula = am ~ wt, family = binomial, data = mtcars)" in str(
        lms.glm("am ~ wt", mtcars, family="binomial")
    )


@every
def test_summary_is_rs_to_the_character(name):
    summary, case = lms.summary(fit_of(name)), CASES[name]
    ours, theirs = (
        lines_between(lines, r"(\w+ )?Residuals", "Number of").lower()
        for lines in (str(summary).splitlines(), case["summary"])
    )
    if name == "negative_binomial":
        theirs = re.sub(r"negative binomial\(.*?\)", "negative.binomial", theirs)
    assert ours == theirs
    close(summary.coefficients, case["coefficients"], 1e-5)


def test_summary_of_a_few_rows_shows_each_residual():
    ours = str(lms.summary(lms.lm("mpg ~ hp", sample().iloc[3:8]))).splitlines()
    assert lines_between(ours, "Resid", "END") == lines_between(R["few"], "Resid", "END")
    assert "ALL 2 residuals are 0" in str(lms.summary(lms.lm("mpg ~ hp", sample().iloc[3:5])))


def test_summary_renders_with_the_same_digits_and_escapes_names():
    data = sample().rename(columns={"big": "<b>$_"})
    summary = lms.summary(lms.lm("mpg ~ `<b>$_`", data))
    assert "4.712e-05" in summary.as_html() and "4.712e-05" in summary.as_latex()
    assert "&lt;b&gt;$_" in summary._repr_html_() and "<b>$_" not in summary._repr_html_()
    assert r"\$\_" in summary.as_latex() and "$_" not in summary.as_latex()


def test_summary_of_other_fits(mtcars):
    native = smf.ols("mpg ~ wt + hp", mtcars).fit(cov_type="HC3")
    for fit in (native, lms.lm("mpg ~ wt + hp", mtcars, cov_type="HC3")):
        summary = lms.summary(fit)
        close(summary.coefficients.T, [native.params, native.bse, native.tvalues, native.pvalues])
        close(summary.fstatistic["value"], native.fvalue)
        close(lms.confint(fit), native.conf_int())
        assert "HC3" in str(summary)
    streamed = lms.summary(lms.lm("mpg ~ wt + hp", lms.accumulate("mpg ~ wt + hp", mtcars)))
    close(streamed.adj_r_squared, native.rsquared_adj)
    best = lms.lmSelect("mpg ~ .", mtcars)
    assert str(lms.summary(best)) == str(best.summary()) == str(best)
    assert "optimistic" in str(lms.summary(best.refit()))
    with pytest.raises(lms.InputTypeError, match="penalised"):
        lms.summary(lms.lm_ridge("mpg ~ .", mtcars, lambda_=3).refit())


TABLES = {
    "first": {},
    "second": {"type": 2},
    "third": {"type": "III"},
    "wald": {"type": 2, "test": "Wald"},
    "f": {"type": 2, "test": "F"},
    "rao": {"test": "Rao"},
}


@every
def test_anova(name):
    fit, case = fit_of(name), CASES[name]
    for kind, theirs in case["tables"].items():
        if not theirs or (name == "mean" and kind != "first"):
            continue
        if kind == "between":
            rows = sample().loc[fit.fittedvalues.index]
            ours = lms.anova(lms.update(fit, f". ~ . - {case['last']}", data=rows), fit)
        elif kind == "robust":
            ours = lms.anova(lms.update(fit, cov_type="HC3"), type=2)
        else:
            ours = lms.anova(fit, **TABLES[kind])
        rows = [row.replace("(Intercept)", "Intercept") for row in np.atleast_1d(theirs["rows"])]
        expected = pd.DataFrame(theirs["values"], rows, theirs["columns"])
        expected = expected.drop(columns=["Model", "Test"], errors="ignore").rename(
            columns=str.strip
        )
        assert list(ours.columns) == list(expected.columns), kind
        assert list(map(str, ours.index)) == rows, kind
        close(ours, expected, 2e-5)


@given(st.integers(0, 1000), st.permutations(["wt", "g", "hp"]))
@settings(max_examples=10)
def test_sums_of_squares_add_up_and_the_last_is_of_type_2(seed, terms):
    data = sample().dropna().sample(24, random_state=seed)
    fit = lms.lm("mpg ~ " + " + ".join(terms), data)
    squares = lms.anova(fit)["Sum Sq"]
    close(squares.sum(), 23 * data["mpg"].var())
    close(squares[terms[-1]], lms.anova(fit, type=2)["Sum Sq"][terms[-1]])


def test_anova_refuses_fits_that_cannot_be_compared(ibk):
    small, large = lms.lm("temp ~ time", ibk), lms.lm("temp ~ time + tp", ibk)
    with pytest.raises(lms.InputError, match="different rows: 1824 and 1820"):
        lms.anova(small, large)
    table = lms.anova(lms.update(small, subset="!is.na(tp)"), large)
    assert (round(table["F"][2], 1), table["Df"][2]) == (31.6, 1)
    halves = [lms.lm("temp ~ time", ibk, subset=range(first, 1824, 2)) for first in (0, 1)]
    for words, fits in {
        "rows": halves,
        "responses": (small, lms.update(small, "I(2 * .) ~ .")),
        "weights": (small, lms.update(small, weights="time + 1")),
    }.items():
        with pytest.raises(lms.InputError, match=f"different {words}"):
            lms.anova(*fits)
    with pytest.warns(lms.LmSubsetsWarning, match="not nested"):
        lms.anova(small, lms.lm("temp ~ sin + cos", ibk))


def test_anova_of_a_statsmodels_fit_and_of_accumulated_data(mtcars):
    native = smf.ols("mpg ~ C(cyl) * wt", mtcars).fit()
    close(lms.anova(native, type=2), sm.stats.anova_lm(native, typ=2))
    streamed = lms.lm("mpg ~ C(cyl) * wt", lms.accumulate("mpg ~ C(cyl) * wt", mtcars))
    close(lms.anova(streamed), sm.stats.anova_lm(native))
    with pytest.warns(lms.LmSubsetsWarning, match="cov_type"):
        lms.anova(native.model.fit(cov_type="HC1"))


@every
def test_confint(name):
    limits = lms.confint(fit_of(name), level=0.9)
    assert list(limits) == ["5 %", "95 %"]
    close(limits, CASES[name]["confint"], 2e-5)


def test_confint_of_some_coefficients_and_under_separation():
    fit = fit_of("probit")
    assert list(lms.confint(fit, ["g", "Intercept"]).index) == [
        "g[T.four]",
        "g[T.six]",
        "Intercept",
    ]
    close(lms.confint(fit, method="wald"), fit.conf_int())
    with pytest.warns(lms.LmSubsetsWarning, match="Separation"):
        separated = lms.glm("vs ~ I(cyl < 8)", sample(), family="binomial")
    with pytest.warns(lms.LmSubsetsWarning, match="no limit"):
        low, high = lms.confint(separated).loc["Intercept"]
    # None of 14 cars is an event, so the deviance rises by -28 log(1 - p).
    assert (low, high) == (-np.inf, pytest.approx(np.log(np.expm1(3.841458821 / 28)), abs=1e-6))
    with pytest.warns(lms.LmSubsetsWarning, match="Separation"):
        separated = lms.glm("am ~ wt + qsec + hp", lms.datasets.load_mtcars(), family="binomial")
    with pytest.warns(lms.LmSubsetsWarning, match="no limit"):
        low, high = lms.confint(separated, "qsec").iloc[0]
    X = sm.add_constant(lms.datasets.load_mtcars()[["wt", "qsec", "hp", "am"]])
    held = sm.GLM(X["am"], X[["const", "wt", "hp"]], sm.families.Binomial(), high * X["qsec"]).fit()
    assert (low, held.deviance) == (-np.inf, pytest.approx(3.841458821, abs=1e-5))
    with pytest.raises(lms.InputError, match="level"):
        lms.confint(fit, level=95)


@linear
def test_intervals_of_predictions(name):
    fit, case = fit_of(name), CASES[name]
    table = lms.predict(fit, NEW, interval="confidence", level=0.9)
    assert list(table) == ["fit", "lwr", "upr"]
    close(table, case["confidence"])
    close(lms.predict(fit, NEW, interval="prediction", weights="carb"), case["prediction"])
    pd.testing.assert_series_equal(lms.predict(fit, NEW), fit.predict(NEW))
    pd.testing.assert_frame_equal(fit.predict(NEW, interval="confidence", level=0.9), table)


@generalised
def test_predictions_of_a_glm(name):
    fit, case = fit_of(name), CASES[name]
    close(lms.predict(fit, NEW, se_fit=True).T, list(case["link"].values()))
    close(lms.predict(fit, NEW, type="response", se_fit=True).T, list(case["response"].values()))
    if not fit.use_t:
        native = fit.get_prediction(NEW).summary_frame()[["mean", "mean_ci_lower", "mean_ci_upper"]]
        close(lms.predict(fit, NEW, type="response", interval="confidence"), native)


def test_predictions_of_other_fits(mtcars):
    native = smf.ols("mpg ~ np.log(wt) + C(gear)", mtcars).fit()
    theirs = native.get_prediction(NEW).summary_frame()[["mean", "obs_ci_lower", "obs_ci_upper"]]
    close(lms.predict(native, NEW, interval="prediction"), theirs)
    sizes = lms.regsubsets("mpg ~ wt + hp + qsec", mtcars)
    close(
        lms.predict(sizes, NEW, interval="confidence", size=1),
        lms.predict(lms.lm("mpg ~ wt", mtcars), NEW, interval="confidence"),
    )
    with pytest.raises(lms.InputTypeError, match="penalised"):
        lms.predict(lms.lm_ridge("mpg ~ wt", mtcars, lambda_=3), NEW, interval="confidence")
    with pytest.raises(lms.InputError, match="no prediction interval"):
        lms.predict(fit_of("logistic"), NEW, interval="prediction")
    with pytest.warns(lms.LmSubsetsWarning, match="weight of 1"):
        lms.predict(fit_of("dependent"), NEW, interval="prediction")


@every
def test_influence(name):
    fit, case = fit_of(name), CASES[name]
    for measure in ("hatvalues", "rstandard", "rstudent", "cooks_distance", "dffits", "dfbetas"):
        ours = getattr(lms, measure)(fit)
        assert ours.index.equals(fit.fittedvalues.index)
        assert_allclose(ours, np.array(case[measure], float), 1e-5, 1e-7, err_msg=measure)
    if "pearson" in case:
        close(lms.rstandard(fit, type="pearson"), case["pearson"], 1e-5)


def test_added_variables():
    figure = lms.avPlots(lms.lm("mpg ~ wt + hp + g", sample(), weights="carb"))
    for ax, theirs in zip(figure.axes, R["added"].values(), strict=True):
        close(ax.lines[0].get_xydata(), theirs)


@pytest.mark.parametrize("name", ["dependent", "poisson"])
def test_plot_has_rs_four_panels(name):
    axes, case = fit_of(name).plot().axes, CASES[name]
    titles = ["Residuals against fitted values", "Normal QQ", "Scale-location"]
    assert [ax.get_title() for ax in axes] == [*titles, "Residuals against leverage"]
    standardised = case.get("pearson", case["rstandard"])
    close(axes[2].lines[0].get_ydata(), np.sqrt(np.abs(standardised)), 1e-5)
    close(axes[3].lines[0].get_xydata().T, [case["hatvalues"], standardised], 1e-5)
    close(fit_of(name).plot("cook").axes[0].lines[0].get_ydata(), case["cooks_distance"], 1e-5)


def test_many_levels_are_not_drawn():
    data = pd.DataFrame({"y": np.sin(np.arange(900)), "g": np.arange(900) // 3})
    fit = lms.lm("y ~ factor(g)", data)
    for draw in (lms.crPlots, lms.avPlots):
        with pytest.raises(lms.LimitError, match="terms="):
            draw(fit)


def test_criteria_of_several_fits():
    fits = [lms.lm(formula, sample()) for formula in ("mpg ~ hp", "mpg ~ hp + g")]
    for name in ("AIC", "BIC"):
        table = getattr(lms, name)(*fits)
        assert (list(table), list(table.index)) == (["df", name], ["mpg ~ hp", "mpg ~ hp + g"])
        close(table, R[name])
    with pytest.warns(lms.LmSubsetsWarning, match="different rows"):
        lms.AIC(fits[0], fit_of("simple"))


def test_a_chosen_model_has_the_tests_of_its_fit(mtcars):
    native = smf.ols("mpg ~ wt + qsec + am", mtcars).fit()
    for result in (lms.lmSelect("mpg ~ .", mtcars), lms.step("mpg ~ .", mtcars, trace=False)):
        for name in ("rsquared_adj", "tvalues", "pvalues"):
            close(getattr(result, name), getattr(native, name))
        close(result.conf_int(0.1), native.conf_int(0.1))
        close(result.coef(), native.params)
    assert not hasattr(lms.lm_ridge("mpg ~ .", mtcars, lambda_=3), "pvalues")


def test_the_summary_of_regsubsets_is_labelled_by_size(mtcars):
    summary = lms.summary(lms.regsubsets("mpg ~ .", mtcars))
    # R: which.min and which.max of summary(regsubsets(mpg ~ ., mtcars)).
    assert (summary.bic.idxmin(), summary.cp.idxmin(), summary.adjr2.idxmax()) == (3, 3, 5)
    assert list(summary.which.columns[summary.which.loc[3]]) == ["Intercept", "wt", "qsec", "am"]
    native = smf.ols("mpg ~ wt + qsec + am", mtcars).fit()
    close([summary.rsq[3], summary.rss[3]], [native.rsquared, native.ssr])
    assert lms.regsubsets("mpg ~ .", mtcars, nbest=2).summary().bic.idxmin() == (3, 1)


def test_a_wide_table_wraps_and_repeats_its_labels(mtcars):
    wide = mtcars.add_suffix("_of_this_car")
    lines = lms.regsubsets("mpg_of_this_car ~ .", wide).summary().tables[0].as_text().splitlines()
    heads = [line.split() for line in lines if line.startswith("size")]
    assert max(map(len, lines)) <= 100 and len(heads) == 2
    assert [name for head in heads for name in head[2:]] == list(wide)[1:]
