"""The segment family."""

__all__: list[str] = []
