import numpy as np
import pandas as pd
import pytest

import lmsubsets as lms


def test_innsbruck_is_indexed_by_date_and_read_to_the_last_digit(ibk):
    assert isinstance(ibk.index, pd.DatetimeIndex) and len(ibk.dropna()) == 1819
    assert ibk.loc["2011-01-02", "temp"] == -3.8000000000000003
    assert ibk.loc["2011-01-01", "sh2m"] == 0.0012252444337884133


def test_diabetes_is_scikit_learns_raw_table(diabetes):
    source = pytest.importorskip("sklearn.datasets").load_diabetes(scaled=False)
    expected = np.column_stack([source.data - np.eye(10)[1], source.target])
    # scikit-learn 1.6 stores some values one bit off, such as 4.803999999999999.
    np.testing.assert_allclose(diabetes, expected, rtol=3e-16)


def test_the_quadratic_predictors_span_the_raw_products(diabetes):
    table = lms.datasets.load_diabetes(quadratic=True)
    X = table.drop(columns="Y")
    np.testing.assert_allclose([X.sum(), (X**2).sum()], [[0] * 64, [1] * 64], atol=1e-12)
    squares = " + ".join(f"I({name}^2)" for name in diabetes if name not in ("SEX", "Y"))
    raw = lms.lm(f"Y ~ .^2 + {squares}", diabetes)
    assert lms.lm(X, table["Y"]).ssr == pytest.approx(raw.ssr, rel=1e-9)


def test_each_call_gives_a_new_table(mtcars):
    mtcars.iloc[0, 0] = -1
    assert lms.datasets.load_mtcars().loc["Mazda RX4", "mpg"] == 21
