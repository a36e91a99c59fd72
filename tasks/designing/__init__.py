"""Run sheets: choosing a design for a plan, scoring it, drawing it and writing it.

Private: programs use the names that `simcred` itself exports.
"""
