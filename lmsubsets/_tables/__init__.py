"""_tables."""

__all__: list[str] = []
