"""`impulse course` and `impulse lab`, and the copies that they write."""

import re
import subprocess
import sys

import nbformat
import pytest
from samples import ROOT

from impulse_nbdev.cli.main import main
from impulse_nbdev.teaching.handout import copy_of
from impulse_nbdev.teaching.lessons import unsolved

LESSONS = sorted((ROOT / "nbs").glob("[0-9][0-9]_*.ipynb"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


def code_of(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("copies")
    assert main(["course", str(folder / "student")]) == 0
    assert main(["course", str(folder / "teacher"), "--solutions"]) == 0
    return folder


def test_a_copy_drops_directives_and_tests_and_folds_figures():
    sources = ["#| default_exp x", "#| export\nx = 1", "#| hide\nassert x", "#| code-fold: true\nx"]
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    cells.append(nbformat.v4.new_markdown_cell("[Speed](docs/a.md#b) and [two](02_a.ipynb)"))
    copy = copy_of(nbformat.v4.new_notebook(cells=cells))["cells"]
    assert [(cell["source"], cell["metadata"]) for cell in copy] == [
        (["x = 1"], {}),
        (["x"], {"jupyter": {"source_hidden": True}}),
        (["Speed (on the course's site) and [two](02_a.ipynb)"], {}),
    ]


def test_a_solution_without_an_end_is_never_handed_out():
    with pytest.raises(ValueError, match="do not pair up"):
        unsolved("def f():\n    ### BEGIN SOLUTION\n    return 1")


@each_lesson
def test_only_the_teacher_gets_the_solutions(copies, lesson):
    student, teacher = (code_of(copies / who / lesson.name) for who in ("student", "teacher"))
    solutions = re.findall(r"BEGIN SOLUTION\n(.*?)### END", "\n".join(code_of(lesson)), re.DOTALL)
    assert solutions
    for solution in solutions:
        assert any(solution in cell for cell in teacher)
        assert not any(solution in cell for cell in student)
    assert "\n".join(student).count("raise NotImplementedError") == len(solutions)


@each_lesson
@pytest.mark.parametrize("who", ["student", "teacher"])
def test_a_copy_is_a_clean_notebook_whose_links_work(copies, who, lesson):
    notebook = nbformat.read(copies / who / lesson.name, 4)
    nbformat.validate(notebook)
    assert not any(re.search(r"^#\|", cell.source, re.MULTILINE) for cell in notebook.cells)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for target in re.findall(r"\]\(([\w./-]+\.(?:ipynb|md|png))", prose):
        assert (copies / who / target).exists()


def test_a_students_work_is_never_overwritten(tmp_path, capsys):
    folder = tmp_path / "my course" / "été"
    main(["course", str(folder)])
    (folder / LESSONS[0].name).write_text("my work")
    (folder / LESSONS[1].name).unlink()
    capsys.readouterr()

    assert main(["course", str(folder), "--solutions"]) == 1
    assert "Name another folder" in capsys.readouterr().err
    assert not (folder / LESSONS[1].name).exists()

    assert main(["course", str(folder)]) == 0
    assert f"Wrote {LESSONS[1].name} to" in capsys.readouterr().out
    assert (folder / LESSONS[0].name).read_text() == "my work"
    assert sorted(path.name for path in folder.iterdir()) == [path.name for path in LESSONS]


def test_a_teachers_notes_are_never_overwritten(tmp_path):
    main(["course", str(tmp_path), "--solutions"])
    assert "../" not in (tmp_path / "teaching.md").read_text(encoding="utf-8")
    (tmp_path / LESSONS[0].name).write_text("my notes")
    assert main(["course", str(tmp_path), "--solutions"]) == 0
    assert (tmp_path / LESSONS[0].name).read_text() == "my notes"


def test_a_file_is_not_a_folder(tmp_path, capsys):
    (tmp_path / "notes").write_text("mine")
    assert main(["course", str(tmp_path / "notes")]) == 1
    assert "is a file" in capsys.readouterr().err


@pytest.mark.parametrize(("command", "status"), [("course", 0), ("lab", 1)])
def test_without_the_extra_the_message_names_it(tmp_path, command, status):
    absent = ["jupyterlab", "ipywidgets", "anywidget", "IPython", "nbformat", "nbdev"]
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({absent}));"
        "from impulse_nbdev.cli.main import main; sys.exit(main())"
    )
    result = subprocess.run(
        [sys.executable, "-c", code, command, tmp_path], capture_output=True, text=True
    )
    assert result.returncode == status
    assert "impulse_nbdev[course]" in result.stderr
    assert (tmp_path / LESSONS[0].name).exists() == (command == "course")
