"""Run sheets: choosing a design for a plan, scoring it, drawing it and writing it."""

__all__: list[str] = []
