import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmsubsets as lms
from lmsubsets._design.build import build_design
from lmsubsets._design.reduction import r_factor


@pytest.mark.parametrize(
    "shape", [(1, 1), (5, 9), (32, 11), (100, 128), (129, 128), (1819, 42), (9000, 2), (300, 129)]
)
def test_r_factor_of_any_shape_keeps_the_products_of_the_columns(shape):
    matrix = np.asfortranarray(np.random.default_rng(0).normal(size=shape))
    matrix[:, shape[1] // 2] = matrix[:, 0]
    before = matrix.copy()
    upper = r_factor(matrix)
    assert_array_equal(matrix, before)
    assert upper.shape == (min(shape), shape[1])
    assert_array_equal(upper, np.triu(upper))
    assert_allclose(upper.T @ upper, matrix.T @ matrix, atol=1e-14 * shape[0])


def test_a_repeated_formula_follows_the_data():
    cars = lms.datasets.load_mtcars()[["mpg", "wt", "cyl"]]
    assert build_design("mpg ~ .", cars).names == ("wt", "cyl")
    assert build_design("mpg ~ .", cars[["mpg", "cyl", "wt"]]).names == ("cyl", "wt")
    assert build_design("mpg ~ .", cars.astype({"cyl": "category"})).names[-1] == "cyl[T.8]"
    first = build_design("mpg ~ .", cars)
    cars.iloc[0, 1] = 99.0
    cars.index.name = "renamed"
    assert build_design("mpg ~ .", cars).rows().X[0, 0] == 99
    assert (first.rows().X[0, 0], first.rows().index.name) == (2.62, "model")


def test_frames_are_read_without_the_private_shortcut_too(monkeypatch):
    cars = lms.datasets.load_mtcars()
    monkeypatch.setattr("lmsubsets._tables.table._column_array", None)
    assert_array_equal(build_design("mpg ~ .", cars).rows().X, cars.iloc[:, 1:])


@pytest.mark.parametrize("chosen", [np.array([3, 3, 0, -1]), np.arange(32) % 3 == 0])
def test_rows_are_taken_by_position_or_mask(chosen):
    cars = lms.datasets.load_mtcars()
    rows = build_design("mpg ~ wt + hp", cars).take(chosen).rows()
    assert_array_equal(rows.X, cars[["wt", "hp"]].iloc[chosen])
    pd.testing.assert_index_equal(rows.index, cars.index[chosen])
