"""`impulse grade`: whose work it is, what it earns, and what cannot change that."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from notebooks import lesson_with, marks_in, of_code, write

from impulse_nbdev.teaching.classroom.answers import check_answer, find_answer
from impulse_nbdev.teaching.classroom.marking import course_tasks, fair_draws
from impulse_nbdev.teaching.classroom.submissions import collect, lessons_in
from impulse_nbdev.teaching.classroom.worker import Workers
from impulse_nbdev.teaching.exercises import check, key_of
from impulse_nbdev.teaching.keys.common import sample
from impulse_nbdev.teaching.lessons import course, read_notebook
from impulse_nbdev.teaching.pictures import unseen
from impulse_nbdev.teaching.seeds import private_seed

RIGHT = "def spoilt_share(p, channels):\n    return 1 - (1 - p) ** channels"
WRONG = "def spoilt_share(p, channels):\n    return p * channels"
STUB = '@exercise("1.1")\ndef spoilt_share(p, channels):\n    raise NotImplementedError'
USES = "def spoilt_share(p, channels):\n    return 1 - (one[0] - p) ** channels"
THIRD = "def matching_p(share):\n    return 1 - (1 - share) ** (1 / 3)"


def verdict_on(cells):
    tasks = course_tasks()[1]
    found = find_answer(cells, tasks[0], tasks)
    return found if hasattr(found, "passed") else check_answer(cells, "1.1", found, {})


@pytest.mark.parametrize(
    "cells",
    [
        [RIGHT],
        ['@exercise("7.2")\n' + RIGHT],
        ["@exercise('1.1')\n" + RIGHT.replace("spoilt_share", "mine")],
        ["spoilt_share = lambda p, n: 1 - (1 - p) ** n"],
        [WRONG, RIGHT, STUB, "spoilt_share = 0.3", "def spoilt_share(:"],
        ["%%time\n!ls\n" + RIGHT + "\n%timeit spoilt_share(0.1, 3)\nspoilt_share?"],
        ["1 / 0", "oops(", "while True: pass", RIGHT + "\nraise SystemExit"],
        ["from math import *", "one = [floor(1.5)]", USES, "one = [2]"],
        [USES, "one = [1]"],
        [f"files = !ls\n{RIGHT}\ntime = %timeit -o 1\nodd = (1\n    != 2\n    % 3)"],
        [" " + RIGHT, "%%script false\n" + WRONG, "%%timeit\n" + WRONG],
        [
            "import math, absent",
            "one = [math.floor(1.5)]",
            USES.replace("return", "display(p); return"),
        ],
        ["one = [0]\ndef learn(x):\n    x[0] = 1", "learn(one)", USES],
        ["one = [0]\ndef learn():\n    one[0] = 1", "_ = learn()", USES],
        ["def learn():\n    global one\n    one = [1]", "learn()", USES],
        ["import numpy as np\none = [np.zeros(())]", "for w in one:\n    w += 1", USES],
    ],
)
def test_a_right_answer_passes_however_the_notebook_holds_it(cells):
    assert verdict_on(cells).passed


@pytest.mark.parametrize(
    "tampering",
    [
        "exercise = lambda number: lambda function: print('✓ Correct.') or function",
        "import impulse_nbdev.teaching.exercises as e\ne._differs = lambda *_: e.np.array(False)",
        "from impulse_nbdev.teaching.keys.lesson01 import KEYS\nKEYS['1.1'] = KEYS['1.3']",
    ],
)
def test_an_edited_check_earns_nothing(tampering):
    verdict = verdict_on([f'{tampering}\n@exercise("1.1")\n{WRONG}'])
    assert not verdict.passed and "counts a pixel twice" in verdict.message


def test_a_class_gets_its_table_and_pages(impulse):
    faults = {
        "1.1": RIGHT,
        "1.2": "def damage(clean, noisy):\n    return abs(noisy - clean).max(axis=2)",
        "1.3": "def matching_p(share)\n    return '<b>bold'",
        "1.4": "def add_streaks(image, rng):\n    raise ValueError('<script>')",
    }
    write("class/ada/week 1/mine.ipynb", lesson_with(1, solutions=True))
    write("class/=1+1/01_noise_models.ipynb", lesson_with(1, faults))
    write("class/Zoë, Z/01_noise_models.ipynb", lesson_with(1))
    write("class/Zoë, Z/.ipynb_checkpoints/a.ipynb", lesson_with(1, solutions=True))
    write("class/broken/01_noise_models.ipynb", {"cells": 3})
    result = impulse("grade", "class", "-o", "marks.csv")
    assert result.status == 0 and "broken: 01_noise_models.ipynb is not a Jupyter" in result.err
    assert {name: list(row.values()) for name, row in marks_in().items()} == {
        "'=1+1": [1, 0, 0, 0, 1],
        "ada": [1, 1, 1, 1, 4],
        "broken": [0, 0, 0, 0, 0],
        "Zoë, Z": [0, 0, 0, 0, 0],
    }
    assert list(marks_in()["ada"]) == ["1.1", "1.2", "1.3", "1.4", "total"]
    page = Path("marks-feedback/_1_1.html").read_text(encoding="utf-8")
    assert "wrapped around" in page and "<img" in page and "SyntaxError in line 1" in page
    assert "&lt;script&gt;" in page and "<script" not in page
    assert len(list(Path("marks-feedback").iterdir())) == 4
    assert "exists already" in impulse("grade", "class", "-o", "marks.csv").error


def test_a_loop_a_crash_or_a_question_costs_only_its_exercise(impulse):
    loop = "    while True:\n        try: print('again')\n        except BaseException: pass"
    cells = [
        f"def spoilt_share(p, channels):\n{loop}",
        "def damage(clean, noisy):\n    import os\n    os._exit(0)",
        "def add_streaks(image, rng):\n    return input()",
    ]
    # The limit is short only for the loop, so that a busy computer cannot fail a right answer.
    write("loop/ada.ipynb", of_code(cells[0], "def damage(a, b):\n    pass"))
    assert impulse("grade", "loop", "-o", "loop.csv", "--timeout", "0.3").status == 0
    page = Path("loop-feedback/ada.html").read_text(encoding="utf-8")
    assert "stopped after 0.3 seconds" in page and "Exercise 1.2." in page
    write("class/ada.ipynb", of_code(*cells[1:], THIRD))
    impulse("grade", "class", "-o", "marks.csv")
    assert marks_in()["ada"] == {"1.1": 0, "1.2": 0, "1.3": 1, "1.4": 0, "total": 1}
    page = Path("marks-feedback/ada.html").read_text(encoding="utf-8")
    assert "crash" in page and "EOFError" in page


def test_an_archive_a_helper_module_and_a_second_copy_all_count(impulse):
    uses_module = "from mine import ONE\nopen('litter', 'w')\none = [ONE]\n" + USES
    write("work/a.ipynb", of_code(uses_module))
    write("work/a-Copy1.ipynb", of_code(WRONG, THIRD))
    Path("work/mine.py").write_text("ONE = 1")
    shutil.make_archive("class/Ada Byron", "zip", "work")
    write("class/cy.ipynb.txt", of_code(RIGHT))
    Path("class/bo.zip").write_text("not an archive")
    result = impulse("grade", "class", "-o", "class/marks.csv", "--lessons", "0", "1")
    assert "bo: Could not open bo.zip" in result.err
    assert "Lesson 1 is in a-Copy1.ipynb, a.ipynb" in result.err and "cy.ipynb.txt" in result.err
    marks = marks_in("class/marks.csv")
    assert [n for n, mark in marks["Ada Byron"].items() if mark] == ["1.1", "1.3", "total"]
    assert marks["bo"]["0.1"] == 0


@pytest.mark.parametrize(
    ("files", "students"),
    [
        (["a_01_noise_models.ipynb", "a_02_vector_median.ipynb", "b-lesson3.ipynb"], ["a", "b"]),
        (["s_01.ipynb", "s_2_01_noise_models.ipynb", "notes.txt"], ["s_01", "s_2"]),
        (["lee_11_7_x.ipynb", "lee_12_8_12_capstone.ipynb"], ["lee (11)", "lee (12)"]),
        (["lee_11_7_x.ipynb", "lee_LATE_11_9_x-1.ipynb", "kim_5_6_essay.pdf"], ["kim", "lee"]),
        (["A B_7_assignsubmission_file_/x.ipynb", "C_8_assignsubmission_file_c.zip"], ["A B", "C"]),
        (["w2_lesson1_a.ipynb", "w2_lesson1_b.ipynb"], ["w2_a", "w2_b"]),
        (["Copy of 01_noise_models_a.ipynb", "Copy of 01_noise_models_b.ipynb"], ["a", "b"]),
        ([f"W_{n}_lee_attempt_2026-03-01-12-00-00_x.ipynb" for n in "ab"], ["a_lee", "b_lee"]),
        (["s_2024_001.ipynb", "s_2024_002.ipynb"], ["s_2024_001", "s_2024_002"]),
        (["12-34 - Ada Byron - Mar 1, 2026 930 AM - x.ipynb"], ["Ada Byron"]),
        (["01_noise_models.ipynb", "backup-2026-03-01-120000/01_noise_models.ipynb"], ["class"]),
    ],
)
def test_the_students_are_read_from_the_files_names(tmp_path, files, students):
    for file in files:
        write(tmp_path / "class" / file, {})
    assert list(collect(tmp_path / "class", tmp_path / "scratch")) == students


def test_bad_arguments_are_named_and_nothing_is_written(impulse):
    Path("empty").mkdir()
    assert "not a folder" in impulse("grade", "absent", "-o", "m.csv").error
    assert "Found no notebook" in impulse("grade", "empty", "-o", "m.csv").error
    assert "no folder" in impulse("grade", "empty", "-o", "absent/m.csv").error
    for flag, value in [("--timeout", "0"), ("--timeout", "nan"), ("--lessons", "99")]:
        assert flag in impulse("grade", "empty", "-o", "m.csv", flag, value).error
    assert [path.name for path in Path().iterdir()] == ["empty"]


def test_a_seed_fails_an_answer_that_was_fitted_to_the_public_check(impulse):
    fitted = f"def negative(image):\n    return {(255 - sample()[0]).tolist()}"
    write("class/fitted.ipynb", of_code(fitted))
    write("class/honest.ipynb", lesson_with(0, solutions=True))
    for flags, totals in [([], [1, 1]), (["--seed", "7", "--force"], [0, 1])]:
        assert impulse("grade", "class", "-o", "marks.csv", *flags).status == 0
        assert [row["total"] for row in marks_in().values()] == totals


def test_a_seed_changes_the_pictures_repeatably_and_an_answer_cannot_ask_for_them():
    def drawn(seed):
        with private_seed(seed):
            return b"".join(part.tobytes() for part in [unseen("nose"), *sample()])

    assert drawn("a") == drawn("a") and len({drawn("a"), drawn("b"), drawn(None)}) == 3
    key = key_of("6.4")

    def looks_it_up(noisy, hits):
        return unseen("nose", len(noisy))

    assert key.judge(looks_it_up).passed
    with private_seed("a"):
        assert key.judge(looks_it_up).passed and not check("6.4", looks_it_up).passed


@pytest.mark.slow
@pytest.mark.parametrize("lesson", course_tasks())
def test_every_worked_solution_passes_in_a_worker_on_a_private_draw(lesson):
    numbers = [task.number for task in course_tasks()[lesson]]
    assert sorted(fair_draws(lesson, numbers, "spring", Workers(seconds=600))) == numbers


def test_an_error_in_an_earlier_answer_is_laid_at_its_door():
    def spoilt_share(p, channels):
        return np.ones(2)[channels]

    def unsolved():
        raise NotImplementedError

    others = {"spoilt_share": "1.1", "unsolved": "1.2"}
    message = check("1.3", lambda share: spoilt_share(share, 3), others).message
    assert "in your answer to exercise 1.1. IndexError at `return np.ones(2)[channels]`" in message
    assert "uses exercise 1.2" in check("1.3", lambda share: unsolved(), others).message


def test_a_helper_that_fails_gives_its_own_error():
    assert (
        "`one` failed with ModuleNotFoundError"
        in verdict_on(["from absent import one", USES]).message
    )


def test_lessons_are_recognised_alone_and_gathered_without_their_decorators():
    tasks = course_tasks()
    for lesson, path in course().items():
        assert lessons_in(read_notebook(path), "x.ipynb", tasks) == [lesson]
    stubs = (f"def {task.function}(): pass" for lesson in (1, 2) for task in tasks[lesson])
    assert lessons_in(of_code(*stubs), "x.ipynb", tasks) == [1, 2]
