import itertools
import pickle
import threading
import time
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import lmsubsets as lms
from lmsubsets._validation.side_by_side import Workers

TRIAL = pd.read_csv(Path(__file__).parents[1] / "stepwise/reference/trial.csv")
NAMES = ["wt", "hp", "qsec", "drat"]
FORMULA = "mpg ~ " + " + ".join(NAMES)


def samples(found, data):
    """The subsamples, and the bootstrap samples."""
    count = found._samples.count
    drawn = [data.iloc[found._samples.rows(number)] for number in range(2 * count)]
    return drawn[:count], drawn[count:]


def brute_force(data, cost):
    """The coefficients of the best of all 16 models."""
    X, y, scored = np.column_stack([np.ones(len(data)), data[NAMES]]), data.mpg.to_numpy(), []
    for holds in itertools.product([True], *[[False, True]] * 4):
        row = np.zeros(5)
        row[list(holds)] = np.linalg.lstsq(X[:, list(holds)], y, None)[0]
        scored.append((len(y) * np.log(np.sum((y - X @ row) ** 2)) + cost * sum(holds), row))
    return min(scored, key=lambda pair: pair[0])[1]


def test_every_measure_against_brute_force(mtcars):
    found = lms.stability(lms.lmSelect(FORMULA, mtcars), resamples=20, seed=3)
    halves, boots = samples(found, mtcars)
    assert all(len(half) == half.index.nunique() == 16 for half in halves)
    assert all(len(boot) == 32 > boot.index.nunique() for boot in boots)
    chosen = np.array([brute_force(half, np.log(16)) != 0 for half in halves])
    b = np.array([brute_force(boot, np.log(32)) for boot in boots])
    full, share = sm.OLS(mtcars.mpg, sm.add_constant(mtcars[NAMES])).fit(), (b != 0).mean(axis=0)
    expected = {
        "full": full.params,
        "full_se": full.bse,
        "selected": brute_force(mtcars, np.log(32)),
        "inclusion": chosen.mean(axis=0),
        "bootstrap_inclusion": share,
        "rmsd_ratio": np.sqrt(((b - full.params.to_numpy()) ** 2).mean(axis=0)) / full.bse,
        "conditional_bias": b.mean(axis=0) / (full.params * share) - 1,
        "median": np.median(b, axis=0),
        "2.5%": np.percentile(b, 2.5, axis=0),
        "97.5%": np.percentile(b, 97.5, axis=0),
    }
    assert_frame_equal(
        found.table, pd.DataFrame(expected).rename({"const": "Intercept"}), rtol=1e-8
    )
    assert found.inclusion.to_dict() == dict(zip(NAMES, chosen.mean(axis=0)[1:], strict=True))
    models, counts = found.models, Counter(tuple(np.array(NAMES)[row[1:]]) for row in chosen)
    assert dict(zip(models.variables, models.frequency * 20, strict=True)) == pytest.approx(counts)
    assert models.frequency.is_monotonic_decreasing and models.cumulative.iloc[-1] == 1
    assert models.variables[models.selected].tolist() == [("wt", "hp")]
    curves = found.by_penalty()
    assert_allclose(curves.index[[0, -1]], [0, 2 * np.log(32)])
    for cost in curves.index[::15]:
        shares = np.mean([brute_force(half, cost)[1:] != 0 for half in halves], axis=0)
        assert_allclose(curves.loc[cost], shares)
    assert_allclose(curves.loc[np.log(16)], found.inclusion)


@pytest.mark.filterwarnings("ignore::lmsubsets.LmSubsetsWarning")
@pytest.mark.parametrize(
    ("function", "response", "which", "by_term"),
    [
        (partial(lms.step, trace=False, family="binomial"), "hit", {}, True),
        (partial(lms.lmSelect, by="term"), "y", {}, True),
        (partial(lms.regsubsets, method="forward"), "y", {"size": 2}, False),
        (lms.lars, "y", {}, False),
        (partial(lms.lm_penalized, family="poisson", nlambda=8), "count", {}, False),
    ],
    ids=["step", "terms", "size", "lars", "scad"],
)
def test_any_selection_is_a_loop_round_its_call(function, response, which, by_term):
    call = partial(function, f"{response} ~ a + x + z + u")
    found = lms.stability(call(TRIAL), resamples=3, **which)
    halves, boots = samples(found, TRIAL)
    for half, (_, held) in zip(halves, found.which.iterrows(), strict=True):
        params = lms.coef(call(half), **which).iloc[1:]
        names = {name.partition("[")[0] if by_term else name for name in params.index[params != 0]}
        assert set(held.index[held]) == names
    expected = pd.DataFrame([lms.coef(call(boot), **which) for boot in boots])
    assert_allclose(found.estimates, expected.reindex(columns=found.table.index).fillna(0), 1e-6)


def test_threads_and_a_cluster_give_the_same_answer(mtcars, tmp_path):
    best = lms.lmSelect(FORMULA, mtcars, penalty=lambda size, rss: np.log(rss) + size / 9)
    run, filters = partial(lms.stability, best, resamples=12, seed=5), list(warnings.filters)
    alone, others = run(n_jobs=1), [run(n_jobs=3)]
    assert warnings.filters == filters
    models = [best, lms.lars(FORMULA, mtcars), lms.step(FORMULA, mtcars, trace=False)]
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        ) as cluster,
        Client(cluster) as client,
    ):
        others.append(run(client=client))
        curves = others[-1].by_penalty(client=client)
        validated = lms.cross_validate(models, 4, client=client)
        assert all(worker.state.executed_count for worker in cluster.workers.values())
    for other in others:
        assert other.table.equals(alone.table) and other.which.equals(alone.which)
    assert curves.equals(alone.by_penalty())
    assert validated.curve.equals(lms.cross_validate(models, 4).curve)
    assert not run(seed=6).estimates.equals(alone.estimates)


