"""Our fits beside statsmodels' own fits of the same model, and theirs in our functions."""

import gc
import inspect
import io
import pickle
import warnings
import weakref

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import lmsubsets as lms


def sample(n=60):
    rng = np.random.default_rng(0)
    d = pd.DataFrame(rng.normal(size=(n, 3)), [f"r{i}" for i in range(n)], ["x", "z", "o"])
    d = d.assign(g=rng.choice(list("abc"), n), firm=rng.choice(list("pqrstuv"), n))
    d = d.assign(
        w=rng.integers(1, 4, n), k=rng.poisson(np.exp(d["x"] / 2)), f=rng.integers(1, 5, n)
    )
    d["y"] = 1 + 2 * d["x"] + rng.normal(size=n) * (1 + d["x"] ** 2)
    return d.assign(ill=np.where(d["y"] > 1, "yes", "no"), size=np.exp(d["y"] / 9))


DATA = sample()
FAMILY = sm.families
# Our fit, and statsmodels' model.
KINDS = {
    "OLS": (
        lambda right: lms.lm(f"y ~ {right}", DATA),
        lambda right: smf.ols(f"y ~ {right}", DATA),
    ),
    "WLS": (
        lambda right: lms.lm(f"y ~ {right}", DATA, weights="w"),
        lambda right: smf.wls(f"y ~ {right}", DATA, weights=DATA["w"]),
    ),
    "poisson": (
        lambda right: lms.glm(f"k ~ {right}", DATA, family="poisson", weights="w"),
        lambda right: smf.glm(f"k ~ {right}", DATA, family=FAMILY.Poisson(), var_weights=DATA["w"]),
    ),
    "binomial": (
        lambda right: lms.glm(f"cbind(k, f) ~ {right}", DATA, family="binomial"),
        lambda right: smf.glm(f"k + f ~ {right}", DATA, family=FAMILY.Binomial()),
    ),
    "Gamma": (
        lambda right: lms.glm(f"size ~ {right}", DATA, family="Gamma(log)"),
        lambda right: smf.glm(f"size ~ {right}", DATA, family=FAMILY.Gamma(FAMILY.links.Log())),
    ),
}


def pair(kind, right="g + x"):
    ours, model = (make(right) for make in KINDS[kind])
    is_linear = kind.endswith("LS")
    return ours, model.fit() if is_linear else model.fit(tol=1e-13, use_t=kind == "Gamma")


NEW = DATA.iloc[[5, 2]]
# The arguments of each method that needs some. Those that compare take the fit without x.
ARGUMENTS = {
    "conf_int_el": [3],
    "el_test": [np.array([2.0]), np.array([3])],
    "f_test": ["x = 1"],
    "t_test": ["x = 1"],
    "wald_test": ["x = 1, g[T.b] = 0"],
    "t_test_pairwise": ["g"],
    "predict": [NEW],
    "get_prediction": [NEW],
    "info_criteria": ["aic"],
    "score_test": [DATA[["z"]].to_numpy()],
    "plot_added_variable": ["x"],
    "plot_ceres_residuals": ["x"],
    "plot_partial_residuals": ["x"],
}
# How the solver went, what is not a figure of the fit, and what other tests cover.
NOT_COMPARED = {"fit_history", "mle_settings", "initialize", "load", "save", "remove_data"}
NOT_COMPARED |= {"model", "family", "conf_int_el"}


def figures(value):
    """The numbers that a value holds, by name."""
    if (
        hasattr(value, "summary_frame")
        and not hasattr(value, "table")
        and not hasattr(value, "pvalue")
    ):
        value = value.summary_frame()
    if hasattr(value, "axes") and hasattr(value, "savefig"):
        value = [line.get_xydata() for line in value.axes[0].lines]
    if hasattr(value, "tables"):
        table = value.tables[1]
        value = table if isinstance(table, pd.DataFrame) else [row[1:] for row in table.data[1:]]
    if hasattr(value, "mean") and hasattr(value, "dist"):
        value = value.mean(), value.var()
    for name in ("table", "result_frame", "bse"):
        value = (
            value if isinstance(value, pd.Series | pd.DataFrame) else getattr(value, name, value)
        )
    if hasattr(value, "pvalue"):
        value = value.statistic, value.pvalue
    if isinstance(value, pd.DataFrame):
        value = value.to_numpy().ravel().tolist()
    if isinstance(value, tuple | list):
        return np.concatenate([figures(each) for each in value])
    return np.asarray(value, dtype=float).ravel()


