"""Restore a visitor's picture on the front page."""

import io

import numpy as np
import PIL.Image
import pytest
from canvases import pixels_of
from numpy.testing import assert_array_equal
from playwright.sync_api import expect
from sites import needs_runtime

from impulse_nbdev import add_noise, denoise, psnr
from impulse_nbdev.teaching import detail

pytestmark = needs_runtime
CLEAN = detail("chelsea", 64)
NOISY, _ = add_noise(CLEAN, "salt-and-pepper", 0.05, rng=1)
NAME = "<img src=x onerror=alert(1)>.png"
DROP = """(box, [name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    box.dispatchEvent(new DragEvent("drop", {dataTransfer, cancelable: true}));
}"""


@pytest.fixture
def box(visit):
    return visit("index", "sub-path").locator(".own-picture")


def png(image):
    picture = image if isinstance(image, PIL.Image.Image) else PIL.Image.fromarray(image)
    picture.save(file := io.BytesIO(), "png")
    return file.getvalue()


def choose(box, content, name="mine.png"):
    with box.page.expect_file_chooser() as asked:
        box.get_by_role("button", name="Choose a picture").click()
    asked.value.set_files({"name": name, "mimeType": "image/png", "buffer": content})


def shown(box, side):
    """The pixels before or after, once there is a result."""
    expect(box.get_by_role("button", name="Stop")).to_be_hidden()
    assert not box.locator(".status").inner_text()
    return pixels_of(box.locator(f"canvas.{side}"))


def test_every_method_gives_what_the_package_gives(box, tmp_path):
    box.evaluate(DROP, [NAME, list(png(NOISY))])
    expect(box.locator(".caption")).to_contain_text(NAME)
    assert box.locator("img").count() == 0
    menu = box.get_by_label("Method")
    methods = menu.evaluate("menu => [...menu.options].map(option => option.value)")
    assert {"auto", "bayesian", "learned", "vmf", "dm5"} <= set(methods)
    for method in methods:
        menu.select_option(method)
        after = shown(box, "after")[..., :3]
        assert_array_equal(shown(box, "before")[..., :3], NOISY)
        # Sums of float32 may round otherwise in WebAssembly.
        slack = method in ("auto", "bayesian", "learned")
        np.testing.assert_allclose(after * 1.0, denoise(NOISY, method), atol=slack, err_msg=method)
    with box.page.expect_download() as saved:
        box.get_by_role("button", name="Save").click()
    saved.value.save_as(tmp_path / "saved.png")
    assert_array_equal(np.array(PIL.Image.open(tmp_path / "saved.png"))[..., :3], after)


def test_each_damage_is_added_and_mended_and_grey_and_alpha_stay(box):
    alpha = np.full(CLEAN.shape[:2], 255, np.uint8)
    alpha[:2] = 0
    choose(box, png(np.dstack([CLEAN[..., 1], alpha])))
    expect(box.locator(".summary")).to_contain_text("Changed")
    menu, clean = box.get_by_label("Add damage"), CLEAN[2:, :, 1]
    for index in range(1, menu.locator("option").count()):
        menu.select_option(index=index)
        before, after = shown(box, "before"), shown(box, "after")
        assert psnr(clean, after[2:, :, 0]) > psnr(clean, before[2:, :, 0]) + 3
        assert_array_equal(after[..., 0], after[..., 2])
        assert_array_equal(after[..., 3], alpha)


def test_the_square_moves_the_divider_drags_and_the_view_zooms(box):
    box.get_by_role("button", name="Use an example").click()
    expect(box.locator(".caption")).to_contain_text("example.png")
    box.get_by_label("Method").select_option("vmf")
    wide = np.random.default_rng(0).integers(0, 256, (100, 1000, 3), np.uint8)
    choose(box, png(wide))
    expect(box.locator(".caption")).to_contain_text("1000×100")
    box.locator(".overview").click(position={"x": 3, "y": 3})
    corner = shown(box, "before")[..., :3]
    assert corner.shape[1] < 1000
    assert_array_equal(corner, wide[:, : corner.shape[1]])

    def drag(start, stop):
        box.locator(".view").scroll_into_view_if_needed()
        view, mouse = box.locator(".view").bounding_box(), box.page.mouse
        for share, action in ((start, mouse.down), (stop, mouse.up)):
            mouse.move(view["x"] + share * view["width"], view["y"] + view["height"] / 2)
            action()
        return view, box.locator("canvas.after").bounding_box()

    view, _ = drag(0.5, 0.2)
    handle = box.locator(".divider").bounding_box()
    assert (handle["x"] + handle["width"] / 2 - view["x"]) / view["width"] == pytest.approx(
        0.2, 0.05
    )
    box.get_by_label("Zoom").fill("4")
    view, canvas = drag(0.6, 0.9)
    assert canvas == box.locator("canvas.before").bounding_box()
    assert canvas["width"] == pytest.approx(4 * view["width"], abs=1)
    assert canvas["x"] == pytest.approx(view["x"] - 1.2 * view["width"], abs=2)


def test_a_file_that_cannot_be_used_is_refused_and_the_last_result_stays(box):
    choose(box, png(NOISY[:1, :1]))
    expect(box.locator(".summary")).to_contain_text("of 1 pixels")
    for content, reason in (
        (b"no picture", "no picture that this browser can read"),
        (b"", "no picture that this browser can read"),
        (png(PIL.Image.new("1", (11_000, 11_000))), "million pixels"),
    ):
        choose(box, content, name := f"{len(content)}{NAME}")
        expect(box.get_by_role("alert")).to_contain_text(f"Could not use {name}.")
        expect(box.get_by_role("alert")).to_contain_text(reason)
        assert box.locator("img").count() == 0
        assert_array_equal(shown(box, "after")[..., :3], NOISY[:1, :1])
