"""Work past a limit is refused before its memory is taken."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from formulaic import Formula

import lmsubsets as lms

ROWS = np.arange(60_000)
DATA = pd.DataFrame({"y": np.sin(ROWS), "x": np.cos(ROWS), "z": np.sqrt(ROWS), "g": ROWS // 4})
DATA = DATA.assign(a=pd.Categorical(ROWS % 125), b=pd.Categorical(ROWS // 500))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        *((f"y ~ {name}(x, df=15000)", "spline is 2,000") for name in ("ns", "bs", "cr", "cc")),
        ("y ~ ns(x, knots=seq(-0.5, 0.5, length.out=15000))", "spline is 2,000"),
        ("y ~ bs(x, degree=1500)", "degree is 1,500"),
        ("y ~ poly(x, 15000)", "degree is 15,000"),
        ("y ~ poly(x, z, g, degree=40)", "12,340 columns"),
        ("y ~ cut(z, 10^6)", "1,000,000 intervals"),
        ("y ~ cut(z, 0:10^5)", "100,000 intervals"),
        ("y ~ cut(z, seq(0, 1, length.out=10^9))", "sequence"),
        ("y ~ factor(g)", r"limit is 9,128 columns. The term factor\(g\) alone has 14,999"),
        ("y ~ C(g, contr.helmert)", "14,999 columns"),
        ("y ~ a * b", "The term a:b alone has 14,756"),
        ("y ~ ns(x, 500):ns(z, 500)", "250,000 columns"),
        ("y ~ a:bs(z, 500)", "columns"),
        (Formula("y ~ bs(x, df=15000)"), "spline is 2,000"),
        (Formula("y ~ C(g)"), "15,000 columns"),
        (Formula("y ~ a * b"), "alone has 14,756"),
    ],
)
def test_refused_with_little_memory(formula, message):
    lms.lm("y ~ ns(x, 2)", DATA[:9])  # imports take memory too
    tracemalloc.start()
    try:
        with pytest.raises(lms.LimitError, match=message):
            lms.lm(formula, DATA)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_design_that_the_machine_cannot_hold(monkeypatch):
    monkeypatch.setattr("lmsubsets._formulas.limits.memory_limit", lambda: 1.4e8)
    with pytest.raises(lms.LimitError, match="needs at least 0.2 GB, and this process may use 0.1"):
        lms.lm("y ~ a + b", DATA)


def test_a_large_basis_is_made_once_it_has_passed():
    whole = lms.model_matrix("~ bs(z, df=90, intercept=TRUE) + 0", DATA)
    np.testing.assert_allclose(whole.sum(axis=1), 1)
