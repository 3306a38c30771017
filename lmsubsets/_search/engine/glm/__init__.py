"""The exact search for generalised linear models. Its kernels compile only when first used."""
