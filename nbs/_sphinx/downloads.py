"""What a student takes from the site: the lessons' notebooks, and the package that they need."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import impulse_nbdev
from impulse_nbdev.teaching.handout import copy_of, notebook_text
from impulse_nbdev.teaching.lessons import lesson_files, read_notebook

PROJECT = Path(impulse_nbdev.__file__).parents[1]
SOURCES = [
    *("pyproject.toml", "setup.py", "settings.ini", "README.md", "LICENSE"),
    *("impulse_nbdev/**/*.*", "nbs/[0-9][0-9]_*.ipynb", "nbs/docs/teaching.md"),
]
INSTALLING = """\
**To run this notebook** you need Python 3.11 or later and the course's package. Download \
[impulse_nbdev.zip](impulse_nbdev.zip) from the course's site, put it beside this notebook, and \
run these commands there:

```sh
pip install "./impulse_nbdev.zip[course]"
impulse lab .
```"""


def download_offer(lesson: str) -> str:
    """The link under a lesson's title. Where scripts run, they add the student's answers."""
    return (
        f'<p class="lesson-download" data-in-browser="downloads" data-lesson="{lesson}">'
        f'<a href="_notebooks/{lesson}.ipynb" download>Download this lesson</a> as a notebook, '
        "<span>without its solutions.</span></p>"
    )


class HandIn(SphinxDirective):
    """The place of the button that downloads all the lessons with the student's answers."""

    def run(self) -> list[nodes.Node]:
        markup = (
            "<p>Your answers are kept in this browser only. Download them as notebooks, to hand "
            "them in or to go on in JupyterLab, for which you also need "
            '<a href="_notebooks/impulse_nbdev.zip" download>the package</a>.</p>'
            '<p class="browser-note" data-in-browser="downloads">To download your answers, '
            '<a href="docs/site.html">serve the site</a> with <code>uv run nbs/serve.py</code>.</p>'
        )
        return [nodes.raw("", markup, format="html")]


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    (folder := Path(app.outdir, "_notebooks")).mkdir(exist_ok=True)
    source = INSTALLING.splitlines(keepends=True)
    note = {"cell_type": "markdown", "id": "installing", "metadata": {}}
    for path in lesson_files(Path(app.srcdir)):
        copy = copy_of(read_notebook(path))
        copy["cells"].insert(1, note | {"source": source})
        (folder / path.name).write_text(notebook_text(copy), encoding="utf-8")
    with ZipFile(folder / "impulse_nbdev.zip", "w", ZIP_DEFLATED, strict_timestamps=False) as file:
        for path in sorted(path for pattern in SOURCES for path in PROJECT.glob(pattern)):
            if "__pycache__" not in path.parts:
                file.write(path, Path("impulse_nbdev", path.relative_to(PROJECT)))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", write_downloads)
    app.add_directive("hand-in", HandIn)
    return {"parallel_read_safe": True}
