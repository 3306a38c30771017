"""Penalties on the size of a coefficient, each with its value, derivative and thresholding rule.

Pass one to `lm_penalized(penalty=...)`, or draw several side by side with `plot`.

Examples
--------
>>> from lmsubsets import penalties
>>> penalties.SCAD().threshold([0.5, 1.5, 5.0], lambda_=1).tolist()
[0.0, 0.5, 5.0]
"""

from ._adaptive import AdaptiveLasso, Garrote
from ._base import Penalty
from ._comparison import plot, plot_risk
from ._piecewise import MCP, SCAD, ElasticNet, Hard, Lasso, Ridge
from ._power import Bridge, Entropy
from ._regions import plot_regions

__all__ = [
    "MCP",
    "SCAD",
    "AdaptiveLasso",
    "Bridge",
    "ElasticNet",
    "Entropy",
    "Garrote",
    "Hard",
    "Lasso",
    "Penalty",
    "Ridge",
    "plot",
    "plot_regions",
    "plot_risk",
]
