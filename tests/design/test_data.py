"""Data as users hold it."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmsubsets as lms
from lmsubsets._design.build import build_design

VALUES = {
    "y": [1.5, 2.0, 4.0, 3.5, 7.0, 6.0, 8.5, 9.0],
    "k": [100, 90, None, 120, 70, 110, 60, 127],
    "g": ["b", "a", "a", None, "b", "a", "b", "a"],
    "ok": [True, False, True, True, None, True, False, False],
}
EXPECTED = [[100, 1, 1], [90, 0, 0], [110, 0, 1], [60, 1, 0], [127, 0, 0]]
PLAIN = pd.DataFrame(VALUES)
HOLDERS = {
    "dict": VALUES,
    "records": PLAIN.to_dict("records"),
    "record array": PLAIN.to_records(index=False),
    "object": PLAIN.astype(object),
    "nullable": PLAIN.astype({"y": "Float32", "k": "Int8", "g": "string", "ok": "boolean"}),
    "category": PLAIN.astype({"g": pd.CategoricalDtype(["unused", "a", "b"])}),
    "sparse": PLAIN.astype({"k": "Sparse[float]"}),
    "decimal": PLAIN.assign(k=[k and Decimal(k) for k in VALUES["k"]]),
    "arrow dtypes": pa.table(VALUES).to_pandas(types_mapper=pd.ArrowDtype),
    "repeated index": PLAIN.set_axis([0, 1] * 4),
    "multi-index": PLAIN.set_axis(pd.MultiIndex.from_product([range(4), ["u", "v"]])),
    "polars": pl.DataFrame(VALUES),
    "polars lazy": pl.LazyFrame(VALUES).cast({"g": pl.Categorical}),
    "polars enum": pl.DataFrame(VALUES).cast({"g": pl.Enum(["a", "b"])}),
    "pyarrow": pa.table(VALUES),
    "pyarrow from pandas": pa.Table.from_pandas(PLAIN.set_axis(list("stuvwxyz"))),
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_every_holder_gives_the_same_design(holder):
    design = build_design("y ~ .", HOLDERS[holder])
    assert design.names == ("k", "g[T.b]", "ok[T.True]")
    assert_array_equal(design.rows().X, EXPECTED)
    new = build_design("y ~ .", PLAIN).encoder.encode(HOLDERS[holder], [0, 1, 2]).X
    assert_array_equal(new[[0, 1, 5, 6, 7]], EXPECTED)
    assert np.isnan(new[[2, 3, 4], [0, 1, 2]]).all()


@pytest.mark.parametrize("term", ["a:b", "I(a * b)", "np.multiply(a, b)"])
def test_small_integers_do_not_wrap(term):
    data = {"y": [1, 2], "a": np.int8([100, 120]), "b": np.int8([100, -3])}
    assert_array_equal(build_design(f"y ~ {term}", data).rows().X[:, 0], [10_000, -360])


def test_large_identifiers_stay_distinct_levels():
    data = {"y": [1, 2, 3, 4], "id": np.array([0, 1, 0, 1]) + 2**60}
    assert build_design("y ~ factor(id)", data).names == (f"factor(id)[T.{2**60 + 1}]",)


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("1970-01-03", periods=8),
        pd.date_range("1970-01-03", periods=8, tz="UTC"),
        pd.period_range("1970-01-03", periods=8),
        pd.to_timedelta(range(2, 10), unit="D"),
        [datetime.date(1970, 1, day) for day in range(3, 11)],
        pl.date_range(datetime.date(1970, 1, 3), datetime.date(1970, 1, 10), eager=True),
    ],
)
def test_dates_are_refused_with_advice_that_works(dates):
    data = {"y": VALUES["y"], "day": dates}
    with pytest.raises(lms.InputTypeError, match="'day' holds.*as.numeric"):
        build_design("y ~ .", data)
    assert_allclose(build_design("y ~ as.numeric(day)", data).rows().X[:, 0], range(2, 10))
    assert build_design("y ~ . - day", data).names == ()


def test_seasons_from_dates():
    data = {"y": VALUES["y"], "day": pd.date_range("2020-01-29", periods=8)}
    assert build_design("y ~ factor(day.dt.month)", data).rows().X.sum() == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ([f"{k},5" for k in range(30)] * 3, "'x' looks like numbers.*'0,5'"),
        ([*map(str, range(29)), "12 "] * 3, "because of '12 '"),
        ([*range(29), "?"] * 3, r"because of '\?'"),
        ([*map(str, range(29)), "n/a"] * 3, "because of 'n/a'"),
        ([f"name{k}" for k in range(90)], "90 different values in 90 rows"),
        ([f"2020-01-{k + 1:02}" for k in range(30)] * 3, "dates as text"),
    ],
)
def test_text_does_not_silently_become_many_dummies(text, message):
    data = {"y": np.arange(90.0), "x": text}
    with pytest.raises(lms.InputError, match=message):
        build_design("y ~ .", data)
    assert build_design("y ~ . - x", data).names == ()


def test_few_numeric_codes_are_a_factor_but_a_stray_mark_is_reported():
    y = np.arange(12.0)
    assert len(build_design("y ~ x", {"y": y, "x": ["4", "6", "8+"] * 4}).names) == 2
    with pytest.warns(lms.LmSubsetsWarning, match=r"because of '\?'"):
        build_design("y ~ x", {"y": y, "x": ["4", "6", "?"] * 4})
    with pytest.warns(lms.LmSubsetsWarning, match="only by case or spaces: 'male', 'Male '"):
        build_design("y ~ x", {"y": y, "x": ["male", "Male ", "female"] * 4})


def test_a_column_name_is_never_run(tmp_path):
    mark = tmp_path / "ran"
    names = [
        f"open({str(mark)!r}, 'w')",
        f"`+open({str(mark)!r}, 'w')+`",
        "a\\",
        ".",
        "TRUE",
        "",
        7,
    ]
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 8)), columns=[*names, "y"])
    for fit in (lms.lm("y ~ .", data), lms.lm("y ~ .^2", data), lms.lm(data[names], data["y"])):
        assert list(fit.params.index[1:8]) == list(map(str, names))
        assert_allclose(lms.lm(lms.formula(fit), data).predict(data), fit.fittedvalues)
    assert not mark.exists()


def test_model_frame_has_variables_not_dummies():
    fit = lms.lm("log(y) ~ g + offset(k / 100)", PLAIN, weights="y")
    expected = PLAIN.dropna(subset=["g", "k"])
    frame = lms.model_frame(fit)
    assert list(frame) == ["log(y)", "g", "offset(k / 100)", "(weights)"]
    assert frame["g"].tolist() == expected["g"].tolist()
    assert_allclose(frame["offset(k / 100)"], expected["k"] / 100)
