import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal, assert_series_equal

import lmsubsets as lms


def assert_same_fit(found, expected):
    assert_series_equal(found.params, expected.params, rtol=1e-9, atol=1e-11)
    assert_series_equal(found.bse, expected.bse, rtol=1e-9, atol=0)
    assert found.nobs == expected.nobs
    assert lms.BIC(found) == pytest.approx(lms.BIC(expected), rel=1e-11)


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ 1",
        "y ~ .",
        "y ~ . - g - 1",
        "y ~ x * g * h",
        "y ~ g + x:g + z:h - 1",
        "y ~ size * z + flag:x",
        "log(z) ~ factor(k) + I(x^2) + offset(noise)",
        "y ~ C(g, contr.sum) * poly(x, 2, raw=TRUE)",
        "y ~ interaction(g, h) + cut(z, c(0, 3, 6, 10))",
        "y ~ factor(g, levels=c('red', 'none', 'blue', 'Green')) + scale(x, center=5, scale=2)",
        "y ~ ns(z, knots=c(3, 6), Boundary.knots=c(1, 9)) + I(g == 'blue')",
    ],
)
def test_late_levels_give_the_model_in_memory(data, split, formula):
    found, expected = lms.lm(lms.accumulate(formula, split(data))), lms.lm(formula, data)
    assert_same_fit(found, expected)
    assert_series_equal(found.predict(data[::7]), expected.predict(data[::7]), rtol=1e-9)
    assert lms.formula(found) == lms.formula(expected)


@given(st.integers(0, 10**6), st.integers(1, 40), st.booleans())
def test_any_chunks_with_gaps_and_row_arguments(data, split, seed, rows, intercept):
    rng = np.random.default_rng(seed)
    frame = data.sample(45, random_state=rng)
    frame = frame.assign(x=frame.x.mask(rng.random(45) < 0.1), h=frame.h.mask(rng.random(45) < 0.1))
    options = {"weights": "w", "offset": "noise", "subset": "z > 2", "intercept": intercept}
    found = lms.lm(lms.accumulate("y ~ x * h", split(frame, rows), **options))
    expected = lms.lm("y ~ x * h", frame, **options)
    assert_same_fit(found, expected)
    assert found._fitted.design.describe_rows() == expected._fitted.design.describe_rows()


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ z + x", {}),
        ("y ~ g:x", {}),
        ("y ~ h:g - 1", {}),
        ("y ~ x + g", {"intercept": False}),
        ("y ~ g * h", {"contrasts": {"g": "contr.helmert"}}),
    ],
)
def test_any_model_of_the_accumulated_terms(data, split, formula, options):
    accumulated = lms.accumulate("y ~ x * g + g * h + z", split(data))
    assert_same_fit(lms.lm(formula, accumulated, **options), lms.lm(formula, data, **options))


def test_contrasts_given_to_accumulate_hold(data, split):
    contrasts = {"g": "contr.sum"}
    accumulated = lms.accumulate("y ~ x + g", split(data), contrasts=contrasts)
    assert_same_fit(lms.lm(accumulated), lms.lm("y ~ x + g", data, contrasts=contrasts))
    assert_same_fit(lms.lm("y ~ x", accumulated), lms.lm("y ~ x", data))


def test_large_means_keep_their_digits(split):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.integers(0, 50, (3000, 3)).astype(float), columns=["a", "b", "y"])
    frame["y"] += frame["a"]
    expected = sm.OLS(frame["y"], sm.add_constant(frame[["a", "b"]])).fit()
    found = lms.lm(lms.accumulate("y ~ a + b", split(frame + 1e13, 31)))
    np.testing.assert_allclose(found.params[1:], expected.params[1:], rtol=1e-11)
    assert found.ssr == pytest.approx(expected.ssr, rel=1e-13)


def test_a_chunk_longer_than_a_block():
    frame = pd.DataFrame(np.random.default_rng(2).normal(size=(30_000, 41))).add_prefix("v")
    assert_same_fit(lms.lm(lms.accumulate("v0 ~ .", frame)), lms.lm("v0 ~ .", frame))


