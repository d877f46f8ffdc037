"""`impulse slides`: what a deck takes from its lesson, and that it works in a browser."""

import re
from pathlib import Path

import nbformat
import pytest
from notebooks import of_code, write
from playwright.sync_api import expect

from impulse_nbdev.teaching.classroom.slides import deck_html, slides_of
from impulse_nbdev.teaching.lessons import course, read_notebook, readers_cells

LESSON = r"""# 99. A lesson

> Lesson 99: a test.
---
import numpy as np
from impulse_nbdev.teaching import demo, exercise, show
show({"A tall figure": np.zeros((90, 9))})
---
Some prose. **Is this the question?**

## A [section](01_noise_models.ipynb)

More prose. The mean is

$$m = \frac{1}{n} \sum_i x_i.$$

Predict: how bright?
---
@demo(gain=[0.25, 0.5])
def dimmed(gain=0.25):
    return {f"gain {gain}": np.eye(4) * gain}
---
<details><summary>What you should find</summary>Half as *bright*.</details>

## Exercises
---
@exercise("1.1")
def never_run(): 1 / 0
---
## Concept questions

1. Why?

<details><summary>Answer</summary>Because.</details>

## Key points

- A point.
"""


@pytest.mark.parametrize("number", list(course())[1:])
def test_a_deck_has_its_lessons_formulas_questions_and_key_points(number):
    cells = readers_cells(read_notebook(course()[number]))
    prose = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")
    slides = slides_of(cells)
    kinds = [slide.kind for slide in slides]
    taught = re.sub(r"(?s)<details>.*?</details>", "", prose.partition("\n## Exercises")[0])
    for formula in re.findall(r"(?s)\$\$.+?\$\$", taught):
        assert any(formula in slide.text for slide in slides)
    assert kinds[0] == "title" and kinds[-1] == "points" and slides[-1].text
    assert 3 <= kinds.count("question") <= 5
    shown = deck_html(slides).partition("<main>")[2].partition("</main>")[0]
    assert not re.findall(
        r"\$|\\[a-zA-Z]+|\*\*|<mi>&<|linebreak=|<mo[^>]*>\[</mo><mn>1</mn><mi>e",
        re.sub(r"(?s)<code>.*?</code>", "", shown),
    )


def test_a_wrong_lesson_is_named(impulse):
    assert "pass a number from 0" in impulse("slides", "99", "-o", "out").error
    assert "not a Jupyter notebook" in impulse("slides", write("a.ipynb", []), "-o", "out").error
    assert not Path("out").exists()


@pytest.mark.slow
def test_a_cell_that_fails_is_reported_in_a_line(impulse):
    write("a.ipynb", of_code("1 / 0"))
    result = impulse("slides", "a.ipynb", "-o", "out")
    assert result.status == 1 and "a.ipynb: A cell fails with ZeroDivisionError" in result.err


def test_a_deck_is_one_file_whose_keys_demos_and_answers_work(impulse, chromium):
    kinds = [nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell]
    cells = [kinds[i % 2](source) for i, source in enumerate(LESSON.split("\n---\n"))]
    write("mine.ipynb", nbformat.v4.new_notebook(cells=cells))
    assert "Wrote 7 slides" in impulse("slides", "mine.ipynb", "-o", "out").out
    with chromium.new_context(viewport={"width": 1024, "height": 768}) as context:
        page, requests = context.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := Path("out/mine.html").resolve().as_uri())
        slide = page.locator("section.current")
        for text in ("Is this the question?", "The mean is", "how bright?", "gain 0.25"):
            page.keyboard.press("ArrowRight")
            expect(slide).to_contain_text(text)
            page.wait_for_function(
                "document.querySelector('.current .content').getBoundingClientRect().bottom < 768"
            )
        slide.get_by_role("slider").press("ArrowRight")
        expect(slide).to_contain_text("gain 0.5")
        expect(slide.get_by_text("Half as bright.")).to_be_hidden()
        slide.get_by_text("What you should find").click()
        expect(slide.get_by_text("Half as bright.")).to_be_visible()
        page.keyboard.press("PageDown")
        expect(slide).to_contain_text("Why?")
        assert page.locator("math mfrac").count() == 1 and "prose" not in page.content()
        assert [url for url in requests if not url.startswith("data:")] == [address]
