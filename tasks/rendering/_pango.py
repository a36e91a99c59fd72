"""What to install where Pango, which WeasyPrint needs, is missing."""

import platform

_COMMANDS = {
    "debian": "sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "fedora": "sudo dnf install pango",
    "rhel": "sudo dnf install pango",
    "suse": "sudo zypper install libpango-1_0-0",
    "arch": "sudo pacman -S pango",
    "alpine": "apk add pango",
}


def _distributions() -> list[str]:
    """This Linux distribution, then those it derives from."""
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return []
    return [release.get("ID", ""), *release.get("ID_LIKE", "").split()]


def _remedy() -> str:
    if platform.system() == "Windows":
        return (
            "Install MSYS2 and, in its UCRT64 shell, run `pacman -S mingw-w64-ucrt-x86_64-pango`. If MSYS2 "
            "is not in C:\\msys64, set WEASYPRINT_DLL_DIRECTORIES to its ucrt64\\bin folder."
        )
    if platform.system() == "Darwin":
        return (
            "Install it with `brew install pango`. If it is still not found, set "
            "DYLD_FALLBACK_LIBRARY_PATH to Homebrew's lib folder, such as /opt/homebrew/lib."
        )
    command = next((_COMMANDS[name] for name in _distributions() if name in _COMMANDS), None)
    return f"Install it with `{command}`." if command else "Install your system's `pango` package."


def missing_pango() -> str:
    return (
        "No PDF was written, because the Pango library could not be loaded. "
        f"The HTML report has the same content. {_remedy()}"
    )
