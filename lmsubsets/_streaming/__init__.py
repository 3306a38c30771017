"""Least squares on data that comes in pieces."""
