"""Peak memory of `impulse denoise` on 24-megapixel files, from reading to writing.

Run `uv run python benchmarks/files.py`. It needs Linux or macOS. It prints a Markdown table, and
with `--write` also puts it on the page about the command's memory.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pages
import skimage.data

from impulse_nbdev import add_noise, write_image
from impulse_nbdev.restore.analysis import AUTOMATIC
from impulse_nbdev.restore.methods import METHODS

PAGE = Path(__file__).parents[1] / "nbs/docs/benchmarks/files.md"
FILES = {  # the number of channels, and the value of one 8-bit level
    "8-bit.png": (3, np.uint8(1)),
    "8-bit-alpha.png": (4, np.uint8(1)),
    "16-bit.png": (3, np.uint16(257)),
    "float.tif": (3, np.float32(1 / 255)),
    "float-alpha.tif": (4, np.float32(1 / 255)),
}
PILLOW = (
    "import sys; from PIL import Image, ImageFilter; "
    "Image.open(sys.argv[1]).filter(ImageFilter.MedianFilter()).save(sys.argv[2], compress_level=3)"
)


def make_files(folder: Path) -> None:
    tile, _ = add_noise(skimage.data.astronaut(), "CI1", 0.05, rng=0)
    image = np.tile(np.dstack([tile, tile[..., 0]]), (8, 12, 1))[:4000, :6000]
    for name, (channels, level) in FILES.items():
        write_image(folder / name, image[..., :channels] * level)


def peak_mib(*command: str | Path) -> float:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def rows(folder: Path) -> Iterator[list[str | float]]:
    impulse = Path(sys.executable).with_name("impulse")
    for method in (m for m in METHODS if m not in AUTOMATIC[1:]):  # those are parts of auto
        words = ["-o", folder / "out", "--force", "--method", method]
        yield [f"`{method}`", *(peak_mib(impulse, "denoise", folder / f, *words) for f in FILES)]
    peer = peak_mib(sys.executable, "-c", PILLOW, folder / "8-bit.png", folder / "peer.png")
    yield ["Pillow's `MedianFilter`", peer, *[""] * (len(FILES) - 1)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help=f"put the table in {PAGE.name}")
    arguments = parser.parse_args()
    with TemporaryDirectory() as name:
        # In another process, because a child's peak starts at its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(make_files, Path(name)).result()
        text = pages.table(["Peak MiB", *FILES], rows(Path(name)), "{:.0f}".format)
    print(text)
    if arguments.write:
        pages.write_part(PAGE, "peaks", text)


if __name__ == "__main__":
    main()
