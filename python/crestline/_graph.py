"""The graph family."""

__all__: list[str] = []
