"""The costs family."""

__all__: list[str] = []
