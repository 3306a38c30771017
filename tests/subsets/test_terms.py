"""Whole terms and hierarchy, against brute force."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from brute_force import best_of_each_size, rss_of

import lmsubsets as lms

TERMS = ["a", "b", "g", "h", "poly(c, 2)", "a:b", "a:g", "b:g", "a:b:g"]


def table(rng, n):
    data = pd.DataFrame(rng.standard_normal((n, 3)), columns=list("abc"))
    data["g"], data["h"] = (rng.permutation(np.arange(n) % k).astype(str) for k in (3, 4))
    data[["g", "h"]] = "L" + data[["g", "h"]]
    signal = np.column_stack(
        [data.a * data.b, data.g == "L1", data.a * (data.g == "L2"), data.c**2]
    )
    return data.assign(y=signal @ rng.standard_normal(4) + rng.standard_normal(n))


def term_of(column):
    return ":".join(part.split("[")[0] for part in column.split(":"))


def is_margin(small, large):
    return set(small.split(":")) < set(large.split(":"))


@pytest.mark.parametrize("hierarchy", [False, True])
@pytest.mark.parametrize("block", range(4))
def test_terms_against_brute_force(hierarchy, block):
    for seed in range(block * 30, block * 30 + 30):
        rng = np.random.default_rng(seed)
        data = table(rng, 40)
        terms = [term for term in TERMS[: rng.integers(6, 10)] if term != "h" or seed % 3 == 0]
        formula = "y ~ " + " + ".join(terms)
        matrix = lms.model_matrix(lms.lm(formula, data)).iloc[:, 1:]
        owners = np.array([term_of(column) for column in matrix])
        include = [terms[rng.integers(len(terms))]] * (seed % 4 == 1)
        exclude = [terms[rng.integers(len(terms))]] * (seed % 4 == 2)
        models = []
        for count in range(len(terms) + 1):
            for chosen in map(set, combinations(terms, count)):
                margins = {m for m in terms for term in chosen if hierarchy and is_margin(m, term)}
                if margins | set(include) <= chosen and not chosen & set(exclude):
                    columns = tuple(np.flatnonzero(np.isin(owners, list(chosen))))
                    models.append((rss_of(matrix.to_numpy(), data.y.to_numpy(), columns), columns))
        models.sort(key=lambda model: (len(model[1]), model))
        options = {"by": "term", "hierarchy": hierarchy, "include": include, "exclude": exclude}

        def names(chosen, labels=matrix.columns):
            return [tuple(labels[list(columns)]) for _, columns in chosen]

        every = lms.lmSubsets(formula, data, nbest=2, **options)
        assert list(every.submodels["variables"]) == names(best_of_each_size(models, 2))
        models.sort(key=lambda model: 40 * np.log(model[0]) + 2 * len(model[1]))
        best = lms.lmSelect(formula, data, penalty="AIC", nbest=3, **options)
        assert list(best.submodels["variables"]) == names(models[:3])


@pytest.mark.parametrize("seed", range(20))
def test_terms_with_more_columns_than_rows(seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.standard_normal((9, 7)), columns=list("abcdefy"))
    formula = "y ~ " + " + ".join(f"poly({name}, 2, raw = TRUE)" for name in "abcdef")
    X = np.column_stack([data[name] ** power for name in "abcdef" for power in (1, 2)])
    expected = [
        min(
            rss_of(X, data.y.to_numpy(), [2 * j + k for j in chosen for k in (0, 1)])
            for chosen in combinations(range(6), count)
        )
        for count in range(4)
    ]
    result = lms.lmSubsets(formula, data, by="term", nmax=7).submodels
    assert list(result["size"]) == [1, 3, 5, 7]
    np.testing.assert_allclose(result["rss"], expected, rtol=1e-8)


def test_options_that_split_a_term_are_refused():
    data = table(np.random.default_rng(0), 30)
    with pytest.raises(lms.InputError, match="all of 'g'"):
        lms.lmSubsets("y ~ a + g", data, by="term", include="g[T.L1]")
    with pytest.raises(lms.InputError, match='needs by="term"'):
        lms.lmSubsets("y ~ a * g", data, hierarchy=True)
    with pytest.raises(lms.InputError, match="needs a term that is excluded"):
        lms.lmSubsets("y ~ a * g", data, by="term", hierarchy=True, include="a:g", exclude="a")


def test_sizes_that_no_model_has_do_not_stop_the_pruning():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({f"g{j}": rng.choice(list("abcd"), 200) for j in range(20)})
    result = lms.lmSubsets("y ~ .", data.assign(y=rng.standard_normal(200)), by="term")
    assert list(result.submodels["size"]) == list(range(1, 62, 3))
    assert result.nodes < 2**20 / 100
    with pytest.raises(lms.InputError, match="No model of size 2 to 3"):
        lms.lmSubsets("y ~ .", data.assign(y=np.arange(200)), by="term", nmin=2, nmax=3)


def test_a_term_that_can_never_enter_does_not_stop_the_pruning():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({f"g{j}": rng.choice(list("abc"), 200) for j in range(20)})
    with pytest.warns(lms.LmSubsetsWarning, match="'flat' is constant"):
        result = lms.lmSubsets("y ~ .", data.assign(flat=1.0, y=rng.normal(size=200)), by="term")
    assert list(result.submodels["size"]) == list(range(1, 42, 2))
    assert result.nodes < 2**20 / 100


def test_the_heatmap_shows_whole_terms(mtcars):
    every = lms.lmSubsets("mpg ~ factor(carb) + wt + hp", mtcars, by="term", include="wt")
    ax = every.image()
    assert [text.get_text() for text in ax.get_xticklabels()] == ["factor(carb)", "wt", "hp"]
    colours = ax.images[0].get_array()
    is_held = (colours == colours[0, 1]).all(axis=2)
    assert is_held.tolist() == [[0, 1, 0], [0, 1, 1], [1, 1, 0], [1, 1, 1]]
    assert len(every.image(which="factor(carb)").get_xticklabels()) == 5
