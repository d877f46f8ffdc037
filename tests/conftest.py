"""Fixtures and settings that all tests share."""

import gc
import os
import shutil
import signal
import tempfile
import warnings
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from xdist.scheduler import LoadFileScheduling

from impulse_nbdev.cli.main import main
from impulse_nbdev.core.backend import thread_count

SLOW = "the site, the browser, installation and the released lessons"
LONGEST = ["website", "test_lessons_run.py", "test_released_lessons.py", "test_notebooks.py"]

# Unless told otherwise, every run compiles for itself, so that no test depends on an old cache.
# The workers and their subprocesses inherit the folder, so each kernel is compiled only once.
if not os.getenv("IMPULSE_TEST_CACHE"):
    _numba_cache = tempfile.TemporaryDirectory(prefix="impulse-numba-")
    os.environ["IMPULSE_TEST_CACHE"] = _numba_cache.name
_cache = Path(os.environ["IMPULSE_TEST_CACHE"]).resolve()
os.environ["NUMBA_CACHE_DIR"] = str(_cache)

# Where Python may not keep bytecode beside the source, each of our hundreds of processes would
# compile NumPy, SciPy and numba anew. They keep it with the kernels instead.
if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
    os.environ["PYTHONPYCACHEPREFIX"] = str(_cache / "bytecode")

# The workers fill the cores already, and the threads of a linear algebra library spin while idle.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# A background job may start with Ctrl-C and hang-ups ignored, and some tests send them.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Hypothesis also draws on the constants in those of our modules that have been imported so far.
# A test's examples would then depend on the tests before it, and no setting turns that off.
providers._get_local_constants = lambda: providers._local_constants


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help=f"also test {SLOW}")


def pytest_xdist_auto_num_workers():
    return min(thread_count(), 4)


def share_of(nodeid):
    """What one worker runs whole: a file, or all the tests of the site, which build it once."""
    path = PurePosixPath(nodeid.partition("::")[0])
    return "website" if path.parent.name == "website" else path.name


def pytest_xdist_make_scheduler(config, log):
    class Scheduler(LoadFileScheduling):
        _split_scope = staticmethod(share_of)

    return Scheduler(config, log) if config.getoption("dist") == "loadfile" else None


@pytest.hookimpl(tryfirst=True)  # so that `-m slow` sees the marks
def pytest_collection_modifyitems(config, items):
    """Mark whatever needs the site or a browser as slow, and leave slow tests out unless asked."""
    for item in items:
        if share_of(item.nodeid) == "website" or "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    if not config.getoption("slow"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    # The longest shares go first, so that the workers finish together.
    rank = {share: place - len(LONGEST) for place, share in enumerate(LONGEST)}
    items.sort(key=lambda item: rank.get(share_of(item.nodeid), 0))


def pytest_terminal_summary(terminalreporter, config):
    if not config.getoption("slow"):
        terminalreporter.write_line(f"Add --slow to test {SLOW} as well.")


@pytest.fixture(autouse=True, scope="module")
def garbage_collected():
    """Finalise what a file's tests left open now, and not in the midst of another's."""
    yield
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()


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
