"""Turn each lesson into its page, and list the lessons on the front page."""

import json
import re
from collections.abc import Iterator
from html import escape
from itertools import groupby
from pathlib import Path

from browser_files import stage_lesson
from docutils import nodes
from downloads import download_offer
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

import impulse_nbdev
from impulse_nbdev.teaching.lessons import (
    EXERCISE,
    Cell,
    lesson_files,
    readers_cells,
    solved,
    unsolved,
)

SUMMARY = re.compile(r"^> Lesson \d+: *(.)(.*)", re.MULTILINE)


def is_lesson(docname: str) -> bool:
    return re.match(r"\d\d_", docname) is not None


def html_cell(name: str, markup: str) -> Cell:
    return {"cell_type": "markdown", "id": name, "metadata": {"tags": []}, "source": markup}


def editor_place(docname: str, number: str, runnable: list[str]) -> str:
    """What stands under an exercise's stub until a script puts the editor there."""
    if number not in runnable:
        return (
            '<p class="browser-note needs-lab">This exercise needs more than NumPy, so solve it '
            'in <a href="index.html#work-through-it-in-jupyterlab">JupyterLab</a>.</p>'
        )
    return (
        f'<p class="browser-note" data-in-browser="exercises" data-lesson="{docname}" '
        f'data-exercise="{number}">To write and check your answer here, '
        '<a href="docs/site.html">serve the site</a> with <code>uv run nbs/serve.py</code>.</p>'
    )


def page_cells(cell: Cell, docname: str, runnable: list[str]) -> Iterator[Cell]:
    """The cell as the page shows it. An exercise becomes its stub and a folded solution."""
    source, tags = cell["source"], cell["metadata"]["tags"]
    if "code-fold" in tags:
        tags.append("hide-input")
    if cell["cell_type"] != "code" or unsolved(source) == source:
        yield cell
        return
    yield cell | {"source": unsolved(source), "metadata": {"tags": ["exercise", "remove-output"]}}
    if found := EXERCISE.search(source):
        yield html_cell(f"{cell['id']}-e", editor_place(docname, found[1], runnable))
    folded = (
        '<details class="solution"><summary>Worked solution</summary>\n\n'
        f"````python\n{solved(source)}\n````\n\n</details>"
    )
    yield html_cell(f"{cell['id']}-s", folded)


def with_imports_folded(cells: list[Cell]) -> Iterator[Cell]:
    """The cells, with each run of imports as one folded cell."""
    metadata = {"tags": ["hide-input"], "mystnb": {"code_prompt_show": "Show the imports"}}
    for imports, group in groupby(cells, lambda cell: "imports" in cell["metadata"]["tags"]):
        run = list(group)
        if imports:
            source = "\n\n".join(cell["source"] for cell in run)
            run = [run[0] | {"source": source, "metadata": metadata}]
        yield from run


def prepare_notebook(app: Sphinx, docname: str, source: list[str]) -> None:
    is_notebook = Path(app.env.doc2path(docname)).suffix == ".ipynb"
    if is_notebook:
        notebook = json.loads(source[0])
        cells, runnable = list(with_imports_folded(readers_cells(notebook))), []
        if is_lesson(docname):
            cells.insert(1, html_cell("download", download_offer(docname)))
            runnable = stage_lesson(app, docname, notebook)
        shown = [part for cell in cells for part in page_cells(cell, docname, runnable)]
        source[0] = json.dumps(notebook | {"cells": shown})
    if is_notebook or docname == "index":
        # These pages run the package, so they are out of date whenever it changes.
        for path in Path(impulse_nbdev.__file__).parent.rglob("*.*"):
            if path.suffix in (".py", ".js", ".css", ".npy", ".npz", ".csv"):
                app.env.note_dependency(path)


def share_out(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Spread the slow lessons among the quick pages: each process reads a run of this list."""
    kinds = [[name for name in docnames if is_lesson(name) == slow] for slow in (True, False)]
    place = {name: i / len(kind) for kind in kinds for i, name in enumerate(kind)}
    docnames.sort(key=place.__getitem__)


class CourseMap(SphinxDirective):
    """A card for each lesson from the first argument to the second, made from its opening cell."""

    required_arguments = 2

    def run(self) -> list[nodes.Node]:
        first, last = map(int, self.arguments)
        cards = []
        for path in lesson_files(Path(self.env.srcdir)):
            if first <= int(path.name[:2]) <= last:
                self.env.note_dependency(path)
                opening = readers_cells(json.loads(path.read_text(encoding="utf-8")))[0]["source"]
                title, summary = opening.splitlines()[0].lstrip("# "), SUMMARY.search(opening)
                if not summary:
                    raise self.error(f"{path.name} has no '> Lesson N: ...' under its title.")
                line = escape(summary[1].upper() + summary[2]).replace("`", "")
                cards.append(f'<a href="{path.stem}.html"><b>{escape(title)}</b>{line}</a>')
        markup = f'<nav class="course-map" data-in-browser="course-map">{"".join(cards)}</nav>'
        return [nodes.raw("", markup, format="html")]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", prepare_notebook)
    app.connect("env-before-read-docs", share_out)
    app.add_directive("course-map", CourseMap)
    return {"parallel_read_safe": True}