def member(fit, name, smaller):
    value = getattr(fit, name)
    if inspect.ismethod(value):
        arguments = [smaller] if name.startswith("compare") else ARGUMENTS.get(name, [])
        value = value(*arguments)
    return value


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore")
def test_every_public_member_is_that_of_a_native_fit(kind):
    (ours, native), (our_smaller, native_smaller) = pair(kind), pair(kind, "g")
    names = [name for name in dir(native) if name[0] != "_" and name not in NOT_COMPARED]
    compared, differ = 0, {}
    for name in names:
        try:
            theirs = member(native, name, native_smaller)
        except Exception:  # statsmodels cannot do this for its own fit
            continue
        try:
            value, compared = member(ours, name, our_smaller), compared + 1
            if isinstance(theirs, pd.Series | pd.DataFrame):
                assert list(value.index) == list(theirs.index)
            if isinstance(theirs, str | dict | None):
                assert value == theirs
            else:
                assert_allclose(figures(value), figures(theirs), rtol=1e-5, atol=1e-7)
        except Exception as error:
            differ[name] = repr(error)[:300]
    assert not differ, "\n".join(map(str, differ.items()))
    assert compared > 0.9 * len(names)


def codes(column):
    return pd.factorize(column)[0]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore:cov_type not fully")
def test_the_model_fits_again(kind):
    ours, native = pair(kind)
    robust = "HC1" if kind.endswith("LS") else "HC0"
    for cov_type, keywords in {robust: {}, "cluster": {"groups": codes(DATA["firm"])}}.items():
        again, theirs = (f.model.fit(cov_type=cov_type, cov_kwds=keywords) for f in (ours, native))
        assert_allclose(again.pvalues, theirs.pvalues, rtol=1e-3)
        assert_allclose(again.predict(NEW), native.predict(NEW), rtol=1e-6)
        assert_allclose(lms.vcov(again), theirs.cov_params(), rtol=1e-4)
    assert_allclose(ours.bse, native.bse, rtol=1e-5)
    others = [lambda model: model.fit_regularized(alpha=0.05)]
    if not kind.endswith("LS"):
        others += [lambda model: model.fit_constrained("x = 0.1"), lambda m: m.fit(scale="dev")]
    for make in others:
        other, theirs = make(ours.model), make(native.model)
        assert_allclose(other.predict(NEW), theirs.predict(NEW), rtol=1e-4)
    with pytest.raises(lms.InputTypeError):
        lms.coef(others[-2 * (len(others) > 1)](ours.model))


def test_groups_are_matched_to_the_fitted_rows():
    d = sample()
    d.loc[["r2", "r9"], "x"], d.loc["r4", "w"] = np.nan, 0
    used = d.dropna().query("w > 0")
    options = {"cov_type": "cluster", "cov_kwds": {"groups": codes(used["firm"])}}
    native = smf.wls("y ~ x", used, weights=used["w"]).fit(**options)
    fit = lms.lm("y ~ x", d, weights="w")
    for groups in ("firm", d["firm"], d["firm"][::-1], list(d["firm"]), used["firm"].to_numpy()):
        robust = lms.lm("y ~ x", d, weights="w", cov_type="cluster", cov_kwds={"groups": groups})
        assert_allclose(robust.pvalues, native.pvalues)
        assert_allclose(fit.get_robustcov_results("cluster", groups=groups).bse, native.bse)
    both = np.column_stack([codes(used["firm"]), codes(used["f"])])
    native = native.model.fit(cov_type="cluster", cov_kwds={"groups": both})
    for groups in (["firm", "f"], d[["firm", "f"]]):
        assert_allclose(fit.get_robustcov_results("cluster", groups=groups).bse, native.bse)
    for words, options in {
        "60 rows given": {"groups": range(50)},
        "missing": {"groups": d["firm"].where(d["y"] > 0)},
        "not a column": {"groups": "frim"},
        "needs 'groups'": {},
    }.items():
        with pytest.raises(lms.InputError, match=words):
            fit.get_robustcov_results("cluster", **options)
    with pytest.raises(lms.InputError, match="HC9"):
        lms.lm("y ~ x", d, cov_type="HC9")


