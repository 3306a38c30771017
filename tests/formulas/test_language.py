"""Python's spellings, the caller's objects, replay on new data, errors and limits."""

import pickle

import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lmsubsets as lms
from lmsubsets._design.build import build_design
from lmsubsets._design.options import Options
from lmsubsets._formulas.grammar import parse
from lmsubsets._formulas.syntax import Node
from lmsubsets._formulas.terms import parse_formula

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(
    {"y": RNG.normal(size=30), "x": RNG.uniform(1, 9, 30), "k": np.arange(30) % 5}
).assign(g=list("abc") * 10)


@pytest.mark.parametrize(
    "right",
    [
        "C(g)*np.log(x)",
        "C(k) + I(x**2)",
        "(x + k + g)**2",
        "C(g, Treatment('b')) + C(k, Sum)",
        "C(g, contr.treatment(base='c')) + C(k, contr.poly)",
        "C(k, contr.treatment(base=3))",
        "C(g, levels=['c', 'a', 'b']) + C(k, contr.diff())",
        "C(g, contr.helmert(scale=True))",
        "center(x) + standardize(k) + Q('x'):g",
        "poly(x, 3) + bs(k, df=3)",
        "cr(x, df=4) - 1",
        "I(x % 2) + I(x // 2) + x.clip(2, 5) + np.where(k > 2, x, 0)",
    ],
)
def test_formulaic_spellings_give_its_columns_and_names(right):
    theirs = formulaic.model_matrix(right, DATA)
    design = pickle.loads(pickle.dumps(build_design(f"y ~ {right}", DATA)))
    columns = range(len(design.names))
    assert design.labels(columns) == list(theirs.columns)
    assert_allclose(design.with_intercept(design.rows().X), theirs, atol=1e-12)
    assert_allclose(design.encoder.encode(DATA[4:6], columns).X, design.rows().X[4:6], atol=1e-12)


@pytest.mark.parametrize(
    "term",
    [
        "I(x - mean(x))",
        "I((x - x.mean()) / np.std(x))",
        "I(scale(x)^2)",
        "cut(x, 3)",
        "cut(x, quantile(x), include.lowest = TRUE)",
        "as.numeric(factor(g))",
        "factor(g, labels = c('u', 'v', 'w'))",
        "g.str.upper()",
        "g.map(codes)",
        "poly(x, 2)[, 2]:g",
    ],
)
def test_a_row_is_coded_alone_as_it_was_in_the_fit(term):
    codes = {"a": 1.0, "b": 5.0, "c": 2.0}
    fit = pickle.loads(pickle.dumps(lms.lm(f"y ~ {term}", DATA)))
    codes.clear()
    for row in (4, 17):
        assert_allclose(fit.predict(DATA.iloc[[row]]), fit.fittedvalues[row])


def test_later_changes_of_the_caller_do_not_reach_a_result():
    knots, power, data = [3.0, 6.0], np.array([2.0]), DATA.copy()

    def bent(values):
        return values ** power[0]

    fit = lms.lm(
        "y ~ bs(x, knots=knots) + bent(k) + I(k^(power + 1)) + scale(k^4, power, power)", data
    )
    expected = fit.fittedvalues.copy()
    knots[0], power[0], data.loc[:, "x"] = 4.0, 0.5, 1.0
    assert_allclose(fit.predict(DATA), expected)
    assert_allclose(pickle.loads(pickle.dumps(fit)).predict(DATA), expected)
    assert_allclose(fit._fitted.design.encoder.origin.data["x"], DATA["x"])


def test_variables_and_imports_do_not_hide_r_functions_but_own_functions_do():
    from math import log  # noqa: F401

    C, I, sin = 2, 3, 4  # noqa: E741, F841

    def sqrt(values):
        return -values

    X = build_design("y ~ I(I * x + C) + sin(sin * x) + log(x) + sqrt(x)", DATA).rows().X
    x = DATA["x"]
    assert_allclose(X.T, [3 * x + 2, np.sin(4 * x), np.log(x), -x])


def test_the_callers_vectors_need_no_table():
    height, weight = DATA["x"], DATA["y"].to_numpy()  # noqa: F841
    expected = np.polyfit(DATA["x"], DATA["y"], 1)[::-1]
    for formula in ("weight ~ height", "DATA$y ~ DATA.x", "DATA['y'] ~ DATA[['x']]"):
        assert_allclose(lms.lm(formula).params, expected)
    assert_allclose(lms.lm("weight ~ height").predict({"height": 0}), expected[0])


