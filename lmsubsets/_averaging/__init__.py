"""Averages over models, weighted by a criterion."""