def test_dependent_columns_are_found_as_in_memory(data, split):
    frame = data.assign(both=data.x + data.z, fixed=0.1)
    with pytest.warns(lms.LmSubsetsWarning, match="dependent"):
        fit = lms.lm(lms.accumulate("y ~ x + z + both + fixed", split(frame)))
    assert fit.aliased == ("both", "fixed")


def test_files_and_other_libraries(data, split, tmp_path):
    frame, formula = data.drop(columns="size"), "y ~ x + g * flag"
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_parquet(tmp_path / "a.parquet")
    with pd.read_csv(tmp_path / "a.csv", chunksize=50) as reader:
        for source in (
            reader,
            pq.ParquetFile(tmp_path / "a.parquet").iter_batches(64),
            pl.from_pandas(frame).iter_slices(70),
            [frame[:0], *split(frame), frame[:0]],
        ):
            assert_same_fit(lms.lm(lms.accumulate(formula, source)), lms.lm(formula, frame))


def test_a_column_that_is_empty_in_some_chunks(data, tmp_path):
    frame = data.assign(h=data.h.where(data.index // 50 % 2 == 1))
    frame.to_csv(tmp_path / "a.csv", index=False)
    with pd.read_csv(tmp_path / "a.csv", chunksize=50) as reader:
        assert_same_fit(lms.lm(lms.accumulate("y ~ x + h", reader)), lms.lm("y ~ x + h", frame))


def test_merging(data, split):
    parts = [lms.accumulate("y ~ x * g", chunk, weights="w") for chunk in split(data, 100)]
    parts = pickle.loads(pickle.dumps(parts))
    expected = lms.lm("y ~ x * g", data, weights="w")
    for merged in (sum(parts), parts[2].merge(parts[0] + parts[1])):
        assert_same_fit(lms.lm(merged), expected)
        assert merged.levels == {"g": ("blue", "Green", "red")}
    assert parts[0].levels == {"g": ("red",)}
    assert "Levels of g" in str(sum(parts).summary())
    for other in (
        lms.accumulate("y ~ x * g", data),
        lms.accumulate("y ~ x + g", data, weights="w"),
    ):
        with pytest.raises(lms.InputError, match="cannot be merged"):
            parts[0].merge(other)


def test_what_is_kept_does_not_grow_with_the_rows(data):
    short, long = (len(pickle.dumps(lms.accumulate("y ~ x + g", [data] * k))) for k in (2, 40))
    assert long < 1.1 * short


def test_progress(data, split, capsys):
    lms.accumulate("y ~ x", split(data), progress=True)
    assert "300 rows" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("term", "advice"),
    [
        ("scale(x)", "center=50"),
        ("poly(x, 2)", "raw=TRUE"),
        ("bs(x, df=5)", "knots="),
        ("cut(x, 3)", "breaks"),
        ("I(x - mean(x))", "constants"),
        ("I(x > np.median(x))", "constants"),
        ("np.cumsum(x)", "constants"),
        ("x.shift(1)", "constants"),
        ("relevel(factor(g), 'blue')", "levels="),
        ("as.numeric(factor(g))", "a column"),
        ("demean(x)", "constants"),
    ],
)
@pytest.mark.parametrize("rows", [5, 100])
def test_terms_that_need_all_the_data_say_what_to_declare(data, split, term, advice, rows):
    def demean(x):
        return x - x.mean()

    with pytest.raises(lms.InputError, match=advice):
        lms.accumulate(f"y ~ z + {term}", split(data, rows))


def test_categories_that_differ_between_chunks(data, split):
    chunks = [chunk.astype({"g": "category"}) for chunk in split(data)]
    with pytest.raises(lms.InputError, match="categories of 'g' differ.*levels="):
        lms.accumulate("y ~ g", chunks)
    declared = "y ~ factor(g, levels=c('red', 'blue', 'Green'))"
    assert_same_fit(lms.lm(lms.accumulate(declared, chunks)), lms.lm(declared, data))


@pytest.mark.parametrize("order", [1, -1])
def test_a_column_that_changes_type(data, order):
    chunks = [data[:100], data[100:].assign(k=lambda d: "n" + d.k.astype(str))]
    with pytest.raises(lms.LmSubsetsError, match="In chunk 2.*'k'.*dtype="):
        lms.accumulate("y ~ k", chunks[::order])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x + noise", {}, "'noise' was not accumulated"),
        ("y ~ .", {}, "was not accumulated"),
        ("y ~ x + log(z)", {}, r"log\(z\) was not accumulated"),
        ("y ~ x * z", {}, "lacks 'x:z'"),
        ("z ~ x", {}, "response must be y"),
        ("y ~ z", {}, "rows where 'x' is missing"),
        ("y ~ x", {"weights": "z"}, "Give it to accumulate"),
        ("y ~ x", {"na_action": "raise"}, "missing"),
    ],
)
def test_never_another_model(data, split, formula, options, message):
    accumulated = lms.accumulate("y ~ x + z", split(data.assign(x=data.x.mask(data.z > 8))))
    with pytest.raises(lms.InputError, match=message):
        lms.lm(formula, accumulated, **options)


