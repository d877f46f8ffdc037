"""Every notebook runs, is committed clean, and its exported examples are true."""

import doctest
import importlib
import json
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from samples import ROOT

import impulse_nbdev

NOTEBOOKS = sorted(p for p in ROOT.glob("nbs/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts)


def test_every_notebook_runs_and_every_solution_passes():
    # A subprocess, because nbdev forks, which is not safe once threads have been started here.
    result = subprocess.run(
        [Path(sys.executable).with_name("nbdev-test"), "--n-workers", "2"],
        cwd=ROOT,
        env=os.environ | {"IMPULSE_STRICT_EXERCISES": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_holds_no_output(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    assert "widgets" not in notebook["metadata"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook["cells"])


def test_docstring_examples():
    names = [m.name for m in pkgutil.walk_packages(impulse_nbdev.__path__, "impulse_nbdev.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 0


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys; from impulse_nbdev import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"matplotlib", "ipywidgets", "nbdev", "numba", "onnx", "onnxruntime", "astropy"}
    assert not heavy & set(loaded)
