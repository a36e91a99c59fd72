"""Data files and frames, read and checked against a plan.

Private: programs use the names that `simcred` itself exports.
"""