def test_a_removed_variable_keeps_its_rows_out(data, split):
    frame = data.assign(x=data.x.mask(data.z > 8))
    accumulated = lms.accumulate("y ~ x + z", split(frame))
    assert_same_fit(lms.lm("y ~ z - x", accumulated), lms.lm("y ~ z", frame.dropna()))


def test_bad_sources(data):
    for source, message in [
        ("big.csv", "chunksize"),
        (iter([]), "read only once"),
        ([np.ones((3, 2))], "A chunk must be"),
        ([data, data.drop(columns="x")], "In chunk 2: It has no column 'x'"),
        ([data, data.assign(x=np.inf)], "In chunk 2: 'x' is infinite"),
        ([data.assign(x=np.nan)], "No rows are left"),
    ]:
        with pytest.raises(lms.LmSubsetsError, match=message):
            lms.accumulate("y ~ x", source)
    labels = pd.DataFrame({"y": np.arange(6000.0), "name": [f"n{k}" for k in range(6000)]})
    with pytest.raises(lms.LimitError, match="name brings them"):
        lms.accumulate("y ~ .", [labels])


def test_the_chunks_are_not_changed(data, split):
    frame = data.copy()
    lms.accumulate("y ~ x * g", split(frame), weights="w")
    assert_frame_equal(frame, data)


def test_a_removed_row_label_is_not_kept(data):
    def size(count):
        chunks = (data.assign(name=[f"{k}/{i}" for i in data.index]) for k in range(count))
        return len(pickle.dumps(lms.accumulate("y ~ x + name - name", chunks)))

    assert size(20) < 1.1 * size(2)


def test_dates_and_methods_of_columns(data, split):
    frame = data.assign(day=pd.date_range("2020-07-01", periods=len(data)))
    formula = "y ~ factor(day.dt.month) + as.numeric(day) + I(g.str.len() * x)"
    assert_same_fit(lms.lm(lms.accumulate(formula, split(frame))), lms.lm(formula, frame))


def test_the_callers_variables_are_kept_and_checked(data):
    def part(rows, power):
        return lms.accumulate("y ~ z + I(x^power)", rows)

    merged = part(data[:100], 2) + part(data[100:], 2)
    expected = lms.lm("y ~ I(x^2)", data).params
    np.testing.assert_allclose(lms.lm("y ~ I(x^power)", merged).params, expected)
    with pytest.raises(lms.InputError, match="has changed"):
        part(data[:100], 2) + part(data[100:], 3)


def test_weights_that_depend_on_other_rows(data, split):
    def share(w):
        return w / w.sum()

    with pytest.raises(lms.InputError, match=r"share\(w\) gives other values"):
        lms.accumulate("y ~ x", split(data), weights="share(w)")


def test_a_base_level_that_comes_late_is_to_be_declared(mtcars):
    chunks = [rows for _, rows in mtcars.groupby("cyl")]
    with pytest.raises(lms.InputError, match="Declare all its levels"):
        lms.accumulate("mpg ~ relevel(factor(cyl), ref='8')", chunks)
    declared = "mpg ~ relevel(factor(cyl, levels=c(4, 6, 8)), ref='8')"
    fit = lms.lm(lms.accumulate(declared, chunks))
    assert fit.params["Intercept"] == pytest.approx(chunks[2]["mpg"].mean())
