"""The statistics: arrays in, numbers out.

Private: programs use the names that `simcred` itself exports.
"""
