"""The refinement of a grid, on functions whose minimum is known."""

import numpy as np
import pytest

from lmsubsets._core.grids import refine_by_grids, refine_by_search


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("minimum", [0.037, 1.0, 42.0])
def test_both_refinements_find_the_minimum_between_points(minimum, step):
    def score(x):
        return np.log(x / minimum) ** 2

    grid = np.geomspace(1e-3, 1e3, 13)[::step]
    best = int(np.argmin(score(grid)))
    assert refine_by_grids(score, grid, grid[best]) == pytest.approx(minimum, rel=1e-7)
    assert refine_by_search(score, grid, score(grid), best) == pytest.approx(minimum, abs=2e-6)


def test_a_search_stays_at_the_end_of_its_grid():
    grid = np.array([1.0, 2.0, 3.0])
    assert refine_by_search(abs, grid, grid, 0) == 1
