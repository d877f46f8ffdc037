"""Imports point one way, from each room to the rooms before it."""

import ast
import re
from importlib.util import resolve_name

import pytest
from samples import ROOT

PACKAGE = ROOT / "impulse_nbdev"
MODULES = sorted(path for path in PACKAGE.rglob("*.py") if not path.name.startswith("_"))
EXPORTS = (
    re.search(r"default_exp (\w+)\"", path.read_text(encoding="utf-8"))
    for path in sorted(ROOT.glob("nbs/[0-9][0-9]_*.ipynb"))
)
LESSONS = [match[1] for match in EXPORTS if match]
IN_ORDER = ["core", "kernels", *LESSONS, "io", "restore", "study", "teaching", "cli", "app"]
MAY_IMPORT = {room: set(IN_ORDER[: i + 1]) for i, room in enumerate(IN_ORDER)}
MAY_IMPORT |= {"io": {"core", "io"}, **{name: MAY_IMPORT[name] - {"kernels"} for name in LESSONS}}


def rooms_imported(source, package):
    """The first name after `impulse_nbdev` in every import, at any depth."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("impulse_nbdev.")}


def test_every_form_of_import_is_seen():
    source = (
        "import impulse_nbdev.io.files\nfrom .. import vmf\ndef f():\n from ..cli.main import g"
    )
    assert rooms_imported(source, "impulse_nbdev.core") == {"io", "vmf", "cli"}


@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.relative_to(PACKAGE).as_posix())
def test_a_module_imports_only_from_the_rooms_before_its_own(path):
    room = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    package = ".".join(path.parent.relative_to(ROOT).parts)
    assert rooms_imported(path.read_text(encoding="utf-8"), package) <= MAY_IMPORT[room]


def test_only_the_finder_of_defects_reads_files_among_the_filters():
    paths = (path for path in MODULES if path.is_relative_to(PACKAGE / "restore"))
    readers = [
        path.name
        for path in paths
        if "io"
        in rooms_imported(path.read_text("utf-8"), ".".join(path.parent.relative_to(ROOT).parts))
    ]
    assert readers == ["defects.py"]
