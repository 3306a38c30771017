"""The (X, y) form, and the arguments that choose and weight rows."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lmsubsets as lms
from lmsubsets._design.build import build_design
from lmsubsets._design.options import Options

RNG = np.random.default_rng(0)
X, y = RNG.normal(size=(12, 3)), RNG.normal(size=12)
FRAME = pd.DataFrame(X, columns=["a", "b c", "d"], index=list("ABCDEFGHIJKL"))


def with_value(array, at, value):
    array = np.array(array, dtype=float)
    array[at] = value
    return array


@given(st.integers(0, 10_000), st.booleans())
def test_rows_are_those_in_the_subset_that_are_complete_and_weighted(seed, by_formula):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(40, 5))
    values[:, 3] = rng.integers(0, 4, 40)
    values[rng.random(values.shape) < 0.05] = np.nan
    subset = rng.random(40) < 0.8
    complete = subset & ~np.isnan(values).any(axis=1)
    fitted = complete & (values[:, 3] > 0)
    frame = pd.DataFrame(values, columns=list("abywo"))
    call = ("y ~ a + b", frame) if by_formula else (values[:, :2], values[:, 2])
    design = build_design(*call, Options(weights=values[:, 3], offset=values[:, 4], subset=subset))
    rows = design.rows()
    assert_array_equal(rows.positions, np.flatnonzero(fitted))
    assert_array_equal(np.column_stack([rows.X, rows.y, rows.weights, rows.offset]), values[fitted])
    assert design.n_missing == (subset & ~complete).sum()
    assert design.n_zero_weight == (complete & ~fitted).sum()


@pytest.mark.parametrize("subset", [[5, 1, 1, 7], pd.Index(list("FBBH")), list("FBBH")])
def test_subset_takes_positions_or_labels_with_repeats(subset):
    assert_array_equal(build_design(FRAME, y, Options(subset=subset)).rows().X, X[[5, 1, 1, 7]])


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        ((X, y[:5]), {}, "y has 5 values, but the data has 12 rows"),
        ((with_value(X, (4, 1), np.inf), y), {}, "'x2' is infinite in row 4"),
        ((FRAME, with_value(y, 2, -np.inf)), {}, "'y' is infinite in row 'C'"),
        ((X, y), {"weights": with_value(y**2, 3, -1)}, "negative.*row 3"),
        ((X, y), {"weights": np.zeros(12)}, "No rows are left.*zero weight"),
        ((X, y), {"weights": "w"}, "weights='w' is not a column"),
        ((X, y), {"offset": 2.0}, "offset must have a value for each row"),
        ((X, y), {"subset": y > 99}, "subset selects none"),
        ((X, y), {"subset": [-1, 2]}, "position -1"),
        ((X, y), {"subset": "1:5"}, "must then be a condition"),
        ((X, y), {"subset": (y > 0).astype(int)}, "all 0 and 1"),
        ((X, y), {"na_action": "ignore"}, "na_action must be one of"),
        ((X, with_value(y, 1, np.nan)), {"na_action": "raise"}, "'y' is missing in row 1"),
        ((X, y * np.nan), {}, "'y' is missing in 12"),
        ((X, ["a", "b"] * 6), {}, "response 'y' must be numeric.*'a'"),
        ((X, X), {}, "3 columns"),
        ((X + 1j, y), {}, "complex"),
        ((X[None], y), {}, "3 dimensions"),
        ((FRAME, "a ~ d"), {}, "in that order"),
        ((FRAME, FRAME["a"]), {}, "X holds the response"),
        ((FRAME, pd.Series(y)), {}, "y has a different index"),
        ((FRAME, y), {"weights": FRAME["a"].abs()[::-1]}, "weights has a different index"),
        ((X, pd.Series(y)), {"subset": FRAME["a"] > 0}, "subset has a different index"),
        ((FRAME.set_axis(list("aab"), axis=1), y), {}, "several columns named 'a'"),
        ((X, y), {"family": "poisson"}, "must not be negative for the poisson"),
        ((X, np.arange(12)), {"family": "binomial"}, "between 0 and 1.*is 2 in rows 2"),
        ((X, list("abc") * 4), {"family": "binomial"}, "two levels"),
    ],
)
def test_bad_input_names_its_cause(call, options, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        build_design(*call, Options(**options))


def test_binomial_responses():
    wins, losses = np.arange(12) % 3, np.arange(12) % 2
    for response in (losses, losses == 1, np.where(losses, "yes", "no")):
        assert_array_equal(build_design(X, response, Options(family="binomial")).rows().y, losses)
    data = {"s": wins, "f": losses, "x": y}
    for call in (("cbind(s, f) ~ x", data), (y, np.column_stack([wins, losses]))):
        design = build_design(*call, Options(family="binomial", weights=np.full(12, 2)))
        tried = wins + losses > 0
        assert design.n_zero_weight == 2
        assert_allclose(design.rows().weights, 2 * (wins + losses)[tried])
        assert_allclose(design.rows().y * design.rows().weights, 2 * wins[tried])


def test_a_frame_keeps_its_names_and_codes_its_factors():
    frame = FRAME.assign(g=list("uv") * 6, Intercept=y**2)
    fit = lms.lm(frame, y)
    assert list(fit.params.index) == ["Intercept", "a", "b c", "d", "g[T.v]", "`Intercept`"]
    assert lms.formula(fit) == "y ~ a + `b c` + d + g + Intercept"
    assert_allclose(fit.predict(frame.iloc[:, ::-1]), fit.fittedvalues)
    assert_allclose(fit.predict(frame.to_numpy()), fit.fittedvalues)
    assert_allclose(fit.predict(frame.iloc[3]), fit.fittedvalues.iloc[3])


def test_new_rows_of_an_unnamed_matrix():
    fit = lms.lm(X, y, offset=y / 2)
    assert_allclose(fit.predict(FRAME, offset=y / 2), fit.fittedvalues)
    assert_allclose(fit.predict(X[0], offset=y[0] / 2), fit.fittedvalues.iloc[0])
    with pytest.raises(lms.InputError, match="give offset="):
        fit.predict(X)
    with pytest.raises(lms.InputError, match="2 columns, but X had 3"):
        fit.predict(X[:, :2], offset=y)


def test_the_design_is_a_private_read_only_copy():
    mine, response = np.asfortranarray(X), y.copy()
    rows = build_design(mine, response, Options(weights=response**2, offset=response)).rows()
    mine[:], response[:] = 0, 0
    assert_array_equal(np.column_stack([rows.X, rows.y, rows.offset]), np.column_stack([X, y, y]))
    assert not any(a.flags.writeable for a in (rows.X, rows.y, rows.weights, rows.offset))


@pytest.mark.parametrize("by_formula", [False, True])
def test_one_copy_of_the_data_is_made(by_formula):
    big = np.random.default_rng(1).normal(size=(50_000, 41))
    big[7, 3] = np.nan
    call = ("`0` ~ .", pd.DataFrame(big)) if by_formula else (big[:, 1:], big[:, 0])
    build_design("a ~ d", FRAME)
    tracemalloc.start()
    build_design(*call)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * big.nbytes


def test_arrays_do_not_load_formulaic():
    code = (
        "import sys; from lmsubsets._design.build import build_design;"
        "build_design([[1.0], [2.0]], [1.0, 3.0]); sys.exit('formulaic' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
