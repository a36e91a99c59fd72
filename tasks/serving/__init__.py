"""What a scheduled tick does, apart from Prefect: watch the files, decide, remember and notify.

Private: programs use the names that `simcred` itself exports.
"""
