"""Fetch the photographs that the network learns from. The model card credits each of them."""

import csv
import hashlib
import io
import subprocess
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen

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
# The long sides at which each photograph is used. The small ones hold faces a few pixels wide.
SIDES = (1500, 1024, 700, 450, 300, 200)
FACE_SIDES = (330, 240, 180, 135, 100, 70)  # the same for a square of twice a face's width
HELD_OUT = 12  # one subject in this many is kept for validation


class Photograph(NamedTuple):
    pixels: Image
    subject: str
    weight: float  # how often it is drawn, beside others of its size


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


def downloaded(source: dict[str, str], cache: Path) -> PIL.Image.Image:
    """A photograph of `sources.csv`, shrunk to its listed size, from the cache if it is there."""
    path = cache / "photographs" / f"{source['name']}.webp"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with urlopen(source["url"], timeout=60) as reply:
            original = PIL.Image.open(io.BytesIO(reply.read())).convert("RGB")
        shrunk(original, int(source["side"])).save(path.with_suffix(".part"), "webp", lossless=True)
        path.with_suffix(".part").rename(path)
    return read(path)


def shrunk(picture: PIL.Image.Image, side: int) -> PIL.Image.Image:
    size = [round(length * min(side / max(picture.size), 1)) for length in picture.size]
    return picture.resize(size, PIL.Image.Resampling.LANCZOS)


def originals(cache: Path) -> Iterator[tuple[PIL.Image.Image, str, float, Sequence[int]]]:
    """Each photograph and each face, with its subject, weight and sizes.

    People count more, and repeated subjects less.
    """
    for package, (checksum, patterns) in PACKAGES.items():
        folder = unpacked(package, checksum, cache)
        for path in (path for pattern in patterns for path in sorted(folder.rglob(pattern))):
            yield read(path), path.stem, 1, SIDES
    bundled = [getattr(skimage.data, name)() for name in BUNDLED]
    for number, pixels in enumerate([*bundled, *sklearn.datasets.load_sample_images().images]):
        yield PIL.Image.fromarray(pixels).convert("RGB"), f"bundled-{number}", 1, SIDES
    with Path(__file__).with_name("sources.csv").open() as file:
        sources = list(csv.DictReader(file))
    views = Counter(source["subject"] for source in sources)
    for source in sources:
        weight = (1 + 1.5 * int(source["people"])) / views[source["subject"]] ** 0.5
        yield (picture := downloaded(source, cache)), source["subject"], weight, SIDES
        if source["face"]:
            x, y, width = map(int, source["face"].split())
            box = np.clip([x - width, y - width, x + width, y + width], 0, picture.size * 2)
            yield picture.crop(tuple(box)), source["subject"], weight, FACE_SIDES


def photographs(cache: Path) -> tuple[list[Photograph], list[Photograph]]:
    """Those for training and those for validation, with no subject in both.

    Each comes at several sizes. Shrinking hides JPEG's blocks, and packs in more detail.
    """
    every = []
    for original, subject, weight, sides in originals(cache):
        longest = max(original.size)
        for side in [s for s in sides if s < 0.8 * longest] + [longest] * (longest < sides[0]):
            every.append(Photograph(np.asarray(shrunk(original, side)), subject, weight))
    held_out = sorted({photograph.subject for photograph in every})[::HELD_OUT]
    return (
        [photograph for photograph in every if photograph.subject not in held_out],
        [photograph for photograph in every if photograph.subject in held_out],
    )
