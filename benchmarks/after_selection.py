"""Times `selective_inference`, and `model_avg` against MuMIn's `dredge` and `model.avg`.

Run: python benchmarks/after_selection.py [--quick]
"""

from __future__ import annotations

import argparse
from functools import partial

import numpy as np
import pandas as pd
from timing import best_time, run_r

import lmsubsets as lms

R_DREDGE = """
library(MuMIn)
data <- data.frame(arrays$X, y = arrays$y)
dredged <- best_time(function() {
  suppressMessages(dredge(lm(y ~ ., data, na.action = na.fail), rank = "BIC"))
})
averaged <- best_time(function() summary(model.avg(dredged$value))$coefmat.full)
figures <- averaged$value[c("(Intercept)", head(names(data), -1)), ]
report(dredge = dredged$seconds, average = averaged$seconds, coef = figures[, 1], se = figures[, 2])
"""


def valid_table(formula: str, data: pd.DataFrame) -> pd.DataFrame:
    return lms.selective_inference(lms.lmSelect(formula, data), progress=False).table


def inference(ibk: pd.DataFrame, quick: bool) -> None:
    cases = {"IbkTemperature, 41 predictors": ("temp ~ .", ibk)}
    if not quick:
        cases["Diabetes, 64 predictors"] = "Y ~ .", lms.datasets.load_diabetes(quadratic=True)
    print("| The search by BIC, and every p-value and interval | Coefficients | Seconds |")
    print("|---|--:|--:|")
    for name, case in cases.items():
        seconds, table = best_time(partial(valid_table, *case), budget=3)
        print(f"| {name} | {len(table)} | {seconds:.2f} |", flush=True)


def window(ibk: pd.DataFrame) -> None:
    def averaged() -> lms.ModelAverage:
        return lms.model_avg(lms.lmSelect("temp ~ .", ibk, delta=6), progress=False)

    seconds, average = best_time(averaged)
    print(f"\nIbkTemperature, delta=6: {len(average.models)} models averaged in {seconds:.3f} s.")
    seconds, share = best_time(lambda: average.share, most=1)
    print(f"Their share of the weight, {share:.3f} ± {average.share_se:.3f}, in {seconds:.2f} s.")


def against_dredge(ibk: pd.DataFrame, count: int) -> None:
    X, y = ibk.drop(columns="temp").to_numpy(float)[:, :count], ibk["temp"].to_numpy()
    listing, _ = best_time(lambda: lms.all_models(X, y).submodels)
    whole, ours = best_time(lambda: lms.model_avg(lms.all_models(X, y)).coef_table())
    theirs = run_r(R_DREDGE, X=X, y=y)
    np.testing.assert_allclose(ours[["coef", "std err"]].T, [theirs["coef"], theirs["se"]], 1e-8)
    print(f"\n| {2**count:,} models of {count} predictors | Ours, s | MuMIn, s | Ratio |")
    print("|---|--:|--:|--:|")
    for name, seconds, peer in (
        ("The table, beside `dredge`", listing, theirs["dredge"]),
        ("The average, beside `dredge` alone", whole, theirs["dredge"]),
        (
            "The average, beside `dredge` and `model.avg`",
            whole,
            theirs["dredge"] + theirs["average"],
        ),
    ):
        print(f"| {name} | {seconds:.4f} | {peer:.1f} | {peer / seconds:,.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="small cases, to try the script")
    quick, ibk = parser.parse_args().quick, lms.datasets.load_ibk_temperature().dropna()
    cars = lms.lmSelect("mpg ~ .", lms.datasets.load_mtcars(), nbest=2)
    lms.model_avg(cars).summary(), lms.selective_inference(cars)  # compiles the kernels
    inference(ibk, quick)
    window(ibk)
    against_dredge(ibk, 8 if quick else 14)


if __name__ == "__main__":
    main()
