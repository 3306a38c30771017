"""Collinearity and residual diagnostics for any least-squares fit."""

from .conditioning import CollinearityDiagnostics, colldiag
from .correlation import corrplot
from .inflation import auxiliary_r2, vif
from .residuals import crPlots, plot_diagnostics

__all__ = [
    "CollinearityDiagnostics",
    "auxiliary_r2",
    "colldiag",
    "corrplot",
    "crPlots",
    "plot_diagnostics",
    "vif",
]
