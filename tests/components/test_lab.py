import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "lab.json").read_text())


@pytest.mark.parametrize("case", ["raw", "scaled", "uncentred"])
def test_prcomp_against_r(mtcars, case):
    theirs, options = R[case], {"scale": case != "raw", "center": case != "uncentred"}
    pca = lms.prcomp(mtcars[:24], **options)
    signs = np.sign(pca.x.iloc[0] * theirs["x"][0])
    assert_allclose(pca.sdev, theirs["sdev"], rtol=1e-8)
    assert_allclose(pca.rotation * signs, theirs["rotation"], atol=1e-8)
    assert_allclose(pca.x[:2] * signs, theirs["x"], atol=1e-6)
    assert_allclose(pca.predict(mtcars[24:26]) * signs, theirs["new"], atol=1e-6)
    assert_allclose(pca.importance, theirs["importance"], atol=5e-6)  # R rounds the shares
    assert f"{theirs['importance'][0][1]:.5f}" in str(lms.summary(pca))
    assert_allclose(
        [bar.get_height() for bar in pca.plot().patches], np.square(theirs["sdev"][:10])
    )
    for given in [(mtcars[:24].to_numpy(),), ("~ .", mtcars[:24])]:
        assert_allclose(lms.prcomp(*given, **options).sdev, theirs["sdev"], rtol=1e-8)


def test_prcomp_with_a_constant_column_or_a_response(mtcars):
    cars = mtcars.assign(one=1.0)
    assert not lms.prcomp(cars).rotation.loc["one"].any()
    with pytest.raises(lms.InputError, match="cannot be scaled: 'one'"):
        lms.prcomp(cars, scale=True)
    with pytest.raises(lms.InputError, match="a column that varies"):
        lms.prcomp(cars[["one"]])
    for given in [(mtcars, mtcars.mpg), ("mpg ~ wt + hp", mtcars)]:
        with pytest.raises(lms.InputError, match="no response"):
            lms.prcomp(*given)


def test_test_rows_against_r(mtcars):
    cars = mtcars.astype({"cyl": "category"})
    fit, test = lms.plsr("mpg ~ .", cars[:24], ncomp=4, scale=True), cars[24:]
    assert_allclose(fit.rmsep_on(test, test.mpg), R["rmsep"], rtol=1e-8)
    with pytest.raises(lms.InputError, match="different index"):
        fit.rmsep_on(test, test.mpg[::-1])
    coded = lms.model_matrix("mpg ~ .", cars)[24:]
    assert_allclose(fit.predict(coded, ncomp=2), R["predicted"], rtol=1e-8)
    with pytest.raises(lms.InputError, match="no complete row"):
        fit.rmsep_on(test, np.full(8, np.nan))


@pytest.mark.parametrize(
    ("formula", "contrasts"),
    [("mpg ~ cyl + poly(wt, 2)", None), ("mpg ~ cyl + wt", {"cyl": "contr.poly"})],
)
def test_a_model_matrix_that_depends_on_its_rows_is_not_new_data(mtcars, formula, contrasts):
    fit = lms.lm(formula, mtcars.astype({"cyl": "category"}), contrasts=contrasts)
    with pytest.raises(lms.InputError, match="no column"):
        lms.predict(fit, lms.model_matrix(fit))


def test_the_summary_of_step_has_the_last_fits_figures(mtcars):
    """R: summary(step(lm(mpg ~ ., mtcars)))"""
    summary = lms.summary(lms.step("mpg ~ .", mtcars, trace=False))
    assert_allclose([summary.adj_r_squared, summary.sigma], [0.8335561, 2.458846], rtol=1e-6)
    assert not hasattr(summary, "rsq")


def test_the_response_can_be_a_column_of_x(mtcars):
    """R: coef(lm(mpg ~ wt + hp, mtcars))"""
    best = lms.lmSubsets(mtcars[["wt", "mpg", "hp"]], y="mpg")
    assert_allclose(best.coef(size=3), [37.22727012, -3.87783074, -0.03177295], rtol=1e-6)


def test_a_lasso_path_against_its_norm(mtcars):
    fit = lms.glmnet("mpg ~ wt + hp", mtcars, lambdas=[10, 1, 0])
    ax = fit.plot(xvar="norm", standardized=False)
    (wt,) = (line for line in ax.lines if line.get_label() == "wt")
    assert_allclose(wt.get_xydata()[[0, -1]], [[3.909604, -3.877831], [0, 0]], rtol=1e-6)


@pytest.mark.filterwarnings("error")
def test_a_wide_ridge_refit_warns_before_it_takes_the_memory():
    X = np.random.default_rng(0).normal(size=(5, 10_500))
    with pytest.raises(lms.LmSubsetsWarning, match=r"0\.9 GB"):
        lms.lm_ridge(X, np.arange(5.0), lambdas=1).refit()
