"""The documents, as HTML and PDF.

Private: programs use the names that `simcred` itself exports.
"""
