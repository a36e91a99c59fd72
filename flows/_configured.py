"""Whether the user has configured a Prefect server, found without importing Prefect.

Importing it takes seconds, creates ~/.prefect and fixes its settings for the rest of the process.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from simcred.flows._errors import ServerError

_ASK = "import json, prefect.settings as s; print(json.dumps(s.get_current_settings().api.url))"


def configured_url() -> str | None:
    """The API address that Prefect would find in the environment, a settings file or the active profile."""
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    home = Path(os.path.expanduser(os.environ.get("PREFECT_HOME") or "~/.prefect"))  # noqa: PTH111 (never raises)
    return _ask_prefect(home) if _has_settings(home) else None


def _has_settings(home: Path) -> bool:
    if "PREFECT_PROFILES_PATH" in os.environ or Path("prefect.toml").exists():
        return True
    dotenv, project = Path(".env"), Path("pyproject.toml")
    try:
        return (
            (home / "profiles.toml").exists()
            or (dotenv.exists() and not dotenv.is_dir() and (not dotenv.is_file() or _names_prefect(dotenv)))
            or (project.is_file() and "prefect" in tomllib.loads(project.read_text("utf-8")).get("tool", {}))
        )
    except (OSError, ValueError):
        return True


def _names_prefect(dotenv: Path) -> bool:
    return "PREFECT" in dotenv.read_text("utf-8").upper()


def _ask_prefect(home: Path) -> str | None:
    """Let Prefect, in another process, apply its own order of precedence."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({} if os.access(home, os.F_OK) else {"PREFECT_HOME": empty})
        answer = subprocess.run(
            [sys.executable, "-P", "-c", _ASK], env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
    if answer.returncode:
        lines = answer.stderr.decode(errors="replace").splitlines()
        cause = next(
            (line for line in reversed(lines) if line[:1].strip() and "Error" in line), "no cause given"
        )
        raise ServerError(
            f"Prefect cannot read your settings ({cause}). Correct the .env, prefect.toml or pyproject.toml "
            "in this folder, or your profile, or run with --direct."
        )
    url: str | None = json.loads(answer.stdout.splitlines()[-1])
    return url
