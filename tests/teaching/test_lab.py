"""A student's first minutes: `impulse lab`, Run All, move a demo, upload a picture."""

import re
from io import BytesIO
from pathlib import Path

import numpy as np
import PIL.Image
from playwright.sync_api import expect


def upload(output, name, content):
    with output.page.expect_file_chooser() as chooser:
        output.get_by_role("button", name="Your picture").click()
    chooser.value.set_files({"name": name, "mimeType": "image/png", "buffer": content})


def test_demos_respond_in_jupyterlab(chromium, lab, tmp_path):
    assert Path(lab["root_dir"]) == tmp_path / "impulse-course"
    page = chromium.new_page()
    page.set_default_timeout(120_000)
    page.route(re.compile(f"^(?!{re.escape(lab['url'])})"), lambda route: route.abort())
    page.goto(f"{lab['url']}lab/tree/02_vector_median.ipynb?token={lab['token']}")
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".impulse-verdict").first).to_contain_text("Not solved yet")

    outputs = page.locator(".jp-OutputArea-output")
    demo = outputs.filter(has=page.get_by_role("slider"), has_text="Your picture").last
    figure = demo.locator(".impulse-figure")

    def changes(action):
        sources = "e => [...e.querySelectorAll('img')].map(image => image.src).join()"
        before = figure.evaluate(sources)
        action()
        page.wait_for_function(
            f"([e, before]) => ({sources})(e) != before", arg=[demo.element_handle(), before]
        )

    changes(lambda: demo.get_by_role("slider").first.press("ArrowRight"))

    # Over 10 MB, which is more than Jupyter takes in one message unless it is told otherwise.
    photograph = BytesIO()
    pixels = np.random.default_rng(0).integers(0, 256, (2000, 2000, 3), np.uint8)
    PIL.Image.fromarray(pixels).save(photograph, "png", compress_level=0)
    changes(lambda: upload(demo, "mine.png", photograph.getvalue()))
    upload(demo, "<b>notes.png", b"not a picture")
    expect(demo).to_contain_text("Could not use <b>notes.png")

    inspector = outputs.filter(has=page.locator(".impulse-inspector")).first
    inspector.locator(".picture").click(position={"x": 1, "y": 1})
    page.keyboard.press("ArrowDown")
    expect(inspector).to_contain_text("row 1, column 0")
    green = BytesIO()
    PIL.Image.new("RGB", (50, 50), (12, 134, 56)).save(green, "png")
    upload(inspector, "green.png", green.getvalue())
    expect(inspector).to_contain_text("12 134 56")
