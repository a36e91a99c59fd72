"""The steps of a validation: read, check, compare, judge, draw, render, record.

Private: programs use the names that `simcred` itself exports.
"""
