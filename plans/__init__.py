"""Example plans with their data.

Private: programs use the names that `simcred` itself exports.
"""
