"""Penalised likelihood along a path of lambdas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal, TypeVar

from .._core.arguments import flag, model_function, one_of, real_number, whole_number
from .._core.errors import InputError
from .._core.grids import Numbers, check_cells
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FamilyName,
    FoldSpec,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
    Seed,
    TermSelection,
)
from .._design.build import build_design
from .._design.design import Design
from .._design.options import Options
from .._validation.folding import Folding
from .._validation.result import CrossValidation
from ..penalties import AdaptiveLasso, Penalty
from . import pilot, settings
from .again import Again
from .choice import checked_kappa, choose, cross_validations
from .fit import fit_paths
from .posing import pose
from .problem import Problem
from .result import PenalizedResults
from .settings import BY_FOLDS, CriterionName, Factors, LossName, PenaltyName, Settings

Kind = TypeVar("Kind", bound=PenalizedResults)


@model_function
def lm_penalized(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    penalty: PenaltyName | Penalty = "scad",
    a: float | Numbers | None = None,
    alpha: float | None = None,
    q: float | None = None,
    family: FamilyName = "gaussian",
    loss: LossName = "squared",
    delta: float | None = None,
    include: TermSelection = None,
    exclude: TermSelection = None,
    penalty_factor: Factors | None = None,
    lambdas: float | Numbers | None = None,
    lambda_: float | None = None,
    nlambda: int = 100,
    lambda_min_ratio: float | None = None,
    dfmax: int | None = None,
    criterion: CriterionName = "BIC",
    kappa: float | None = None,
    df: Literal["count", "trace"] | None = None,
    dispersion: float | Literal["full"] | None = None,
    folds: FoldSpec | None = None,
    repeats: int = 1,
    seed: Seed = None,
    cov_type: Literal["model", "robust"] = "model",
    method: Literal["cd", "lqa"] | None = None,
    rescale: bool = False,
    tol: float = 1e-9,
    max_iter: int = 10_000,
    cutoff: float | Literal["half_se"] = 1e-6,
    progress: bool | None = None,
) -> PenalizedResults:
    """Fit a penalised regression along a path of lambdas and choose one, as ncvreg and glmnet do.

    Minimises `loss / n + sum(p(|b|))`, where the loss is half the residual sum of squares, or
    minus the log-likelihood. The penalty sees each column scaled by its standard deviation, with
    divisor n; results are on the data's scale. The intercept is not penalised. With weights, n is
    their sum.

    Parameters
    ----------
    formula, data, weights, offset, subset, na_action, intercept, contrasts
        As for `lm`.
    penalty : str or Penalty
        "scad", "mcp", "lasso", "elastic_net", "ridge", "hard", "bridge", "adaptive_lasso" or
        "garrote"; or an object from `lmsubsets.penalties`.
    a : float or sequence, optional
        The concavity: 3.7 for SCAD and 3 for MCP by default. Of several, the criterion picks one.
        A named penalty with no concavity ignores 3.7, and refuses any other value.
    alpha : float, optional
        The share of lambda that selects; the rest is a ridge penalty. 0.5 for the elastic net, and
        1 for the lasso, SCAD and MCP.
    q : float, optional
        The bridge penalty's power, 0.5 by default.
    family : {"gaussian", "binomial", "poisson"}
    loss : {"squared", "huber", "absolute"}
        For the Gaussian family.
    delta : float, optional
        Where Huber's loss turns linear. By default 1.345 times the scale of a robust pilot fit.
    include, exclude : names or positions, optional
        Columns that bear no penalty, and columns that are kept out.
    penalty_factor : array or mapping, optional
        Each column's multiple of lambda. The factors are used as given, as in ncvreg.
    lambdas, lambda_ : array or float, optional
        A grid in any order, or one value.
    nlambda, lambda_min_ratio : int and float
        The default grid's length, and its least lambda as a share of the one that keeps every
        column out: 0.001, or 0.05 if there are no more rows than columns.
    dfmax : int, optional
        The path stops before it has more non-zero slopes than this.
    criterion : {"BIC", "AIC", "GCV", "GIC", "CV", "1SE"}
        What chooses lambda. "CV" is the least cross-validated error, and "1SE" the largest lambda
        within a standard error of that.
    kappa : float, optional
        The cost of a degree of freedom in the GIC: 2 is AIC, and log(n) is BIC.
    df : {"count", "trace"}, optional
        The number of non-zero coefficients, or the trace of the approximate hat matrix. By default
        the trace for GCV and for penalties with a ridge part, and otherwise the count.
    dispersion : float or "full", optional
        A known variance, or that of the unpenalised model. With it, AIC, BIC and GIC are
        deviance / dispersion + kappa df.
    folds, repeats, seed
        The folds of "CV" and "1SE", as for `cross_validate`. By default there are 10.
    cov_type : {"model", "robust"}
        The middle of the sandwich: the model's variance of the gradient, or that of the rows.
    method : {"cd", "lqa"}, optional
        Coordinate descent, or Fan and Li's local quadratic approximation. By default "cd", except
        for the bridge penalty and the absolute loss, where it does not apply.
    rescale : bool
        For binomial and Poisson fits by "cd": use ncvreg's adaptive rescaling, which gives ncvreg's
        SCAD and MCP paths in place of stationary points of the objective above.
    tol, max_iter : float and int
        The relative tolerance, and the most sweeps or steps for one lambda.
    cutoff : float or "half_se"
        "lqa" drops a scaled coefficient for good once it is below this, times the spread of a
        Gaussian response. "half_se" is Fan and Li's: half its standard error with no penalty.
    progress : bool, optional
        Whether to show a progress bar; by default, after 2 seconds.

    Returns
    -------
    PenalizedResults

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm_penalized("mpg ~ .", lms.datasets.load_mtcars(), penalty="lasso")
    >>> fit.variables
    ('cyl', 'hp', 'wt')
    """
    if isinstance(family, str) and family.casefold() in ("huber", "absolute"):
        raise InputError(f"{family!r} is a loss, not a family: write loss={family!r}.")
    options = Options(weights, offset, subset, na_action, intercept, contrasts, family)
    given = Settings(
        penalty=penalty,
        a=a,
        alpha=alpha,
        q=q,
        loss=loss,
        delta=delta,
        include=include,
        exclude=exclude,
        penalty_factor=penalty_factor,
        lambdas=lambdas,
        lambda_=lambda_,
        nlambda=nlambda,
        lambda_min_ratio=lambda_min_ratio,
        dfmax=dfmax,
        criterion=criterion,
        kappa=kappa,
        df=df,
        dispersion=dispersion,
        folds=folds,
        repeats=repeats,
        seed=seed,
        cov_type=cov_type,
        method=method,
        rescale=rescale,
        tol=tol,
        max_iter=max_iter,
        cutoff=cutoff,
        progress=progress,
    )
    design = build_design(formula, data, options)
    return penalise(design, given, PenalizedResults)


def penalise(
    design: Design,
    given: Settings,
    kind: Callable[..., Kind],
    glmnet: settings.Glmnet | None = None,
) -> Kind:
    """`lm_penalized` on a design. `kind` is the class of the result."""
    penalties = settings.penalties_from(given.penalty, given.a, given.alpha, given.q)
    lambdas = settings.given_lambdas(given.lambdas, given.lambda_)
    count = whole_number("nlambda", given.nlambda, 1) if lambdas is None else len(lambdas)
    settings.check_path_length(total := count * len(penalties))
    check_cells("The coefficient path", total, len(design.names) + 1)
    solver = replace(_solver(design, penalties[0], given), glmnet=glmnet)
    problem = pose(design, solver)
    selector = _selector(design, problem, solver, penalties[0], given)
    grid = (count, _depth(design, given.lambda_min_ratio)) if lambdas is None else lambdas
    paths = fit_paths(design, problem, penalties, solver, grid, selector.df, given.progress)
    if not all(paths.reached[paths.owner == k].any() for k in range(len(penalties))):
        raise InputError(f"Every lambda gives more than dfmax = {solver.dfmax} non-zero slopes.")
    validations: tuple[CrossValidation, ...] = ()
    folding = None
    if selector.criterion in BY_FOLDS:
        folding = Folding.of(given.folds, given.repeats, given.seed, given.progress)
        validations = cross_validations(design, solver, paths, folding)
    row, notes = choose(design, solver, selector, paths, validations)
    repeat = partial(penalise, kind=PenalizedResults, glmnet=glmnet)
    again = Again.of(given, penalties, solver, lambdas, folding, repeat)
    return kind(design, solver, selector, paths, row, validations, notes, again)


def _depth(design: Design, ratio: float | None) -> float:
    if ratio is None:
        return 0.001 if design.nobs > len(design.names) else 0.05
    if real_number("lambda_min_ratio", ratio, 0, strict=True) >= 1:
        raise InputError(f"lambda_min_ratio must be below 1; got {ratio}.")
    return float(ratio)


def _solver(design: Design, penalty: Penalty, given: Settings) -> settings.Solver:
    family, delta, dfmax = design.family, given.delta, given.dfmax
    loss = one_of("loss", given.loss, ("squared", "huber", "absolute"))
    if loss != "squared" and not family.is_least_squares:
        raise InputError(f"The {loss} loss is for the Gaussian family, not the {family}.")
    if delta is not None:
        if loss != "huber":
            raise InputError('delta is for loss="huber".')
        delta = real_number("delta", delta, 0, strict=True)
    method = settings.method_for(given.method, penalty, loss)
    rescale = flag("rescale", given.rescale) and not family.is_least_squares
    if rescale and method != "cd":
        raise InputError('rescale=True needs method="cd".')
    factors = settings.penalty_factors(design, given.include, given.exclude, given.penalty_factor)
    return settings.Solver(
        pilot.make_loss(design, loss, delta, factors),
        factors,
        method,
        rescale,
        real_number("tol", given.tol, 1e-14),
        whole_number("max_iter", given.max_iter, 1),
        settings.checked_cutoff(given.cutoff, method),
        None if dfmax is None else whole_number("dfmax", dfmax),
        penalty if isinstance(penalty, AdaptiveLasso) else None,
    )


def _selector(
    design: Design, problem: Problem, solver: settings.Solver, penalty: Penalty, given: Settings
) -> settings.Selector:
    criterion = one_of("criterion", given.criterion, ("BIC", "AIC", "GCV", "GIC", *BY_FOLDS))
    usual_df = "count" if penalty._concave and criterion != "GCV" else "trace"
    dispersion = given.dispersion
    if criterion not in BY_FOLDS and (given.folds is not None or given.repeats != 1):
        raise InputError('folds and repeats are for criterion="CV" or "1SE".')
    if isinstance(dispersion, str):
        one_of("dispersion", dispersion, ("full",))
        robust = solver.loss.is_robust
        dispersion = None if robust else pilot.full_dispersion(design, problem, solver.factors)
    if dispersion is not None:
        dispersion = real_number("dispersion", dispersion, 0, strict=True)
    elif solver.loss.is_robust:
        dispersion = pilot.robust_dispersion(problem)
    cov_type = one_of("cov_type", given.cov_type, ("model", "robust"))
    if cov_type == "robust":
        design.rows('cov_type="robust"')
    kappa = checked_kappa(criterion, given.kappa)
    df = one_of("df", usual_df if given.df is None else given.df, ("count", "trace"))
    return settings.Selector(criterion, df, kappa, dispersion, cov_type)
