"""The ctc family."""

__all__: list[str] = []
