"""Solve the exercises in Chromium, on the site's own copy of Python."""

import base64
import io
import re

import numpy as np
import PIL.Image
import pytest
from editors import Editor, solution, solutions
from playwright.sync_api import expect
from sites import LESSONS, lesson_of, needs_runtime

from impulse_nbdev.teaching.exercises import check
from impulse_nbdev.teaching.figures import as_rgb

pytestmark = needs_runtime
LESSON_1 = lesson_of("1.1")
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
MISTAKES = {
    "1.2": ("def f(clean, noisy):\n    return abs(noisy - clean).max(axis=2)", "wrap"),
    "2.2": (
        "def f(image):\n"
        "    views = np.lib.stride_tricks.sliding_window_view(np.pad(image, 1), (3, 3))\n"
        "    return np.median(views, axis=(2, 3))",
        "zeros",
    ),
}


@pytest.fixture
def editor(visit):
    return lambda number, **how: Editor(visit(lesson_of(number), "sub-path", **how), number)


@pytest.mark.parametrize("lesson", LESSONS)
def test_every_solution_passes_and_the_other_exercises_name_jupyterlab(visit, lesson):
    page = visit(lesson, "sub-path")
    expect(page.locator(".browser-note:not(.needs-lab)")).to_have_count(0)
    numbers = [box.get_attribute("data-exercise") for box in page.locator(".answer").all()]
    assert len(numbers) + page.locator(".needs-lab").count() == len(solutions(lesson)) > 0
    if int(lesson[:2]) <= 7:
        assert numbers == list(solutions(lesson))
    for number in numbers:
        editor = Editor(page, number)
        if number == numbers[0]:
            assert "Not solved yet" in editor.check()
        assert f"✓ Exercise {number}." in editor.check(solution(number))


@pytest.mark.parametrize("number", MISTAKES)
def test_a_known_mistake_gets_the_message_and_pictures_of_a_notebook(editor, number):
    code, word = MISTAKES[number]
    exec(code, names := {"np": np})
    verdict, editor = check(number, names["f"]), editor(number)
    assert word in verdict.message and verdict.panels
    assert verdict.message.replace("`", "") in editor.check(f'@exercise("{number}")\n{code}')
    for tag, panel in zip(editor.output.locator("img").all(), verdict.panels.values(), strict=True):
        png = base64.b64decode(tag.get_attribute("src").partition(",")[2])
        np.testing.assert_array_equal(PIL.Image.open(io.BytesIO(png)), as_rgb(panel))
    expect(editor.box.locator(".solved")).to_be_hidden()


def test_an_answer_has_the_lessons_names_and_earlier_answers(editor):
    first = editor("2.1")
    second = Editor(first.page, "2.2")
    code = "print(vmf_by_loop(noisy[:4, :5]).shape, vector_median.__module__)\nshow({'Me': face})\n"
    assert "(4, 5, 3) impulse_nbdev.vmf" in second.check(code + solution("2.2"))
    expect(second.output.get_by_role("img", name="Me")).to_be_visible()
    uses_first = solution("2.2") + "\ndistance_sums(noisy[0, :9]).shape"
    assert "your answer to exercise 2.1" in second.check(uses_first)
    first.check("print('only once')\n" + solution("2.1"))
    assert second.check(uses_first).split("\n")[-2:] == ["(9,)", ""]
    assert "only once" not in second.output.inner_text()


def test_bad_code_gets_a_clear_message_and_text_stays_text(editor):
    editor = editor("1.1")
    for code, message in {
        "x = 1\ndef spoilt_share(p, channels)\n    return 1": "SyntaxError in line 2",
        "def other(p, channels):\n    return 1": "Found no spoilt_share",
        '@exercise("1.3")\ndef f(share):\n    return 1': 'is for @exercise("1.1")',
        "def spoilt_share(p, channels):\n    return p / nil": "NameError at return p / nil",
        "def spoilt_share(p, channels):\n    return spoilt_share(p, 1)": "RecursionError",
        "import matplotlib.pyplot": "matplotlib is not in the browser",
        "from scipy import ndimage": "scipy is not in the browser",
        "import sys; sys.exit(3)": "SystemExit in line 1",
        "input()": "EOFError in line 1",
        "for i in range(10**5): print(i)": "The rest is left out",
        f"print({MARKUP!r})": MARKUP,
        f"{MARKUP!r}": MARKUP,
        f"raise ValueError({MARKUP!r})": MARKUP,
        f"def spoilt_share(p, channels):\n    raise ValueError({MARKUP!r})": MARKUP,
    }.items():
        assert message in editor.check(code)
        assert editor.box.locator("img[src=x], b:text-is('bold')").count() == 0
    assert "✓" in editor.check(solution("1.1").replace("spoilt_share", "renamed"))
    assert "✓" in editor.check(solution("1.1").replace('@exercise("1.1")', ""))


