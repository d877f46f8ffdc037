"""`impulse course --update` keeps what a student wrote, and a backup of everything."""

import json
import subprocess
from pathlib import Path

import nbformat
import pytest
from notebooks import lesson_with, marks_in, write
from samples import ROOT

from impulse_nbdev.teaching.handout import checksum, copy_of, course_files
from impulse_nbdev.teaching.lessons import code_of, course, lesson_files, read_notebook

RELEASES = ["a2af783", "44c952a"]
LESSON = Path("mine", course()[1].name)


def sources(path):
    nbformat.validate(nbformat.reads(Path(path).read_text(encoding="utf-8"), 4))
    return [cell["source"] for cell in read_notebook(Path(path))["cells"]]


def todays(name):
    return ["".join(cell["source"]) for cell in json.loads(course_files()[name])["cells"]]


def released_copy(release, folder, solutions):
    def git(*words):
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, encoding="utf-8")

    listing = git("ls-tree", "--name-only", release, "nbs/")
    if listing.returncode:
        pytest.skip(f"this checkout's history does not reach {release}")
    for name in (name for name in listing.stdout.split() if name[4:6].isdigit()):
        copy = copy_of(json.loads(git("show", f"{release}:{name}").stdout), solutions)
        del copy["metadata"]["handed_out"]  # no release wrote it
        write(Path(folder, name[4:]), copy)


def test_answers_notes_and_edits_are_kept_in_order_and_the_rest_is_renewed(impulse):
    answer, broken = (
        "def spoilt_share(p, channels):\n    return 1 - old_helper(my_base(p), channels)",
        '@exercise("1.2")\ndef damage(clean, noisy:',
    )
    old = lesson_with(1, {"1.1": answer, "1.2": broken})
    cells, new = old["cells"], nbformat.v4.new_code_cell
    cells.insert(2, new("def old_helper(x, n):\n    return x**n\n\n\nunused = 1"))
    cells.insert(3, nbformat.v4.new_markdown_cell("Prose that has since been cut."))
    old["metadata"]["handed_out"] += "".join(f" {checksum(c['source'])}" for c in cells[2:4])
    at = next(i for i, cell in enumerate(cells) if "".join(cell["source"]) == answer)
    helper = "def my_base(p):\n    return 1 - p"
    cells[at:at] = [nbformat.v4.new_markdown_cell("My note, é."), new(helper)]
    cells[0]["source"].append("\n\nMy addition.")
    before = write(LESSON, old).read_bytes()
    Path("mine/notes.txt").write_text("mine")

    result = impulse("course", "mine", "--update")
    assert result.status == 0 and "keeping 5 cells of yours" in result.out
    after = sources(LESSON)
    own = [source for source in after if source not in todays(LESSON.name)]
    assert own[0].endswith("My addition.") and own[1:3] == ["My note, é.", helper]
    assert "def old_helper" in own[3] and "unused" not in own[3] and own[4:] == [answer, broken]
    dropped = [source[:16] for source in todays(LESSON.name) if source not in after]
    assert dropped == ['@exercise("1.1")', '@exercise("1.2")']
    (backup,) = Path("mine").glob("backup-*/*")
    assert backup.read_bytes() == before and Path("mine/notes.txt").read_text() == "mine"
    assert len(lesson_files(Path("mine"))) == len(course())
    assert "is up to date" in impulse("course", "--update", "mine").out
    impulse("grade", "mine", "-o", "marks.csv", "--lessons", "1")
    assert marks_in()["mine"]["1.1"] == 1


def test_a_teacher_keeps_a_note_and_gets_todays_solutions(impulse):
    old = lesson_with(1, solutions=True)
    old["cells"].append(nbformat.v4.new_code_cell("minutes = 50"))
    del old["metadata"]["handed_out"]
    write(LESSON, json.loads(json.dumps(old).replace("BEGIN SOLUTION", r"BEGIN SOLUTION\n# old")))
    Path("mine/teaching.md").write_text("The old guide.")
    assert "keeping 1 cell of" in impulse("course", "mine", "--update", "--solutions").out
    assert sources(LESSON)[-1] == "minutes = 50" and "# old" not in LESSON.read_text("utf-8")


def test_a_damaged_lesson_is_named_and_left_and_a_wrong_folder_is_refused(impulse):
    assert "holds no lessons" in impulse("course", "mine", "--update").error
    assert "source" in impulse("course", ROOT / "nbs", "--update").error
    write(LESSON, "half a notebook")
    assert "student's copy" in impulse("course", "mine", "--update", "--solutions").error
    assert f"{LESSON.name} is not a Jupyter notebook" in impulse("course", "mine", "--update").error
    assert LESSON.read_text() == '"half a notebook"'


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("flags", [[], ["--solutions"]], ids=["student", "teacher"])
def test_an_untouched_released_copy_becomes_todays(impulse, release, flags):
    released_copy(release, "mine", solutions=bool(flags))
    if flags:
        Path("mine/teaching.md").write_text("The old guide.")
    assert impulse("course", "mine", "--update", *flags).status == 0
    impulse("course", "today", *flags)
    old, new = ({p.name: p.read_bytes() for p in Path(f).glob("*.*")} for f in ("mine", "today"))
    assert old == new


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "lessons"), [("a2af783", [1, 6, 10, 12]), ("44c952a", [2, 10, 11, 15, 16])]
)
def test_a_released_copys_answers_pass_before_and_after_an_update(impulse, release, lessons):
    """Marks the lessons that have changed most. test_released_lessons.py checks all the answers."""
    for student in ("before", "after"):
        released_copy(release, f"class/{student}", solutions=True)
    code = [c for path in lesson_files(Path("class/before")) for c in code_of(read_notebook(path))]
    answers = [source for source in code if source.startswith("@exercise(")]
    assert impulse("course", "class/after", "--update").status == 0
    updated = [source for path in lesson_files(Path("class/after")) for source in sources(path)]
    assert set(answers) <= set(updated) and not Path("class/after/12_capstone.ipynb").exists()
    flags = ["--lessons", *map(str, lessons), "--timeout", "600"]
    assert impulse("grade", "class", "-o", "marks.csv", *flags).status == 0
    numbers = [source.split('"')[1] for source in answers]
    for student, marks in marks_in().items():
        passed = [number for number, mark in marks.items() if mark and number != "total"]
        assert passed == [n for n in numbers if int(n.split(".")[0]) in lessons], student
