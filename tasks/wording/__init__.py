"""Every sentence that the results hold.

Private: programs use the names that `simcred` itself exports.
"""
