"""Plans as Prefect flows, and the server that they run on.

Private: programs use the names that `simcred` itself exports.
"""
