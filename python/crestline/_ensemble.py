"""The ensemble family."""

__all__: list[str] = []
