"""Build the site for the tests."""

import os
import shutil
import subprocess
import sys

import pytest
from samples import ROOT

NBS = ROOT / "nbs"
LESSONS = sorted(path.stem for path in NBS.glob("[0-9][0-9]_*.ipynb"))
HAS_RUNTIME = bool(shutil.which("npm") or os.getenv("IMPULSE_REQUIRE_BROWSER"))
needs_runtime = pytest.mark.skipif(not HAS_RUNTIME, reason="no npm on PATH to fetch Pyodide with")


def succeed(*words):
    result = subprocess.run([sys.executable, *words], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def build(folder, *settings):
    """Build the site with some settings of conf.py changed, and return its folder of pages."""
    if HAS_RUNTIME:
        succeed(NBS / "_sphinx/runtime.py")
    changes = [f"-D{setting}" for setting in settings]
    succeed("-m", "sphinx", "-M", "html", NBS, folder, "-W", "-j", "2", "-q", *changes)
    return folder / "html"


def lesson_of(number):
    """The page of an exercise such as "2.1"."""
    return next(name for name in LESSONS if int(name[:2]) == int(number.split(".")[0]))
