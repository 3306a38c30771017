"""step, add1, drop1, extractAIC and vif for every family, against R."""

import numpy as np
import pytest
from glm_cases import CASES, close, each, fit_of

import lmsubsets as lms

QUIET = pytest.mark.filterwarnings("ignore:The F test estimates", "ignore:Separation")


def same_table(ours, theirs):
    assert ["rows", *ours.columns] == list(theirs)
    assert [name.replace(" ", "") for name in ours.index] == theirs["rows"]
    for name in ours.columns:
        close(ours[name], theirs[name], 2e-5)


@QUIET
@each()
def test_single_terms(case):
    fit = fit_of(case)
    close(lms.extractAIC(fit, k=3), case["extractAIC"])
    for test in ("Chisq", "F", "Rao"):
        same_table(lms.drop1(fit, test=test, k=3), case["drop1"][test])
        same_table(lms.add1(fit, "~ . + disp + I(hp %% 2)", test=test), case["add1"][test])


@QUIET
@each([case for case in CASES if "step" in case])
def test_step(case):
    chosen, theirs = lms.step(fit_of(case), "~ . + disp + gear", trace=False), case["step"]
    assert list(chosen.terms) == theirs["terms"]
    moves = np.atleast_1d(theirs["Step"]).tolist()
    # R makes a last move that raises the AIC, but leaves it out of its table.
    path = chosen.anova[~(chosen.anova["AIC"].diff() > 0) | (chosen.anova.index < len(moves))]
    assert path["Step"].tolist() == moves
    for name in ("Resid. Dev", "AIC"):
        close(path[name], theirs[name])


@each()
def test_vif(case):
    ours = lms.vif(fit_of(case))
    close(ours.iloc[:, 0] if ours.ndim == 2 else ours, np.reshape(case["vif"], (3, -1))[:, 0])


@each()
def test_influence(case):
    fit = fit_of(case)
    close(lms.hatvalues(fit)[:3], case["hat"])
    close(lms.cooks_distance(fit)[:3], case["cook"], 1e-5)


@each([case for case in CASES if case["weights"] == "fractional"][2::2])
def test_plots_have_rs_residuals(case):
    fit = fit_of(case)
    (partial,) = lms.crPlots(fit, fit.params.index[1], smooth=False).axes
    close(partial.lines[0].get_xydata()[:3, 1], case["partial"], 1e-5)
    (leverage,) = lms.plot_diagnostics(fit, panels="leverage").axes
    close(leverage.lines[0].get_xydata()[:3], np.c_[case["hat"], case["pearson"]], 1e-5)


# The probit fit to `vs` predicts probabilities beyond those at which the loss is capped.
@each([c for c in CASES if c["weights"] == "frequency" and "link='probit'" not in c["family"]])
def test_cross_validation(case):
    found = lms.cross_validate(fit_of(case), folds=np.arange(1, 33) % 3, average="rows")
    close(found.error, case["cv"], 1e-5)
