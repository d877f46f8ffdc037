"""Peak memory of `impulse denoise` on 24-megapixel files, from reading to writing.

Run `uv run python benchmarks/files.py`. It needs Linux or macOS, and prints a Markdown table.
"""

import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import skimage.data

from impulse_nbdev import add_noise, write_image
from impulse_nbdev.app.methods import METHODS

FILES = {"8-bit.png": np.uint8(1), "16-bit.png": np.uint16(257), "float.tif": np.float32(1 / 255)}
PILLOW = (
    "import sys; from PIL import Image, ImageFilter; "
    "Image.open(sys.argv[1]).filter(ImageFilter.MedianFilter()).save(sys.argv[2], compress_level=3)"
)


def make_files(folder: Path) -> None:
    tile, _ = add_noise(skimage.data.astronaut(), "CI1", 0.05, rng=0)
    image = np.tile(tile, (8, 12, 1))[:4000, :6000]
    for name, factor in FILES.items():
        write_image(folder / name, image * factor)


def peak_mib(*command: str | Path) -> str:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return f"{usage.ru_maxrss / (2**20 if sys.platform == 'darwin' else 2**10):.0f}"


def main() -> None:
    impulse = Path(sys.executable).with_name("impulse")
    with TemporaryDirectory() as name:
        folder = Path(name)
        # In another process, because a child's peak starts at its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(make_files, folder).result()
        print("| Peak MiB |", " | ".join(FILES), "|\n|---|" + "--:|" * len(FILES))
        for method in METHODS:
            words = ["-o", folder / "out", "--force", "--method", method]
            peaks = [peak_mib(impulse, "denoise", folder / file, *words) for file in FILES]
            print(f"| `{method}` |", " | ".join(peaks), "|", flush=True)
        peer = peak_mib(sys.executable, "-c", PILLOW, folder / "8-bit.png", folder / "peer.png")
        print(f"| Pillow's `MedianFilter` | {peer} | | |")


if __name__ == "__main__":
    main()