def test_statsmodels_tools_see_an_offset_fit_on_one_scale():
    ours, native = lms.lm("y ~ x + offset(9 * o)", DATA), smf.ols("I(y - 9 * o) ~ x", DATA).fit()
    assert_allclose(ours.fittedvalues + ours.resid, DATA["y"])
    for tool in (
        lambda fit: sm.graphics.plot_fit(fit, "x"),
        lambda fit: sm.graphics.plot_regress_exog(fit, "x"),
        lambda fit: fit.get_influence(),
        lambda fit: sm.stats.linear_rainbow(fit),
    ):
        assert_allclose(figures(tool(ours)), figures(tool(native)), atol=1e-9)


@pytest.mark.parametrize(
    "make",
    [
        lambda d: lms.lm("y ~ x + g + offset(o)", d, weights=d["size"], cov_type="HC3"),
        lambda d: lms.lm(d[["x", "o"]], d["y"]),
        lambda d: lms.lmSelect("y ~ x * z + g", d).refit(),
        lambda d: lms.lm_ridge("y ~ x + g", d, lambda_=2).refit(),
        lambda d: lms.glm("size ~ x + offset(o / 9)", d, family="Gamma(log)", weights="w"),
        lambda d: lms.glm("cbind(k, f) ~ x", d, family="binomial"),
    ],
)
def test_remove_data_keeps_no_row(make):
    sizes = []
    for n in (300, 3000):
        fit, saved = make(sample(n)), io.BytesIO()
        predictions, errors = fit.predict(NEW), fit.bse
        fit.summary()
        fit.save(saved, remove_data=True)
        sizes.append(len(saved.getvalue()))
        loaded = pickle.loads(saved.getvalue())
        assert_allclose(loaded.predict(NEW), predictions)
        assert_allclose(loaded.bse, errors)
        assert "Coefficients" in str(loaded)
    assert sizes[1] < sizes[0] + 500


@pytest.mark.parametrize("kind", ["WLS", "poisson"])
def test_a_fit_frees_its_rows_at_once(kind):
    gc.disable()
    try:
        model = weakref.ref(KINDS[kind][0]("x").model)
        assert model() is None
    finally:
        gc.enable()


def test_pairwise_tests_do_not_depend_on_the_coding():
    native = smf.ols("y ~ x + g", DATA).fit().t_test_pairwise("g").result_frame
    for formula in ("y ~ x + C(g, contr.sum)", "y ~ x + g - 1"):
        fit = lms.lm(formula, DATA)
        ours = fit.t_test_pairwise(formula[8:].removesuffix(" - 1")).result_frame
        pd.testing.assert_frame_equal(ours, native)
    with pytest.raises(lms.InputError, match="not a factor"):
        fit.t_test_pairwise("x")


def test_asking_for_an_attribute_never_fails():
    streamed = lms.accumulate("y ~ x + z", DATA)
    lacking = [
        (lms.lars("y ~ x + z", DATA), "bse"),
        (lms.lm("y ~ x + z", streamed), "resid"),
        (lms.lm("y ~ x + z", streamed), "fittedvalues"),
        (lms.lmSelect("y ~ x + z", streamed), "fittedvalues"),
        (lms.smooth_spline("y ~ x", DATA, df=4), "pvalues"),
        (lms.lm_penalized("y ~ x + z", DATA, penalty="lasso", lambdas=[0.1]), "rsquared_adj"),
    ]
    for result, name in lacking:
        assert not hasattr(result, name)
        with pytest.raises(lms.InputError):
            getattr(result, name)
        with warnings.catch_warnings(action="ignore"):
            assert "params" in dict(inspect.getmembers(result))


