"""The hmm family."""

__all__: list[str] = []
