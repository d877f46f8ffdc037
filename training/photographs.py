"""Fetch the photographs that the network learns from. The model card credits each of them."""

import hashlib
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import OpenEXR
import PIL.Image
import skimage.data
import sklearn.datasets

from impulse_nbdev.core.images import Image

# Debian 12's packages: the checksum of each, and its files whose terms allow any use.
PACKAGES = {
    "lomiri-wallpapers-16.04=20.04.0-2": (
        "a99ff6a3bfe451e4cc0682ecb3cc82e71740626d59e4845ae34a0a0e45421eab",
        ["*_Berasategi.jpg", "*_freespace.jpg", "Wine_*.jpg", "seeding_*.jpg"],
    ),
    "libjxl-testdata=0.0~git20230110.d6168ff-1": (
        "a58523413f486760a0f3cbc931142a27e3aa25f77315b862046f089ed34aa2c7",
        ["500px/*_srgb8.png", "flower/flower.png"],
    ),
    "blender-data=3.4.1+dfsg-2": (
        "5ceaf56a49ba3ded95c751d739aeec3d19e7fad76fba5cb70666986af9303b0e",
        [f"world/{name}.exr" for name in ("city", "courtyard", "forest", "interior", "sun*")],
    ),
}
# The lessons and the tests use scikit-image's other photographs, so those stay unseen.
BUNDLED = ["brick", "coins", "grass", "gravel", "hubble_deep_field", "immunohistochemistry"]
WIDTHS = (1500, 1000, 700, 450)


def unpacked(package: str, checksum: str, cache: Path) -> Path:
    """The folder of a package's files, downloaded if it is not in the cache."""
    folder = cache / package.split("=")[0]
    if not (folder / "files").exists():
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["apt-get", "download", package], cwd=folder, check=True)
        (archive,) = folder.glob("*.deb")
        if hashlib.sha256(archive.read_bytes()).hexdigest() != checksum:
            raise ValueError(f"{archive} does not have the expected checksum. Delete it.")
        subprocess.run(["dpkg-deb", "--extract", archive, folder / "partial"], check=True)
        (folder / "partial").rename(folder / "files")
    return folder / "files"


def read(path: Path) -> PIL.Image.Image:
    """A photograph. A panorama holds light, so it gets an exposure, and loses its smeared poles."""
    if path.suffix != ".exr":
        return PIL.Image.open(path).convert("RGB")
    light = OpenEXR.File(str(path)).channels()["RGB"].pixels[96:-96].astype(float).clip(0)
    light *= 0.25 / np.median(light)
    return PIL.Image.fromarray(np.rint(255 * (light / (1 + light)) ** (1 / 1.6)).astype(np.uint8))


def originals(cache: Path) -> Iterator[PIL.Image.Image]:
    for package, (checksum, patterns) in PACKAGES.items():
        folder = unpacked(package, checksum, cache)
        yield from (read(path) for pattern in patterns for path in sorted(folder.rglob(pattern)))
    bundled = [getattr(skimage.data, name)() for name in BUNDLED]
    for pixels in [*bundled, *sklearn.datasets.load_sample_images().images]:
        yield PIL.Image.fromarray(pixels).convert("RGB")


def photographs(cache: Path) -> list[Image]:
    """Each photograph at several sizes. Shrinking hides JPEG's blocks, and packs in more detail."""
    result = []
    for original in originals(cache):
        longest = max(original.size)
        for width in [w for w in WIDTHS if w < 0.8 * longest] + [longest] * (longest < WIDTHS[0]):
            size = round(original.width * width / longest), round(original.height * width / longest)
            result.append(np.asarray(original.resize(size, PIL.Image.Resampling.LANCZOS)))
    return result
