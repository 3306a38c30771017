"""`model_avg` against MuMIn's `dredge` and `model.avg`, as `reference/mumin.R` recorded them."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms

HERE = Path(__file__).parent
CASES = json.loads((HERE / "reference" / "mumin.json").read_text())
TERMS = {"by": "term", "hierarchy": True}
SEARCHES = {
    "window": {"delta": 8},
    "top": {"nbest": 12, "include": "AGE", "nmin": 5, "nmax": 8},
    "origin": {"delta": 10},
    "terms": {"delta": 12, "weights": "w", **TERMS},
    "binomial": {"delta": 6, "family": "binomial", **TERMS},
    "poisson": {"delta": 10, "family": "poisson", **TERMS},
    "gamma": {"delta": 5, "family": "Gamma(link='log')"},
}


def data_of(case):
    if case["data"] == "trial":
        return pd.read_csv(HERE.parent / "stepwise" / "reference" / "trial.csv")
    return getattr(lms.datasets, "load_" + case["data"])()


def in_r(name):
    return "(Intercept)" if name == "Intercept" else re.sub(r"\[T\.(.*?)\]", r"\1", name)


def assert_same(ours, theirs):
    theirs = pd.DataFrame(theirs)
    assert sorted(map(in_r, ours.index)) == sorted(theirs.index)
    assert_allclose(ours, theirs.loc[map(in_r, ours.index)].iloc[:, : ours.shape[1]], rtol=1e-8)


def check(average, case):
    models = average.models
    assert len(models) == case["count"]
    assert_allclose(models[case["rank"].lower()][:20], case["criterion"], rtol=1e-10)
    assert_allclose(models["weight"][:20], case["weight"], rtol=1e-8)
    assert (average.share, average.share_se) == (pytest.approx(case["share"], rel=1e-8), 0)
    inclusion = {name: case["inclusion"].get(name, 0) for name in average.inclusion.index}
    assert average.inclusion.to_dict() == pytest.approx(inclusion, rel=1e-8)
    assert_same(pd.concat([average.params, average.bse], axis=1), case["full"])
    both = pd.concat([average.conditional_params, average.conditional_bse], axis=1)
    assert_same(both, case["conditional"])
    for full, name in ((True, "full"), (False, "conditional")):
        table = average.coef_table(full=full)
        assert_same(table.iloc[:, :4].assign(z=table["z"].abs()), case[name])
        rounded = [case[name]["Pr(>|z|)"][in_r(label)] for label in table.index]
        assert_allclose(table["P>|z|"], rounded, atol=1e-7)
        assert_same(average.conf_int(0.1, full=full), case[name + "_interval"])
    assert_allclose(average.predict(data_of(case)[:6]), case["predicted"], rtol=1e-8)
    assert_allclose(average.fittedvalues[:6], case["predicted"], rtol=1e-8)


@pytest.mark.parametrize("name", SEARCHES)
def test_the_models_of_a_search(name):
    case = CASES[name]
    found = lms.lmSelect(case["formula"], data_of(case), penalty=case["rank"], **SEARCHES[name])
    check(lms.model_avg(found), case)


@pytest.mark.parametrize(("name", "delta"), [("all", None), ("window", 8), ("origin", 10)])
def test_all_models(name, delta):
    case = CASES[name]
    every = lms.all_models(case["formula"], data_of(case))
    check(lms.model_avg(every, penalty=case["rank"], delta=delta), case)


@pytest.mark.parametrize("search", [lms.lmSubsets, lms.regsubsets])
def test_lists_by_size(search):
    case = CASES["window"]
    check(lms.model_avg(search(case["formula"], data_of(case), nbest=20), delta=8), case)
