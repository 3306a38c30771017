"""Ridge regression, and the exact lasso and least-angle paths."""
