"""Restore, review and save a visitor's picture on the front page."""

import io
import re

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageCms
import PIL.PngImagePlugin
import pytest
from canvases import pixels_of
from numpy.testing import assert_array_equal
from playwright.sync_api import expect
from reviewing import View
from sites import needs_runtime

from impulse_nbdev import add_noise, denoise
from impulse_nbdev.teaching import detail, photograph

pytestmark = needs_runtime
NOISY, _ = add_noise(detail("chelsea", 64), "salt-and-pepper", 0.05, rng=1)
RAMP = np.broadcast_to(np.arange(40, 130, dtype=np.uint8)[:, None], (60, 90, 3))
SPECKED = RAMP.copy()
SPECKED[20, 20], SPECKED[40, 70], SPECKED[50, 30] = 255, 230, 73  # the last is too faint to go
NAME = "<img src=x onerror=alert(1)>.png"
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
DROP = """(box, [name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    box.dispatchEvent(new DragEvent("drop", {dataTransfer, cancelable: true}));
}"""


@pytest.fixture
def box(visit):
    return visit("index", "sub-path").locator(".own-picture")


def encoded(image, format="png", **options):
    picture = image if isinstance(image, PIL.Image.Image) else PIL.Image.fromarray(image)
    picture.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def choose(box, content, name="mine.png"):
    with box.page.expect_file_chooser() as asked:
        box.get_by_role("button", name="Choose a picture").click()
    asked.value.set_files({"name": name, "mimeType": "image/png", "buffer": content})


def show(box, content, name="mine.png", method=None):
    choose(box, content, name)
    expect(box.locator(".caption")).to_contain_text(name)
    if method:
        box.get_by_label("Method").select_option(method)


def finish(box):
    expect(box.get_by_role("button", name="Stop")).to_be_hidden()
    assert not box.locator(".status").inner_text()


def saved(box):
    """The file that the visitor gets, once there is a result."""
    finish(box)
    with box.page.expect_download() as download:
        box.get_by_role("button", name="Save the picture").click()
    return download.value.path().read_bytes()


def result(box):
    return imagecodecs.png_decode(saved(box))


def assert_nearly_equal(ours, theirs):
    """Sums of float32 round otherwise in a browser, which can also tip a decision at even odds."""
    gaps = abs(ours.astype(int) - theirs)
    assert ours.shape == theirs.shape and np.mean(gaps > 0) < 0.01 and np.mean(gaps > 1) < 0.001


def test_every_setting_gives_what_the_package_gives(box):
    box.evaluate(DROP, [NAME, list(encoded(NOISY))])
    expect(box.locator(".caption")).to_contain_text(NAME)
    assert box.locator("img").count() == 0
    menu = box.get_by_label("Method")
    methods = menu.evaluate("menu => [...menu.options].map(option => option.value)")
    assert {"auto", "bayesian", "learned", "vmf", "dm5"} <= set(methods)
    for method in reversed(methods):
        menu.select_option(method)
        same = assert_nearly_equal if method in methods[:3] else assert_array_equal
        same(result(box), denoise(NOISY, method))

    dusty, _ = add_noise(detail("chelsea", 64), "dust", 0.005, rng=0)
    show(box, encoded(detail("chelsea", 64)), "clean.png")
    box.get_by_label("First add").select_option("dust")
    box.get_by_label("Damage to remove").select_option("specks")
    box.get_by_label("Strength").select_option("4")
    assert_nearly_equal(result(box), denoise(dusty, damage="specks", strength=4))

    # Large enough to overflow a careless count in the browser's 32 bits.
    whole, _ = add_noise(photograph("astronaut")[:300], "hot-pixels", 0.002, rng=0)
    box.get_by_label("Strength").select_option("1")
    box.get_by_label("Damage to remove").select_option("")
    show(box, encoded(whole), "whole.png")
    assert_nearly_equal(result(box), denoise(whole))

    # Wider than a tile, with clipped highlights, in colour and in grey.
    strip = (1.4 * photograph("astronaut")[200:224]).clip(0, 255).astype(np.uint8)
    for name, clean in {"colour.png": strip, "grey.png": strip[..., 1]}.items():
        noisy, _ = add_noise(clean, "CI2", 0.1, rng=0)
        show(box, encoded(noisy), name, "bayesian")
        assert_nearly_equal(result(box), denoise(noisy, "bayesian"))


