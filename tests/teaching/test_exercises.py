"""Every exercise has a key, a hint and a solution, and its check tells mistakes apart.

That the solutions pass is shown by running the notebooks, and that the stubs do not by running
the student's copy.
"""

import re
from importlib import import_module

import nbformat
import pytest
from samples import ROOT

from impulse_nbdev.teaching.exercises import Match, check, key_of

LESSONS = sorted((ROOT / "nbs").glob("[0-9][0-9]_*.ipynb"))


def exercises_of(lesson):
    """For each exercise's number, its task and its code."""
    cells = [cell.source for cell in nbformat.read(lesson, 4).cells]
    found = [re.search(r'^@exercise\("(.*)"\)', cell, re.MULTILINE) for cell in cells]
    return {match[1]: (cells[i - 1], cells[i]) for i, match in enumerate(found) if match}


EXERCISES = {number: e for lesson in LESSONS for number, e in exercises_of(lesson).items()}
MATCHES = [number for number in EXERCISES if isinstance(key_of(number), Match)]


def test_the_course_is_complete():
    assert [int(lesson.name[:2]) for lesson in LESSONS] == list(range(19))
    assert len(EXERCISES) >= 36


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_exercises_are_numbered_in_order_and_no_key_is_left_over(lesson):
    numbers = list(exercises_of(lesson))
    assert 3 <= len(numbers) <= 5 or lesson == LESSONS[0]  # "Start here" has one
    assert numbers == [f"{int(lesson.name[:2])}.{i + 1}" for i in range(len(numbers))]
    keys = import_module(f"impulse_nbdev.teaching.keys.lesson{lesson.name[:2]}").KEYS
    assert sorted(keys) == numbers


@pytest.mark.parametrize("number", EXERCISES)
def test_an_exercise_has_a_title_a_hint_and_a_worked_solution(number):
    task, code = EXERCISES[number]
    assert f"### Exercise {number}: " in task
    assert re.search(r"<summary>Hint</summary>\s*[^\s<].*</details>", task, re.DOTALL)
    assert "# " in code.split("### BEGIN SOLUTION")[1].split("### END SOLUTION")[0]


@pytest.mark.parametrize("number", EXERCISES)
def test_a_lazy_answer_does_not_pass(number):
    for lazy in (lambda *_: None, lambda *_: 0, lambda *arguments: arguments[0]):
        assert not check(number, lazy).passed


@pytest.mark.parametrize("number", MATCHES)
def test_each_known_mistake_gets_its_own_message(number):
    key = key_of(number)
    assert check(number, key.answer).passed
    for message, mistake in key.mistakes.items():
        verdict = check(number, mistake)
        assert (verdict.passed, verdict.message) == (False, message)
