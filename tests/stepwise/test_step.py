import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms

# Woods, Steinour and Starke's cement data (1932), the usual example of F-to-enter.
CEMENT = pd.DataFrame(
    {
        "x1": [7, 1, 11, 11, 7, 11, 3, 1, 2, 21, 1, 11, 10],
        "x2": [26, 29, 56, 31, 52, 55, 71, 31, 54, 47, 40, 66, 68],
        "x3": [6, 15, 8, 8, 6, 9, 17, 22, 18, 4, 23, 9, 8],
        "x4": [60, 52, 20, 47, 33, 22, 6, 44, 22, 26, 34, 12, 12],
        "y": [78.5, 74.3, 104.3, 87.6, 95.9, 109.2, 102.7, 72.5, 93.1, 115.9, 83.8, 113.3, 109.4],
    }
)
RECODED = [
    ("y ~ g + a + b + x - 1", None),
    ("y ~ x - 1", "~ a + b + g + x + a:x"),
    ("y ~ x + z - 1", "~ . + x:a + z:g"),
    ("y ~ a:b + a:g + z", None),
    ("y ~ g + g:x + a:x + z", "~ g * x + a * x + z"),
    ("y ~ x:z + x:g + a", None),
]


def step(*args, **options):
    return lms.step(*args, trace=False, **options)


def same_path(first, second):
    pd.testing.assert_frame_equal(first.anova, second.anova, rtol=1e-7)


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.sampled_from([0.5, 2, 4]), st.booleans())
def test_each_move_is_the_best_by_refitting(seed, k, from_full):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(25, 7)) + rng.normal(size=(25, 2)) @ rng.normal(size=(2, 7))
    y, names = X[:, :3].sum(axis=1) + 2 * rng.normal(size=25), list("abcdefg")

    def aic(model):
        matrix = np.column_stack([np.ones(25), X[:, sorted(model)]])
        return 25 * np.log(np.linalg.lstsq(matrix, y, rcond=None)[1][0] / 25) + k * matrix.shape[1]

    path = [set(range(7 * from_full))]
    while aic(best := min((path[-1] ^ {j} for j in range(7)), key=aic)) < aic(path[-1]):
        path.append(best)
    data = pd.DataFrame(X * 10.0 ** rng.integers(-9, 9, 7), columns=names).assign(y=y)
    chosen = step("y ~ ." if from_full else "y ~ 1", data, scope=names, k=k)
    assert_allclose(chosen.anova["AIC"], [aic(model) for model in path], atol=1e-8)
    assert set(chosen.terms) == {names[j] for j in path[-1]}


@pytest.mark.filterwarnings("ignore:Left out, as linearly dependent")
@pytest.mark.parametrize(("formula", "scope"), RECODED)
def test_a_factor_is_recoded_as_lm_would_code_each_model(trial, formula, scope):
    chosen = pickle.loads(pickle.dumps(step(formula, trial, scope=scope, k=5)))
    assert len(chosen.anova) > 1
    for number, row in chosen.anova.iterrows():
        fit = lms.lm(lms.formula(chosen, step=number), trial)
        assert (fit.ssr, fit.df_resid) == pytest.approx((row["Resid. Dev"], row["Resid. Df"]))
    assert lms.lm(chosen.formula, trial).ssr == pytest.approx(chosen.ssr)
    assert_allclose(chosen.predict(trial), fit.fittedvalues)
    assert len(lms.model_frame(chosen)) == 120


def test_a_missing_margin_in_the_scope_does_not_hide_other_moves(trial):
    """R's step scores "+ b" at 23.70 here and stops, but its extractAIC gives 11.43256."""
    chosen = step("y ~ a + a:x + g", trial, scope="~ a * x + g + b")
    assert chosen.formula == "y ~ a + b + a:x"
    assert chosen.anova["AIC"].iloc[-1] == pytest.approx(11.43256, abs=5e-6)


