"""The align family."""

__all__: list[str] = []
