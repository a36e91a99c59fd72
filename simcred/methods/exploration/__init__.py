"""Statistics of the simulation on its own: emulators, effects, variation, risk and screening.

Nothing here is public.
"""
