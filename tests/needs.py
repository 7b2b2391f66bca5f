"""What the tests need of the machine. Without it a test is skipped, but in CI it fails."""

import os
import shutil
import subprocess

import pytest

WINDOWS = os.name == "nt"
needs_modes = pytest.mark.skipif(WINDOWS, reason="Windows has access lists in place of file modes")
needs_signals = pytest.mark.skipif(WINDOWS, reason="Windows cannot send POSIX signals")
needs_links = pytest.mark.skipif(WINDOWS, reason="folkbok makes no symbolic links on Windows")


def require(found, what, packages):
    """Gives `found` if there is one. `packages` are Debian's, so Windows is not held to them."""
    if not found:
        stop = pytest.fail if os.environ.get("CI") and not WINDOWS else pytest.skip
        stop(f"needs {what} (apt-get install {packages})")
    return found


def chromium():
    """The browser's path."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    # Ubuntu's chromium-browser can be a script that only says how to install one.
    working = (
        path for path in found if not subprocess.run([path, "--version"], capture_output=True).returncode
    )
    return require(next(working, None), "Chromium", "chromium")
