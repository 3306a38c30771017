"""Each least-squares function gives the same answer on accumulated data as in memory."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import lmsubsets as lms

FORMULA = "y ~ x * g + z + noise + flag + h"
FIGURES = [
    "params",
    "bse",
    "tvalues",
    "pvalues",
    "nobs",
    "df_resid",
    "df_model",
    "ssr",
    "ess",
    "scale",
    "mse_resid",
    "mse_total",
    "rsquared",
    "rsquared_adj",
    "fvalue",
    "f_pvalue",
    "llf",
    "aic",
    "bic",
    "uncentered_tss",
    "condition_number",
]


@pytest.fixture(params=[{}, {"weights": "w", "offset": "k"}, {"intercept": False}], ids=str)
def both(request, data, split):
    """A function that calls a model function both ways."""
    accumulated = lms.accumulate(FORMULA, split(data), **request.param)

    def call(function, formula=FORMULA, **options):
        return (
            function(formula, accumulated, **options),
            function(formula, data, **request.param, **options),
        )

    return call


def assert_same_refit(found, expected, new):
    for name in FIGURES:
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-8, err_msg=name)
    assert_frame_equal(found.conf_int(), expected.conf_int(), rtol=1e-8)
    assert_series_equal(found.predict(new), expected.predict(new), rtol=1e-9)
    frames = (fit.get_prediction(new).summary_frame() for fit in (found, expected))
    assert_frame_equal(*frames, rtol=1e-8)
    assert str(found.summary().tables[1]) == str(expected.summary().tables[1])


def test_lm(both, data):
    found, expected = both(lms.lm)
    assert_same_refit(pickle.loads(pickle.dumps(found)), expected, data[::9])
    assert isinstance(found.model, type(expected.model))
    assert_allclose(found.f_test("z = noise").fvalue, expected.f_test("z = noise").fvalue)
    smaller = both(lms.lm, "y ~ x + g")
    tables = (sm.stats.anova_lm(*pair) for pair in zip(smaller, (found, expected), strict=True))
    assert_frame_equal(*tables)
    for text in (str(found.summary()), found.summary().as_html(), str(found.summary(slim=True))):
        assert f"{expected.rsquared:.3f}" in text
        assert "Durbin" not in text


def test_lmsubsets(both, data):
    found, expected = both(lms.lmSubsets, nbest=2)
    assert_frame_equal(found.submodels, expected.submodels, rtol=1e-7)
    assert_same_refit(found.refit(size=4), expected.refit(size=4), data[::9])
    assert str(found.summary()) == str(expected.summary())


def test_lmselect(both, data):
    found, expected = both(lms.lmSelect)
    assert str(found.summary()) == str(expected.summary())
    assert_series_equal(found.predict(data), expected.predict(data), rtol=1e-9)


@pytest.mark.parametrize("method", ["exhaustive", "forward", "backward"])
def test_regsubsets(both, data, method):
    found, expected = both(lms.regsubsets, method=method)
    assert_frame_equal(found.submodels, expected.submodels, rtol=1e-7)
    assert_series_equal(found.predict(data, size=3), expected.predict(data, size=3), rtol=1e-9)


@pytest.mark.parametrize(("start", "scope"), [(FORMULA, None), ("y ~ z", "~ x * g + z + h + flag")])
def test_step(both, data, start, scope):
    found, expected = both(lms.step, start, scope=scope, trace=False)
    assert_frame_equal(found.anova, expected.anova, rtol=1e-7)
    assert found.formula == expected.formula
    assert_same_refit(found.refit(), expected.refit(), data[::9])


def test_step_from_a_fit(both):
    fits = both(lms.lm, "y ~ z")
    found, expected = (lms.step(fit, scope="~ x * g + z + h", trace=False) for fit in fits)
    assert_frame_equal(found.anova, expected.anova, rtol=1e-7)


def test_lm_ridge(both, data):
    found, expected = both(lms.lm_ridge)
    assert found.lambda_ == pytest.approx(expected.lambda_, rel=1e-5)  # GCV is flat at its least
    found, expected = both(lms.lm_ridge, lambdas=[0, 0.5, 5, 50])
    assert_frame_equal(found.coef_path, expected.coef_path, rtol=1e-9)
    assert_series_equal(found.predict(data), expected.predict(data), rtol=1e-9)
    assert str(found.summary()) == str(expected.summary())
    assert_same_refit(found.refit(), expected.refit(), data[::9])


def test_tree_search(both):
    found, expected = both(lms.linalg.branch_and_bound)
    assert_frame_equal(found.tree, expected.tree, rtol=1e-8)


@pytest.mark.parametrize(
    "use",
    [
        lambda fit: fit.resid,
        lambda fit: fit.fittedvalues,
        lambda fit: fit.predict(),
        lambda fit: fit.get_prediction(),
        lambda fit: fit.get_influence(),
        lambda fit: fit.HC3_se,
        lambda fit: fit.get_robustcov_results(),
        lambda fit: fit.summary2(),
        lambda fit: fit.model.exog,
        lambda fit: fit.model.endog,
        lambda fit: fit.model.fit(cov_type="HC1"),
        lambda fit: fit.model.loglike(np.asarray(fit.params)),
        lms.residuals,
        lms.model_frame,
        lms.press,
    ],
)
def test_what_needs_the_rows_says_so(data, split, use):
    fit = lms.lm(lms.accumulate("y ~ x + z", split(data)))
    with pytest.raises(lms.InputError, match="needs the rows"):
        use(fit)


def test_cross_validation_says_that_it_needs_the_rows(data, split):
    best = lms.lmSelect(lms.accumulate("y ~ x + z", split(data)))
    with pytest.raises(lms.InputError, match="needs the rows"):
        lms.cross_validate(best)