def test_drop1_without_an_intercept_describes_the_model_that_is_left(mtcars):
    table = lms.drop1(lms.lm("mpg ~ factor(cyl) + factor(am) - 1", mtcars))
    assert table.loc["factor(cyl)", "Df"] == 2
    assert table.loc["factor(cyl)", "RSS"] == pytest.approx(lms.lm("mpg ~ am", mtcars).ssr)


@pytest.mark.parametrize(
    ("start", "scope"),
    [
        ("y ~ (a + b + x + z)^2 + g", None),
        ("y ~ g + a + b + x - 1", None),
        ("y ~ 1", "~ a * x + g"),
        ("y ~ a + x + a:g + x:z + b:z", "~ a * g + x + x:z + b:z"),
    ],
)
def test_accumulated_data_gives_the_same_search(trial, start, scope):
    trial = trial[(trial.a != "p") | (trial.g != "A")]
    pieces = [trial[:50], trial[50:]]
    summed = lms.accumulate(start if scope is None else "y " + scope, pieces, weights="w")
    ours, direct = step(start, summed, scope=scope), step(start, trial, scope=scope, weights="w")
    same_path(ours, direct)
    pd.testing.assert_series_equal(ours.params, direct.params)
    assert_allclose(ours.predict(trial), direct.fittedvalues)
    assert ours.summary().facts["Selected"] == direct.formula


@pytest.mark.parametrize(
    ("start", "direction", "levels", "moves"),
    [
        ("y ~ 1", "both", {"f_enter": 4}, ["+ x4", "+ x1", "+ x2", "- x4"]),
        ("y ~ 1", "both", {"p_enter": 0.1}, ["+ x4", "+ x1", "+ x2", "- x4"]),
        ("y ~ 1", "both", {}, ["+ x4", "+ x1"]),
        ("y ~ 1", "forward", {"f_enter": 4}, ["+ x4", "+ x1", "+ x2"]),
        ("y ~ .", "backward", {"f_remove": 4}, ["- x3", "- x4"]),
    ],
)
def test_classical_procedure_on_the_cement_data(start, direction, levels, moves):
    scope = "~ x1 + x2 + x3 + x4"
    chosen = step(start, CEMENT, scope=scope, direction=direction, test="F", **levels)
    assert chosen.anova["Step"][1:].tolist() == moves
    for number in range(1, len(moves) + 1):
        pair = sorted((chosen.refit(step=number - i) for i in (0, 1)), key=lambda fit: fit.ssr)
        expected = pair[0].compare_f_test(pair[1])[:2]
        assert_allclose(chosen.anova.loc[number, ["F value", "Pr(>F)"]].astype(float), expected)


def test_a_search_by_likelihood_ratio_tests_ends_where_no_test_moves_it(trial):
    scope = "~ a + b + g + x + z"
    chosen = step("hit ~ g", trial, family="binomial", scope=scope, test="Chisq", p_remove=0.05)
    assert lms.drop1(chosen, test="LRT")["Pr(>Chi)"].max() <= 0.05
    assert lms.add1(chosen, scope, test="LRT")["Pr(>Chi)"].min() >= 0.05


def test_rows_are_fixed_once_over_the_upper_scope(mtcars):
    holed = mtcars.assign(qsec=mtcars.qsec.mask(np.arange(32) < 4))
    complete = step("mpg ~ wt", holed.dropna(), scope="~ wt + qsec + hp + am")
    with pytest.warns(lms.LmSubsetsWarning, match="28 rows"):
        same_path(step(lms.lm("mpg ~ wt", holed), scope="~ wt + qsec + hp + am"), complete)
    backward = step("mpg ~ wt + qsec + drat", holed, k=30)
    assert backward.terms == ("wt",) and backward.refit().nobs == 28
    assert "4 with missing values" in str(backward.summary())


