"""Designs of experiments, as arrays of settings. Nothing here knows of plans, files or flows."""

__all__: list[str] = []
