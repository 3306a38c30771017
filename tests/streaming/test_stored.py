"""What any release stored opens whole, and gives the fit of the rows in memory."""

import json
import pickle
import pkgutil

import numpy as np
import pandas as pd
import pytest
from stored_cases import CASES, FOLDER, STORED_ROWS, accumulated, call, layout, table

import lmsubsets as lms


def unpickle(path):
    if np.__version__ == "1.26.0":
        pytest.skip("NumPy reads the pickles of NumPy 2 only from 1.26.1")
    return pickle.loads(path.read_bytes())


OPENERS = {"v0-{}.pickle": unpickle, "v1-{}.npz": lms.load_accumulated}


def assert_same_fit(stored, case, rows):
    fit, expected = lms.lm(stored), call(lms.lm, case, table(case, rows))
    pd.testing.assert_series_equal(fit.params, expected.params, rtol=1e-8)
    pd.testing.assert_series_equal(fit.bse, expected.bse, rtol=1e-8)
    assert (fit.nobs, fit.llf) == pytest.approx((expected.nobs, expected.llf), rel=1e-10)
    new = table(case, slice(5, 25))
    np.testing.assert_allclose(fit.predict(new), expected.predict(new), rtol=1e-8)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", OPENERS)
def test_stored_data_fits_merges_and_predicts(name, case):
    stored = OPENERS[name](FOLDER / name.format(case))
    assert str(stored.summary()) == str(accumulated(case).summary())
    assert_same_fit(stored, case, slice(STORED_ROWS))
    fresh = call(lms.accumulate, case, [table(case, slice(STORED_ROWS, None))])
    assert_same_fit(stored + fresh, case, slice(None))
    assert_same_fit(fresh + stored, case, slice(None))


@pytest.mark.parametrize("name", OPENERS)
def test_stored_data_serves_other_formulas_and_searches(name):
    stored = OPENERS[name](FOLDER / name.format("factors"))
    rows = table("factors", slice(STORED_ROWS))
    ours, expected = (
        lms.step("y ~ g + x + flag - gappy - 1", data, trace=False) for data in (stored, rows)
    )
    pd.testing.assert_frame_equal(ours.anova, expected.anova, rtol=1e-8)


@pytest.mark.parametrize("case", CASES)
def test_a_released_pickle_converts_to_a_file(case, tmp_path):
    unpickle(FOLDER / f"v0-{case}.pickle").save(tmp_path / "data")
    assert_same_fit(lms.load_accumulated(tmp_path / "data"), case, slice(STORED_ROWS))


def test_all_that_a_released_pickle_can_name_is_there_with_its_fields():
    """A class that must change needs a `__setstate__` that takes these fields."""
    released = json.loads((FOLDER / "v0-names.json").read_text())
    assert {name: layout(pkgutil.resolve_name(name)) for name in released} == released
