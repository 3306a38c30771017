"""What `lmSubsets`, `regsubsets` and `all_models` share: models listed by size, then by RSS."""
