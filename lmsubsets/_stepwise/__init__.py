"""_stepwise."""

__all__: list[str] = []
