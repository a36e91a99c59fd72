"""Failures of Prefect that are not the user's plan or data. The command line exits with status 3."""


class ServerError(RuntimeError):
    """The Prefect server cannot be started or reached. The message says what to do."""


class WorkerError(RuntimeError):
    """A worker failed, and not the step that it was given. The message says what to do."""


class ClusterError(WorkerError):
    """The workers cannot be used for now, whatever the work."""
