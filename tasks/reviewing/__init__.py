"""Agreeing a plan before the test: drafting it, reviewing it and recording its approval.

Private: programs use the names that `simcred` itself exports.
"""
