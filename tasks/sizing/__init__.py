"""How many live runs a plan needs, and what it would recommend, before there are live data.

Private: programs use the names that `simcred` itself exports.
"""
