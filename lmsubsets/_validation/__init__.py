"""Cross-validation, by resampling and in closed form."""
