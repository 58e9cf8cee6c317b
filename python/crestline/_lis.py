"""The lis family."""

__all__: list[str] = []