def test_a_browser_whose_python_cannot_wait_gives_the_same(visit):
    def without_jspi(route):
        script = f"delete WebAssembly.Suspending;\n{route.fetch().text()}"
        route.fulfill(body=script, content_type="text/javascript")

    page = visit("index", "sub-path", prepare=lambda c: c.route("**/worker.js", without_jspi))
    show(box := page.locator(".own-picture"), encoded(NOISY))
    assert_nearly_equal(result(box), denoise(NOISY))


def test_the_values_and_their_meaning_are_kept_or_the_loss_is_named(box):
    rng = np.random.default_rng(0)
    profile = PIL.ImageCms.ImageCmsProfile(PIL.ImageCms.createProfile("sRGB")).tobytes()
    profile = profile.replace(b"rXYZ", b"****").replace(b"gXYZ", b"rXYZ").replace(b"****", b"gXYZ")
    (gamma := PIL.PngImagePlugin.PngInfo()).add(b"gAMA", (100_000).to_bytes(4))
    alpha = rng.integers(0, 256, NOISY.shape[:2], np.uint8)
    deep = NOISY * np.uint16(256) + rng.integers(0, 256, NOISY.shape, np.uint16)
    indexed = PIL.Image.fromarray(NOISY).quantize(50)
    tall = np.tile(NOISY[:, :8], (10, 1, 1))  # which the page reads in two bands
    files = {
        "profile.png": (encoded(NOISY, icc_profile=profile), "colour profile. Nothing is lost"),
        "gamma.png": (encoded(NOISY, pnginfo=gamma), "gamma. Nothing is lost"),
        "deep.png": (imagecodecs.png_encode(deep), "16 bits. Nothing is lost"),
        "alpha.png": (encoded(np.dstack([NOISY, alpha])), "Nothing is lost"),
        "grey.png": (encoded(np.dstack([NOISY[..., 0], alpha])), "Nothing is lost"),
        "palette.png": (encoded(indexed), "loses the palette"),
        "fax.png": (encoded(alpha > 30), "8 bits"),
        "pixel.png": (encoded(NOISY[:1, :1]), "Nothing is lost"),
        "camera.jpg": (encoded(tall, "jpeg", icc_profile=profile), "profile. It loses any Exif"),
        "other.webp": (encoded(NOISY, "webp", lossless=True), "loses any further frames"),
    }
    for name, (content, words) in files.items():
        show(box, content, name, "dm1")
        ours, stored = saved(box), imagecodecs.imread(bytes(content))
        expect(box.locator(".saving")).to_contain_text(words)
        assert_array_equal(imagecodecs.png_decode(ours), denoise(stored, "dm1"), name, strict=True)
        before, after = (PIL.Image.open(io.BytesIO(file)).info for file in (content, ours))
        assert all(before.get(tag) == after.get(tag) for tag in ("icc_profile", "gamma")), name


