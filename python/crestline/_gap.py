"""The gap family."""

__all__: list[str] = []
