"""The distributions of a response, and their links."""

from .families import FAMILIES, GAUSSIAN, Family, family_named, gaussian_loglik

__all__ = ["FAMILIES", "GAUSSIAN", "Family", "family_named", "gaussian_loglik"]
