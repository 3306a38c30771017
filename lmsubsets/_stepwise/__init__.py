"""Stepwise selection by whole terms."""
