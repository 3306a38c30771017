"""No bound exceeds the true optimum of its node, and the two trees agree."""

import re

import numba
import numpy as np
import pytest
from brute_force import correlated, every_model, positions
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lmsubsets as lms
from lmsubsets._design.reduction import reduce_rows
from lmsubsets._search.engine import block_tree, inverse_tree, worker
from lmsubsets._search.engine.board import make_board
from lmsubsets._search.engine.node import MAJORANT, SLOPES, as_stack, eliminate
from lmsubsets._search.engine.problem import make_problem
from lmsubsets._search.engine.records import Goal, Task


def only_blocks(monkeypatch):
    monkeypatch.setattr(inverse_tree.InverseTree, "start", lambda *_: False)
    monkeypatch.setattr(block_tree, "_FEWEST_TO_HAND_OVER", 1000)


def random_node(seed):
    """A tree started on a random node, and the node's true optimum for each number kept."""
    rng = np.random.default_rng(seed)
    X, y = correlated(rng, 30, 11, rng.choice([0, 0.7, 0.99]), rng.choice([0.1, 3]))
    roles = rng.permutation([0] * 7 + list(rng.integers(0, 3, 4)))
    free, fixed = np.flatnonzero(roles == 0), np.flatnonzero(roles == 1)
    reduction = reduce_rows(X, y, None, True)
    problem = make_problem(reduction, np.arange(11), [1] * 11, [()] * 11)
    board = make_board(Goal(1, np.ones(12, bool), np.zeros(12)), 0.0, 0.0, 0.0)
    tools = worker.SquaresWorker(problem, board)
    tree, factor = tools.inverse_tree, tools.project(fixed, free)[1]
    optimum = np.full(len(free) + 1, np.inf)
    for rss, columns in every_model(X, y, admits=lambda c: {*fixed} <= {*c} <= {*fixed, *free}):
        kept = len(columns) - len(fixed)
        optimum[kept] = min(optimum[kept], rss / reduction.tss)
    return tree, Task(fixed, free, np.zeros(12)), factor, optimum * (1 + 1e-12)


@given(st.integers(0, 2**32 - 1))
@example(50778)
@settings(max_examples=60)
def test_no_bound_exceeds_the_optimum(seed):
    tree, task, factor, optimum = random_node(seed)
    count, sizes = len(task.free), slice(len(task.fixed), len(task.fixed) + len(task.free) + 1)
    for steps in (1, 3, 100):
        assert tree.start(task, len(task.fixed), factor)
        perspective = tree.root_bounds(steps)[sizes]
        assert (perspective <= optimum).all()

    rows, least = tree.rows(0)[:, :count], factor[-1, -1] ** 2
    inverse = np.linalg.inv(factor[:, :-1].T @ factor[:, :-1])
    assert np.linalg.eigvalsh(np.diag(rows[MAJORANT]) - inverse).min() >= 0
    costs = np.sort(rows[SLOPES] ** 2 / np.diag(inverse))
    order_statistic = least + np.append(costs[::-1], 0)
    additive = least + np.append(np.cumsum(np.sort(rows[SLOPES] ** 2 / rows[MAJORANT]))[::-1], 0)
    assert (order_statistic <= optimum).all() and (additive <= optimum).all()
    # A bound of zero would be valid too. Over the sizes, this one must beat the additive bound.
    assert perspective.sum() > additive.sum()


@pytest.mark.parametrize("seed", range(40))
def test_the_trees_agree_past_brute_force(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    p = int(rng.integers(16, 29))
    X, y = correlated(rng, p + int(rng.integers(3, 60)), p, [0, 0.8, 0.98][seed % 3], 1 + seed % 5)
    if seed % 4 == 0:
        X[:, :5] = X[:, 5:10] + X[:, 10:15] + 1e-3 * X[:, :5]
    calls = [(f, {"nbest": 1 + seed % 3}) for f in (lms.lmSubsets, lms.lmSelect)]
    fast = [positions(f(X, y, **options)) for f, options in calls]
    only_blocks(monkeypatch)
    assert fast == [positions(f(X, y, **options)) for f, options in calls]


@pytest.mark.parametrize("by_blocks", [False, True])
def test_a_full_stack_hands_its_nodes_on(by_blocks, monkeypatch):
    X, y = correlated(np.random.default_rng(0), 40, 18, noise=4)
    expected = positions(lms.lmSubsets(X, y, nbest=2))
    monkeypatch.setattr(block_tree if by_blocks else inverse_tree, "STACK_BYTES", 0)
    if by_blocks:
        only_blocks(monkeypatch)
    assert positions(lms.lmSubsets(X, y, nbest=2)) == expected


def test_the_inner_loops_compile_to_vector_arithmetic():
    @numba.njit
    def update(address):
        tree = as_stack(address)
        return eliminate(tree, tree.blocks, tree.blocks, tree.p, 0)

    update.compile((numba.int64,))
    code = update.inspect_llvm(update.signatures[0])
    assert re.search(r"fmul .*<8 x double>", code) and "store <8 x double>" in code
