"""The diabetes analysis of Papadogiannakis (2016, diploma thesis, NTUA), to every printed digit."""

import numpy as np
import pytest

import lmsubsets as lms

GRID = np.linspace(0, 2000, 100_000)
CV_GRID = np.linspace(0, 1000, 100_000)

# Columns: AIC, BIC, GCV, 10-fold CV, HKB, LW.
RIDGE = """
3.000030 77.260773 3.240032 4.160042 5.462343 7.641698
-309.9969 -230.6245 -307.9158 -301.0573 -293.5747 -284.6369
-0.02843855 0.02273529 -0.02801516 -0.02653136 -0.02471004 -0.02211958
-22.48966 -17.98090 -22.46629 -22.38084 -22.26826 -22.09371
5.615692 5.010963 5.615153 5.612077 5.605712 5.591855
1.1068608 0.9936935 1.1062590 1.1040786 1.1012448 1.0969112
-0.6252718 -0.0746860 -0.6052263 -0.5395839 -0.4689454 -0.3866405
0.3270717 -0.1238695 0.3090103 0.2499100 0.1864286 0.1127534
-0.1727168 -0.7007978 -0.1958520 -0.2712090 -0.3514033 -0.4430762
5.093179 4.388790 5.035568 4.851827 4.664865 4.467521
56.66191 37.34789 56.14001 54.41695 52.53075 50.26754
0.2909052 0.3940862 0.2915721 0.2939955 0.2971545 0.3019789
"""

# Columns: least Cp, least CV error, one SE. The first row is the fraction.
LASSO = """
0.5533458 0.8080808 0.3636364
0 -0.020546819 0
-18.8502075 -22.335593481 -0.2808606
5.6290895 5.633660916 5.4525154
1.0230567 1.102674179 0.6643128
-0.1430241 -0.758027012 0
0 0.444759474 0
-0.8244074 -0.005239178 -0.4281314
0 5.479923731 0
46.9223824 60.325841564 40.1175189
0.2268591 0.274679270 0
"""

# Estimate, standard error, t, p.
LEAST_SQUARES = """
-357.42679 67.05807 -5.330 0.000000159
-0.03636 0.21704 -0.168 0.867031
-22.85965 5.83582 -3.917 0.000104
5.60296 0.71711 7.813 0.0000000000000430
1.11681 0.22524 4.958 0.00000102
-1.09000 0.57333 -1.901 0.057948
0.74645 0.53083 1.406 0.160390
0.37200 0.78246 0.475 0.634723
6.53383 5.95864 1.097 0.273459
68.48312 15.66972 4.370 0.0000156
0.28012 0.27331 1.025 0.305990
"""


def assert_prints_as(values, printed):
    """Each value rounds to its printed figure; a bare 0 must be exact."""
    for value, text in zip(np.ravel(values), printed.split(), strict=True):
        assert value == 0 if text == "0" else f"{value:.{len(text.partition('.')[2])}f}" == text


@pytest.mark.parametrize("make", [lms.lm, lambda *data: lms.lm_ridge(*data, lambdas=0).refit()])
def test_least_squares(diabetes, make):
    fit = make("Y ~ .", diabetes)
    assert_prints_as(
        np.column_stack([fit.params, fit.bse, fit.tvalues, fit.pvalues]), LEAST_SQUARES
    )
    quartiles = np.quantile(fit.resid, [0, 0.25, 0.5, 0.75, 1])
    assert_prints_as(quartiles, "-155.827 -38.536 -0.228 37.806 151.353")
    figures = [
        lms.sigma(fit),
        fit.df_resid,
        fit.rsquared,
        fit.rsquared_adj,
        fit.mse_model / fit.scale,
    ]
    assert_prints_as(figures, "54.15 431 0.5177 0.5066 46.27")


def test_ridge_lambdas_and_coefficients(diabetes):
    ridge = lms.lm_ridge("Y ~ .", diabetes, lambdas=GRID)
    # The thesis minimised AIC and BIC on columns scaled with divisor n - 1, then fitted with n.
    ratio = ridge.nobs / (ridge.nobs - 1)
    converted = lms.lm_ridge("Y ~ .", diabetes, lambdas=GRID * ratio).select(["AIC", "BIC"])
    lambdas = [*converted["lambda"] / ratio, ridge.lambda_, CV_GRID[416], ridge.kHKB, ridge.kLW]
    assert_prints_as(np.vstack([lambdas, ridge.coef(lambdas).T]), RIDGE)


def test_lasso_moves_and_coefficients(diabetes):
    path = lms.lars("Y ~ .", diabetes)
    assert path.actions.tolist() == [3, 9, 4, 7, 2, 10, 5, 8, 6, 1, -7, 7]
    assert " ".join(path.steps["move"]).strip() == (
        "+BMI +S5 +BP +S3 +SEX +S6 +S1 +S4 +S2 +AGE -S3 +S3"
    )
    assert_prints_as(path.steps["r2"].iloc[-1], "0.518")
    assert path.cp.idxmin() == 8
    assert path.params.equals(path.coef(8, "step"))
    chosen = [path.params, path.coef(80 / 99, "fraction"), path.coef(36 / 99, "fraction")]
    fractions = [path.fraction, 80 / 99, 36 / 99]
    assert_prints_as(np.vstack([fractions, np.transpose(chosen)[1:]]), LASSO)


def test_repeated_cross_validation_recovers_the_one_se_choice(diabetes):
    path = lms.lars("Y ~ .", diabetes, criterion="1SE", folds=5, repeats=30, seed=1)
    assert path.fraction == pytest.approx(36 / 99, abs=1.01 / 99)
