"""_streaming."""

__all__: list[str] = []
