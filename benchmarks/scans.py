"""How well the dust filter cleans scans, beside the thresholded median of photo editors.

Run `uv run python benchmarks/scans.py KODAK`, where KODAK is a folder with the 24 Kodak
photographs. It fetches the outlines of real dirt as the training does. It prints a Markdown table,
and with `--write` also puts it on the page for scans.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import kodak
import numpy as np
import pages
import PIL.Image
import PIL.ImageDraw
import scipy.ndimage
from numpy.random import Generator

from impulse_nbdev import denoise, psnr, repair, wild
from impulse_nbdev.core.images import Floats, Image

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "nbs/docs/benchmarks/scans.md"
SIDE = 384


def centre(levels: Floats, side: int = SIDE) -> Floats:
    y, x = ((length - side) // 2 for length in levels.shape[:2])
    return levels[y : y + side, x : x + side]


def grain(rng: Generator, sigma: float, width: float) -> Floats:
    field = scipy.ndimage.gaussian_filter(rng.standard_normal((SIDE, SIDE, 1)), width, axes=(0, 1))
    return field * sigma / field.std()


def plain(photograph: Floats, _: Generator) -> Floats:
    return centre(photograph)


def enlarged(photograph: Floats, rng: Generator) -> Floats:
    return centre(wild.resize(centre(photograph, 160), 2.5)) + grain(rng, 5, 0.8)


def toned(photograph: Floats, rng: Generator) -> Floats:
    grey = centre(photograph).mean(axis=2, keepdims=True) + grain(rng, 3, 0.6)
    return 25 + grey * np.array([0.8, 0.7, 0.52])


class Scan(NamedTuple):
    picture: Callable[[Floats, Generator], Floats]
    ink: Floats | float
    marks: int
    zoom: float  # its resolution, over that of the outlines
    softness: float  # pixels
    saved: Callable[[Floats], Floats] = np.asarray


SCANS = {
    "Slide, 4 MP": Scan(plain, 10, 40, 0.5, 0.5),
    "Negative, 4 MP": Scan(plain, 250, 40, 0.5, 0.5),
    "Negative, 17 MP, grain": Scan(enlarged, 250, 15, 1, 1),
    "Toned print, JPEG 90": Scan(
        toned, np.array([240, 232, 215]), 40, 0.4, 0.7, partial(wild.compress, quality=90)
    ),
}


def hidden(scan: Scan, outlines: Sequence[Floats], rng: Generator) -> Floats:
    """How much of each pixel the dirt covers. Each mark is between half and wholly opaque."""
    sheet = PIL.Image.new("L", (2 * SIDE, 2 * SIDE))
    for number in rng.integers(len(outlines), size=scan.marks):
        corners = outlines[number] @ [1, 1j] * scan.zoom * np.exp(2j * np.pi * rng.random())
        corners = 2 * (corners + rng.uniform(0, SIDE, 2) @ [1, 1j])
        PIL.ImageDraw.Draw(sheet).polygon(corners.view(float).tolist(), int(rng.integers(130, 255)))
    cover = scipy.ndimage.gaussian_filter(np.array(sheet.reduce(2)) / 255, scan.softness)
    return cover * (cover >= 0.01)


def thresholded_median(dirty: Image) -> Image:
    median = scipy.ndimage.median_filter(dirty, 9, axes=(0, 1))
    return np.where((abs(dirty - median.astype(int)) > 80).any(axis=2)[..., None], median, dirty)


METHODS: dict[str, Callable[[Image, Floats], Image]] = {
    "Dirty": lambda dirty, _: dirty,
    "Thresholded median": lambda dirty, _: thresholded_median(dirty),
    "`denoise`": lambda dirty, _: denoise(dirty),
    '`damage="dust"`': lambda dirty, _: denoise(dirty, damage="dust"),
    "`repair`, true mask": lambda dirty, cover: repair(dirty, cover > 0.05),
}


def scores(clean: Image, dirty: Image, cover: Floats, result: Image) -> list[float]:
    """The PSNR, the share of the visible marks that went, and that of the other pixels harmed."""
    was, remains = (abs(image - clean.astype(int)).max(axis=2) for image in (dirty, result))
    labels, count = scipy.ndimage.label(cover > 0.1)
    marks = [where for n in range(count) if was[where := labels == n + 1].max() > 30]
    gone = [remains[where].sum() < 0.3 * was[where].sum() for where in marks] or [True]
    away = scipy.ndimage.distance_transform_cdt(cover == 0) > 3
    return [psnr(clean, result), np.mean(gone), np.mean(remains[away] > 10)]


def row(scan: Scan, photographs: Sequence[Image], outlines: Sequence[Floats]) -> list[str]:
    measured = []
    for seed, photograph in enumerate(photographs):
        rng = np.random.default_rng(seed)
        levels, cover = scan.picture(photograph * 1.0, rng), hidden(scan, outlines, rng)
        pair = levels, wild.paint(levels, cover[..., None], scan.ink)
        clean, dirty = (np.rint(scan.saved(x.clip(0, 255))).astype(np.uint8) for x in pair)
        measured.append([scores(clean, dirty, cover, f(dirty, cover)) for f in METHODS.values()])
    return [f"{db:.1f}, {gone:.0%}, {harm:.2%}" for db, gone, harm in np.mean(measured, axis=0)]


def main() -> None:
    sys.path.append(str(ROOT / "training"))
    import dirt

    parser = argparse.ArgumentParser(description=__doc__)
    arguments, photographs = kodak.parse(parser, PAGE)
    outlines = dirt.outlines(dirt.TRAINING_SCANS + dirt.VALIDATION_SCANS, ROOT / "training/cache")
    rows = ([name, *row(scan, photographs, outlines)] for name, scan in SCANS.items())
    print(text := pages.table(["Scan", *METHODS], rows, str))
    if arguments.write:
        pages.write_part(PAGE, "scans", text)


if __name__ == "__main__":
    main()
