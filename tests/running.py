"""Run a notebook's cells in IPython, in a process of their own.

Starting a Jupyter kernel and importing the libraries takes longer than most notebooks do. So each
process is forked from a server that has imported them once, and has run nothing.
"""

import multiprocessing
import os
import traceback
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

if "forkserver" in multiprocessing.get_all_start_methods():
    PROCESSES = multiprocessing.get_context("forkserver")
    PROCESSES.set_forkserver_preload(
        [
            *("IPython.core.interactiveshell", "ipywidgets", "anywidget", "pytest"),
            *("matplotlib.figure", "matplotlib.backends.backend_agg", "PIL.Image"),
            *("numba", "scipy.linalg", "scipy.ndimage", "skimage.data", "skimage.io"),
        ]
    )
else:
    PROCESSES = multiprocessing.get_context("spawn")


class Ran(NamedTuple):
    """What came of one cell."""

    source: str
    error: str  # the traceback, or ""
    stderr: str
    shown: list[str]  # the MIME types that it displayed


def _run(sources, folder, environment):
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils.capture import capture_output
    from traitlets.config import Config

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.showtraceback = lambda *_, **__: None
    cells = []
    for source in sources:
        with capture_output() as output:
            result = shell.run_cell(source, store_history=True)
        error = result.error_before_exec or result.error_in_exec
        trace = "".join(traceback.format_exception(error)) if error else ""
        cells.append(Ran(source, trace, output.stderr, [t for o in output.outputs for t in o.data]))
    return cells


def run_cells(sources, folder, **settings):
    """Run every cell, even after an error, with some environment variables changed."""
    with ProcessPoolExecutor(1, PROCESSES) as pool:
        return pool.submit(_run, list(sources), folder, os.environ | settings).result()


def code_of(notebook):
    """The source of each code cell of a notebook's JSON."""
    return ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]


def assert_no_error(cells):
    for cell in cells:
        assert not cell.error, f"{cell.source}\n\n{cell.error}"
