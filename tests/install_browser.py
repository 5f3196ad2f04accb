"""Makes sure of a Chromium for the browser tests. It finds one, or installs one, or fails aloud."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import Browser, Playwright, sync_playwright

NAMES = "chromium", "chromium-browser", "google-chrome", "google-chrome-stable"
# Without these, Chromium calls its maker at every start.
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
ADVICE = "The browser tests need Chromium. Run `make browser`, or put a chromium on the PATH."


def find_browser(playwright: Playwright) -> str | None:
    candidates = [*filter(None, map(shutil.which, NAMES)), playwright.chromium.executable_path]
    return next((path for path in candidates if Path(path).exists() and _succeeds([path, "--version"])), None)


def launch_browser(playwright: Playwright) -> Browser:
    path = find_browser(playwright)
    if path is None:
        raise RuntimeError(ADVICE)
    # Drawing in software is much faster than emulating a graphics card.
    return playwright.chromium.launch(executable_path=path, args=[*QUIET, "--disable-gpu"])


def install_with_apt() -> None:
    if shutil.which("apt-get"):
        root = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]
        apt = [*root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        _succeeds([*apt, "update"], quiet=False)
        _succeeds(
            [*apt, "install", "-y", "--no-install-recommends", "chromium", "fonts-liberation"], quiet=False
        )


def install_with_playwright() -> None:
    _succeeds([sys.executable, "-m", "playwright", "install", "chromium"], quiet=False)


def _succeeds(command: list[str], quiet: bool = True) -> bool:
    try:
        return subprocess.run(command, capture_output=quiet, check=False).returncode == 0
    except OSError:
        return False


def main() -> None:
    with sync_playwright() as playwright:
        for install in (install_with_apt, install_with_playwright):
            if find_browser(playwright) is None:
                install()
        if find_browser(playwright) is None:
            sys.exit(ADVICE)
        browser = launch_browser(playwright)
        print(f"The browser tests will use Chromium {browser.version}.")
        browser.close()


if __name__ == "__main__":
    main()