@pytest.mark.parametrize("rare", ["A", "z"], ids=["baseline", "other"])
def test_a_sample_that_lacks_a_level_does_not_estimate_it(rare):
    data = TRIAL.assign(a=TRIAL.a.mask(np.arange(120) == 0, rare))
    chosen = lms.lmSelect("y ~ a + x + z", data, by="term", penalty=0)
    with pytest.warns(lms.LmSubsetsWarning, match=f"lack a level .'a = {rare}'"):
        found = lms.stability(chosen, resamples=12)
    lacks = np.array([rare not in set(boot.a) for boot in samples(found, data)[1]])
    missing = found.estimates.isna()
    lost = ["a[T.z]"] if rare == "z" else missing.columns.drop(["x", "z"])
    assert lacks.any() and (missing[lost].to_numpy() == lacks[:, None]).all()
    assert not missing.drop(columns=lost).any(axis=None)
    assert found.table["rmsd_ratio"].notna().all() and found.inclusion["a"] == 1


def test_samples_without_events_are_left_out_and_counted():
    data = TRIAL.assign(hit=np.arange(120) < 2)
    chosen = lms.step("hit ~ x", data, family="binomial", trace=False)
    with pytest.warns(lms.LmSubsetsWarning) as caught:
        found = lms.stability(chosen, resamples=12)
    empty = sum(not half.hit.any() for half in samples(found, data)[0])
    assert f"fails on {empty} of 12 subsamples" in str(caught[0].message)
    assert len(found.which) == 12 - empty


def test_wide_data_has_no_full_model():
    X = np.random.default_rng(0).normal(size=(40, 70))
    y = 3 * X[:, 0] + np.random.default_rng(1).normal(size=40)
    found = lms.stability(lms.lmSelect(X, y, nmax=2), resamples=4)
    assert found.inclusion["x1"] == 1 and found.table["rmsd_ratio"].isna().all()
    assert "too many columns" in str(found.summary())


def test_summary_and_plots_after_pickling(mtcars):
    data = mtcars[["mpg", *NAMES]].rename(columns={"wt": "<b>$w_{"})
    found = lms.stability(lms.lmSubsets("mpg ~ .", data, exclude="drat"), resamples=8)
    found = pickle.loads(pickle.dumps(found))
    assert "<b>$w" not in found._repr_html_() and "BIC" in repr(found)
    assert found.inclusion.index.tolist() == ["<b>$w_{", "hp", "qsec"]
    widths = [bar.get_width() for bar in found.plot().patches]
    assert sorted(widths) == sorted(found.inclusion)
    for kind in ("models", "coefficients", "penalty"):
        found.plot(kind, top=2).figure.canvas.draw()


def test_what_cannot_be_repeated_is_refused(mtcars):
    best = lms.lmSelect(FORMULA, mtcars)
    for given, options, message in (
        (best.refit(), {}, "not its refit"),
        (best, {"resamples": 10**6}, "limited to 100,000"),
        (best, {"fraction": 1}, "fewer than all"),
        (lms.lmSelect("mpg ~ .", mtcars[:16]), {}, "smaller largest size"),
        (best, {"lambda_": 1}, "does not take"),
        (lms.lmSelect(lms.accumulate(FORMULA, mtcars)), {}, "needs the rows"),
        (lms.step("mpg ~ .", mtcars, trace=False), {"fraction": 0.2}, "fails on every subsample"),
    ):
        with pytest.raises(lms.LmSubsetsError, match=message):
            lms.stability(given, **{"resamples": 2} | options)
    with pytest.raises(lms.InputTypeError, match="is for lmSelect"):
        lms.stability(lms.lars(FORMULA, mtcars), resamples=2).by_penalty()


def test_a_separating_term_has_no_full_estimate_to_compare_with():
    data = TRIAL.assign(sure=(TRIAL.hit == 1) & (np.arange(120) < 40))
    with pytest.warns(lms.LmSubsetsWarning):
        chosen = lms.step("hit ~ x + sure", data, family="binomial", trace=False)
    with pytest.warns(lms.LmSubsetsWarning, match="separates"):
        ratios = lms.stability(chosen, resamples=2).table["rmsd_ratio"]
    assert ratios.isna().tolist() == [False, False, True]


def test_an_interrupt_stops_the_other_threads():
    started, stopped = threading.Event(), []

    def job(number):
        if number == 0:
            started.wait(20)
            raise KeyboardInterrupt
        try:
            started.set()
            for _ in range(500):
                time.sleep(0.01)
        except KeyboardInterrupt:
            stopped.append(number)
            raise

    with pytest.raises(KeyboardInterrupt):
        Workers(2).map(job, range(2), "Test", "job")
    assert stopped == [1]


def test_a_sample_needs_only_more_rows_than_the_rank_of_its_columns(mtcars):
    formula = "mpg ~ factor(cyl) * factor(carb) + wt"  # 19 columns, and 9 cells with rows
    with warnings.catch_warnings(action="ignore", category=lms.LmSubsetsWarning):
        best = lms.lmSelect(formula, mtcars, by="term", hierarchy=True)
        stable = lms.stability(best, resamples=3, n_jobs=1)
    assert len(stable.which) == 3
    assert stable.which.any(axis=1).all()
