"""What R prints for a fit: its call and coefficients."""

from __future__ import annotations

import textwrap

from .._core.calls import Call
from .._design.encoder import DesignEncoder
from .digits import R_WIDTH, named, significant, together
from .fitted import FittedModel
from .likelihood import hold_theta
from .unpenalised import fit_columns


def call_text(model: FittedModel, call: Call | None, formula: str | None = None) -> str:
    """The call as R would show it. A refit has its model's formula, and the arguments as text."""
    from .._formulas.grammar import parse

    encoder, is_linear = model.design.encoder, model.family.is_least_squares
    given = call.arguments.get("formula") if call else None
    if isinstance(given, str):
        formula = str(parse(given))
    parts = {
        "formula": formula or encoder.formula(model.asked),
        **({} if is_linear else {"family": str(model.family)}),
    }
    arguments = encoder.arguments if isinstance(encoder, DesignEncoder) else {}
    shown = {name: f'"{v.text}"' if v else "<array>" for name, v in arguments.items()}
    for name, text in (call.shown if call else shown).items():
        if name != "data" or isinstance(given, str):
            parts.setdefault(name, text)
    function = "lm" if is_linear else "glm"
    if (lambda_ := getattr(model, "lambda_", None)) is not None:
        function, parts["lambda_"] = "lm_ridge", f"{lambda_:.6g}"
    # A line may break between arguments and terms, but not at an equals sign.
    text = ", ".join(f"{name}\0=\0{value}" for name, value in parts.items())
    whole = f"{function}({text})"
    lines = textwrap.wrap(
        whole, R_WIDTH, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def missing_lines(model: FittedModel) -> list[str]:
    count = model.design.n_missing
    return [f"  ({count} observation{'s' * (count > 1)} deleted due to missingness)"] * (count > 0)


def null_model(model: FittedModel) -> FittedModel:
    """The model of the intercept and offset alone."""
    return fit_columns(hold_theta(model.design, model.columns), ())


def printed(model: FittedModel, call: Call | None) -> str:
    labels = model.design.labels(model.asked)
    cells = together(model.params.reindex(labels), 4)
    lines = ["Call:", call_text(model, call), "", "Coefficients:"]
    lines += named(labels, [cell.replace("NaN", "NA") for cell in cells], gap=2)
    if not model.family.is_least_squares and model.design.has_rows:
        null = null_model(model)
        lines += [
            "",
            f"Degrees of Freedom: {null.df_resid:.0f} Total (i.e. Null);  "
            f"{model.df_resid:.0f} Residual",
            *missing_lines(model),
            f"Null Deviance:\t    {significant(null.deviance)}",
            f"Residual Deviance: {significant(model.deviance)} \t"
            f"AIC: {significant(model.aic).replace('NaN', 'NA')}",
        ]
    return "\n".join(lines)
