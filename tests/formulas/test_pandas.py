"""A pandas expression gives what pandas gives on the user's own frame, or an error."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms

CARS = lms.datasets.load_mtcars()
CARS["make"] = CARS.index.str.split().str[0]
CARS["gappy"] = CARS.hp.where(np.arange(32) % 7 != 3)
CARS["nullable"] = CARS.gappy.astype("Int64")
CARS["single"] = CARS.drat.astype("float32")
DAYS = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.cumsum(np.arange(32) % 3 + 1), "D")
FRAMES = {
    "names": CARS,
    "numbers": CARS.reset_index(drop=True),
    "shuffled": CARS.reset_index(drop=True).sample(frac=1, random_state=1),
    "reversed": CARS.reset_index(drop=True)[::-1],
    "dates": CARS.set_index(DAYS),
    "two levels": CARS.set_index(pd.MultiIndex.from_product([[2, 1, 4, 3], range(8)])),
}
price = pd.Series({1: 10.0, 2: 12.0, 3: 19.0, 4: 20.0, 6: 31.0, 8: 35.0})
as_long = pd.Series(np.sqrt(np.arange(32.0)), index=np.arange(32)[::-1] - 1)
by_make = CARS.groupby("make").qsec.mean()


def running(x, by):
    return x.groupby(by).expanding().mean().droplevel(0)


def sorted_back(x):
    return x.sort_index().cumsum()


def column_of(expression, data):
    return lms.model_matrix(lms.lm(f"mpg ~ I({expression})", data)).iloc[:, 1]


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    "expression",
    [
        "wt.groupby(cyl).expanding().mean().droplevel(0)",
        "wt.groupby([cyl, am]).rolling(2).sum().droplevel([0, 1])",
        "wt - wt.groupby(cyl).rolling(2).mean().reset_index(level=0, drop=True)",
        "running(wt, cyl)",
        "sorted_back(wt)",
        "wt.groupby(cyl).transform('mean')",
        "carb.map(price)",
        "carb.map(price / 2 + price)",
        "carb.map(as_long)",
        "make.map(by_make)",
        "by_make.reindex(make).to_numpy()",
        "price.loc[carb].values",
        "cyl.map(cyl.value_counts())",
        "cyl.map(hp.groupby(cyl).sum() / wt.groupby(cyl).sum())",
        "(wt.sort_values() * 2).cumsum()",
        "(-qsec.sort_values()).cummax() + wt",
        "(qsec.sort_values() + wt).cumsum()",
        "np.log(qsec.sort_values().cumsum())",
        "pd.concat([qsec.sort_values(), hp], axis=1).sum(axis=1).cumsum()",
        "gappy.dropna().diff()",
        "hp - gappy.dropna().shift()",
        "wt[cyl > 4].rank()",
        "wt / wt.values.std()",
        "wt - wt.iloc[0] * hp",
        "nullable.gt(110).astype('Float64')",
        "single.le(3.92) * 1",
        "(single <= 3.92) * 1",
        "(-3.92 <= -single) * 1",
        "(abs(single) == 3.92) * 1",
        "np.less_equal(single, 3.92) * 1",
    ],
)
def test_as_pandas_assigns_it(expression, frame):
    data = FRAMES[frame]
    expected = data.assign(new=eval(expression, globals(), dict(data.items()))).new.dropna()
    found = column_of(expression, data)
    assert found.index.equals(expected.index)
    assert_allclose(found, expected.astype(float), rtol=1e-12)


def test_a_grouped_window_and_a_lookup_as_in_r():
    # lm(mpg ~ ave(wt, cyl, FUN = function(v) cumsum(v) / seq_along(v)), mtcars)
    for data in CARS, FRAMES["numbers"], FRAMES["two levels"], pl.from_pandas(CARS):
        fit = lms.lm("mpg ~ wt.groupby(cyl).expanding().mean()", data)
        assert_allclose(fit.params, [42.3750891, -6.9197681], rtol=1e-7)
        assert_allclose(pickle.loads(pickle.dumps(fit)).predict(data), fit.fittedvalues)
    # lm(mpg ~ price[as.character(carb)], mtcars)
    fit = lms.lm("mpg ~ carb.map(price)", CARS)
    assert_allclose(fit.params, [28.50137662, -0.52464727], rtol=1e-7)
    assert_allclose(fit.predict({"carb": [8]}), 28.50137662 - 0.52464727 * 35, rtol=1e-7)


@pytest.mark.parametrize(
    ("expression", "frame"),
    [
        ("wt.rolling('4D').mean()", "dates"),
        ("gappy.interpolate('time')", "dates"),
        ("wt.shift(1, freq='D').reindex(wt.index)", "dates"),
        ("wt * wt.index.dayofyear", "dates"),
        ("wt.groupby(level=0).cumsum()", "two levels"),
    ],
)
def test_the_index_is_the_datas_own(expression, frame):
    data = FRAMES[frame]
    assert_allclose(column_of(expression, data), eval(expression, dict(data.items())).dropna())


def test_summaries_of_groups_are_kept_and_windows_run_again():
    data = FRAMES["numbers"]
    new = data[20:].reset_index(drop=True)
    formula = "mpg ~ cyl.map(hp.groupby(cyl).mean()) + gappy.dropna().diff() + I(wt - cyl.mode())"
    fit = lms.lm(formula, data)
    columns = new.cyl.map(data.hp.groupby(data.cyl).mean()), new.gappy.dropna().diff(), new.wt - 8
    with pytest.raises(lms.InputError, match="differ in length"):
        lms.lm("mpg ~ I(wt - wt.groupby(cyl).mean())", data)
    assert_allclose(
        fit.predict(new),
        fit.params.iloc[0] + pd.concat(columns, axis=1).sort_index() @ fit.params.values[1:],
    )


@pytest.mark.parametrize(
    ("expression", "data", "message"),
    [
        ("wt.groupby(cyl).mean()", FRAMES["numbers"], "not labelled by the data's 32 rows"),
        ("wt.sort_values().reset_index(drop=True)", CARS, "not labelled by"),
        ("by_make[make]", CARS, "not labelled by"),
        ("wt + as_long", FRAMES["numbers"], "different index"),
        ("wt.groupby(cyl).expanding().mean()", CARS.set_index("am"), "labels that repeat"),
        ("wt.sort_values().cumsum()", CARS.set_index("am"), "labels that repeat"),
    ],
)
def test_values_that_are_not_of_the_rows_are_refused(expression, data, message):
    with pytest.raises(lms.InputError, match=message):
        column_of(expression, data)


@pytest.mark.parametrize("frame", ["names", "dates", "two levels"])
def test_functions_written_for_rows_numbered_from_0(frame):
    def doubled(x):
        return pd.Series(2 * x.to_numpy())

    def rebased(x):
        return x / x[0]

    fit = lms.lm("mpg ~ doubled(wt) + rebased(hp)", FRAMES[frame])
    assert_allclose(fit.model.exog[:, 1:], np.column_stack([2 * CARS.wt, CARS.hp / 110]))


@pytest.mark.parametrize(
    ("condition", "rows"),  # as R counts them, in double precision
    [
        ("drat <= 3.92", 25),
        ("drat %in% c(3.92, 3.07)", 6),
        ("!is.na(cut(drat, c(2.76, 3.92), include.lowest=TRUE))", 25),
        ("!is.na(factor(drat, levels=c(3.92, 3.07)))", 6),
    ],
)
def test_float32_meets_a_constant_at_its_own_precision(condition, rows):
    for dtype in "float32", "Float32", "float32[pyarrow]":
        data = lms.datasets.load_mtcars().astype(dtype)
        assert lms.lm("mpg ~ wt", data, subset=condition).nobs == rows


def test_long_integers_are_compared_exactly():
    data = CARS.assign(key=2**60 + np.arange(32))
    assert lms.lm("mpg ~ wt", data, subset=f"key > {2**60 + 9}").nobs == 22


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_dates_as_text(zone):
    data = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=5, tz=zone), "y": range(1, 6)})
    for term in "as.numeric(day)", "day.dt.day":
        fit = lms.lm(f"y ~ {term}", data)
        assert_allclose(fit.predict({"day": ["2024-01-06", None]}), [6, np.nan])
        for wrong in "06/01/2024", 19728:
            with pytest.raises(lms.InputTypeError, match="held dates"):
                fit.predict({"day": [wrong]})
    assert lms.lm("y ~ 1", data, subset="day > '2024-01-02'").nobs == 3
    assert lms.lm("y ~ 1", data, subset="day - min(day) > '1 day'").nobs == 3
    with pytest.raises(lms.InputTypeError, match="compared with a number"):
        lms.lm("y ~ 1", data, subset="day > 2024")


def test_as_numeric_warns_of_text_that_it_cannot_read():
    data = {"x": ["1", "2", "2024-01-01", "4"], "y": [1, 2, 3, 5]}
    with pytest.warns(lms.LmSubsetsWarning, match="cannot read '2024-01-01'"):
        assert lms.lm("y ~ as.numeric(x)", data).nobs == 3


def test_categories_of_numbers_in_new_data():
    # predict(lm(mpg ~ factor(cyl), mtcars), data.frame(cyl = factor(6)))
    new = pd.DataFrame({"cyl": pd.Categorical([6])})
    assert_allclose(lms.lm("mpg ~ factor(cyl)", CARS).predict(new), 19.742857, rtol=1e-7)


def test_integer_column_labels_are_matched():
    X = pd.DataFrame(CARS[["wt", "hp"]].to_numpy())
    fit = lms.lm(X, CARS.mpg.to_numpy())
    for new in X[[1, 0]], X.assign(x1=0), X.iloc[0][[1, 0]], X.to_numpy():
        # predict(lm(mpg ~ wt + hp, mtcars))[1]
        assert_allclose(fit.predict(new).iloc[0], 23.572329, rtol=1e-7)
    with pytest.raises(lms.InputError, match="no column 0"):
        fit.predict(X.set_axis([1, 2], axis=1))


@pytest.mark.parametrize(
    ("frame", "rows"),
    [
        ("dates", slice("2024-01-05", "2024-02")),
        ("dates", slice(pd.Timestamp("2024-02-01"), None, 2)),
        ("names", slice("Valiant", "Fiat 128")),
        ("shuffled", slice(3, -3)),
    ],
)
def test_a_slice_as_subset(frame, rows):
    data = FRAMES[frame]
    assert lms.lm("mpg ~ wt", data, subset=rows).resid.index.equals(data[rows].index)


@pytest.mark.parametrize("rows", [slice("a", "b"), slice(1.5, 9), slice(0, 9, 0)])
def test_a_slice_of_no_rows(rows):
    for frame in "names", "numbers":
        with pytest.raises(lms.InputError, match="not a slice of the data's rows"):
            lms.lm("mpg ~ wt", FRAMES[frame], subset=rows)


@pytest.mark.parametrize("library", [pd, pl])
def test_subclasses_of_frames_and_series(library):
    class Frame(library.DataFrame): ...

    class Series(library.Series): ...

    data = Frame({"y": [1.0, 2, 4], "x": [1.0, 2, 3]})
    assert_allclose(lms.lm("y ~ x", data).params, [-2 / 3, 1.5])
    assert lms.lm(data[["x"]], Series([1.0, None, 4])).nobs == 2
