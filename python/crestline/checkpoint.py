"""The checkpoint family."""

__all__: list[str] = []
