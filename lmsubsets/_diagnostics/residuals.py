"""Residual diagnostics: the standard panels, partial residuals and added variables."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arguments import flag, whole_number
from .._core.arrays import Floats
from .._core.errors import InputError, LimitError, listed, warn
from .._core.types import TermSelection, Which
from .._design.design import Term
from .._drawing.measures import AddedVariable, PartialResiduals
from .._results.base import AnyFit
from .._results.fitted import FittedModel, covariance_root, terms_within
from .._results.foreign import is_foreign
from .._results.generics import linear_model_of, plain_model
from .._results.leverage import Panel, plot_residuals
from .subject import term_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._drawing.style import Panels

_MOST_PANELS = 48
_MOST_BOXES = 200


def plot_diagnostics(
    fit: AnyFit,
    *,
    panels: Panel | Iterable[Panel] = ("qq", "fitted", "order", "leverage"),
    id_n: int = 3,
    ax: Panels | None = None,
    **which: Which,
) -> Figure:
    """Draw the residual diagnostics of any fit or result. `fit.plot()` has R's four panels.

    The panels are a normal QQ plot of the standardised residuals (R's `rstandard`), the residuals
    against the fitted values and against row order, and the standardised residuals against
    leverage, with contours of Cook's distance. Residuals are multiplied by `sqrt(weights)`.
    A GLM has Pearson's residuals, and its linear predictor for fitted values.

    Parameters
    ----------
    fit
        A fit or result of this package, or a statsmodels fit.
    panels : some of "qq", "fitted", "order", "leverage", "scale", "cook"
        "scale" is R's scale-location plot, and "cook" has each row's Cook's distance.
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
    return plot_residuals(linear_model_of(fit, which), panels, id_n, ax)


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
        A fit or result of this package, or a statsmodels fit. A GLM has its working residuals.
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
    from .._drawing.residual_plots import draw_partial_residuals

    smooth, model = flag("smooth", smooth), linear_model_of(fit, which)
    y, chosen = model.design.rows("crPlots()").y, _chosen_terms(model, terms)
    residuals = model.family.working(y, model.fittedvalues.to_numpy(), 1e-300)[0]
    if (boxes := sum(len(t.columns) + 1 for t in chosen if len(t.columns) > 1)) > _MOST_BOXES:
        widest = max(chosen, key=lambda term: len(term.columns))
        raise LimitError(
            f"crPlots draws at most {_MOST_BOXES} levels in all; got {boxes:,}, of which "
            f"{widest.name!r} has {len(widest.columns) + 1:,}. Name other terms in terms=."
        )
    parts = [_partial(fit, model, term, residuals) for term in chosen]
    return draw_partial_residuals(parts, model.design.response, smooth, ax)


def avPlots(
    fit: AnyFit,
    terms: TermSelection = None,
    *,
    id_n: int = 2,
    ax: Panels | None = None,
    **which: Which,
) -> Figure:
    """Draw added-variable (partial regression) plots, as `car::avPlots` does.

    Each panel shows the response against one column, both less what the other columns explain.
    The line's slope is that column's coefficient, and its residuals are the model's. A GLM has
    its working response and weights.

    Parameters
    ----------
    fit
        A fit, a refit, a statsmodels fit, or a result that has chosen an unpenalised model.
    terms : names of columns or terms, optional
        By default, every column.
    id_n : int
        How many of the largest residuals, and of the rows farthest from the centre, are labelled.
    ax : matplotlib Axes, one for each column, optional
    **which
        `size=` and the like, where the result holds several models.

    Returns
    -------
    matplotlib Figure

    Examples
    --------
    >>> import lmsubsets as lms
    >>> figure = lms.avPlots(lms.lm("mpg ~ wt + hp", lms.datasets.load_mtcars()))
    >>> [each.get_xlabel() for each in figure.axes]
    ['wt | others', 'hp | others']
    """
    from .._drawing.residual_plots import draw_added_variables

    model, id_n = plain_model(fit, "avPlots()", which), whole_number("id_n", id_n)
    design, rows = model.working_design, model.design.rows("avPlots()")
    columns = model.columns if terms is None else design.find_columns("terms", terms)
    if absent := [design.names[j] for j in columns if j not in model.columns]:
        raise InputError(f"terms names {listed(absent)}, which is not in this model.")
    _check_panels("avPlots", len(columns))
    root = covariance_root(design, model.columns)
    basis = design.with_intercept(rows.X[:, list(model.columns)]) @ root
    residuals = model.family.working(rows.y, model.fittedvalues.to_numpy(), 1e-300)[0]
    parts = []
    for j in columns:
        at = design.intercept + model.columns.index(j)
        rest = basis @ root[at] / (root[at] @ root[at])
        parts.append(AddedVariable(design.names[j], rest, residuals, model.coefficients[at]))
    return draw_added_variables(parts, rows.index, design.response, id_n, ax)


def _check_panels(function: str, count: int) -> None:
    if not count:
        raise InputError("There is no term to draw.")
    if count > _MOST_PANELS:
        raise LimitError(
            f"{function} draws at most {_MOST_PANELS} panels; got {count}. Name some in terms=."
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
    _check_panels("crPlots", len(alone))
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