BINOMIAL = {"family": FAMILY.Binomial()}
HOLED = DATA.assign(x=DATA["x"].mask(DATA["z"] > 1.5), sick=DATA["y"] > 1)
FOREIGN = {
    "text": lambda: smf.glm("ill ~ x", HOLED, **BINOMIAL),
    "logical": lambda: smf.glm("sick ~ x", HOLED, **BINOMIAL),
    "comparison": lambda: smf.glm("I(y > 1) ~ x", HOLED, **BINOMIAL),
    "category": lambda: smf.glm("C(ill) ~ x", DATA, **BINOMIAL),
    "frequencies": lambda: smf.glm("ill ~ x", DATA, freq_weights=DATA["w"], **BINOMIAL),
    "counts": lambda: smf.glm("k + f ~ x", DATA, freq_weights=DATA["w"], **BINOMIAL),
    "probit": lambda: smf.probit("I(1 * (y > 1)) ~ x", DATA),
    "Gamma": lambda: smf.glm("size ~ x", DATA, family=FAMILY.Gamma(FAMILY.links.Log())),
    "negative binomial": lambda: smf.glm("k ~ x", DATA, family=FAMILY.NegativeBinomial(alpha=0.3)),
    "exposure": lambda: smf.poisson("k ~ x", DATA, exposure=DATA["w"]),
    "zero weight": lambda: smf.wls("y ~ x", DATA, weights=np.arange(60.0)),
    "dict": lambda: smf.ols("y ~ x", {name: HOLED[name].to_numpy() for name in "xy"}),
    "repeated labels": lambda: smf.ols("y ~ x", HOLED.set_index("g")),
}
if sm.__version__ >= "0.15":
    FOREIGN["Polars"] = lambda: smf.ols("y ~ x", pl.DataFrame(HOLED[["x", "y"]].to_dict("list")))


@pytest.mark.parametrize("kind", FOREIGN)
def test_a_statsmodels_fit_stays_the_same_model(kind):
    given = FOREIGN[kind]().fit(disp=0)
    stepped = lms.step(given, steps=0, trace=False)
    for ours in (stepped.params, lms.coef(given), lms.update(given).params):
        assert_allclose(ours, given.params, rtol=1e-5)
    assert_allclose(stepped.fittedvalues[-9:], given.predict()[-9:], rtol=1e-5)
    if kind not in ("probit", "zero weight"):  # observed information; R's degrees of freedom
        assert_allclose(stepped.bse, given.bse, rtol=1e-4)


def test_what_is_not_kept_of_a_statsmodels_fit_is_said():
    robust = smf.ols("y ~ x + z", DATA).fit(cov_type="HC3")
    for fit in (
        robust,
        lms.lm("y ~ x", DATA, cov_type="HC3"),
        smf.glm("y ~ x", DATA).fit(scale=2.0),
    ):
        with pytest.warns(lms.LmSubsetsWarning, match="usual standard errors"):
            lms.step(fit, trace=False)
    with pytest.warns(lms.LmSubsetsWarning, match="freq_weights"):
        lms.coef(smf.glm("y ~ x", DATA, freq_weights=DATA["w"]).fit())
    quasi = smf.glm("k ~ x", DATA, family=FAMILY.Poisson()).fit(scale="X2")
    assert_allclose(lms.vcov(quasi), quasi.cov_params(), rtol=1e-4)
    assert np.isnan(lms.AIC(quasi))


def test_data_that_changed_under_the_same_deviance_is_refused():
    data = sample()
    fit = smf.ols("y ~ x", data).fit()
    fit.model.data.frame["y"] = -data["y"]
    with pytest.raises(lms.InputError, match="data has changed"):
        lms.step(fit, trace=False)