def test_an_endless_loop_can_be_stopped_while_another_check_waits(editor):
    first = editor("1.1")
    second = Editor(first.page, "1.2")
    first.write("print('begun')\nwhile True: pass")
    first.text.press("Shift+Enter")
    expect(first.output).to_contain_text("begun")
    second.write(solution("1.2"))
    second.button("Check").click()
    expect(second.status).to_contain_text("Waiting")
    first.button("Stop").click()
    expect(first.status).to_have_text("Stopped.")
    expect(first.text).to_contain_text("while True")
    expect(second.output).to_contain_text("✓ Exercise 1.2")


def test_python_loads_on_the_first_check_and_a_failed_download_can_be_retried(editor, problems):
    held = []
    editor = editor(
        "1.1", prepare=lambda c: c.route("**/*.wasm", lambda r: held.append(r), times=1)
    )
    editor.write(solution("1.1"))
    assert not held and not editor.page.workers
    editor.button("Check").click()
    expect(editor.status).to_contain_text(re.compile(r"Downloading Python: \d+ MB"))
    assert 0 < editor.box.get_by_role("progressbar").evaluate("bar => bar.value") < 1
    held[0].fulfill(status=404)
    expect(editor.status).to_contain_text("Python did not load")
    problems[:] = [problem for problem in problems if "404" not in str(problem)]
    assert "✓" in editor.check()


def test_answers_survive_a_reload_and_show_on_the_map_and_in_other_tabs(editor, addresses):
    first = editor("1.1")
    page, front = first.page, first.page.context.new_page()
    front.goto(f"{addresses['sub-path']}/index.html")
    tally, count = front.locator(".course-map a[href^='01_'] .tally"), len(solutions(LESSON_1))
    expect(tally).to_have_text(f"0 of {count} solved")
    first.check(solution("1.1"))
    (draft := Editor(page, "1.2")).write(f"# {MARKUP}")
    expect(tally).to_have_text(f"1 of {count} solved")
    page.reload()
    expect(draft.text).to_have_text(f"# {MARKUP}")
    expect(first.box.locator(".solved")).to_be_visible()
    for respond, stub_is_back in (("dismiss", False), ("accept", True)):
        page.once("dialog", lambda dialog, respond=respond: getattr(dialog, respond)())
        first.button("Start again").click()
        assert ("raise NotImplementedError" in first.text.inner_text()) == stub_is_back
    expect(tally).to_have_text(f"0 of {count} solved")


@pytest.mark.parametrize(
    "script",
    [
        "Object.defineProperty(window, 'localStorage', {get() { throw new Error('blocked') }})",
        "for (let n = 2 ** 23; n >= 1; n /= 2) try { localStorage[n] = 'x'.repeat(n) } catch {}",
    ],
    ids=["blocked", "full"],
)
def test_without_storage_an_answer_is_checked_and_the_student_is_warned(editor, script):
    editor = editor("1.1")
    expect(editor.text).to_be_visible()
    editor.page.evaluate(f"() => {{ {script} }}")
    assert "✓" in editor.check(solution("1.1"))
    expect(editor.box.get_by_role("alert")).to_contain_text("full or blocked")
    with editor.page.expect_event("dialog") as leaving:
        editor.page.close(run_before_unload=True)
    leaving.value.dismiss()
    expect(editor.text).to_contain_text("return")


@pytest.mark.parametrize("name", ["index", LESSON_1])
def test_opened_from_a_file_a_page_says_how_to_get_python(visit, name):
    page = visit(name, "file")
    expect(page.locator(".browser-note").first).to_contain_text("uv run nbs/serve.py")
    assert page.locator(".in-browser").count() == 0
