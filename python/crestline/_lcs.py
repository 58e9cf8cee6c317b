"""The lcs family."""

__all__: list[str] = []