def test_a_fit_brings_its_rows_weights_offset_and_contrasts(trial):
    options = {"weights": trial.w.to_numpy(), "offset": "z", "subset": trial.u > 1.3}
    options["contrasts"] = {"g": "contr.sum"}
    scope = {"lower": "~ g", "upper": "~ . + a * x + b"}
    direct = step("y ~ g", trial, scope=scope, **options)
    fit = lms.lm("y ~ g", trial, **options)
    trial["x"] = 0.0
    same_path(step(fit, scope), direct)
    pd.testing.assert_series_equal(step(fit, scope=scope).params, direct.params)
    assert "x" in direct.terms


def test_a_refit_is_a_start_and_keeps_the_rows_of_its_selection(mtcars):
    holed = mtcars.assign(drat=mtcars.drat.mask(np.arange(32) < 3))
    refit = lms.regsubsets("mpg ~ wt + drat + factor(cyl) + am", holed).refit(size=3)
    chosen = step(refit, scope="~ . + hp + qsec")
    assert chosen.nobs == 29
    assert chosen.anova["Resid. Dev"][0] == pytest.approx(refit.ssr)
    assert lms.lm(chosen.formula, holed.dropna()).ssr == pytest.approx(chosen.ssr)


def test_statsmodels_formula_fits_keep_their_terms(trial):
    trial.loc[[3, 7], "x"] = np.nan
    formula, scope = "y ~ C(a) * x + g + np.log(u) + I(z ** 2)", "~ . + b"
    theirs = step(smf.wls(formula, trial, weights=trial.w).fit(), scope=scope)
    same_path(theirs, step(formula, trial, weights="w", scope=scope))
    assert "- g" in theirs.anova["Step"].tolist()
    counts = smf.glm("count ~ a + g + z", trial, family=sm.families.Poisson(), exposure=trial.u)
    ours = step("count ~ a + g + z", trial, family="poisson", offset=np.log(trial.u))
    same_path(step(counts.fit()), ours)


def test_logit_poisson_and_two_column_statsmodels_fits(trial):
    trial["losses"] = trial.w - trial.wins
    right = " ~ a * x + g + z"
    for fit, response, options in (
        (smf.logit("hit" + right, trial), "hit", {"family": "binomial"}),
        (
            smf.poisson("count" + right, trial, offset=trial.z),
            "count",
            {"family": "poisson", "offset": "z"},
        ),
        (
            smf.glm("wins + losses" + right, trial, family=sm.families.Binomial()),
            "cbind(wins, losses)",
            {"family": "binomial"},
        ),
    ):
        same_path(step(fit.fit(disp=0)), step(response + right, trial, **options))


def test_a_fit_that_would_be_misread_is_refused(trial):
    with pytest.raises(lms.InputError, match="not the model that statsmodels fitted"):
        step(smf.ols("y ~ x:z + x:g", trial).fit())
    with pytest.raises(lms.InputTypeError, match="penalised"):
        lms.drop1(lms.lm_ridge("y ~ x + z", trial))
    with pytest.raises(lms.InputError, match="pickled"):
        lms.add1(pickle.loads(pickle.dumps(lms.lm("y ~ x", trial))), "~ . + z")


def test_separation_is_said_once(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="Separation: .wt., .qsec. separate") as said:
        step("am ~ wt + drat + qsec", mtcars, family="binomial")
    assert len(said) == 1


def test_matrices_and_matrix_fits_step_by_column(mtcars):
    X, expected = mtcars.drop(columns="mpg"), step("mpg ~ .", mtcars)
    same_path(step(X, mtcars.mpg), expected)
    same_path(step(sm.OLS(mtcars.mpg, sm.add_constant(X)).fit()), expected)
    kept = step(X.to_numpy(), mtcars.mpg.to_numpy(), scope={"lower": ["x1"]})
    assert kept.terms[0] == "x1"
    assert_allclose(kept.predict(X.to_numpy()), kept.fittedvalues)


