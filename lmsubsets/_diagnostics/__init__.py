"""_diagnostics."""

__all__: list[str] = []
