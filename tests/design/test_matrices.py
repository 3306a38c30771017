import json
from pathlib import Path

import formulaic
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "matrices.json").read_text())
DATA = lms.datasets.load_mtcars()
DATA["g"] = pd.Categorical(DATA.gear, [5, 3, 4, 6])
DATA["o"] = pd.Categorical(DATA.cyl, ordered=True)
DATA["kind"] = np.where(DATA.am == 1, "manual", "automatic")
DATA.loc[DATA.index[1], "wt"] = DATA.loc[DATA.index[4], "mpg"] = np.nan


@pytest.mark.parametrize("formula", R["matrices"])
def test_model_matrix_of_a_formula(formula):
    found, expected = lms.model_matrix(formula, DATA), R["matrices"][formula]
    assert list(found.index) == expected["rows"]
    assert_allclose(found, expected["values"], atol=1e-13)


def test_model_matrix_with_contrasts_new_data_or_formulaic():
    assert_allclose(lms.model_matrix("~ g", DATA, contrasts={"g": "contr.sum"}), R["summed"])
    fit = lms.lm("mpg ~ poly(hp, 2) + kind", DATA)
    pd.testing.assert_frame_equal(lms.model_matrix(fit, DATA[:2]), lms.model_matrix(fit)[:2])
    for text in "kind ~ wt + o", "wt + o":
        theirs = formulaic.model_matrix("wt + o", DATA).astype(float)
        pd.testing.assert_frame_equal(lms.model_matrix(formulaic.Formula(text), DATA), theirs)
    with pytest.raises(lms.InputTypeError, match="takes no 'size'"):
        lms.model_matrix("~ g", DATA, size=2)
    with pytest.raises(lms.InputTypeError, match="its own contrasts"):
        lms.model_matrix(fit, contrasts={"kind": "contr.sum"})


def test_contrasts():
    for name, found in {
        "g": lms.contrasts(DATA.g),
        "o": lms.contrasts(DATA.o),
        "helmert": lms.contrasts(DATA.g, "contr.helmert"),
    }.items():
        assert_allclose(found, R["contrasts"][name], atol=1e-14)
    assert lms.contrasts(DATA.kind).to_dict() == {"manual": {"automatic": 0, "manual": 1}}
    assert lms.contrasts([True, True]).to_dict() == {"True": {False: 0, True: 1}}
    assert list(lms.contrasts(DATA.o)) == [".L", ".Q"]
    for wrong, message in (DATA.cyl, "only to factors"), (["a", "a"], "two levels"):
        with pytest.raises(lms.LmSubsetsError, match=message):
            lms.contrasts(wrong)