def test_the_mouse_and_the_keys_overrule_the_filter(box):
    show(box, encoded(SPECKED), method="dm1")
    finish(box)
    view, keys = View(box, SPECKED.shape), box.page.keyboard
    view.expect("2 changed")
    view.click(70, 40)
    view.expect("1 changed", "1 undone")
    expect(view.mark).to_have_text("2 of 2, at x 70, y 40: undone")
    assert_array_equal(result(box)[[20, 40], [20, 70], 0], [60, 230])

    view.press("Repair")
    view.drag((27, 50), (33, 50))
    view.expect("1 changed", "1 undone", "1 added")
    view.press("Protect")
    view.click(20, 20)
    view.expect("2 undone", "1 added")
    assert_array_equal(result(box)[[20, 40, 50], [20, 70, 30], 0], [255, 230, 70])

    box.get_by_label("Method").select_option("vmf")  # which must not discard the edits unasked
    expect(box.locator(".status")).to_contain_text("discards your edits")
    view.press("Select")
    view.stage.focus()
    for _ in range(3):
        keys.press("z")
    view.expect("2 changed")
    view.root.get_by_role("combobox").select_option("changes")
    expect(view.mark).to_have_text("1 of 2, at x 20, y 20: changed")
    before, after = (pixels_of(canvas) for canvas in view.root.locator(".close-up canvas").all())
    assert (before[42, 42, 0], after[42, 42, 0]) == (255, 60)
    view.stage.press("n")
    view.stage.press("Enter")
    expect(view.mark).to_have_text("2 of 2, at x 70, y 40: undone")

    # The divider decides which picture is drawn, and a new picture is shown whole.
    view.stage.press("0")
    view.stage.press("r")
    for place, speck in (("0", False), ("100", True)):
        view.root.get_by_role("slider", name="Divider").fill(place)
        box.page.evaluate("new Promise(requestAnimationFrame)")
        left = np.array_split(pixels_of(view.stage), 3, axis=1)[0]
        assert (left[..., 0] == 255).any() == speck
    whole = view.zoom.inner_text()
    view.press("Zoom in")
    expect(view.zoom).not_to_have_text(whole)
    show(box, encoded(RAMP), "next.png")
    expect(view.zoom).to_have_text(whole)


def test_on_a_phone_stop_is_in_sight_python_stays_and_fingers_work(visit):
    page = visit("index", "sub-path", **PHONE)
    box, workers = page.locator(".own-picture"), []
    page.on("worker", lambda worker: workers.append(worker))
    large, _ = add_noise(np.tile(photograph("astronaut"), (3, 3, 1)), "CT2", 0.1, rng=0)
    show(box, encoded(large, compress_level=1), method="bayesian")
    expect(box.locator(".status")).to_contain_text(re.compile("Measuring|Learning"))
    stop = box.get_by_role("button", name="Stop")
    for part in (".caption", ".stage", ".work > .controls"):
        box.locator(part).scroll_into_view_if_needed()
        expect(stop).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    stop.tap()
    command = "impulse denoise mine.png -o restored/ --method bayesian"
    expect(box.locator(".summary")).to_contain_text(command)
    expect(box.get_by_role("button", name="Save the picture")).to_be_disabled()

    show(box, encoded(SPECKED), "small.png", "dm1")
    finish(box)
    (view := View(box, SPECKED.shape)).expect("2 changed")
    assert len(workers) == 1
    page.touchscreen.tap(*view.spot(21, 21))
    view.expect("1 changed", "1 undone")

    (x, y), whole = view.spot(45, 30), int(view.zoom.inner_text()[:-1])
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("Start", [-20, 20]), ("Move", [-60, 60]), ("End", [])):
        fingers = [{"x": x + dx, "y": y, "id": number} for number, dx in enumerate(apart)]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    expect(view.zoom).not_to_have_text(f"{whole}%")
    assert int(view.zoom.inner_text()[:-1]) > 1.4 * whole


def test_a_file_that_cannot_be_used_is_refused_for_its_own_reason(box):
    show(box, encoded(RAMP))
    for content, reason, command in (
        (b"Some notes.", "not a picture", False),
        (b"", "empty", False),
        (encoded(NOISY)[:500], "PNG file, but is damaged", False),
        (encoded(NOISY, "tiff"), "cannot read a TIFF", True),
        (encoded(PIL.Image.new("1", (6000, 6000))), "million pixels", True),
    ):
        choose(box, content, name := f"{len(content)}{NAME}")
        expect(refusal := box.locator(".refusal")).to_contain_text(f"Could not use {name}.")
        expect(refusal).to_contain_text(reason)
        assert (f"impulse denoise '{name}'" in refusal.inner_text()) == command
        assert box.locator("img").count() == 0
        expect(box.locator(".caption")).to_contain_text("mine.png")
