"""The steps that study the simulation on its own.

Nothing here is public.
"""
