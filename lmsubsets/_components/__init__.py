"""Regression on a few combinations of the predictors: principal components, and PLS."""
