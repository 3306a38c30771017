"""The design: what every model function makes of a formula and data, or of arrays."""
