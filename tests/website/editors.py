"""Work in an exercise's editor as a student would."""

import ast
import re
from contextlib import suppress

from playwright.sync_api import expect
from sites import NBS, lesson_of

from impulse_nbdev.teaching.lessons import code_of, read_notebook, solved, tasks_of
from impulse_nbdev.teaching.names import names_read, statements_of

# A call may fail on the lesson's own values, whose names a task reuses, but not for want of a name.
TRIAL = """
try:
    _ = {0}
except (ImportError, NameError) as error:
    print("Unavailable:", {0!r}, error)
except Exception:
    pass"""


def solutions(lesson):
    """A lesson's worked solutions, by number."""
    tasks = tasks_of(read_notebook(NBS / f"{lesson}.ipynb"))
    return {task.number: solved(task.source) for task in tasks}


def recommended_calls(number):
    """Code that tries each expression in a task and its hint that uses only the lesson's names."""
    notebook = read_notebook(NBS / f"{lesson_of(number)}.ipynb")
    code = code_of(notebook)
    at = next(i for i, source in enumerate(code) if f'@exercise("{number}")' in source)
    defined = {name for statement in statements_of(code[: at + 1]) for name in statement.binds}
    defined -= {node.arg for node in ast.walk(ast.parse(code[at])) if isinstance(node, ast.arg)}
    text = notebook["cells"][at - 1]["source"].rpartition("### Exercise")[2]
    trials = []
    for span in dict.fromkeys(re.findall(r"`([^`\n]+)`", text)):
        with suppress(SyntaxError):
            names = names_read(compile(ast.parse(span, mode="eval"), "", "eval"))
            if names and names <= defined | {"image"}:
                trials.append(TRIAL.format(span))
    picture = "\nimage = np.random.default_rng(0).integers(0, 256, (16, 16, 3), np.uint8)"
    return picture + "".join(trials)


def solution(number):
    return solutions(lesson_of(number))[number]


class Editor:
    def __init__(self, page, number):
        self.page, self.box = page, page.locator(f'.answer[data-exercise="{number}"]')
        self.text = self.box.get_by_role("textbox")
        self.status, self.output = self.box.get_by_role("status"), self.box.locator(".output")

    def button(self, name):
        return self.box.get_by_role("button", name=name, exact=True)

    def write(self, code):
        self.text.click()
        self.text.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(code)

    def check(self, code=None):
        """Check some code, or what the editor holds, and return all that it shows."""
        if code is not None:
            self.write(code)
        self.button("Check").click()
        expect(self.button("Stop")).to_be_hidden()
        assert not self.status.inner_text(), self.status.inner_text()
        return self.output.inner_text()
