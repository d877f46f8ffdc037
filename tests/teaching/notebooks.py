"""Make students' notebooks, and read their marks."""

import csv
import json
from pathlib import Path

import nbformat

from impulse_nbdev.teaching.handout import copy_of
from impulse_nbdev.teaching.lessons import course, read_notebook


def write(path, notebook):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook), encoding="utf-8")
    return path


def of_code(*sources):
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text) for text in sources])


def lesson_with(lesson, answers=(), solutions=False):
    """A copy of a lesson, with the cells of some exercises replaced."""
    copy = copy_of(read_notebook(course()[lesson]), solutions)
    for number, source in dict(answers).items():
        (cell,) = (c for c in copy["cells"] if c["source"][0].startswith(f'@exercise("{number}")'))
        cell["source"] = source.splitlines(keepends=True)
    return copy


def marks_in(path="marks.csv"):
    with Path(path).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return {row.pop("student"): {k: int(v) for k, v in row.items()} for row in rows}
