"""The distributions of a response, their links, and their likelihoods' maxima."""

from .base import Family
from .families import FAMILIES, GAUSSIAN, GaussianGLM, NegativeBinomial, gaussian_loglik
from .spelling import family_named

__all__ = [
    "FAMILIES",
    "GAUSSIAN",
    "Family",
    "GaussianGLM",
    "NegativeBinomial",
    "family_named",
    "gaussian_loglik",
]
