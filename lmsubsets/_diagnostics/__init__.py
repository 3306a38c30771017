"""Collinearity and residual diagnostics for any least-squares fit."""
