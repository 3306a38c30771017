import numpy as np
import pandas as pd

from lmsubsets import Summary
from lmsubsets._results.summary import Table

FRAME = pd.DataFrame(
    {"rss": [12.5, np.nan], "pvalue": [0.0, 0.25], "variables": [(), ("a<b", "c_d")]},
    pd.Index([1, 2], name="size"),
)
SUMMARY = Summary("Title", {"Rows": 2}, (Table("Models", FRAME, {"pvalue": ".3g"}),), ("5% & up",))


def test_text():
    assert str(SUMMARY).splitlines() == [
        "Title",
        "=====",
        "Rows: 2",
        "",
        "Models",
        "size    rss   pvalue  variables",
        "-------------------------------",
        "1     12.50  <1e-300  none",
        "2               0.25  a<b, c_d",
        "",
        "5% & up",
    ]


def test_html_and_latex_escape_cells_and_notes():
    for escaped in ("&lt;1e-300", "a&lt;b, c_d", "5% &amp; up"):
        assert escaped in SUMMARY.as_html()
    assert r"{}2 &  & 0.25 & a\textless{}b, c\_d \\" in SUMMARY.as_latex()
    assert r"5\% \& up" in SUMMARY.as_latex()
