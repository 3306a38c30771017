"""glm() against R's glm and glm.nb."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from glm_cases import CASES, cars, close, each, fit_of

import lmsubsets as lms
from lmsubsets._families import family_named
from lmsubsets._results.likelihood import hold_theta, separating_terms
from lmsubsets._results.unpenalised import fit_columns


@each()
def test_fit_is_rs(case):
    fit = fit_of(case)
    close(fit.params, case["coef"])
    close([fit.bse, np.sqrt(np.diag(lms.vcov(fit)))], [case["se"]] * 2)
    close(fit.pvalues, case["p"], 1e-5)
    close([fit.deviance, lms.deviance(fit)], [case["deviance"]] * 2)
    close(fit.scale, case["dispersion"])
    close(
        [lms.logLik(fit), lms.AIC(fit), lms.BIC(fit)], [case[k] for k in ("logLik", "AIC", "BIC")]
    )
    close(fit.null_deviance, case["null"], 1e-5)
    if "theta" in case:
        close(fit.theta, case["theta"])
        close(fit.theta_se, case["theta_se"], 1e-4)


@each([c for c in CASES if c["weights"] != "fractional" and not c["family"].startswith(("G", "g"))])
def test_statsmodels_likelihood_is_rs_where_no_dispersion_enters(case):
    close(fit_of(case).llf, case["logLik"])


@each(
    [
        c
        for c in CASES
        if c["weights"] != "fractional"
        or "cbind" in c["formula"]
        or "binomial" not in c["family"][:8]
    ]
)
def test_likelihood_follows_from_the_deviance(case):
    design = fit_of(case)._fitted.design
    rows, deviances = design.rows(), case["deviance"] * np.array([1, 1.1])
    found = design.family.loglik_at(deviances, rows.y, rows.weights_or_ones, rows.trials)
    close(found[0], case["logLik"])
    assert not found[1] >= found[0]


def test_held_theta_is_the_full_models():
    case = next(c for c in CASES if "theta" in c)
    held = hold_theta(fit_of(case)._fitted.design)
    assert held.family.is_concave
    close(fit_columns(held, [0]).family.theta, case["theta"])


def test_proportions_with_trials_are_counts():
    d = pd.DataFrame({"x": range(1, 7), "s": [1, 4, 9, 13, 18, 20], "n": 20})
    counts = lms.step("cbind(s, n - s) ~ x", d, family="binomial", trace=False).refit()
    for fit in (counts, lms.glm("s / n ~ x", d, family="binomial", weights="n")):
        # R: logLik and AIC of glm(cbind(s, n - s) ~ x, binomial)
        close([fit.llf, fit.aic], [-8.1139756, 20.2279513])


@each([c for c in CASES if c["weights"] == "frequency"])
def test_predicts_prints_and_pickles(case):
    fit = pickle.loads(pickle.dumps(fit_of(case)))
    close(fit.predict(cars()), fit.fittedvalues)
    assert "Deviance" in str(fit.summary())


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("Binomial()", "binomial"),
        ('binomial( link = "probit" )', "binomial(link='probit')"),
        ("gamma(log)", "Gamma(link='log')"),
        ("MASS::negative.binomial(link='log', theta=2.5)", "negative.binomial(2.5)"),
        ("negative_binomial", "negative.binomial"),
        (sm.families.Poisson, "poisson"),
        (sm.families.Binomial(sm.families.links.CLogLog()), "binomial(link='cloglog')"),
        (sm.families.NegativeBinomial(alpha=0.25), "negative.binomial(4)"),
    ],
)
def test_spellings(given, meant):
    assert str(family_named(given)) == meant


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("binomal", "Did you mean 'binomial'"),
        ("binomial(link='log')", "link of the binomial family"),
        ("binomial(link=print(1))", "cannot be read"),
        ("poisson(theta=2)", "cannot be read"),
        ("binomial(logit, probit)", "cannot be read"),
        ("negative.binomial(-1)", "theta must be above 0"),
        ("negative.binomial(log)", "theta must be a number"),
        (sm.families.Tweedie(), "Tweedie"),
        (sm.families.Binomial(sm.families.links.Cauchy()), "Cauchy"),
        (3, "family must be text"),
    ],
)
def test_other_families_are_refused_by_name(given, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        lms.glm("am ~ wt", cars(), family=given)


@pytest.mark.parametrize(
    "family", ["binomial(probit)", "Gamma", "quasipoisson", "negative.binomial"]
)
def test_penalised_fits_refuse_other_families(family):
    with pytest.raises(lms.InputError, match=f"not {family.split('(')[0]}"):
        lms.lm_penalized("carb / 8 ~ wt + hp", cars(), family=family, weights="zero")


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_separating_terms_are_named(link):
    # Three gears are never manual and five always are, so only the cars with four are in doubt.
    d, family = cars(), f"binomial({link})"
    with pytest.warns(lms.LmSubsetsWarning, match="'factor.gear.' separates the classes"):
        fit = lms.glm("am ~ hp + factor(gear)", d, family=family)
    close(lms.deviance(fit), lms.glm("am ~ hp", d, family=family, subset="gear == 4").deviance)
    with pytest.warns(lms.LmSubsetsWarning, match="'I.wt - 3.' separates"):
        fit = lms.glm("wt > 3 ~ hp + I(wt - 3) + qsec", d, family=family)
    close(lms.deviance(fit), 0)


def test_extreme_probabilities_are_not_separation():
    d = pd.DataFrame({"x": [-900, -1, 0, 1, 2, 900], "y": [0, 0, 1, 0, 1, 1]})
    assert separating_terms(lms.glm("y ~ x", d, family="binomial")._fitted) == []


def test_a_level_with_only_zero_counts_separates():
    with pytest.warns(lms.LmSubsetsWarning, match="'factor.cyl.' separates the zero counts"):
        lms.glm("carb * vs ~ wt + factor(cyl)", cars(), family="poisson")


def test_theta_of_counts_that_are_not_overdispersed():
    with pytest.warns(lms.LmSubsetsWarning, match="theta is infinite"):
        fit = lms.glm("carb ~ wt", cars(), family="negative.binomial")
    close(fit.params, lms.glm("carb ~ wt", cars(), family="poisson").params, 1e-4)


def test_gamma_response_must_be_positive():
    with pytest.raises(lms.InputError, match="must be positive for the Gamma family"):
        lms.glm("am ~ wt", cars(), family="Gamma")


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_a_separated_fit_is_shown_without_overflow(link):
    data = pd.DataFrame({"x": [-900, -2, -0.01, 0.01, 1, 900], "y": [0, 0, 0, 1, 1, 1]})
    with pytest.warns(lms.LmSubsetsWarning, match="Separation"):
        fit = lms.glm("y ~ x", data, family=f"binomial(link='{link}')")
    assert link in str(fit.summary()).lower()
    np.testing.assert_allclose(fit.predict(data), data["y"], atol=1e-8)
    np.testing.assert_allclose(fit.get_prediction(data).predicted, data["y"], atol=1e-8)
