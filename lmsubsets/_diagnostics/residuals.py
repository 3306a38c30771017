"""Residual diagnostics: the four standard panels, and component-plus-residual plots."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from .._core.arguments import flag, one_of, whole_number
from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, LimitError, listed, warn
from .._core.types import TermSelection, Which
from .._design.design import Term
from .._results.base import AnyFit
from .._results.fitted import FittedModel
from .._results.foreign import is_foreign
from .measures import NO_SPREAD, Influence, PartialResiduals
from .subject import model_of, term_label, terms_within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._drawing.style import Panels

Panel = Literal["qq", "fitted", "order", "leverage"]
PANELS: tuple[Panel, ...] = get_args(Panel)
_MOST_PANELS = 48


def plot_diagnostics(
    fit: AnyFit,
    *,
    panels: Panel | Iterable[Panel] = PANELS,
    id_n: int = 3,
    ax: Panels | None = None,
    **which: Which,
) -> Figure:
    """Draw a least-squares fit's residual diagnostics, as R's `plot(lm(...))` does.

    The panels are a normal QQ plot of the standardised residuals (R's `rstandard`), the residuals
    against the fitted values and against row order, and the standardised residuals against
    leverage, with contours of Cook's distance. Residuals are multiplied by `sqrt(weights)`.

    Parameters
    ----------
    fit
        A Gaussian result of this package, or a statsmodels OLS or WLS fit.
    panels : some of "qq", "fitted", "order", "leverage"
    id_n : int
        How many of the most extreme rows are labelled in each panel.
    ax : matplotlib Axes, one for each panel, optional
    **which
        `size=`, `lambda_=` and the like, where the result holds several models.

    Returns
    -------
    matplotlib Figure

    Examples
    --------
    >>> import lmsubsets as lms
    >>> figure = lms.plot_diagnostics(lms.lm("mpg ~ wt + hp", lms.datasets.load_mtcars()))
    >>> len(figure.axes)
    4
    """
    from .residual_plots import draw_diagnostics

    given = list(panels) if np.iterable(panels) and not isinstance(panels, str) else [panels]
    if not given:
        raise InputError("panels is empty.")
    names, id_n = [one_of("panels", name, PANELS) for name in given], whole_number("id_n", id_n)
    return draw_diagnostics(_influence(_gaussian(fit, which, "plot_diagnostics")), names, id_n, ax)


def crPlots(
    fit: AnyFit,
    terms: TermSelection = None,
    *,
    smooth: bool = True,
    ax: Panels | None = None,
    **which: Which,
) -> Figure:
    """Draw component-plus-residual (partial residual) plots, as `car::crPlots` does.

    Each panel shows `b * (x - mean(x)) + residual` against `x`, with its least-squares line and a
    lowess curve: where they part, the term needs another form. A factor gets a box for each
    level, and another term of several columns is drawn against its own component.

    Parameters
    ----------
    fit
        A Gaussian result of this package, or a statsmodels OLS or WLS fit.
    terms : name or list of names, optional
        By default, every term that is not part of an interaction.
    smooth : bool
        Whether to draw the lowess curve.
    ax : matplotlib Axes, one for each term, optional
    **which
        `size=`, `lambda_=` and the like, where the result holds several models.

    Returns
    -------
    matplotlib Figure

    Examples
    --------
    >>> import lmsubsets as lms
    >>> figure = lms.crPlots(lms.lm("mpg ~ wt + hp", lms.datasets.load_mtcars()))
    >>> [each.get_xlabel() for each in figure.axes]
    ['wt', 'hp']
    """
    from .residual_plots import draw_partial_residuals

    smooth, model = flag("smooth", smooth), _gaussian(fit, which, "crPlots")
    residuals = model.resid.to_numpy()
    parts = [_partial(fit, model, term, residuals) for term in _chosen_terms(model, terms)]
    return draw_partial_residuals(parts, model.design.response, smooth, ax)


def _gaussian(fit: AnyFit, which: dict[str, Which], function: str) -> FittedModel:
    model = model_of(fit, which)
    if not model.family.is_least_squares:
        raise InputTypeError(f"{function}() is for least squares; this model is {model.family}.")
    model.design.rows(f"{function}()")
    return model


def _influence(model: FittedModel) -> Influence:
    design, rows = model.design, model.design.rows()
    leverage, spread = model.hat_values()
    if not model.df_resid > 0 or np.sqrt(model.deviance) <= design.reduction.noise[-1]:
        raise InputError("The fit passes through every row, so it has no residuals to diagnose.")
    if (through := spread < NO_SPREAD).any():
        warn(f"Of leverage 1, so with no standardised residual: {listed(rows.index[through])}.")
    fitted = model.fittedvalues.to_numpy()
    residuals = np.sqrt(rows.weights_or_ones) * (rows.y - fitted)
    standardised = residuals / (model.sigma * np.sqrt(np.where(through, np.nan, spread)))
    is_weighted = rows.weights is not None
    return Influence(
        rows.index, rows.positions, fitted, residuals, standardised, leverage, model.df, is_weighted
    )


def _chosen_terms(model: FittedModel, wanted: TermSelection) -> list[Term]:
    design = model.design
    terms = terms_within(design, model.active_columns)
    joined = {factor for term in terms if len(term.factors) > 1 for factor in term.factors}
    if wanted is None:
        chosen = list(terms)
    else:
        chosen = []
        for item in [wanted] if isinstance(wanted, str) or not np.iterable(wanted) else wanted:
            columns = set(design.find_columns("terms", item))
            if not (found := [term for term in terms if not columns.isdisjoint(term.columns)]):
                raise InputError(f"terms names {item!r}, which is not in this model.")
            chosen += found
    alone = [term for term in chosen if joined.isdisjoint(term.factors)]
    if len(alone) < len(chosen):
        names = listed(term.name for term in chosen if term not in alone)
        message = f"A term in an interaction has no component of its own to draw: {names}."
        if wanted is not None or not alone:
            raise InputError(message)
        warn(message)
    if not alone:
        raise InputError("There is no term to draw.")
    if len(alone) > _MOST_PANELS:
        raise LimitError(
            f"crPlots draws at most {_MOST_PANELS} terms; got {len(alone)}. Name some in terms=."
        )
    return alone


def _partial(fit: AnyFit, model: FittedModel, term: Term, residuals: Floats) -> PartialResiduals:
    design = model.design
    X = design.rows().X[:, list(term.columns)]
    slopes = model.coefficients[[design.intercept + model.columns.index(j) for j in term.columns]]
    component = (X - X.mean(axis=0) if design.intercept else X) @ slopes
    levels = _foreign_levels(fit, model, term, X) if is_foreign(fit) else _levels(model, term)
    label = term_label(term)
    if levels is not None:
        return PartialResiduals(label, levels.remove_unused_categories(), component + residuals)
    if len(term.columns) == 1:
        return PartialResiduals(design.names[term.columns[0]], X[:, 0], component + residuals)
    return PartialResiduals(f"Component of {label}", component, component + residuals)


def _levels(model: FittedModel, term: Term) -> pd.Categorical | None:
    """Each row's level, if the term is a factor. In a model frame it follows the response."""
    values = model.design.encoder.frame(model.design, term.columns).iloc[:, 1:]
    factors = values.select_dtypes(exclude="number")
    return pd.Categorical(factors.iloc[:, 0]) if factors.shape[1] else None


def _foreign_levels(fit: Any, model: FittedModel, term: Term, X: Floats) -> pd.Categorical | None:
    """statsmodels keeps the data, so a factor's levels are those of the one column it names."""
    patterns, codes = np.unique(X, axis=0, return_inverse=True)
    is_coded = all(model.design.names[j].endswith("]") for j in term.columns)
    if not is_coded or len(patterns) > X.shape[1] + 1:
        return None
    frame, index = getattr(fit.model.data, "frame", None), model.design.rows().index
    if isinstance(frame, pd.DataFrame) and frame.index.is_unique and index.isin(frame.index).all():
        named = [n for n in frame if re.search(rf"(?<!\w){re.escape(str(n))}(?![\w(])", term.name)]
        if len(named) == 1 and (values := frame.loc[index, named[0]]).nunique() == len(patterns):
            return pd.Categorical(values)
    return pd.Categorical(codes.ravel() + 1)
