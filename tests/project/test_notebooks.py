"""Every library notebook runs, all are committed clean, and the docstrings' examples are true."""

import doctest
import importlib
import json
import pkgutil
import re
import subprocess
import sys

import pytest
from running import assert_no_error, code_of, run_cells
from samples import ROOT

import impulse_nbdev

NOTEBOOKS = sorted(p for p in ROOT.glob("nbs/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts)
LIBRARY = [path for path in NOTEBOOKS if path.parent != ROOT / "nbs" or not path.name[0].isdigit()]


def name_of(path):
    return path.relative_to(ROOT / "nbs").with_suffix("").as_posix()


def has_example(path):
    """Whether any cell does more than go into the module. Importing that runs the others."""
    cells = code_of(json.loads(path.read_text(encoding="utf-8")))
    return any(not re.search(r"^#\| *(export|default_exp)", cell, re.MULTILINE) for cell in cells)


@pytest.mark.parametrize("path", list(filter(has_example, LIBRARY)), ids=name_of)
def test_a_library_notebook_runs(path):
    assert_no_error(run_cells(code_of(json.loads(path.read_text(encoding="utf-8"))), path.parent))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name_of)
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
