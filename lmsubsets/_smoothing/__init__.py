"""Smoothing splines and the partially linear model."""
