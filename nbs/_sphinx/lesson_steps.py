"""What the browser needs to know of a lesson: its code, and which exercises run on NumPy alone."""

import json
import os
import re
import subprocess
import symtable
import sys
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from sphinx.errors import ExtensionError

from impulse_nbdev.teaching.browser.answers import Step
from impulse_nbdev.teaching.lessons import (
    EXERCISE,
    Cell,
    Notebook,
    readers_cells,
    solved,
    tasks_of,
    unsolved,
)

MODULE = re.compile(r"^# ?\| *default_exp +(\S+)", re.MULTILINE)


def _code_cells(notebook: Notebook) -> list[Cell]:
    return [cell for cell in readers_cells(notebook) if cell["cell_type"] == "code"]


def steps_of(notebook: Notebook) -> list[Step]:
    """A lesson's code cells. Those that are exported become imports from the package."""
    exports = MODULE.search("\n".join("".join(cell["source"]) for cell in notebook["cells"]))
    module = f"impulse_nbdev.{exports[1]}" if exports else ""
    exported = {n for n in vars(import_module(module)) if n[:2] != "__"} if module else set()

    def imports(names: Iterable[str]) -> Step:
        return Step(source="".join(f"from {module} import {name}\n" for name in sorted(names)))

    steps = [imports(exported)]
    for cell in _code_cells(notebook):
        source, tags = cell["source"], set(cell["metadata"]["tags"])
        if found := EXERCISE.search(source):
            steps.append(Step(source=unsolved(source), exercise=found[1], function=found[2]))
        elif tags & {"export", "exporti"} and "imports" not in tags:
            symbols = symtable.symtable(source, "<cell>", "exec").get_symbols()
            steps.append(imports({s.get_name() for s in symbols if s.is_assigned()} & exported))
        else:
            steps.append(Step(source=source))
    return steps


def solutions_of(notebook: Notebook) -> dict[str, str]:
    """The worked solutions by number."""
    return {task.number: solved(task.source) for task in tasks_of(notebook)}


def runnable(notebook: Notebook, package: Path) -> list[str]:
    """The exercises whose solutions need only NumPy and the browser's copy of the `package`."""
    result = subprocess.run(
        [sys.executable, "-B", Path(__file__).with_name("rehearsal.py")],
        input=json.dumps([steps_of(notebook), solutions_of(notebook)]),
        env=os.environ | {"PYTHONPATH": str(package)},
        capture_output=True,
        text=True,
    )
    if result.returncode:
        raise ExtensionError(f"Checking an answer fails with NumPy alone:\n{result.stderr}")
    return list(json.loads(result.stdout))
