"""R's lmSubsets, and the published analyses of the bundled data."""

import json
from pathlib import Path

import numpy as np
import pytest

import lmsubsets as lms

REFERENCE = json.loads((Path(__file__).parent / "reference/air_pollution.json").read_text())
COLUMNS = {"SIZE": "size", "BEST": "best", "sigma": "sigma", "R2": "r2", "R2adj": "adjr2"} | {
    "pval": "pvalue",
    "Cp": "cp",
    "AIC": "aic",
    "BIC": "bic",
}
CASES = {
    "plain": {},
    "weights": {"weights": "household"},
    "offset": {"offset": "shift"},
    "include": {"include": ["so2", "age"]},
    "exclude": {"exclude": ["noncauc", "nox"]},
    "all": {"weights": "household", "offset": "shift", "include": "so2", "exclude": "age"},
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("call", ["every", "BIC", "AIC"])
def test_every_column_of_the_summary(air, case, call):
    data, expected = air.assign(shift=air.nox / 10), REFERENCE[case][call]
    if call == "every":
        table = lms.lmSubsets("mortality ~ . - shift", data, nbest=2, **CASES[case]).submodels
        table = table.iloc[1:]  # R leaves out the model with no free predictor
    else:
        result = lms.lmSelect("mortality ~ . - shift", data, nbest=4, penalty=call, **CASES[case])
        table = result.submodels
    assert [" ".join(names) for names in table["variables"]] == expected["variables"]
    for theirs, ours in COLUMNS.items():
        np.testing.assert_allclose(table[ours], expected[theirs], rtol=1e-9, err_msg=ours)


def test_innsbruck(ibk):
    assert len(ibk) == 1824
    chosen = "sshnf mslp vsmc tmax2m st wr t2pvu p2pvu time sin sin2 cos2"
    for best in (lms.lmSelect("temp ~ .", ibk), lms.lmSelect(lms.lmSubsets("temp ~ .", ibk))):
        assert " ".join(best.variables) == chosen
        assert best.nobs == 1819 and best.bic == pytest.approx(9025.266767, abs=1e-6)
        fit = best.refit()
        assert fit.df_resid == 1806 and fit.scale**0.5 == pytest.approx(2.819598, abs=1e-6)
        assert lms.BIC(fit) == pytest.approx(9025.266767, abs=1e-6)


def test_innsbruck_with_included_variables(ibk):
    include = ["t2m", "time", "sin", "cos", "sin2", "cos2"]
    bic = lms.lmSelect("temp ~ .", ibk, include=include, nbest=20).submodels["bic"]
    assert bic.iloc[[0, 19]].tolist() == pytest.approx([9031.991586, 9035.797520], abs=1e-6)


def test_diabetes(diabetes):
    by_bic, by_aic = (lms.lmSelect("Y ~ .", diabetes, penalty=name) for name in ("BIC", "AIC"))
    assert by_bic.variables == ("SEX", "BMI", "BP", "S3", "S5")
    assert by_aic.variables == ("SEX", "BMI", "BP", "S1", "S2", "S5")
    assert (by_bic.bic, by_aic.aic) == pytest.approx((4822.903, 4790.603), abs=5e-4)


def test_nmax_is_kept_to(air):
    assert lms.lmSubsets("mortality ~ .", air, nmax=5).submodels["size"].tolist() == [1, 2, 3, 4, 5]
