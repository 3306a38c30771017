"""From a formula and a table to the R factor, beside R's model.frame, model.matrix and qr.

Every small call starts with this, and resampling repeats it. Run: python benchmarks/design.py
"""

from functools import partial

import pandas as pd
from timing import best_time, run_r

import lmsubsets as lms
from lmsubsets._design.build import build_design

IN_R = """
d <- setNames(as.data.frame(arrays$values), c({names}))
reduce <- function() {{
  frame <- model.frame({formula}, d)
  qr(cbind(model.matrix(attr(frame, "terms"), frame), model.response(frame)))
}}
report(seconds = best_time(reduce, most = 500)$seconds)
"""


def reduce(formula: str, data: pd.DataFrame) -> object:
    return build_design(formula, data).reduction


if __name__ == "__main__":
    cars, ibk = lms.datasets.load_mtcars(), lms.datasets.load_ibk_temperature()
    print("| Formula | Rows | Here, ms | R, ms | Ratio |\n|---|---|---|---|---|")
    for formula, data in (
        ("mpg ~ .", cars),
        ("mpg ~ log(wt) * hp + factor(cyl)", cars),
        ("temp ~ .", ibk),
    ):
        ours = best_time(partial(reduce, formula, data), most=500)[0]
        names = ", ".join(map(repr, data.columns))
        found = run_r(IN_R.format(names=names, formula=formula), values=data.to_numpy(float))
        r = found["seconds"]
        print(f"| `{formula}` | {len(data)} | {ours * 1e3:.2f} | {r * 1e3:.2f} | {r / ours:.1f} |")
