"""Headless Chromium: the system's, or else the one that Playwright installs. Run it to set one up."""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Browser, Playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_INSTALL_SECONDS = 120


def _on_path() -> str | None:
    return next(filter(None, map(shutil.which, _NAMES)), None)


def launch_chromium(playwright: Playwright) -> Browser | None:
    program = _on_path() or playwright.chromium.executable_path
    return (
        playwright.chromium.launch(executable_path=program, args=_QUIET) if Path(program).exists() else None
    )


def install() -> None:
    """A failure is no error, because only one test needs it."""
    if _on_path():
        return
    try:
        subprocess.run(
            [sys.executable, "-m", "playwright", "install", "chromium"], check=True, timeout=_INSTALL_SECONDS
        )
    except subprocess.SubprocessError:
        print("Chromium could not be installed, so the browser test will be skipped", file=sys.stderr)


if __name__ == "__main__":
    install()
