"""Build the site once, then read it in Chromium from a sub-path of a server and from file://."""

import json
import re
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit
from zipfile import ZipFile

import nbformat
import numpy as np
import pytest
from canvases import pixels_of
from editors import Editor, solution
from playwright.sync_api import expect
from scipy import ndimage
from sites import LESSONS, NBS, lesson_of, needs_runtime

import impulse_nbdev
from impulse_nbdev.teaching.handout import write_course

DOCS = sorted(path.relative_to(NBS).with_suffix("").as_posix() for path in NBS.glob("docs/**/*.md"))
PACKAGE = sorted(
    path.relative_to(NBS).with_suffix("").as_posix()
    for folder in ("core", "restore", "io")
    for path in NBS.glob(f"{folder}/**/*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)
PAGES = ["index", *LESSONS, *DOCS, *PACKAGE]
SCROLLING = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.textContent)"
SHOWS = """([view, markup]) =>
    view.innerHTML == Object.assign(document.createElement("div"), {innerHTML: markup}).innerHTML"""


def set_control(control, index):
    """Move a control to one of its values, as a reader would."""
    inputs = control.locator("input")
    match inputs.first.get_attribute("type"):
        case "checkbox":
            inputs.set_checked(json.loads(control.get_attribute("data-labels"))[index] == "True")
        case "range":
            inputs.fill(str(index))
        case "radio":
            inputs.nth(index).check()


def assert_exercises_fold_their_help(page, source):
    exercises = page.locator("section:has(> .tag_exercise)").all()
    assert len(exercises) == source.count("@exercise(")
    for exercise in exercises:
        shown = exercise.inner_text()
        assert "def " in shown and "raise NotImplementedError" in shown
        for title in ("Hint", "Worked solution"):
            exercise.locator("summary", has_text=title).first.click()
            assert len(exercise.inner_text()) > len(shown)
            shown = exercise.inner_text()


@pytest.mark.parametrize(
    ("name", "way"), [("index", "sub-path"), *((lesson, "file") for lesson in LESSONS)]
)
def test_every_control_changes_its_figure_and_every_exercise_folds_its_help(visit, site, name, way):
    page = visit(name, way)
    source = next(NBS.glob(f"{name}.*")).read_text(encoding="utf-8")
    assert_exercises_fold_their_help(page, source)
    demos = page.locator(".impulse-demo").all()
    assert len(demos) == source.count("@demo(") > 0
    assert page.locator("script[src*=_frames]").count() == 0
    for demo in demos:
        view, controls = demo.locator(".view"), demo.locator("form > div").all()
        script = (site / demo.locator("[data-frames]").get_attribute("data-frames")).read_text()
        stored = json.loads(script[script.index("{") : -1])
        frames = ["".join(stored["pieces"][i] for i in frame) for frame in stored["frames"]]
        shape = [len(json.loads(control.get_attribute("data-labels"))) for control in controls]
        # Frames that look the same get the same number.
        looks = np.reshape([frames.index(frame) for frame in frames], shape)
        for axis, control in enumerate(controls):
            # A control may matter only at some settings of the others, so go to one of those.
            matters = np.argwhere(np.diff(looks, axis=axis))
            assert len(matters), f"{control.get_attribute('aria-label')} never changes anything"
            setting = matters[len(matters) // 2]
            for other, index in zip(controls, setting):
                set_control(other, index)
            page.wait_for_function(SHOWS, arg=[view.element_handle(), frames[looks[*setting]]])
            setting[axis] += 1
            set_control(control, setting[axis])
            page.wait_for_function(SHOWS, arg=[view.element_handle(), frames[looks[*setting]]])
        assert len({tuple(re.findall(r'src="([^"]+)"', frame)) for frame in frames}) > 1


@pytest.mark.parametrize("name", [name for name in LESSONS if name[:2] in ("02", "03", "04")])
def test_the_inspector_follows_mouse_keys_and_touch(visit, name):
    inspector = visit(name, has_touch=True).locator(".impulse-inspector").first
    picture, tiles = inspector.locator(".picture"), inspector.locator(".tiles").first
    before = tiles.inner_text()
    picture.click(position={"x": 1, "y": 1})
    expect(inspector).to_contain_text("row 0, column 0")
    for key in ("ArrowUp", "ArrowDown", "ArrowRight", "ArrowRight"):
        picture.press(key)
    expect(inspector).to_contain_text("row 1, column 2")
    assert tiles.inner_text() != before
    colour = inspector.locator("canvas").evaluate(
        "c => c.getContext('2d').getImageData(2, 1, 1, 1).data.slice(0, 3).join(' ')"
    )
    expect(tiles.locator("span").nth(4)).to_have_text(colour)
    picture.tap(position={"x": 1, "y": picture.bounding_box()["height"] - 2})
    last_row = int(inspector.locator("canvas").get_attribute("height")) - 1
    expect(inspector).to_contain_text(f"row {last_row}, column 0")


def test_the_probe_paints_the_dilation_and_the_erosion_where_it_has_been(visit):
    probe = visit("05_morphology").locator(".impulse-probe")
    given, dilation, erosion = probe.locator("canvas").all()
    a = pixels_of(given)[..., 0] == 255
    assert (pixels_of(dilation)[..., 0] == 255).sum() == 1
    probe.locator(".follows").press("ArrowDown")
    assert (pixels_of(dilation)[..., 0] == 255).sum() == 2
    probe.get_by_role("button", name="Visit every pixel").click()
    for canvas, reference in (
        (dilation, ndimage.maximum_filter),
        (erosion, ndimage.minimum_filter),
    ):
        np.testing.assert_array_equal(pixels_of(canvas)[..., 0] == 255, reference(a, 3))


def test_the_threshold_trades_false_alarms_for_misses_and_moves_its_roc_point(visit):
    widget = visit("07_metrics_and_roc").locator(".impulse-threshold")
    histograms, seen = widget.locator(".follows"), []
    for share in (0.4, 0.6, 0.8):
        histograms.click(position={"x": share * histograms.bounding_box()["width"], "y": 20})
        counts = re.findall(r"(\d+) (?:false alarms|misses)", widget.inner_text())
        point = [float(widget.locator("circle").get_attribute(name)) for name in ("cx", "cy")]
        seen.append([*map(int, counts), *point])
    assert np.all(np.sign(np.diff(seen, axis=0)) == [-1, 1, -1, 1])


def test_a_pixels_eight_hypotheses_follow_the_pointer_and_add_up_to_one(visit):
    widget = visit("10_bayesian_filter").locator(".impulse-hypotheses")
    before = widget.locator("tbody").inner_text()
    widget.locator(".follows").click(position={"x": 1, "y": 1})
    assert widget.locator("tbody").inner_text() != before
    posteriors = widget.locator("tbody td:nth-child(3)").all_inner_texts()
    assert len(posteriors) == 8 and sum(map(float, posteriors)) == pytest.approx(1, abs=0.04)
    colour = " ".join(map(str, pixels_of(widget.locator("canvas"))[0, 0, :3]))
    expect(widget.locator(".verdict")).to_contain_text(f"Seen{colour}")


def assert_light_clean_and_narrow(page, site, name):
    if (site / "_browser").exists():
        expect(page.locator(".browser-note:not(.needs-lab)")).to_have_count(0)
    page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    loaded = page.evaluate("performance.getEntries().map(entry => entry.decodedBodySize ?? 0)")
    assert 0 < sum(loaded) < 5e6
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.locator("article img:not([alt]), article img[alt='']").count() == 0
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    blocks = "article :is(pre, .highlight, .cm-scroller, div.math mjx-container)"
    assert page.locator(blocks).evaluate_all(SCROLLING) == []
    if name in LESSONS + PACKAGE:
        scaffolding = r"#\||### (BEGIN|END)|[✓○] Exercise|\$\$"
        scaffolding += "|Warning:|Traceback" * (name in LESSONS)  # the package shows its errors
        assert not re.search(scaffolding, page.locator("article").inner_text())


@pytest.mark.parametrize("kind", [["index"], LESSONS, DOCS, PACKAGE], ids=lambda names: names[0])
def test_every_page_is_light_clean_and_fits_a_phone(visit, site, addresses, kind):
    page = visit("search", "sub-path", viewport={"width": 360, "height": 740}, color_scheme="dark")
    failures = []
    for name in kind:
        page.goto(f"{addresses['sub-path']}/{name}.html")
        try:
            assert_light_clean_and_narrow(page, site, name)
        except AssertionError as error:
            failures.append(f"{name}: {error}")
    assert not failures, "\n".join(failures)


@needs_runtime
def test_an_exercise_is_solved_on_a_phone(visit):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
    editor = Editor(visit(lesson_of("2.2"), "sub-path", **phone), "2.2")
    assert "✓ Exercise 2.2" in editor.check(solution("2.2"))


def test_a_demos_controls_stay_in_view_on_a_phone_and_nothing_covers_them(visit):
    page = visit("02_vector_median", viewport={"width": 360, "height": 500})
    demo = page.locator(".impulse-demo").last
    for shift in (300, 50):  # scrolling back up is what brings out the theme's "Back to top"
        demo.evaluate("(e, y) => scrollBy(0, e.getBoundingClientRect().top + y)", shift)
        page.evaluate("() => new Promise(requestAnimationFrame)")
    assert demo.bounding_box()["y"] < 0 < demo.locator("form").bounding_box()["y"]
    expect(page.locator(".back-to-top")).to_be_hidden()


def test_each_lesson_offers_the_students_notebook_and_the_package(site, tmp_path):
    write_course(tmp_path)
    for name in LESSONS:
        assert f"_notebooks/{name}.ipynb" in Links(site / f"{name}.html").targets
        offered = nbformat.read(site / "_notebooks" / f"{name}.ipynb", 4)
        assert "pip install" in offered.cells.pop(1).source
        assert offered == nbformat.read(tmp_path / f"{name}.ipynb", 4)
    with ZipFile(site / "_notebooks/impulse_nbdev.zip") as archive:
        packed = {name.removeprefix("impulse_nbdev/") for name in archive.namelist()}
    assert {"setup.py", "impulse_nbdev/network.npz", f"nbs/{LESSONS[0]}.ipynb"} <= packed


def test_the_map_has_every_lesson_and_the_summary_every_name_under_a_task(visit):
    cards = visit("index").locator(".course-map a").all()
    assert [card.get_attribute("href") for card in cards] == [f"{name}.html" for name in LESSONS]
    names = visit("docs/api").locator("#summary > section td:first-child").all_inner_texts()
    assert sorted(map(str.strip, names)) == sorted(impulse_nbdev.__all__)


@pytest.mark.parametrize("way", ["file", "sub-path"])
def test_search_finds_a_lesson(visit, way):
    page = visit("search", way, "?q=dilation")
    page.locator("#search-results a[href^='05_']").first.click()
    expect(page.locator("article h1")).to_contain_text("5.")


def test_search_puts_the_page_that_explains_a_word_first(visit):
    page = visit("search", "sub-path", "?q=strength")
    first = page.locator("#search-results li a").first
    expect(first).to_have_attribute("href", "docs/auto.html#strength")


def test_lessons_and_reference_link_to_each_other(visit):
    page = visit("02_vector_median")
    page.locator("article a[href$='#impulse_nbdev.vector_median']").first.click()
    page.wait_for_url("**/api.html#*")
    for name in impulse_nbdev.__all__:
        assert page.locator(f"[id='impulse_nbdev.{name}']").count() == 1
    page.locator("[id='impulse_nbdev.dm3'] + dd a[href*='04_']").click()
    expect(page.locator("article h1")).to_contain_text("4.")


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.targets = {""}, set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.ids |= {value for name, value in attributes if name == "id"}
        self.targets |= {v for name, v in attributes if name in ("href", "src", "data-frames")}


def test_no_link_is_broken_and_the_front_page_reaches_every_page(site):
    pages = {site / f"{name}.html": Links(site / f"{name}.html") for name in PAGES}
    for path, links in pages.items():
        for url in (url for url in map(urlsplit, links.targets) if not url.scheme):
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            assert target.is_file() and target.is_relative_to(site), f"{path.name}: {url.path}"
            if target in pages:
                assert unquote(url.fragment) in pages[target].ids, f"{path.name}: {url.geturl()}"
    assert {f"{name}.html" for name in PAGES[1:]} <= pages[site / "index.html"].targets
