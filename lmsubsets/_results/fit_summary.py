"""`summary`: the layout and digits of R's `summary.lm` and `summary.glm`."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from .._core.errors import InputTypeError
from . import digits
from .base import AnyFit, Displayed
from .digits import LEGEND
from .fitted import FittedModel
from .foreign import has_own_covariance, is_fit, is_foreign, is_formula_fit
from .generics import fitted_model, formula, wald_of
from .likelihood import separation_note
from .printing import call_text, missing_lines, null_model
from .summary import OPTIMISM_NOTE, Summary, Table, justified
from .unpenalised import is_unpenalised
from .wald import Wald

_QUARTILES = ["Min", "1Q", "Median", "3Q", "Max"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitSummary(Summary):
    """A summary whose text is R's, with the figures that R's holds. See `summary`."""

    coefficients: pd.DataFrame
    sigma: float
    dispersion: float
    deviance: float
    df_residual: int
    r_squared: float = math.nan
    adj_r_squared: float = math.nan
    fstatistic: pd.Series | None = None
    null_deviance: float = math.nan
    df_null: int | None = None
    aic: float = math.nan
    _lines: tuple[str, ...]

    def as_text(self) -> str:
        """The summary as R prints it."""
        notes = [textwrap.fill(note, digits.R_WIDTH) for note in self.notes if note != LEGEND]
        return "\n".join([*self._lines, *[""] * bool(notes), *notes])


def summary(fit: AnyFit | Displayed) -> Summary:
    """A fit's summary, with the layout and digits of R's `summary.lm` or `summary.glm`.

    Parameters
    ----------
    fit
        A fit, a refit or a statsmodels fit. Any other result gives its own `summary()`.

    Returns
    -------
    Summary
        It prints as text, and renders as HTML and LaTeX. That of a fit has R's figures too:
        `coefficients`, `sigma`, `dispersion`, `deviance` and `df_residual`; for least squares
        `r_squared`, `adj_r_squared` and `fstatistic`; for a GLM `null_deviance`, `df_null`
        and `aic`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> summary = lms.summary(lms.lm("mpg ~ wt", lms.datasets.load_mtcars()))
    >>> round(summary.sigma, 3), round(summary.r_squared, 4)
    (3.046, 0.7528)
    """
    if isinstance(fit, Displayed):
        return fit.summary()
    if not is_fit(fit):
        hint = " For a table, use its describe()." * isinstance(fit, pd.DataFrame | pd.Series)
        raise InputTypeError(f"Expected a fit or a result; got {type(fit).__name__}.{hint}")
    model = fitted_model(fit)
    if not is_unpenalised(model):
        raise InputTypeError("This refit is penalised. Use its summary(), or its result's.")
    wald, is_linear = wald_of(fit, model), model.family.is_least_squares
    call = call_text(
        model, getattr(fit, "_call", None), formula(fit) if is_formula_fit(fit) else None
    )
    residual_lines, residual_tables = _residuals(model)
    table = _coefficients(model, wald)
    figures, facts, foot = _linear(fit, model, wald) if is_linear else _generalised(fit, model)
    has_stars = "" in table.frame
    coefficients = table.frame.loc[model.labels].iloc[:, :4]
    lines = ["Call:", call, "", *residual_lines, table.title.replace("ents", "ents:", 1)]
    lines += digits.matrix([justified(cells, left) for cells, left in table.columns()])
    lines += ["---", LEGEND] * has_stars + ["", *foot]
    notes = [LEGEND] * has_stars + [OPTIMISM_NOTE] * model.selected
    if has_own_covariance(fit):
        notes.append(f"Standard errors and tests use the fit's covariance ({fit.cov_type}).")
    if is_linear and model.df_resid > 0 and model.deviance <= model.design.reduction.noise[-1] ** 2:
        notes.append("The fit is essentially perfect, so its standard errors are only rounding.")
    if not is_linear and (separation := separation_note(model)):
        notes.append(separation)
    return FitSummary(
        "Linear model" if is_linear else "Generalised linear model",
        {"Call": " ".join(call.split()), "Rows": model.design.describe_rows(), **facts},
        (*residual_tables, table),
        tuple(notes),
        coefficients=coefficients,
        sigma=model.sigma,
        dispersion=model.dispersion,
        deviance=model.deviance,
        df_residual=round(model.df_resid),
        _lines=tuple(lines),
        **figures,
    )


def _residuals(model: FittedModel) -> tuple[list[str], list[Table]]:
    if not model.design.has_rows:
        return [], []
    weights, is_linear = model.design.rows().weights_or_ones, model.family.is_least_squares
    title = "Weighted " * bool(np.ptp(weights)) if is_linear else "Deviance "
    title, values = title + "Residuals", model.deviance_residuals
    if is_linear and model.df_resid == 0:
        said = f"ALL {len(values)} residuals are 0: no residual degrees of freedom!"
        return [f"{title}:", said, ""], []
    if model.df_resid > 5:
        values = pd.Series(np.quantile(values, np.linspace(0, 1, 5)), _QUARTILES)
    shown = values
    if (model.df_resid > 5 or not is_linear) and (largest := values.abs().max()) > 0:
        shown = values.round(max(round(5 - math.log10(largest)), 0))
    cells = digits.together(shown, 4)
    frame = pd.DataFrame([values.to_numpy()], columns=values.index.astype(str))
    formats = {name: [cell] for name, cell in zip(frame, cells, strict=True)}
    lines = digits.named(values.index, cells, gap=1 if is_linear else 2)
    return [f"{title}:", *lines, ""], [Table(title, frame, formats, index=False)]


def _coefficients(model: FittedModel, wald: Wald) -> Table:
    """Estimates and errors share their decimals, which show the smallest to 4 digits at most."""
    names = ["Estimate", "Std. Error", f"{wald.letter} value", f"Pr(>|{wald.letter}|)"]
    columns = (wald.estimates, wald.errors, wald.statistics, wald.pvalues)
    frame = pd.DataFrame(dict(zip(names, columns, strict=True)))
    both = np.append(wald.estimates, wald.errors)
    sizes = np.abs(both[np.isfinite(both) & (both != 0)])
    decimals = max(3 - math.floor(math.log10(sizes.min())), 1) if len(sizes) else 3
    shared = digits.together([round(float(value), decimals) for value in both], 4)
    texts = (
        shared[: len(frame)],
        shared[len(frame) :],
        digits.together(wald.statistics.round(3), 4),
        digits.p_values(wald.pvalues.tolist(), 3),
    )
    labels = model.design.labels(model.asked)
    cells = pd.DataFrame(dict(zip(names, texts, strict=True)), frame.index)
    cells, frame = cells.reindex(labels, fill_value="NA"), frame.reindex(labels)
    if (wald.pvalues < 0.1).any():
        frame[""] = frame[names[-1]].map(digits.stars)
    lost = len(labels) - len(model.labels)
    title = "Coefficients" + f" ({lost} not defined because of singularities)" * (lost > 0)
    return Table(title, frame, cells.to_dict("list"))


# The figures of a summary, the facts of its HTML and LaTeX, and the last lines of its text.
_Foot = tuple[dict[str, Any], dict[str, str], list[str]]


def _linear(fit: AnyFit, model: FittedModel, wald: Wald) -> _Foot:
    first, spare = int(model.design.intercept), round(model.df_resid)
    error = f"{digits.significant(model.sigma)} on {spare} degrees of freedom"
    facts = {"Residual standard error": error}
    lines = [f"Residual standard error: {error}", *missing_lines(model)]
    if not (slopes := len(model.columns)):
        return {"r_squared": 0.0, "adj_r_squared": 0.0}, facts, lines
    if has_own_covariance(fit):
        f = wald.chi_square(list(range(first, first + slopes))) / slopes
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            explained = np.float64(max(model.design.reduction.tss - model.deviance, 0))
            f = float(explained / slopes / model.dispersion)
    below = spare if math.isinf(wald.df) else round(wald.df)
    p = digits.p_values([fdtrc(slopes, below, f)], 4)[0].replace("NaN", "NA")
    plain, adjusted = digits.general(model.rsquared), digits.general(model.rsquared_adj)
    test = f"{digits.general(f)} on {slopes} and {below} DF,  p-value: {p}"
    facts |= {"Multiple R-squared": plain, "Adjusted R-squared": adjusted, "F-statistic": test}
    lines += [f"Multiple R-squared:  {plain},\tAdjusted R-squared:  {adjusted}"]
    figures = {
        "r_squared": model.rsquared,
        "adj_r_squared": model.rsquared_adj,
        "fstatistic": pd.Series({"value": f, "numdf": slopes, "dendf": below}),
    }
    return figures, facts, [*lines, f"F-statistic: {test}"]


def _generalised(fit: Any, model: FittedModel) -> _Foot:
    null, family = null_model(model), model.family
    deviances = justified(digits.together([null.deviance, model.deviance], 5))
    spare = justified([f"{each.df_resid:.0f}" for each in (null, model)])
    facts = {
        f"{name} deviance": f"{deviance}  on {df}  degrees of freedom"
        for name, deviance, df in zip(("Null", "Residual"), deviances, spare, strict=True)
    }
    dispersion = digits.together([model.dispersion], 7)[0]
    lines = [f"(Dispersion parameter for {family.name} family taken to be {dispersion})", ""]
    lines += [f"{label:>17}: {text}" for label, text in facts.items()] + missing_lines(model)
    last = {"AIC": digits.together([model.aic], 5)[0].replace("NaN", "NA")}
    if steps := getattr(fit, "fit_history", {}).get("iteration"):
        last["Number of iterations"] = str(steps)
    if not family.is_concave and not is_foreign(fit):
        last["Theta"] = f"{fit.theta:.4g}, with standard error {fit.theta_se:.4g}"
    lines.append("\n\n".join(f"{label}: {text}" for label, text in last.items()))
    figures = {"null_deviance": null.deviance, "df_null": round(null.df_resid), "aic": model.aic}
    return figures, {"Dispersion": dispersion, **facts, **last}, lines
