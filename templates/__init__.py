"""Jinja templates and CSS.

Private: programs use the names that `simcred` itself exports.
"""
