"""The rows, rank, coefficients and predictions of R's lm(), from the same formula text."""

import json
import pickle
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets._design.build import build_design
from lmsubsets._design.options import Options

REFERENCE = Path(__file__).parent / "reference"
CASES = json.loads((REFERENCE / "formulas.json").read_text(encoding="utf-8"))
RANDOM = json.loads((REFERENCE / "terms.json").read_text())
CONTRASTS = {
    'list(g = "contr.sum")': {"g": "contr.sum"},
    'list(g = "contr.poly")': {"g": "contr.poly"},
    "list(grade = c(-4, -1, 0, 5))": {"grade": [-4, -1, 0, 5]},
    'list(g = "contr.helmert", h = "contr.SAS", grade = "contr.treatment")': {
        "g": "contr.helmert",
        "h": "contr.SAS",
        "grade": "contr.treatment",
    },
}


@cache
def table(name):
    if name != "survey":
        loader = {"air": "load_air_pollution"}.get(name, f"load_{name}")
        return getattr(lms.datasets, loader)().reset_index(drop=True)
    survey = pd.read_csv(REFERENCE / "survey.csv")
    survey["grade"] = pd.Categorical(survey["grade"], ["low", "mid", "high", "top"], ordered=True)
    return survey


def read_case(case):
    name, formula, *rest = case["case"].split(" ; ")
    options = dict(argument.split(" = ", 1) for argument in rest)
    if "contrasts" in options:
        options["contrasts"] = CONTRASTS[options["contrasts"]]
    return formula, table(name)[:-4], table(name)[-4:], options


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out, as linearly|The response .* right side too")
        return function(*arguments, **options)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_lm_matches_r(case):
    formula, data, new, options = read_case(case)
    fit = pickle.loads(pickle.dumps(quietly(lms.lm, formula, data, **options)))
    assert data.index.difference(fit.resid.index).tolist() == case["left_out"]
    assert len(fit.params) == case["rank"]
    assert_allclose(lms.coef(fit), np.array(case["coef"], dtype=float), rtol=1e-8, atol=1e-12)
    assert_allclose(fit.predict(new), np.array(case["predicted"], dtype=float), rtol=1e-8)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_formula_of_some_columns_makes_those_columns(case):
    formula, data, _, options = read_case(case)
    design = quietly(build_design, formula, data, Options(**options))
    chosen = np.flatnonzero(np.random.default_rng(len(formula)).random(len(design.names)) < 0.6)
    options.pop("contrasts", None)
    again = build_design(design.encoder.formula(chosen), data, Options(**options))
    rows = np.isin(again.source.positions, design.source.positions)
    ours = design.with_intercept(design.source.X[:, chosen])
    theirs = again.with_intercept(again.source.X[rows])
    assert ours.shape == theirs.shape
    if ours.size:
        assert_allclose(theirs @ np.linalg.lstsq(theirs, ours, rcond=None)[0], ours, atol=1e-6)


@pytest.mark.parametrize("case", RANDOM, ids=lambda case: case["formula"])
def test_random_formulas_have_r_terms_and_columns(case):
    survey = table("survey")
    codes = {"a": survey["k"] % 3, "b": survey["class"] % 2, "c": survey["w"] % 3}
    data = survey.assign(**{name: values.astype("category") for name, values in codes.items()})
    design = build_design(case["formula"], data)
    assert [term.name for term in design.terms] == case["terms"]
    sums = np.sin(np.arange(len(data)) + 1) @ design.with_intercept(design.source.X)
    assert_allclose(sums, case["sums"], rtol=1e-7)
