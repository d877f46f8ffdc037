"""Give the site its `_browser/` folder: Python, the package, the lessons' code and our scripts."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import PIL.Image
from lesson_steps import runnable, steps_of
from runtime import BUNDLED, PINS, runtime_folder
from sphinx.application import Sphinx
from sphinx.util import logging

import impulse_nbdev
from impulse_nbdev.restore.analysis import AUTOMATIC, DAMAGE
from impulse_nbdev.teaching.events import all_events
from impulse_nbdev.teaching.lessons import Notebook
from impulse_nbdev.teaching.pictures import all_squares, detail

PACKAGE = Path(impulse_nbdev.__file__).parent
SHIPPED = {".py", ".pyi", ".npy", ".npz", ".csv"}


def _stage(app: Sphinx, name: str) -> Path:
    """A place for what lasts from one build to the next, and is not published as it is."""
    return Path(app.doctreedir, "browser", name)


def stage_package(app: Sphinx) -> None:
    """Copy the package, with the pictures that it would otherwise get from scikit-image."""
    copy = _stage(app, "package/impulse_nbdev")
    shutil.rmtree(copy, ignore_errors=True)
    for path in PACKAGE.rglob("*"):
        if path.suffix in SHIPPED and path.name != "_modidx.py":
            (target := copy / path.relative_to(PACKAGE)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
    np.savez(copy / "teaching/squares.npz", allow_pickle=False, **all_squares())
    np.savez(copy / "teaching/events.npz", allow_pickle=False, **all_events())
    _stage(app, "lessons").mkdir(exist_ok=True)
    if not app.config.browser_runtime:
        note = "The site will have no editors. `uv run nbs/serve.py` fetches what they need."
        logging.getLogger(__name__).info(note)


def stage_lesson(app: Sphinx, docname: str, notebook: Notebook) -> list[str]:
    """Keep a lesson's code for the browser, and return the exercises that will run there."""
    lesson = {"steps": steps_of(notebook), "runnable": runnable(notebook, _stage(app, "package"))}
    _stage(app, f"lessons/{docname}.json").write_text(json.dumps(lesson), encoding="utf-8")
    return lesson["runnable"]


def _zip_package(app: Sphinx, folder: Path) -> Path:
    """The package as one file, named by its content so that no browser keeps an old one."""
    package, draft = _stage(app, "package"), folder / "package.zip"
    with ZipFile(draft, "w") as archive:
        for path in sorted(package.rglob("*.*")):
            undated = ZipInfo(path.relative_to(package).as_posix())
            archive.writestr(undated, path.read_bytes(), ZIP_DEFLATED)
    digest = hashlib.sha256(draft.read_bytes()).hexdigest()[:12]
    return draft.rename(folder / f"package-{digest}.zip")


def _sizes(paths: list[Path], folder: Path) -> dict[str, int]:
    return {path.relative_to(folder).as_posix(): path.stat().st_size for path in paths}


def publish(app: Sphinx, error: Exception | None) -> None:
    folder = Path(app.outdir, "_browser")
    shutil.rmtree(folder, ignore_errors=True)
    if error or not app.config.browser_runtime:
        return
    shutil.copytree(PINS / "page", folder)
    not_the_view = shutil.ignore_patterns("*.py", "__pycache__", "widget.js")
    shutil.copytree(PACKAGE / "restore/review", folder / "review", ignore=not_the_view)
    third_party = shutil.copytree(runtime_folder(), folder / app.config.browser_runtime)
    for name in (*BUNDLED, "LICENSES.txt"):
        (third_party / name).rename(folder / name)
    PIL.Image.fromarray(detail("chelsea", 240)).save(folder / "example.png")
    (folder / "lessons").mkdir()
    exercises = {}
    for path in sorted(_stage(app, "lessons").iterdir()):
        if path.stem in app.env.found_docs:
            shutil.copy(path, folder / "lessons")
            lesson = json.loads(path.read_text(encoding="utf-8"))
            count = sum("exercise" in step for step in lesson["steps"])
            exercises[path.stem] = {"runnable": lesson["runnable"], "count": count}
    python = [*sorted(filter(Path.is_file, third_party.iterdir())), _zip_package(app, folder)]
    manifest = {
        "runtime": third_party.name,
        "sizes": _sizes(python, folder),
        "onnx": _sizes(sorted((third_party / "onnx").iterdir()), folder),
        "choices": {"damage": DAMAGE, "automatic": AUTOMATIC},
        "exercises": exercises,
    }
    (folder / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")


def add_scripts(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if app.config.browser_runtime and "data-in-browser" in context.get("body", ""):
        app.add_js_file("browser.js", loading_method="defer")
        if 'data-in-browser="picture"' in context["body"]:
            app.add_css_file("picture.css")


def setup(app: Sphinx) -> dict[str, bool]:
    fetched = runtime_folder()
    app.add_config_value("browser_runtime", fetched.name if fetched.is_dir() else "", "html")
    app.connect("builder-inited", stage_package)
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", publish)
    return {"parallel_read_safe": True}
