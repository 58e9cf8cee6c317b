"""The edit family."""

__all__: list[str] = []
