"""Measure what the site's Python costs a reader: the download, and the waits. Needs Chromium."""

import argparse
import gzip
import io
import json
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import PIL.Image
from pages import table, write_part
from playwright.sync_api import Locator, Page, sync_playwright

from impulse_nbdev import add_noise
from impulse_nbdev.teaching import photograph

ROOT = Path(__file__).parents[1]
Row = list[str | float]


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


def downloads(site: Path) -> Iterator[Row]:
    folder = site / "_browser"
    python = json.loads((folder / "manifest.json").read_text())["sizes"]
    for name, files in {"The editor": ["codemirror.js"], "Python": python}.items():
        contents = [(folder / file).read_bytes() for file in files]
        yield [name, *(sum(map(len, c)) / 1e6 for c in (contents, map(gzip.compress, contents)))]


def seconds(box: Locator, start: Callable[[], object]) -> float:
    """How long the Stop button of a part of the page stays after `start`."""
    began = time.perf_counter()
    start()
    box.evaluate("""box => new Promise(done => {
        const timer = setInterval(() => box.querySelector(".activity button").hidden
            && done(clearInterval(timer)), 20) })""")
    if complaint := box.locator(".status").inner_text():
        raise RuntimeError(complaint)
    return time.perf_counter() - began


def verdicts(page: Page, address: str) -> Iterator[Row]:
    page.goto(f"{address}/01_noise_models.html")
    box = page.locator('.answer[data-exercise="1.2"]')
    box.get_by_role("textbox").fill("def damage(clean, noisy):\n    return noisy - clean")
    check = box.get_by_role("button", name="Check").click
    yield ["First verdict, with an empty cache", seconds(box, check)]
    yield ["Next verdict", seconds(box, check)]


def methods(page: Page, address: str) -> Iterator[Row]:
    page.goto(f"{address}/index.html")
    box, file = page.locator(".own-picture"), io.BytesIO()
    noisy, _ = add_noise(photograph("astronaut"), "salt-and-pepper", 0.05, rng=0)
    PIL.Image.fromarray(noisy).save(file, "png")
    upload = {"name": "noisy.png", "mimeType": "image/png", "buffer": file.getvalue()}
    box.locator("input[type=file]").set_input_files(upload)
    box.locator(".summary:not(:empty)").wait_for()
    damage, menu = box.get_by_label("Add damage"), box.get_by_label("Method")
    yield ["Automatic, with dust as well", seconds(box, partial(damage.select_option, "dust"))]
    seconds(box, partial(damage.select_option, label="None"))
    for label in menu.locator("option").all_inner_texts():
        wait = seconds(box, partial(menu.select_option, label=label))
        side = box.locator("canvas.after").get_attribute("width")
        yield [f"{label}, {side}×{side} pixels", wait]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", type=Path, default=ROOT / "_site/html", help="a built site")
    parser.add_argument("--write", action="store_true", help="replace the tables of site.md")
    options = parser.parse_args()
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=options.site))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(reduced_motion="reduce")
        page.set_default_timeout(120_000)
        waits = [*verdicts(page, address), *methods(page, address)]
    sizes = table(["Download", "MB", "MB with gzip"], downloads(options.site), "{:.1f}".format)
    text = f"{sizes}\n\n{table(['Wait', 'Seconds'], waits, '{:.1f}'.format)}"
    print(text)
    if options.write:
        write_part(ROOT / "nbs/docs/site.md", "costs", text)


if __name__ == "__main__":
    main()
