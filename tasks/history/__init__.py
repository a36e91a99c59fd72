"""What finished runs have to tell: their history, its index page, and whether each is intact.

Private: programs use the names that `simcred` itself exports.
"""
