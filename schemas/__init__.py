"""What valid plans, data and results look like.

Private: programs use the names that `simcred` itself exports.
"""
