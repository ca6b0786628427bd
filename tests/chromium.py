"""Starts the system's Chromium for Playwright."""

import shutil

from tests.needs import need

# The headless shell comes first: it has the same engine, and opens a tab with half the CPU time.
PROGRAMS = ["chromium-headless-shell", "chromium", "chromium-browser"]
# Chromium would otherwise call its maker's hosts at every start.
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def launch_chromium(playwright):
    path = need(next(filter(None, map(shutil.which, PROGRAMS)), None), "Chromium on PATH")
    return playwright.chromium.launch(executable_path=path, args=OFFLINE)
