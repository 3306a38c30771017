import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "paths.json").read_text())
X = np.array(R["X"])
FAMILIES = ["gaussian", "binomial", "poisson"]
GLMNET = {
    "plain": {},
    "weights": {"weights": R["w"], "offset": R["offset"]},
    "factors": {"penalty_factor": R["factors"]},
    "origin": {"intercept": False},
}
NCVREG = {
    "scad": {},
    "mcp": {"penalty": "mcp"},
    "mixed": {"alpha": 0.6, "a": 5},
    "factors": {"penalty": "mcp", "penalty_factor": R["factors"]},
}


def fit(family, **options):
    return lms.lm_penalized(X, R["y"][family], family=family, **options)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("case", GLMNET)
def test_lasso_is_glmnets(family, case):
    theirs = R["glmnet"][family][case]
    ours = fit(family, penalty="lasso", lambdas=theirs["lambda"], **GLMNET[case])
    assert_allclose(ours.coef_path, np.array(theirs["coef"])[:, int(case == "origin") :], atol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_lqa_reaches_glmnets_lasso(family):
    theirs = R["glmnet"][family]["weights"]
    options = {"lambdas": theirs["lambda"], "method": "lqa"} | GLMNET["weights"]
    assert_allclose(fit(family, penalty="lasso", **options).coef_path, theirs["coef"], atol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("case", NCVREG)
def test_concave_paths_and_default_grid_are_ncvregs(family, case):
    theirs = R["ncvreg"][family][case]
    ours = fit(family, nlambda=15, rescale=True, **NCVREG[case])
    assert_allclose(ours.lambdas[1:], theirs["lambda"][1:], rtol=1e-5)
    assert theirs["convex"] == 15
    assert_allclose(ours.coef_path, theirs["coef"], atol=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_bic_is_ncvregs(family):
    theirs = R["ncvreg"][family]["scad"]
    ours = fit(family, lambdas=theirs["lambda"][1:], rescale=True)
    assert_allclose(ours.path["bic"], theirs["bic"][1:], rtol=1e-7)
    assert ours.bic == pytest.approx(min(theirs["bic"][1:]))


def test_elastic_net():
    ours = fit("gaussian", penalty="elastic_net", alpha=0.4, nlambda=15)
    assert_allclose(ours.coef_path, R["ncvreg_net"]["coef"], atol=1e-6)
    ours = fit("binomial", penalty="lasso", alpha=0.4, lambdas=R["glmnet_net"]["lambda"])
    assert_allclose(ours.coef_path, R["glmnet_net"]["coef"], atol=1e-6)


def test_more_columns_than_rows():
    wide = R["wide"]
    options = {"criterion": "GIC", "kappa": 20, "dispersion": 1}
    data = np.array(wide["X"]), wide["y"]
    lasso = lms.lm_penalized(*data, penalty="lasso", lambdas=wide["lasso"]["lambda"], **options)
    assert_allclose(lasso.coef_path, wide["lasso"]["coef"], atol=1e-6)
    scad, unique = lms.lm_penalized(*data, nlambda=20, **options), wide["scad"]["convex"]
    assert unique > 5
    assert_allclose(scad.lambdas, wide["scad"]["lambda"], rtol=1e-8)
    assert_allclose(scad.coef_path[:].to_numpy()[:unique], wide["scad"]["coef"][:unique], atol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_cross_validation_is_cv_glmnets(family):
    theirs, lambdas = R["cv"][family], R["glmnet_net"]["lambda"]
    options = {"penalty": "lasso", "lambdas": lambdas, "criterion": "CV", "folds": R["folds"]}
    ours = fit(family, **options)
    assert_allclose(ours.path["cv"], theirs["error"], rtol=1e-6)
    assert_allclose(ours.path["cv_se"], theirs["se"], rtol=1e-5)
    assert ours.lambda_ == pytest.approx(theirs["minimum"])
    assert fit(family, **options | {"criterion": "1SE"}).lambda_ == pytest.approx(theirs["one_se"])


@pytest.mark.parametrize("method", ["cd", "lqa"])
def test_unpenalised_huber_is_rlm(method):
    ours = fit("gaussian", loss="huber", lambda_=0, method=method)
    assert ours.delta == pytest.approx(1.345 * R["rlm"]["scale"], rel=1e-7)
    assert_allclose(ours.params, R["rlm"]["coef"], atol=1e-7)