def test_new_data_needs_only_the_variables_used():
    design = build_design("y ~ x + g + log(k + 1) + offset(k)", DATA)
    new = design.encoder.encode({"g": ["c", None], "k": [1, 2]}, [2, 1])
    assert_allclose(new.X, [[1, 0], [np.nan, np.nan]])
    assert_allclose(new.offset, [1, 2])
    for data, message in [
        ({"g": "z", "k": 1}, "'g' has the new level 'z'"),
        ({"G": "a", "k": 1}, "no column 'g'. Did you mean 'G'"),
        ({"g": "a", "k": "one"}, "'k' must be numeric"),
    ]:
        with pytest.raises(lms.LmSubsetsError, match=message):
            design.encoder.encode(data, [1])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ gg", "'gg', which is not a column.*Did you mean 'g'"),
        ("y ~ . - xx", "'xx'"),
        ("y ~ lgo(x)", "not a known function. Did you mean 'log'"),
        ("y ~ pd", "'pd', which is not a column"),
        ("g ~ x", "response 'g' must be numeric"),
        ("factor(k) ~ x", "it is a factor"),
        ("cbind(y, x) ~ k", "one response at a time"),
        ("~ x", "no response"),
        ("", "ends where a term should follow"),
        ("y ~ x +", "ends where a term should follow"),
        ("y ~ log(x", r"\( is never closed"),
        ("y ~ x)", "closes nothing"),
        ("y ~ x k", "operator is missing before k"),
        ("y ~ x, k", "Join terms with"),
        ("y = x", "Write ~"),
        ("y ~ x ~ k", "one ~"),
        ("y ~ x + (1 | g)", "random effects"),
        ("y ~ 2 * x", "arithmetic in I"),
        ("y ~ x^0.5", "whole number"),
        ("y ~ I(1 < x < 3)", "cannot be chained"),
        ("y ~ I(x > 1 && k > 1)", "&& cannot be used"),
        ("y ~ I(x - x[1])", "R counts positions from 1"),
        ("y ~ I(x * c(1, 2))", "differ in length"),
        ("y ~ x - offset(k)", "term of its own"),
        ("y ~ log(k)", r"'log\(k\)' is infinite in rows 0, 5"),
        ("y ~ g:log(k)", r"'log\(k\)' is infinite"),
        ("y ~ poly(log(k), 2)", "is infinite"),
        ("y ~ log(g)", "holds text"),
        ("y ~ mean(x)", "a value for each row"),
        ("y ~ factor(x > 0)", "only the level True"),
        ("y ~ poly(k, 5)", "less than the number of distinct values"),
        ("y ~ ns(x, dof=3)", "no argument 'dof'"),
        ("y ~ scale(0 * x)", "do not vary"),
        ("y ~ relevel(factor(g), 'z')", "ref must be one of"),
        ("y ~ " + "(" * 500 + "x" + ")" * 500, "nests more than"),
    ],
    ids=lambda text: text[:30],
)
def test_errors_name_their_cause(formula, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        build_design(formula, DATA)


@pytest.mark.parametrize(
    ("contrasts", "message"),
    [
        ({"x": "contr.sum"}, "numeric"),
        ({"G": "contr.sum"}, "not a variable.*'g'"),
        ({"g": "contr.summ"}, "Did you mean 'contr.sum'"),
        ({"g": np.eye(3)}, "fewer columns"),
        ({"g": np.ones(3)}, "independent"),
        ("contr.sum", "must map factors"),
    ],
)
def test_bad_contrasts(contrasts, message):
    with pytest.raises(lms.LmSubsetsError, match=message):
        build_design("y ~ x + g", DATA, Options(contrasts=contrasts))


def test_a_value_that_a_formula_makes_missing_is_reported():
    with pytest.warns(lms.LmSubsetsWarning, match=r"sqrt\(k - 1\) is not a number in rows 0, 5"):
        assert build_design("y ~ sqrt(k - 1)", DATA).n_missing == 6
    assert build_design("y ~ ifelse(k > 0, sqrt(k - 1), 0)", DATA).n_missing == 0


@pytest.mark.parametrize(
    "right",
    [
        ".^5",
        ".^100",
        ".*.*.*.",
        "(. + v1:v2)^9",
        "factor(v1):factor(v2)",
        "poly(v1, v2, v3, degree=99)",
    ],
)
def test_a_huge_design_is_refused(right):
    data = pd.DataFrame(RNG.normal(size=(200, 101))).add_prefix("v")
    with pytest.raises(lms.LimitError, match="20,000 columns"):
        build_design(f"v0 ~ {right}", data)


def test_thousands_of_terms():
    data = pd.DataFrame(RNG.normal(size=(5, 2001))).add_prefix("v")
    spelt = build_design("v0 ~ .", data).encoder.formula(range(2000))
    assert_allclose(build_design(spelt, data).rows().X, data.iloc[:, 1:])


def test_dot_can_stand_for_a_model():
    parsed = parse_formula(". ~ .^2 - a + (x > 1)", dot=[["a"], ["log(b)"]])
    assert parsed.terms == (("log(b)",), ("(x > 1)",), ("a", "log(b)"))


@given(st.text())
def test_any_name_reads_back(name):
    assert parse(str(Node("name", name))) == Node("name", name)


PIECES = [*"xkg.~+-*/^:()[],=!|&<$12 ", "%in%", "log(", "I(", "'a'", "poly(", "factor("]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=8), min_size=20, max_size=20))
@pytest.mark.filterwarnings("ignore::lmsubsets.LmSubsetsWarning")
def test_any_text_gives_a_design_that_reads_back_or_our_error(formulas):
    for pieces in formulas:
        try:
            design = build_design("y ~ " + "".join(pieces), DATA)
        except lms.LmSubsetsError:
            continue
        assert (
            build_design(design.encoder.formula(range(len(design.names))), DATA).names
            == design.names
        )
