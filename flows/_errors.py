"""Failures of Prefect that are not the user's plan or data. The command line exits with status 3."""


class ServerError(RuntimeError):
    """The Prefect server cannot be started or reached. The message says what to do."""
