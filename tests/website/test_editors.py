"""Solve the exercises in Chromium, on the site's own copy of Python."""

import base64
import csv
import io
import json
import re
from pathlib import Path

import nbformat
import numpy as np
import PIL.Image
import pytest
from editors import Editor, recommended_calls, solution, solutions
from playwright.sync_api import expect
from sites import LESSONS, lesson_of, needs_runtime

from impulse_nbdev.teaching.events import events, marks
from impulse_nbdev.teaching.exercises import check
from impulse_nbdev.teaching.figures import as_rgb

pytestmark = needs_runtime
LESSON_1 = lesson_of("1.1")
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
CHECK = """async request => {
    const { runPython } = await import("./_browser/python.js");
    let shown = "";
    const listen = news => shown += news.content ?? "";
    await runPython("check", request, new AbortController().signal, listen);
    return shown;
}"""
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


def test_every_solution_and_recommended_call_works_or_its_page_names_jupyterlab(visit, site):
    """One page's Python checks all the lessons, since starting it costs more than most checks."""
    python, page, failures = visit(LESSON_1, "sub-path"), visit(LESSON_1, "sub-path"), []
    assert "Not solved yet" in Editor(python, "1.1").check()
    for lesson in LESSONS:
        page.goto(python.url.replace(LESSON_1, lesson))
        expect(page.locator(".browser-note:not(.needs-lab)")).to_have_count(0)
        numbers = [box.get_attribute("data-exercise") for box in page.locator(".answer").all()]
        answers = solutions(lesson)
        assert len(numbers) + page.locator(".needs-lab").count() == len(answers) > 0
        assert numbers == list(answers) or int(lesson[:2]) > 7
        steps = json.loads((site / f"_browser/lessons/{lesson}.json").read_bytes())["steps"]
        for number in numbers:
            source = answers[number] + recommended_calls(number)
            request = {"steps": steps, "number": number, "source": source, "answers": answers}
            shown = python.evaluate(CHECK, request)
            if f"✓ Exercise {number}." not in shown or "Unavailable" in shown:
                failures.append(f"{number}: {re.sub('<[^>]*>', '', shown)}")
    assert not failures, "\n".join(failures)


def test_a_detector_can_be_compared_in_the_page(editor):
    editor = editor("12.1")
    assert "FP + FN (dB)" in editor.check(solution("12.1") + "\ncompare(along_a_line)")
    assert editor.output.locator("polyline").count() == 6 * 7


def test_the_capstones_pictures_and_leaderboard_are_in_the_page(editor):
    code = "print(len(events()), marks(np.copy, events())['mean'])\nleaderboard({'mine': np.copy})"
    shown = editor("16.1").check(code)
    count, mean = shown.split()[:2]
    assert (int(count), float(mean)) == (8, pytest.approx(marks(np.copy, events())["mean"]))
    assert "PSNR (dB)" in shown


def test_integers_have_64_bits_as_they_do_in_jupyterlab(editor):
    code = """
x = np.full(3, 255, np.uint8).astype(int)
print((x**4).sum(), np.bincount(x)[-1], np.repeat(x, x).size, np.arange(256)[x][0])
print(int(2.5), isinstance(3, int), np.zeros(1, int).itemsize)"""
    assert f"{3 * 255**4} 3 765 255\n2 True 8" in editor("1.1").check(code)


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
    calls_first = "def grey_median(image):\n    return distance_sums(image)"
    for fault, blame in {
        "def distance_sums(w):\n    return w[99]": "The error is in your answer to exercise 2.1",
        "def distance_sums(w)\n    return w": "from your answer to exercise 2.1, which fails",
        "def distance_sums(w):\n    return w": "your answer to exercise 2.1, which fails too",
    }.items():
        first.check(fault)
        assert blame in second.check(calls_first)


def test_solved_goes_with_an_edit_and_the_passing_version_comes_back(editor):
    editor = editor("1.1")
    solved, restore = (
        editor.box.locator(".solved"),
        editor.button("Restore the version that passed"),
    )
    editor.check(solution("1.1"))
    expect(solved).to_be_visible()
    expect(restore).to_be_hidden()
    editor.check("def spoilt_share(p, channels):\n    return 'wrong'")
    editor.page.reload()
    expect(restore).to_be_visible()
    expect(solved).to_be_hidden()
    restore.click()
    expect(solved).to_be_visible()
    expect(editor.text).not_to_contain_text("wrong")


def test_answers_that_release_44c952a_kept_open_and_download_ready_for_grade(visit, impulse):
    right, draft = solution("1.1"), f"# é {MARKUP}\ndef damage(clean, noisy):\n    return $&"
    kept = {
        "1.1": {"code": right, "checked": right, "solved": True},
        "1.2": {"code": draft},
        "1.3": {"code": "# edited since", "checked": solution("1.3"), "solved": True},
        "2.1": {"code": solution("2.1"), "solved": False},
    }
    page = visit(LESSON_1, "sub-path")
    page.evaluate(
        "kept => { for (const n in kept) localStorage[`impulse:/html/:${n}`] = kept[n] }",
        {number: json.dumps(answer) for number, answer in kept.items()},
    )
    page.reload()
    expect(Editor(page, "1.1").box.locator(".solved")).to_be_visible()
    expect(Editor(page, "1.2").text).to_contain_text(MARKUP)
    expect(Editor(page, "1.3").button("Restore the version that passed")).to_be_visible()
    expect(page.locator(".lesson-download")).to_contain_text("with your answers")
    with page.expect_download() as one:
        page.get_by_role("link", name="Download this lesson").click()
    assert one.value.suggested_filename == f"{LESSON_1}.ipynb"
    nbformat.validate(notebook := nbformat.read(one.value.path(), 4))
    assert {right, draft} <= {cell.source for cell in notebook.cells}
    assert "/html/_notebooks/impulse_nbdev.zip)" in notebook.cells[1].source

    page.goto(page.url.replace(LESSON_1, "index"))
    page.get_by_label("Your name").fill("Zoë Byron")
    expect(page.locator(".hand-in")).to_contain_text("You have edited 1.3")
    with page.expect_download() as everything:
        page.get_by_role("button", name="Download all my answers").click()
    everything.value.save_as(Path("class", everything.value.suggested_filename))
    assert impulse("grade", "class", "-o", "marks.csv").status == 0
    with Path("marks.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert [column for column, mark in row.items() if mark == "1"] == ["1.1", "2.1"]
    assert row["student"].endswith("Byron") and row["total"] == "2" and "16.1" in row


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
