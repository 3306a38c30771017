"""`selective_inference`."""

from __future__ import annotations

from typing import Literal

from .._core.arguments import flag, generator_for, one_of, real_number, share
from .._core.errors import InputTypeError
from .._core.types import Seed, Which
from .._results.base import AnyFit
from .exact import exact_inference
from .result import SelectiveInference
from .split import split_inference


def selective_inference(
    result: AnyFit,
    *,
    sigma: float | None = None,
    method: Literal["exact", "split"] = "exact",
    fraction: float | None = None,
    seed: Seed = None,
    progress: bool | None = None,
    **which: Which,
) -> SelectiveInference:
    """P-values and confidence intervals that allow for the data having chosen the model.

    The exact method conditions on the choice: given that the model won, each estimate is a normal
    variable confined to the values at which it would still win. A few searches prove which values
    those are. Splitting repeats the selection on some rows, and tests its model on the others.

    Parameters
    ----------
    result
        For the exact method, a least-squares `lmSelect` with a built-in criterion, or `lmSubsets`
        or an exhaustive `regsubsets` with `size=`. For splitting, any selection, such as `step`,
        `lars` or `lm_penalized`, of any family.
    sigma : float, optional
        The errors' standard deviation, at a weight of 1. By default the exact method takes the
        full model's estimate, and splitting takes that of the rows that test.
    method : {"exact", "split"}
    fraction : float, optional
        The share of the rows that choose the model, in splitting. A half by default.
    seed : int or numpy Generator, optional
        For the split. The default is a fixed seed.
    progress : bool, optional
        Whether to show a progress bar. By default, once the work has run for 2 s.
    **which
        Picks one of the result's models, as `size=` or `lambda_=` does for `refit`. It must have
        been fixed before the data were seen.

    Returns
    -------
    SelectiveInference

    Examples
    --------
    >>> import lmsubsets as lms
    >>> valid = lms.selective_inference(lms.lmSelect("mpg ~ .", lms.datasets.load_mtcars()))
    >>> valid.table.loc["qsec", ["naive pvalue", "pvalue"]].round(4).tolist()
    [0.0002, 0.157]
    """
    method = one_of("method", method, ("exact", "split"))
    sigma = None if sigma is None else real_number("sigma", sigma, 0, strict=True)
    progress = None if progress is None else flag("progress", progress)
    if method == "exact":
        if fraction is not None:
            raise InputTypeError('fraction is for method="split".')
        chosen, exact, account = exact_inference(result, sigma, progress, which)
        return SelectiveInference(chosen, chosen, exact, account)
    fraction = 0.5 if fraction is None else share("fraction", fraction)
    rng = generator_for(seed)
    return SelectiveInference(*split_inference(result, sigma, fraction, rng, which))
