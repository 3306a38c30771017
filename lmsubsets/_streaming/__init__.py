"""Least squares on data that comes in pieces."""

from ..linalg import RecursiveLS

__all__ = ["RecursiveLS"]
