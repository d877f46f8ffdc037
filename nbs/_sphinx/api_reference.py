"""Write the API reference from `impulse_nbdev.__all__`, and link it and the lessons both ways."""

import inspect
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

import impulse_nbdev
from impulse_nbdev.teaching.lessons import lesson_files, readers_cells

PUBLIC = {name: getattr(impulse_nbdev, name) for name in impulse_nbdev.__all__}
TASKS = {
    "Restore a picture": "denoise analyse_noise NoiseReport bayesian_filter",
    "Mend known defects": "find_defects repair",
    "Read and write files": "read_image write_image",
    "Damage a picture": "add_noise",
    "Filter as the paper does": "vector_median rank_weighted_median switching_filter",
    "Find the damaged pixels": "dm1 dm2 dm3 dm4 dm5 dm1_score dm2_score dm3_score dm4_score",
    "Measure a result": "psnr mse fsimc srsim ifs Reference",
    "Judge a detector": "error_rates roc score_roc Roc RocPoint",
    "Repeat the paper's experiments": "reproduce",
}


@cache
def lesson_code(folder: Path) -> dict[str, str]:
    """The code that a reader sees in each lesson."""
    code = {}
    for path in lesson_files(folder):
        cells = readers_cells(json.loads(path.read_text(encoding="utf-8")))
        code[path.stem] = "\n".join(c["source"] for c in cells if c["cell_type"] == "code")
    return code


def home_of(app: Sphinx, name: str) -> str | None:
    """The lesson that defines a public name, if one does."""
    definition = re.compile(rf"^(def|class) {name}\b", re.MULTILINE)
    lessons = lesson_code(Path(app.srcdir))
    return next((lesson for lesson, code in lessons.items() if definition.search(code)), None)


def summary_table(names: list[str]) -> str:
    lines = ["| Name | What it is |", "|---|---|"]
    for name in names:
        first_line = (inspect.getdoc(PUBLIC[name]) or "").split("\n")[0].replace("|", r"\|")
        lines.append(f"| `{name}` | {first_line} |")
    return "\n".join(lines)


def reference() -> str:
    """A table of the public names for each task, then their entries in the same order."""
    names = " ".join(TASKS.values()).split()
    if unmatched := set(names) ^ set(PUBLIC):
        raise ExtensionError(f"TASKS in {__file__} and the public names differ in {unmatched}.")
    tables = "".join(f"\n### {task}\n\n{summary_table(TASKS[task].split())}\n" for task in TASKS)
    entries = [
        f".. autoclass:: impulse_nbdev.{name}\n   :members:"
        if inspect.isclass(PUBLIC[name])
        else f".. autofunction:: impulse_nbdev.{name}"
        for name in names
    ]
    blocks = "".join(f"\n```{{eval-rst}}\n{entry}\n```\n" for entry in entries)
    return f"\n## Summary\n{tables}\n## Functions and classes\n{blocks}"


def extend_page(app: Sphinx, docname: str, source: list[str]) -> None:
    """Add the reference to its page, and to each lesson a table of what it exports."""
    if docname == "docs/api":
        source[0] += reference()
        for path in lesson_files(Path(app.srcdir)):
            app.env.note_dependency(path)
        app.env.note_dependency(impulse_nbdev.__file__)
    elif names := [name for name in PUBLIC if home_of(app, name) == docname]:
        notebook = json.loads(source[0])
        text = "## In the package\n\nImport these from `impulse_nbdev`.\n\n" + summary_table(names)
        cell = {"cell_type": "markdown", "id": "in-the-package", "metadata": {}, "source": text}
        source[0] = json.dumps(notebook | {"cells": [*notebook["cells"], cell]})


def link_to_lessons(app: Sphinx, what: str, path: str, _: Any, __: Any, lines: list[str]) -> None:
    name = path.removeprefix("impulse_nbdev.")
    if name not in PUBLIC:
        return
    for lesson in lesson_code(Path(app.srcdir)):
        mention = rf"\b[Ll]esson {int(lesson[:2])}\b"
        lines[:] = [re.sub(mention, rf":doc:`\g<0> </{lesson}>`", line) for line in lines]
    home = home_of(app, name)
    users = [
        f":doc:`{int(lesson[:2])} </{lesson}>`"
        for lesson, code in lesson_code(Path(app.srcdir)).items()
        if lesson != home and re.search(rf"\b{name}\(", code)
    ]
    built = f"Built in :doc:`/{home}`. " if home else ""
    used = f"Used in lesson{'s' * (len(users) > 1)} {', '.join(users)}." if users else ""
    lines += ["", built + used, ""]


def link_to_reference(app: Sphinx, doctree: nodes.document) -> None:
    """Make `name` and `name(...)` in the prose link to the entry of a public name."""
    linked = nodes.reference | nodes.title | addnodes.pending_xref | addnodes.desc_signature
    for literal in list(doctree.findall(nodes.literal)):
        name = literal.astext().removeprefix("impulse_nbdev.").split("(")[0]
        if name in PUBLIC and not isinstance(literal.parent, linked):
            target = f"impulse_nbdev.{name}"
            link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            literal.replace_self(link)
            link += literal


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", extend_page)
    app.connect("autodoc-process-docstring", link_to_lessons)
    app.connect("doctree-read", link_to_reference)
    return {"parallel_read_safe": True}
