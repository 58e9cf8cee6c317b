"""The recurrence family."""

__all__: list[str] = []
