"""The command line.

Private: programs use the names that `simcred` itself exports.
"""
