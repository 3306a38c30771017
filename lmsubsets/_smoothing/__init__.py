"""_smoothing."""

__all__: list[str] = []
