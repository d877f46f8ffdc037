"""Work in an exercise's editor as a student would."""

import json
import re

from playwright.sync_api import expect
from sites import NBS, lesson_of

from impulse_nbdev.teaching.lessons import readers_cells, solved


def solutions(lesson):
    """A lesson's worked solutions, by number."""
    cells = readers_cells(json.loads((NBS / f"{lesson}.ipynb").read_text(encoding="utf-8")))
    sources = [cell["source"] for cell in cells if cell["cell_type"] == "code"]
    marks = [re.search(r'@exercise\("(.+?)"\)', source) for source in sources]
    return {mark[1]: solved(source) for mark, source in zip(marks, sources) if mark}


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
