"""The quick fits of a model's neighbours, against a fit of each by itself."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from glm_cases import CASES, cars, close, each

import lmsubsets as lms

FAMILIES = [
    "binomial",
    "binomial(probit)",
    "binomial(cloglog)",
    "poisson",
    "Gamma",
    "Gamma(log)",
    "negative.binomial(2)",
    "negative.binomial",
]


def awkward(seed):
    """Rare levels, separation, aliased columns, wide units, weights and an offset."""
    rng = np.random.default_rng(seed)
    n, family = rng.choice([25, 60, 300]), FAMILIES[seed % len(FAMILIES)]
    d = pd.DataFrame(rng.normal(size=(n, 4)), columns=list("abcd"))
    d["g"] = rng.permutation(np.resize(list("ppppqqqqqqqrrrrrrrrs"), n))
    d["h"] = rng.permutation(np.resize(list("uuv"), n))
    linear = rng.choice([0.3, 1, 2]) * (d.a - 0.5 * d.b + (d.g == "q") + 0.3 * d.c * d.a)
    if family.startswith("binomial"):
        d["y"] = 1 * (rng.logistic(size=n) < 2 * linear)
    else:
        d["y"] = rng.gamma(2, np.exp(linear / 2) / 2)
        d["y"] = d.y if family.startswith("Gamma") else rng.poisson(d.y * rng.choice([0.5, 50]))
    d["e"] = d.a + d.b if rng.random() < 0.3 else rng.normal(size=n)
    d["c"], d["d"] = 1e6 + d.c, 1e-6 * d.d
    options = {"family": family, "intercept": rng.random() < 0.85 or family == "Gamma"}
    if rng.random() < 0.4:
        options["weights"] = rng.integers(0, 4, n) * rng.choice([1, 1000])
    if rng.random() < 0.3:
        options["offset"] = rng.uniform(0, 0.5, n)
    terms = list(rng.permutation(list("abcdegh")))
    return d, terms[: rng.integers(0, 8)], terms, options


def check(seed):
    d, inside, terms, options = awkward(seed)

    def fitted(terms, **changes):
        return lms.glm(f"y ~ {' + '.join(terms) or 'a'}", d, **options | changes)

    inside, fit = inside or ["a"], fitted(inside)
    held = {"family": f"negative.binomial({fit.theta!r})"} if hasattr(fit, "theta") else {}
    found = lms.drop1(fit)["Deviance"].iloc[1:].to_dict() if inside[1:] else {}
    if len(inside) < len(terms):
        found |= lms.add1(fit, terms)["Deviance"].iloc[1:].to_dict()
    for term, deviance in found.items():
        alone = lms.deviance(fitted(sorted(set(inside) ^ {term}), **held))
        # A separated model's limit, and an estimated theta, are reached to about R's 1e-8.
        assert deviance == pytest.approx(alone, rel=2e-8, abs=1e-5), term
    traced, bounded = (lms.step(fit, terms, trace=trace) for trace in (True, False))
    close(bounded.anova["AIC"], traced.anova["AIC"])
    assert traced.anova["Resid. Dev"].iloc[-1] == pytest.approx(
        lms.deviance(traced), rel=1e-6, abs=1e-5
    )


@pytest.mark.filterwarnings("ignore::lmsubsets.LmSubsetsWarning")
@pytest.mark.parametrize(
    "seed", [*range(16), *(pytest.param(s, marks=pytest.mark.slow) for s in range(16, 600))]
)
def test_neighbours_are_their_own_fits(seed):
    check(seed)


def test_fractional_weights_are_not_rounded():
    d = cars().assign(w=lambda d: np.where(d.am == 1, 1.4, 0.45))
    chosen = lms.step("am ~ hp + carb", d, family="binomial", weights="w", trace=False)
    # R: step(glm(am ~ hp + carb, binomial, d, weights = w))
    assert chosen.formula == "am ~ hp + carb"
    close(chosen.anova["AIC"], [14.87590494])
    assert "rounds" in str(chosen.summary())


def test_a_rounded_aic_does_not_end_the_search():
    # Weights of 0.4 all round to 0. With k = 0.4 they rank models as weights of 1 do with k = 1.
    options = {"scope": "~ mpg + drat + carb", "family": "binomial", "trace": False}
    light = lms.step("vs ~ 1", cars(), weights=[0.4] * 32, k=0.4, **options)
    assert light.terms == lms.step("vs ~ 1", cars(), k=1, **options).terms == ("mpg", "carb")


def test_quasi_families_step_by_tests_only(capsys):
    fit = lms.glm("hp ~ wt + factor(cyl) + drat + am", cars(), family="quasipoisson")
    with pytest.raises(lms.InputError, match="quasipoisson model has no AIC"):
        lms.step(fit)
    chosen, table = lms.step(fit, test="F"), lms.drop1(fit, test="F")
    assert chosen.anova["Step"][1] == f"- {table['Pr(>F)'].idxmax()}"
    close(chosen.anova["F value"][1], table["F value"][table["Pr(>F)"].idxmax()])
    assert "AIC" not in capsys.readouterr().out + repr(chosen) + str(chosen.summary())
    assert chosen.plot().get_ylabel() == "Deviance"


def test_a_known_dispersion():
    fit = lms.glm("mpg ~ wt + qsec + drat + hp", cars(), family="Gamma(log)")
    table = lms.drop1(fit, scale=0.1, test="Chisq")
    # R: drop1(glm(mpg ~ wt + qsec + drat + hp, Gamma("log"), mtcars), scale = 0.1, test = "Chisq")
    close(table.loc["wt", ["AIC", "scaled dev."]], [147.79557, 3.3377147])
    chosen = lms.step("carb ~ wt + qsec + drat + hp", cars(), family="poisson", scale=30)
    # R: step(glm(carb ~ wt + qsec + drat + hp, poisson, mtcars), scale = 30), whose AIC rises last
    assert chosen.formula == "carb ~ qsec"
    close(chosen.anova["AIC"][:3], [108.4776, 106.7861, 106.2178])


links = sm.families.links
STATSMODELS = {
    "binomial(link='probit')": (sm.families.Binomial(links.Probit()), None),
    "binomial(link='cloglog')": (sm.families.Binomial(links.CLogLog()), None),
    "quasipoisson": (sm.families.Poisson(), "X2"),
    "Gamma(link=log)": (sm.families.Gamma(links.Log()), None),
    "negative.binomial(12)": (sm.families.NegativeBinomial(alpha=1 / 12), None),
}


@each([c for c in CASES if c["family"] in STATSMODELS and c["weights"] == "none"])
def test_statsmodels_glms_get_rs_tables_and_keep_their_errors(case):
    family, scale = STATSMODELS[case["family"]]
    formula, _, offset = case["formula"].replace("factor", "C").partition(" + offset")
    formula, d = formula.replace("cbind(carb, gear)", "carb + gear"), cars()
    offset = np.log(d.gear) / 4 if offset else None
    fit = smf.glm(formula, d, family=family, offset=offset).fit(scale=scale, tol=1e-12)
    close(lms.drop1(fit, test="Chisq")["Pr(>Chi)"], case["drop1"]["Chisq"]["Pr(>Chi)"], 1e-5)
    close(
        lms.step(fit, steps=0, test="Chisq", trace=False).bse.sort_values(), np.sort(fit.bse), 1e-5
    )


def test_discrete_probit_and_negative_binomial_fits():
    plain = {
        c["family"]: c for c in CASES if c["weights"] == "none" and "cbind" not in c["formula"]
    }
    for family, model in (
        ("binomial(link='probit')", smf.probit),
        ("negative.binomial", smf.negativebinomial),
    ):
        case = plain[family]
        fit = model(case["formula"].replace("factor", "C"), cars()).fit(disp=0, maxiter=200)
        close(lms.drop1(fit, k=3)["AIC"], case["drop1"]["Chisq"]["AIC"])
        close(lms.BIC(fit), case["BIC"])


def test_other_statsmodels_families_are_refused_by_name():
    fit = smf.glm("mpg ~ wt", cars(), family=sm.families.InverseGaussian(links.Log())).fit()
    with pytest.raises(lms.LmSubsetsError, match="InverseGaussian"):
        lms.step(fit)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
@pytest.mark.parametrize("family", ["gaussian", "Gamma"])
def test_tests_do_not_depend_on_the_unit_of_the_response(family, unit):
    plain, scaled = (
        lms.drop1(lms.glm(f"{each} * mpg ~ wt + hp + drat", cars(), family=family), test="Chisq")
        for each in (1, unit)
    )
    close(scaled["scaled dev."], plain["scaled dev."])


def test_fits_with_no_dispersion_to_estimate_are_refused():
    with pytest.raises(lms.InputError, match="fits the response exactly"):
        lms.step("exp(wt) ~ wt + hp", cars(), family="Gamma(log)")
    with pytest.raises(lms.InputError, match="saturated"):
        lms.step("mpg ~ wt + hp", cars().iloc[1:4], family="Gamma")


def test_a_gaussian_glm_has_the_closed_forms_of_lm():
    general, linear = lms.glm("mpg ~ wt + hp", cars()), lms.lm("mpg ~ wt + hp", cars())
    close([lms.press(general), lms.gcv(general)], [lms.press(linear), lms.gcv(linear)])


def test_dropping_a_wide_factor():
    rng = np.random.default_rng(0)
    d = pd.DataFrame(
        {"g": np.arange(400) % 40, "x": rng.normal(size=400), "y": rng.poisson(5, 400)}
    )
    table = lms.drop1(lms.glm("y ~ factor(g) + x", d, family="poisson"))
    alone = [smf.glm(f, d, family=sm.families.Poisson()).fit().deviance for f in ("y~x", "y~C(g)")]
    close(table["Deviance"].iloc[1:], alone, 1e-9)
