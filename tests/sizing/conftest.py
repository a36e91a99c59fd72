from command import simcred_command

__all__ = ["simcred_command"]
