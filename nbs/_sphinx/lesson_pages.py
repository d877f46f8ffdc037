"""Turn each lesson into its page, and list the lessons on the front page."""

import json
import re
from collections.abc import Iterator
from html import escape
from itertools import groupby
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

import impulse_nbdev
from impulse_nbdev.teaching.lessons import Cell, lesson_files, readers_cells, solved, unsolved

SUMMARY = re.compile(r"^> Lesson \d+: *(.)(.*)", re.MULTILINE)


def is_lesson(docname: str) -> bool:
    return re.match(r"\d\d_", docname) is not None


def page_cells(cell: Cell) -> Iterator[Cell]:
    """The cell as the page shows it. An exercise becomes its stub and a folded solution."""
    source, tags = cell["source"], cell["metadata"]["tags"]
    if "code-fold" in tags:
        tags.append("hide-input")
    if cell["cell_type"] != "code" or unsolved(source) == source:
        yield cell
        return
    yield cell | {"source": unsolved(source), "metadata": {"tags": ["exercise", "remove-output"]}}
    folded = (
        '<details class="solution"><summary>Worked solution</summary>\n\n'
        f"````python\n{solved(source)}\n````\n\n</details>"
    )
    yield {"cell_type": "markdown", "id": f"{cell['id']}-s", "metadata": {}, "source": folded}


def with_imports_folded(cells: list[Cell]) -> Iterator[Cell]:
    """The cells, with each run of imports as one folded cell."""
    metadata = {"tags": ["hide-input"], "mystnb": {"code_prompt_show": "Show the imports"}}
    for imports, group in groupby(cells, lambda cell: "imports" in cell["metadata"]["tags"]):
        run = list(group)
        if imports:
            source = "\n\n".join(cell["source"] for cell in run)
            run = [run[0] | {"source": source, "metadata": metadata}]
        yield from run


def prepare_lesson(app: Sphinx, docname: str, source: list[str]) -> None:
    if is_lesson(docname):
        notebook = json.loads(source[0])
        cells = with_imports_folded(readers_cells(notebook))
        shown = [part for cell in cells for part in page_cells(cell)]
        source[0] = json.dumps(notebook | {"cells": shown})
    if is_lesson(docname) or docname == "index":
        # These pages run the package, so they are out of date whenever it changes.
        for path in Path(impulse_nbdev.__file__).parent.rglob("*.*"):
            if path.suffix in (".py", ".js", ".css", ".npy", ".csv"):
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
        return [nodes.raw("", f'<nav class="course-map">{"".join(cards)}</nav>', format="html")]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", prepare_lesson)
    app.connect("env-before-read-docs", share_out)
    app.add_directive("course-map", CourseMap)
    return {"parallel_read_safe": True}
