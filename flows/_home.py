"""The embedded server's own folder, and the secret that its API requires."""

import os
import secrets
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

_SECRET_BYTES = 32
_USER = "simcred"


def server_home() -> Path:
    """The folder, made if need be, that only its owner can enter.

    Each release of Prefect has its own, since an older one cannot open a newer one's database.
    """
    base = Path(os.environ.get("SIMCRED_HOME") or "~/.simcred").expanduser().absolute()
    home = base / f"prefect-{version('prefect')}"
    base.mkdir(mode=0o700, parents=True, exist_ok=True)
    home.mkdir(mode=0o700, exist_ok=True)
    return home


def server_secret(home: Path) -> str:
    """`user:password`, made on first use and made anew if it is damaged or others could have read it."""
    path = home / "secret"
    with FileLock(home / "secret.lock"):
        if path.exists() and (os.name == "nt" or not path.stat().st_mode & 0o077):
            secret = path.read_text(encoding="ascii", errors="ignore").strip()
            if len(secret.removeprefix(f"{_USER}:")) == 2 * _SECRET_BYTES:
                return secret
        secret = f"{_USER}:{secrets.token_hex(_SECRET_BYTES)}"
        path.unlink(missing_ok=True)
        path.touch(mode=0o600, exist_ok=False)
        path.write_text(secret, encoding="ascii")
        return secret
