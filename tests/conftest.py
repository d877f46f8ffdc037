"""Fixtures and settings that all tests share."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# numba does not notice when a kernel's helper changes, so no test may trust an old cache.
_numba_cache = tempfile.TemporaryDirectory(prefix="impulse-numba-")
os.environ["NUMBA_CACHE_DIR"] = _numba_cache.name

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
        pytest.skip("no chromium on PATH (on Debian: apt-get install chromium)")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=90_000)  # on a busy machine, a kernel can be slow to answer

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()
