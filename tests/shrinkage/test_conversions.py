"""Each row of the table in docs/ridge-lasso.md, with its expressions read from the page."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Lasso, Ridge

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "conversions.json").read_text())
PAGE = (Path(__file__).parents[2] / "docs" / "ridge-lasso.md").read_text(encoding="utf-8")
SECTION = PAGE.partition("## Converting lambda")[2].partition("\n## ")[0]
ROWS = re.findall(r"^\| (ridge|lasso) \| (.+?) \|.*\| `([^`]+)` \|$", SECTION, re.MULTILINE)

DATA = lms.datasets.load_diabetes()
X, Y = DATA.drop(columns="Y").to_numpy(), DATA["Y"].to_numpy()
SYMBOLS = {"k": R["k"], "l": R["l"], "n": len(Y), "sd_y": Y.std(), "sqrt": np.sqrt}
EXACT = {"tol": 1e-14, "max_iter": 100_000}


def scikit_learn(estimator, scales):
    return estimator.fit(X / scales, Y).coef_ / scales


def penalized(penalty, lambda_):
    return lms.lm_penalized(X, Y, penalty=penalty, lambda_=lambda_, tol=1e-13).params.iloc[1:]


def recorded(kind, package, lambda_in_script):
    """R's slopes, provided that the page gives the lambda at which conversions.R fitted them."""
    return lambda value: R[kind][package] if value == pytest.approx(lambda_in_script) else np.nan


K, L, N = R["k"], R["l"], len(Y)
FITS = {
    "ridge": {
        "`lm_ridge`": lambda v: lms.lm_ridge(X, Y, lambda_=v).params.iloc[1:],
        "`MASS::lm.ridge`": recorded("ridge", "MASS", K),
        '`lm_penalized(penalty="ridge")`': lambda v: penalized("ridge", v),
        "`ncvreg(alpha=1e-12)`": recorded("ridge", "ncvreg", K / N),
        "`glmnet(alpha=0)`": recorded("ridge", "glmnet", K * Y.std() / N),
        "`Ridge` after `StandardScaler`": lambda v: scikit_learn(Ridge(v), X.std(0)),
        "`Ridge` on R's `scale(X)`": lambda v: scikit_learn(Ridge(v), X.std(0, ddof=1)),
        "`Ridge` on unit-length columns": lambda v: scikit_learn(Ridge(v), X.std(0) * N**0.5),
    },
    "lasso": {
        "`lars`": lambda v: lms.lars(X, Y).coef(v, "lambda").iloc[1:],
        "`lars::lars`": recorded("lasso", "lars", L),
        '`lm_penalized(penalty="lasso")`': lambda v: penalized("lasso", v),
        '`ncvreg(penalty="lasso")`': recorded("lasso", "ncvreg", L / N**0.5),
        "`glmnet`": recorded("lasso", "glmnet", L / N**0.5),
        "`Lasso` after `StandardScaler`": lambda v: scikit_learn(Lasso(v, **EXACT), X.std(0)),
        "`Lasso` on unit-length columns": lambda v: scikit_learn(
            Lasso(v, **EXACT), X.std(0) * N**0.5
        ),
    },
}


def test_every_row_of_the_table_has_a_check():
    assert [row[:2] for row in ROWS] == [(kind, call) for kind in FITS for call in FITS[kind]]


@pytest.mark.parametrize(("kind", "call", "expression"), ROWS)
def test_the_converted_lambda_gives_the_same_slopes(kind, call, expression):
    slopes = FITS[kind][call](eval(expression, dict(SYMBOLS)))
    for expected in R[kind].values():
        assert_allclose(slopes, expected, rtol=1e-7)
