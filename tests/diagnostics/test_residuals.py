import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import lmsubsets as lms

R = json.loads((Path(__file__).parent / "reference" / "diagnostics.json").read_text())
FACTORS = "mpg ~ wt + factor(cyl) + poly(hp, 2) + factor(gear)"


def points(ax):
    return next(line for line in ax.lines if line.get_marker() == "o").get_data()


def fit_of(library, case, cars):
    if library == "ours":
        return lms.lm(FACTORS, cars, weights="qsec" if case == "weighted" else None)
    weights = cars["qsec"] if case == "weighted" else 1.0
    formula = "mpg ~ wt + C(cyl) + bs(hp, df=2, degree=2) + C(gear)"
    return smf.wls(formula, cars, weights=weights).fit()


@pytest.mark.parametrize("library", ["ours", "statsmodels"])
@pytest.mark.parametrize("case", ["plain", "weighted"])
def test_the_four_panels_hold_the_values_of_r(library, case, mtcars):
    figure, expected = lms.plot_diagnostics(fit_of(library, case, mtcars)), R[case]
    qq, fitted, order, leverage = figure.axes
    assert_allclose(points(qq), [expected["normal"], expected["standardised"]], atol=1e-9)
    assert_allclose(points(fitted), [expected["fitted"], expected["residuals"]], atol=1e-9)
    assert_allclose(points(order), [range(32), expected["residuals"]], atol=1e-9)
    assert_allclose(points(leverage), [expected["leverage"], expected["standardised"]], atol=1e-9)
    assert [text.get_text() for text in leverage.texts] == expected["most_influential"]


@pytest.mark.parametrize("library", ["ours", "statsmodels"])
@pytest.mark.parametrize("case", ["plain", "weighted"])
def test_partial_residuals_match_r(library, case, mtcars):
    terms = ["factor(cyl)", "poly(hp, 2)"]
    terms = terms if library == "ours" else ["C(cyl)", "bs(hp, df=2, degree=2)"]
    wt, cyl, hp = lms.crPlots(fit_of(library, case, mtcars), ["wt", *terms]).axes
    partial = np.array(R[case]["partial"])
    assert_allclose(points(wt), [mtcars["wt"], partial[:, 0]], atol=1e-9)
    assert_allclose(points(hp)[1], partial[:, 2], atol=1e-9)
    assert [label.get_text() for label in cyl.get_xticklabels()] == ["4", "6", "8"]
    boxes = [box.get_path().get_extents().intervaly for box in cyl.patches]
    quartiles = [np.quantile(partial[mtcars["cyl"] == c, 1], [0.25, 0.75]) for c in (4, 6, 8)]
    assert_allclose(boxes, quartiles, atol=1e-9)


def test_a_ridge_fit_has_its_own_hat_matrix(mtcars):
    X = mtcars[["wt", "hp", "disp"]]
    ridge, Z = (
        lms.lm_ridge(X, mtcars["mpg"], lambda_=9),
        ((X - X.mean()) / X.std(ddof=0)).to_numpy(),
    )
    H = 1 / 32 + Z @ np.linalg.solve(Z.T @ Z + 9 * np.eye(3), Z.T)
    spread = lms.sigma(ridge) * np.linalg.norm(np.eye(32) - H, axis=0)
    for subject in (ridge, ridge.refit()):
        ax = lms.plot_diagnostics(subject, panels="leverage").axes[0]
        assert_allclose(points(ax), [np.diag(H), ridge.resid / spread])


def test_a_lasso_fit_has_the_leverage_of_its_variables(diabetes):
    path, (figure, ax) = lms.lars("Y ~ .", diabetes), plt.subplots()
    assert lms.plot_diagnostics(path, panels="leverage", ax=ax, s=3) is figure
    expected = smf.ols("Y ~ BMI + S5", diabetes).fit().get_influence().hat_matrix_diag
    assert_allclose(points(ax)[0], expected)
    assert [each.get_xlabel() for each in lms.crPlots(path, s=3).axes] == ["BMI", "S5"]


def test_rows_left_out_leave_gaps_and_full_leverage_is_named(mtcars):
    data = mtcars.assign(wt=mtcars["wt"].drop("Datsun 710"))
    with pytest.warns(lms.LmSubsetsWarning, match="leverage 1.*Ferrari Dino.*Maserati Bora"):
        figure = lms.plot_diagnostics(lms.lm("mpg ~ wt + factor(carb)", data))
    assert points(figure.axes[2])[0].tolist() == [0, 1, *range(3, 32)]
    figure.canvas.draw()


def test_terms_in_an_interaction_are_not_drawn(mtcars):
    fit = lms.lm("mpg ~ wt * hp + qsec", mtcars)
    with pytest.warns(lms.LmSubsetsWarning, match="interaction"):
        assert [ax.get_xlabel() for ax in lms.crPlots(fit).axes] == ["qsec"]
    with pytest.raises(lms.InputError, match="interaction"):
        lms.crPlots(fit, "wt")
    with pytest.raises(lms.InputError, match="Did you mean 'qsec'"):
        lms.crPlots(fit, "qsek")


def test_fits_with_nothing_to_diagnose_are_refused(mtcars):
    with pytest.raises(lms.InputError, match="passes through every row"):
        lms.plot_diagnostics(lms.lm("I(2 * wt) ~ wt", mtcars))


def test_text_factors_and_awkward_names_keep_their_labels(mtcars):
    X = mtcars[["wt"]].assign(**{"gear box": mtcars["am"].map({0: "auto", 1: "manual"})})
    fit = lms.lm(X, mtcars["mpg"])
    ax = lms.crPlots(fit, "gear box").axes[0]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["auto", "manual"]
    assert [ax.get_xlabel(), *lms.vif(fit).index] == ["gear box", "wt", "gear box"]


def test_a_smoothing_spline_is_refused(mtcars):
    with pytest.raises(lms.InputTypeError, match="need a linear model"):
        lms.plot_diagnostics(lms.smooth_spline(mtcars["disp"], mtcars["mpg"], df=4))
