"""Fixtures and settings that all tests share."""

import os
import shutil
import signal
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from impulse_nbdev.cli.main import main

# Every run compiles for itself, so that no test depends on what an old cache holds.
_numba_cache = tempfile.TemporaryDirectory(prefix="impulse-numba-")
os.environ["NUMBA_CACHE_DIR"] = _numba_cache.name

# A background job may start with Ctrl-C and hang-ups ignored, and some tests send them.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def images():
    """The folder of public test images: kodak, tid, pngsuite, exif and tiff."""
    if not os.getenv("IMPULSE_IMAGES"):
        pytest.skip("set IMPULSE_IMAGES to the folder of public test images (see CONTRIBUTING.md)")
    return Path(os.environ["IMPULSE_IMAGES"])


@pytest.fixture(params=["auto", "numpy"])
def backend(request, monkeypatch):
    """Run a test twice: with the compiled kernels, and on NumPy alone."""
    monkeypatch.setenv("IMPULSE_BACKEND", request.param)
    return request.param


@pytest.fixture(scope="module")  # Playwright runs an event loop, which other tests must not meet
def chromium():
    """The Chromium on PATH, driven by Playwright."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        stop = pytest.fail if os.getenv("IMPULSE_REQUIRE_BROWSER") else pytest.skip
        stop("no chromium on PATH (on Debian: apt-get install chromium)")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=90_000)  # on a busy machine, a kernel can be slow to answer

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def error(self):
        """The one line that a failed command prints."""
        assert self.status != 0
        (line,) = self.err.splitlines()
        return line


@pytest.fixture
def impulse(capfd, monkeypatch, tmp_path):
    """Run the command in an empty folder, on NumPy so that nothing has to be compiled."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IMPULSE_BACKEND", "numpy")

    def run(*words):
        capfd.readouterr()
        return Outcome(main([str(word) for word in words]), *capfd.readouterr())

    return run
