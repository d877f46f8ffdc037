"""A student's first minutes: `impulse lab`, Run All, move a demo, upload a picture."""

import json
import os
import re
import subprocess
import sys
import time
from io import BytesIO
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from playwright.sync_api import expect


@pytest.fixture
def lab(tmp_path):
    """The server that `impulse lab` starts, on loopback, with settings of its own."""
    settings = {
        "ServerApp": {"ip": "127.0.0.1", "port": 0, "open_browser": False},
        "LabApp": {
            "open_browser": False,
            "expose_app_in_browser": True,
            # These three would ask other hosts for news and updates.
            "news_url": None,
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
            "extension_manager": "readonly",
        },
    }
    home = tmp_path / "jupyter"
    # Otherwise JupyterLab draws only the cells that are on the screen.
    notebook = home / "@jupyterlab" / "notebook-extension" / "tracker.jupyterlab-settings"
    notebook.parent.mkdir(parents=True)
    notebook.write_text(json.dumps({"windowingMode": "none"}))
    for name in ("jupyter_server_config.json", "jupyter_lab_config.json"):
        (home / name).write_text(json.dumps(settings))
    folders = ["JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTER_RUNTIME"]
    folders += ["JUPYTERLAB_SETTINGS", "JUPYTERLAB_WORKSPACES"]
    environment = os.environ | {f"{name}_DIR": str(home) for name in folders}
    command = [Path(sys.executable).with_name("impulse"), "lab"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            deadline = time.monotonic() + 120
            while not list(home.glob("jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            yield json.loads(next(home.glob("jpserver-*.json")).read_text())
        finally:
            server.terminate()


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
