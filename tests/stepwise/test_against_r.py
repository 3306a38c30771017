import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference/step.json").read_text())


def label(case):
    return " ".join(str(value)[:40] for value in case["call"].values())


def unordered(move):
    """R renames an interaction as the order of its variables in the formula changes."""
    return sorted(move.lstrip("+- ").split(":")), move[:1] if move[:1] in "+-" else ""


def numbers(values):
    return np.array(values, dtype=float)


@pytest.fixture
def arguments(request, trial):
    def of(case):
        options = dict(case["call"])
        name = options.pop("data")
        if name == "gap":
            data = trial[(trial.a != "q") | (trial.g != "B")]
        else:
            data = request.getfixturevalue(name)
        if name == "ibk":
            data = data.dropna().select_dtypes("number")
        return options.pop("formula"), data, options

    return of


@pytest.mark.filterwarnings("ignore:Left out, as linearly dependent")
@pytest.mark.parametrize("case", R["steps"], ids=label)
def test_step_makes_the_same_moves(case, arguments, capsys):
    formula, data, options = arguments(case)
    chosen = lms.step(formula, data, **options)
    path, expected = chosen.anova, case["anova"]
    assert list(path) == list(expected)
    assert list(map(unordered, path["Step"])) == list(map(unordered, np.ravel(expected["Step"])))
    for column in path.columns[1:]:
        assert_allclose(path[column], numbers(expected[column]), rtol=1e-8, atol=1e-7)
    assert list(map(unordered, chosen.terms)) == list(map(unordered, case["terms"]))
    assert_allclose(np.sort(chosen.params), np.sort(case["coef"]), rtol=1e-6)
    assert_allclose(chosen.predict(data.head(3)), case["fitted"], rtol=1e-7)
    assert_allclose(chosen.refit().predict(data.head(3)), case["fitted"], rtol=1e-7)
    assert_allclose(lms.extractAIC(chosen), case["extractAIC"], rtol=1e-9)
    if "trace" in case:
        printed = capsys.readouterr().out.splitlines()
        if "*" in formula:  # R echoes the first formula, and we write out its terms
            printed[1] = formula
        assert printed == case["trace"]


@pytest.mark.parametrize("case", R["singles"], ids=lambda case: f"{case['what']} {label(case)}")
def test_add1_and_drop1_give_the_same_tables(case, arguments):
    formula, data, options = arguments(case)
    fitting = {
        name: options.pop(name) for name in ("family", "weights", "offset") if name in options
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out, as linearly|The F test estimates")
        fit = lms.step(formula, data, steps=0, trace=False, **fitting)
        table = getattr(lms, case["what"])(fit, **options)
    assert list(map(unordered, table.index)) == list(map(unordered, case["rows"]))
    assert list(table) == list(case["table"])
    for name, expected in case["table"].items():
        assert_allclose(table[name], numbers(expected), rtol=1e-6, atol=1e-10 * (name[:2] != "Pr"))


def test_all_directions_miss_the_best_bic_model_of_the_diabetes_data(diabetes):
    """Papadogiannakis (2016), chapter 3."""
    full, empty = lms.lm("Y ~ .", diabetes), lms.lm("Y ~ 1", diabetes)
    for start, direction, formula in (
        (full, "backward", "Y ~ SEX + BMI + BP + S1 + S2 + S5"),
        (empty, "forward", "Y ~ BMI + S5 + BP + S1 + SEX + S2"),
        (empty, "both", "Y ~ BMI + S5 + BP + S1 + SEX + S2"),
    ):
        scope = {"lower": empty, "upper": full}
        chosen = lms.step(start, scope=scope, direction=direction, k=np.log(442), trace=False)
        assert chosen.formula == lms.formula(chosen) == formula
        assert chosen.anova["AIC"].iloc[-1] == pytest.approx(3562.9, abs=5e-3)
        assert chosen.bic == pytest.approx(4823.334, abs=5e-4)
        assert chosen.bic > lms.BIC(lms.all_models("Y ~ .", diabetes))
