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
from itertools import chain
from pathlib import Path

import numpy as np
import PIL.Image
from pages import table, write_part
from playwright.sync_api import Locator, Page, sync_playwright

from impulse_nbdev import add_noise
from impulse_nbdev.core.images import Image
from impulse_nbdev.teaching import photograph

ROOT = Path(__file__).parents[1]
Row = list[str | float]


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


def downloads(site: Path) -> Iterator[Row]:
    folder = site / "_browser"
    manifest = json.loads((folder / "manifest.json").read_text())
    parts = {"The editor": ["codemirror.js"], "Python": manifest["sizes"]}
    for name, files in (parts | {"ONNX Runtime": manifest["onnx"]}).items():
        contents = [(folder / file).read_bytes() for file in files]
        yield [name, *(sum(map(len, c)) / 1e6 for c in (contents, map(gzip.compress, contents)))]


def seconds(box: Locator, start: Callable[[], object]) -> float:
    """How long the Stop button of a part of the page stays after `start`."""
    began = time.perf_counter()
    start()
    box.evaluate("""box => new Promise(done => {
        const timer = setInterval(() => box.querySelector(".activity button").hidden
            && done(clearInterval(timer)), 20) })""")
    if complaint := "".join(box.locator(".status, .refusal").all_inner_texts()):
        raise RuntimeError(complaint)
    return time.perf_counter() - began


def verdicts(page: Page, address: str) -> Iterator[Row]:
    page.goto(f"{address}/01_noise_models.html")
    box = page.locator('.answer[data-exercise="1.2"]')
    box.get_by_role("textbox").fill("def damage(clean, noisy):\n    return noisy - clean")
    check = box.get_by_role("button", name="Check").click
    yield ["First verdict, with an empty cache", seconds(box, check)]
    yield ["Next verdict", seconds(box, check)]


def pictures(rows: int, cols: int) -> dict[str, tuple[bytes, str]]:
    """Files of one size, each with the damage that the visitor names."""
    enlarged = np.array(PIL.Image.fromarray(photograph("coffee")).resize((cols, rows)))
    grain = np.random.default_rng(0).normal(0, 2, (rows, cols, 1))
    clean = np.rint(enlarged + grain).clip(0, 255).astype(np.uint8)
    hot, _ = add_noise(clean, "hot-pixels", 20 / (rows * cols), rng=0)

    def file(image: Image, format: str = "png") -> bytes:
        PIL.Image.fromarray(image).save(buffer := io.BytesIO(), format, quality=92)
        return buffer.getvalue()

    return {
        "salt and pepper in 5%": (file(add_noise(clean, "salt-and-pepper", 0.05, rng=0)[0]), ""),
        "a JPEG with a few hot pixels": (file(hot, "jpeg"), ""),
        "dust, named": (file(add_noise(clean, "dust", 0.002, rng=0)[0]), "dust"),
    }


def restorations(page: Page, address: str, rows: int, cols: int) -> Iterator[Row]:
    """Each on a page that has just been opened, so that starting Python is counted."""
    for name, (content, damage) in pictures(rows, cols).items():
        page.goto(f"{address}/index.html")
        box = page.locator(".own-picture")
        yield [f"{cols}×{rows}, {name}", seconds(box, partial(restore, box, content, damage))]
    if rows * cols < 1e6:
        choose = partial(box.get_by_label("Method").select_option, "vmf")
        yield [f"{cols}×{rows}, then the vector median", seconds(box, choose)]


def restore(box: Locator, content: bytes, damage: str) -> None:
    upload = {"name": "picture", "mimeType": "image/png", "buffer": content}
    box.locator("input[type=file]").set_input_files(upload)
    box.locator(".stage").wait_for()
    if damage:
        box.get_by_label("Damage to remove").select_option(damage)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", type=Path, default=ROOT / "_site/html", help="a built site")
    parser.add_argument("--write", action="store_true", help="replace the tables of site.md")
    parser.add_argument("--large", action="store_true", help="10 megapixels, which takes minutes")
    options = parser.parse_args()
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=options.site))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(reduced_motion="reduce")
        page.set_default_timeout(120_000)
        if options.large:
            waits = restorations(page, address, 2592, 3888)
            text = table(["Wait", "Seconds"], waits, "{:.0f}".format)
        else:
            waits = chain(verdicts(page, address), restorations(page, address, 480, 640))
            heads = ["Download", "MB", "MB with gzip"]
            text = table(heads, downloads(options.site), "{:.1f}".format)
            text += f"\n\n{table(['Wait', 'Seconds'], waits, '{:.1f}'.format)}"
    print(text)
    if options.write:
        write_part(ROOT / "nbs/docs/site.md", "large" if options.large else "costs", text)


if __name__ == "__main__":
    main()
