"""Designs of experiments: a space of settings in, arrays of points out.

Private: programs use the names that `simcred` itself exports.
"""
