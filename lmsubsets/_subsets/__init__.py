"""_subsets."""

__all__: list[str] = []
