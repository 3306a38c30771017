"""_penalized."""

__all__: list[str] = []
