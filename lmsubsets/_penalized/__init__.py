"""Penalised likelihood: SCAD, MCP, the lasso and their kin, and the choice of lambda."""
