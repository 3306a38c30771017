"""The searches of R's leaps, and the table of all models."""
