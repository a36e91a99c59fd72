"""The command line, run in this process."""

import logging
from types import SimpleNamespace

import pytest

from simcred._cli import main


@pytest.fixture
def simcred_command(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, in an empty working folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    monkeypatch.setenv("COLUMNS", "160")
    monkeypatch.setattr(logging.getLogger(), "handlers", [*logging.getLogger().handlers])

    def run(*arguments):
        try:
            status = main([*map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        finally:
            logging.captureWarnings(False)
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return run
