"""pdflatex and Chromium, where they are installed."""

import contextlib
import os
import re
import shutil
import subprocess

import pytest
from selenium import webdriver

from derive.papers import catalogue

PAPERS = [pytest.param(paper, marks=pytest.mark.xdist_group(paper)) for paper in catalogue.paper_ids()]
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if "REDERIVE_REQUIRE_PROGRAMS" in os.environ else pytest.skip)(f"{names[0]} is not installed")
    return found


def typeset(source, folder):
    """Compiles it, and fails on an error, a lost character, or anything that sticks out of the page."""
    (folder / "report.tex").write_text(source, encoding="ascii")
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "-draftmode"]
    run = subprocess.run([*command, "report.tex"], cwd=folder, capture_output=True, timeout=120, check=False)
    log = (folder / "report.log").read_text(encoding="latin-1")
    assert not re.findall(r"^(?:!|Overfull|Missing character).*\n.*", log, flags=re.MULTILINE)
    assert run.returncode == 0


@contextlib.contextmanager
def chromium(profile):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium", "chromium-browser", "google-chrome")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * is_root]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as browser:
        yield browser


def resize(browser, width, height=900, scale=1):
    metrics = {"width": width, "height": height, "deviceScaleFactor": scale, "mobile": width < 600}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
