"""Regression on a few combinations of the predictors: principal components, and PLS."""

from .functions import pcr, plsr
from .pca import PrincipalComponents, prcomp
from .result import ComponentResults

__all__ = ["ComponentResults", "PrincipalComponents", "pcr", "plsr", "prcomp"]
