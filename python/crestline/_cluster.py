"""The cluster family."""

__all__: list[str] = []