def test_a_lower_scope_alone_offers_no_additions(mtcars, capsys):
    chosen = lms.step("mpg ~ .", mtcars, scope={"lower": "~ vs"})
    assert "vs" in chosen.terms and len(chosen.anova) > 1
    assert "\n+ " not in capsys.readouterr().out


def test_a_saturated_start_is_explained(mtcars):
    with pytest.raises(lms.InputError, match="saturated: it has 8 independent coefficients for 8"):
        step("mpg ~ .", mtcars.head(8))
    with pytest.raises(lms.InputError, match="fits the response exactly"):
        step("I(wt + hp) ~ wt + hp + qsec", mtcars)


def test_a_forward_search_with_nothing_to_add_says_so(mtcars):
    for formula, scope in (("mpg ~ .", None), ("mpg ~ 1", None), ("mpg ~ 1", "~ .")):
        with pytest.warns(lms.LmSubsetsWarning, match="nothing to add"):
            assert len(step(formula, mtcars, scope=scope, direction="forward").anova) == 1


def test_a_wide_search_stops_short_of_saturation_and_says_so():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(12, 60))).add_prefix("x")
    with pytest.warns(lms.LmSubsetsWarning, match="ran out of rows"):
        chosen = step("x0 ~ 1", data, scope=list(data)[1:], direction="forward")
    assert chosen.anova["Resid. Df"].iloc[-1] == 1


def test_an_exact_fit_ends_the_search(mtcars):
    with pytest.warns(lms.LmSubsetsWarning, match="exactly"):
        chosen = step("I(wt + qsec) ~ 1", mtcars, scope="~ qsec + wt + gear")
    assert set(chosen.terms) == {"qsec", "wt"}


def test_result_is_picklable_and_shows_its_path(mtcars):
    data = mtcars.rename(columns={"cyl": "$<b>$"})
    chosen = pickle.loads(pickle.dumps(step("mpg ~ .", data, k="BIC")))
    ax = chosen.plot()
    assert_allclose(ax.lines[0].get_ydata(), chosen.anova["AIC"])
    assert (ax.get_ylabel(), ax.get_xticklabels()[1].get_text()) == ("BIC", r"− `\$<b>\$`")
    assert "&lt;b&gt;" in chosen._repr_html_()
    assert "mpg ~ wt + qsec + am" in repr(chosen)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"direction": "forwards"}, "Did you mean 'forward'"),
        ({"scope": "~ qsec"}, "upper scope lacks 'wt', 'hp'"),
        ({"scope": {"lower": "~ qsec"}}, "lower scope has 'qsec'"),
        ({"scope": {"top": "~ qsec"}}, "lower.*upper"),
        ({"scope": "~ . + qsce"}, "qsce"),
        ({"f_enter": 4}, 'Give test="F"'),
        ({"test": "F", "f_enter": 2, "f_remove": 4, "direction": "both"}, "must not exceed"),
        ({"test": "F", "f_enter": 2, "p_remove": 0.1}, "not both"),
        ({"test": "F", "p_enter": 5}, "probability"),
        ({"k": -1}, "k must be at least 0"),
        ({"family": "tweedie"}, "family"),
    ],
)
def test_bad_arguments_are_named(mtcars, options, message):
    with pytest.raises(lms.InputError, match=message):
        step("mpg ~ wt + hp", mtcars, **options)


def test_a_fit_takes_no_other_data(mtcars):
    with pytest.raises(lms.LmSubsetsError, match="weights"):
        step(lms.lm("mpg ~ wt", mtcars), weights="hp")


@pytest.mark.parametrize("pair", [("~ 1", "~ wt + hp"), ["mpg ~ 1", "mpg ~ wt + hp"]])
def test_a_pair_of_formulas_is_told_to_name_its_bounds(mtcars, pair):
    with pytest.raises(lms.InputTypeError, match="For two bounds"):
        lms.step("mpg ~ wt", mtcars, scope=pair, trace=False)
