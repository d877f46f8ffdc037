"""The shapes of what lies on a scan: outlines of real dust and hair, and drawn spots and cracks."""

import json
from collections.abc import Sequence
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import PIL.Image
import PIL.ImageDraw
import scipy.ndimage
from drawings import between
from numpy.random import Generator

from impulse_nbdev.core.images import Floats

# Scans of blank film that Ivanova, Williamson and Henderson annotated (Eurographics 2023, MIT).
OUTLINES = (
    "https://raw.githubusercontent.com/daniela997/FilmDamageSimulator/"
    "015f18e3bf61604b1d10c450198b0f03b02373b3/scans/Scan%20({}).json"
)
TRAINING_SCANS, VALIDATION_SCANS = (1, 2, 4, 5, 7, 10), (8,)


def outlines(scans: Sequence[int], cache: Path) -> list[Floats]:
    """Each mark's corners about its centre, in the pixels of a scan of 17 megapixels."""
    marks = []
    for scan in scans:
        if not (path := cache / "outlines" / f"{scan}.json").exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with urlopen(OUTLINES.format(scan), timeout=60) as reply:
                path.write_bytes(reply.read())
        for mark in json.loads(path.read_bytes()).values():
            marks.append(np.array([(point["x"], point["y"]) for point in mark["points"]], float))
    return [corners - corners.mean(axis=0) for corners in marks if len(corners) > 2]


def rotated(corners: Floats, angle: float) -> Floats:
    return corners @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]


def turned(rng: Generator, corners: Floats) -> Floats:
    return rotated(corners, rng.uniform(0, 2 * np.pi))


def spot(rng: Generator, radius: float) -> Floats:
    """The corners of a round or a ragged spot."""
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    bumps = scipy.ndimage.gaussian_filter1d(rng.normal(size=20), between(rng, 0.5, 2), mode="wrap")
    radii = radius * np.exp(bumps * rng.uniform(0, 0.7))
    return np.c_[radii * np.cos(angles), radii * np.sin(angles) * rng.uniform(0.5, 1)]


def line(rng: Generator, length: float, width: float) -> Floats:
    """The corners of a straight scratch, a curling hair or a jagged crack."""
    steps, style = max(int(length / 3), 3), rng.integers(3)
    curl = scipy.ndimage.gaussian_filter1d(rng.normal(0, 0.4, steps), 3).cumsum()
    heading = [0.02 * curl, curl, 0.2 * curl + rng.normal(0, 0.35, steps)][style]
    middle = 3 * np.c_[np.cos(heading), np.sin(heading)].cumsum(axis=0)
    widths = width * np.exp(rng.normal(0, [0.2, 0.05, 0.45][style], (steps, 1)))
    side = np.c_[-np.sin(heading), np.cos(heading)] * widths / 2
    return np.r_[middle + side, (middle - side)[::-1]] - middle.mean(axis=0)


def scratches(rng: Generator, size: int, count: int) -> list[Floats]:
    """The corners of parallel scratches from a camera or a projector, which run along the film."""
    angle = rng.choice([0, np.pi / 2]) + rng.choice([0, 0, 0.02, 0.02, 1]) * rng.normal()
    box = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2
    lengths = size * rng.choice([1, 4, 4], count)
    return [rotated(box * [length, between(rng, 0.4, 2.5)], angle) for length in lengths]


def tear(rng: Generator, length: float, width: float) -> Floats:
    """The corners of a strip where a print has lost its emulsion, which is ragged on both sides."""
    steps = max(int(length / 2), 5)
    heading = rng.normal(0, 0.12, steps).cumsum() + rng.normal(0, 0.3, steps)
    middle = 2 * np.c_[np.cos(heading), np.sin(heading)].cumsum(axis=0)
    swell = scipy.ndimage.gaussian_filter1d(rng.normal(0, 1.4, steps), 2.5)
    above, below = width / 2 * np.exp(swell + rng.normal(0, 0.35, (2, steps)))[..., None]
    side = np.c_[-np.sin(heading), np.cos(heading)]
    return np.r_[middle + above * side, (middle - below * side)[::-1]] - middle.mean(axis=0)


def cover_of(rng: Generator, size: int, real: Sequence[Floats], zoom: float, torn: bool) -> Floats:
    """How much of each pixel is hidden, in a scan of `zoom` times the outlines' resolution.

    Only a print can be `torn`.
    """

    def some(chance: float, most: float) -> range:
        return range(round(between(rng, 0.7, most) * (size / 128) ** 2) * (rng.random() < chance))

    def outline() -> Floats:
        """The largest of a few, or hairs would be too rare to learn."""
        drawn = rng.integers(len(real), size=rng.choice([1, 1, 4]))
        return zoom * max((real[number] for number in drawn), key=np.ptp)

    marks = [outline() for _ in some(0.85, 16)]
    marks += [spot(rng, min(zoom * between(rng, 5, 45), 22)) for _ in some(0.3, 3)]
    marks += [
        line(rng, between(rng, 12, 300), between(rng, 0.4, 1.5 + 2 * zoom)) for _ in some(0.3, 3)
    ]
    marks += [tear(rng, between(rng, 15, 150), between(rng, 1.5, 5)) for _ in some(torn / 4, 2)]
    if kept_well := rng.random() < 0.14:  # or wear would be found only beside plainer marks
        marks = []
    wear = [spot(rng, between(rng, 0.4, 1.6)) for _ in some(0.35 + kept_well, 80)]
    wear += [line(rng, between(rng, 4, 40), between(rng, 0.4, 1.3)) for _ in some(0.25, 12)]
    marks, wear = ([turned(rng, corners) for corners in each] for each in (marks, wear))
    marks += scratches(rng, size, len(some(0.13, 3)))
    fine = int(rng.choice([2, 3]))
    sheet = PIL.Image.new("L", (fine * size, fine * size))
    pen, faintest = PIL.ImageDraw.Draw(sheet), rng.choice([50, 110, 130, 130, 200])
    opacities = [between(rng, faintest / 4, 256 - 130 * kept_well) for _ in wear]
    opacities += [rng.uniform(faintest, 256) for _ in marks]
    for corners, opacity in zip(wear + marks, opacities):
        placed = fine * (corners + rng.uniform(0, size, 2))
        pen.polygon(placed.ravel().tolist(), int(opacity))
    cover = np.asarray(sheet.reduce(fine), np.float32) / 255
    if rng.random() < 0.35:  # real dirt is not equally thick all over
        thickness = scipy.ndimage.gaussian_filter(
            rng.normal(size=cover.shape), between(rng, 0.6, 4)
        )
        cover *= np.clip(1 + rng.uniform(0.1, 0.6) * thickness / thickness.std(), 0.1, 1.3)
    softness = between(rng, 0.3, 0.7 + 0.8 * zoom)
    return scipy.ndimage.gaussian_filter(cover.clip(0, 1), softness)[..., None]
