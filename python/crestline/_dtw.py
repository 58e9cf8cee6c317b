"""The dtw family."""

__all__: list[str] = []
