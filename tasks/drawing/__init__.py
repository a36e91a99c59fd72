"""The figures.

Private: programs use the names that `simcred` itself exports.
"""
