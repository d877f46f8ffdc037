"""Random pairs of a clean patch and a damaged one, made with the simulator of lesson 13."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.ndimage
from drawings import HALFTONES, between
from numpy.random import Generator

from impulse_nbdev import wild
from impulse_nbdev.core.images import Floats, Image
from impulse_nbdev.core.planes import median3
from impulse_nbdev.noise import IMPULSE_LEVELS

TRAITS = ("lone", "clumps", "hot", "streaks", "compressed", "resized")
Step = Callable[[Floats], Floats]


class Example(NamedTuple):
    clean: Floats  # (rows, cols, 3) whole levels
    damaged: Floats
    traits: set[str]


class Pictures:
    """Clean pictures, and where in them to look. Real specks are rare, and teach the most."""

    def __init__(self, photographs: Sequence[Image], drawings: Sequence[Image]) -> None:
        self.photographs, self.drawings, places, weights = photographs, drawings, [], []
        for number, image in enumerate(photographs):
            rows, cols = np.array(image.shape[:2]) // 16
            grey = image[: rows * 16, : cols * 16].mean(axis=2)
            specks = np.abs(grey - median3(grey)).reshape(rows, 16, cols, 16).max(axis=(1, 3))
            places += [(number, 16 * y, 16 * x) for y, x in np.ndindex(rows, cols)]
            weights += list((specks.clip(0, 80).ravel() + 4) / specks.size**0.7)
        self.places, self.odds = places, np.cumsum(weights) / np.sum(weights)

    def patch(self, rng: Generator, size: int, drawn: bool, dots: bool) -> Floats:
        if drawn:
            image, y, x = (
                self.drawings[rng.integers(len(self.drawings) - HALFTONES * (not dots))],
                *rng.integers(256, size=2),
            )
        else:
            number, y, x = self.places[np.searchsorted(self.odds, rng.random())]
            image = self.photographs[number]
        corner = np.array([y, x]) + 8 - rng.integers(size // 6, size - size // 6, 2)
        y, x = corner.clip(0, np.maximum(np.array(image.shape[:2]) - size, 0))
        part = image[y : y + size, x : x + size]
        part = np.pad(part, [(0, size - len(part)), (0, size - part.shape[1]), (0, 0)], "reflect")
        turned = np.rot90(part, rng.integers(4) if not drawn or rng.random() < 0.3 else 0)
        return turned[:, :: 1 if drawn else rng.choice([-1, 1])].astype(float)


# The clean picture


def regrade(rng: Generator, levels: Floats) -> Floats:
    """The same scene from another camera: colours, exposure, sharpness and a margin."""
    if rng.random() < 0.3:
        levels = levels[..., rng.permutation(3)]
    grey = levels.mean(axis=2, keepdims=True)
    if rng.random() < 0.4:  # most cameras record less detail in colour than in brightness
        levels = grey + wild.blur(levels - grey)
    levels = grey + (levels - grey) * between(rng, 0.5, 1.4)
    if (draw := rng.random()) < 0.45:
        levels = levels + rng.uniform(0, 1.6) * (grey - wild.blur(grey))
    elif draw < 0.53:
        levels = wild.blur(levels)
    gain = between(rng, 0.75, 1.4) if rng.random() < 0.85 else between(rng, 0.15, 2.5)
    levels = (255 * gain * (levels.clip(0) / 255) ** between(rng, 0.7, 1.4)).clip(0, 255)
    if rng.random() < 0.05:
        margin = np.rot90(levels, rng.integers(4))
        margin[: rng.integers(1, len(levels) // 2)] = rng.choice([0, 255, rng.integers(256)])
    return levels


def grainy(rng: Generator, levels: Floats) -> Floats:
    sigma = between(rng, 1, 14) if rng.random() < 0.8 else between(rng, 14, 55)
    grain = rng.normal(0, sigma, (*levels.shape[:2], rng.choice([1, levels.shape[2]])))
    if rng.random() < 0.35:
        grain = 0.3 * grain + 1.3 * wild.blur(grain)
    if rng.random() < 0.3:
        grain = grain * np.sqrt(levels / 128)
    return (levels + grain).clip(0, 255)


# The defects


def inks(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """Black and white, one of them alone, or one of the paper's other two kinds of value."""
    kinds = [*IMPULSE_LEVELS.values(), [255], [0], np.arange(170, 256), rng.integers(0, 256, 2)]
    kind = rng.choice(len(kinds), p=[0.4, 0.23, 0.09, 0.13, 0.07, 0.05, 0.03])
    return rng.choice(kinds[kind], shape).astype(float)


def lone(rng: Generator, levels: Floats, most: float = 0.65) -> Floats:
    rows, cols, channels = levels.shape
    p = between(rng, 0.0005, 0.05) if rng.random() < 0.35 else between(rng, 0.03, most)
    hits, values = [(1, 1), (1, channels), (channels, channels)][rng.choice(3, p=[0.45, 0.25, 0.3])]
    hit = rng.random((rows, cols, hits)) < p
    return np.where(hit, inks(rng, (rows, cols, values)), levels)


def clumps(rng: Generator, levels: Floats) -> Floats:
    colours = inks(rng, (64, rng.choice([1, levels.shape[2]])))
    p, style = between(rng, 0.002, 0.1), rng.random()
    if style < 0.45:
        return wild.clumps(levels, p, rng, colours, (2, 2) if style < 0.25 else (3, 3))
    if style < 0.65:
        for _ in range(4):
            levels = wild.clumps(levels, p / 4, rng, colours, tuple(rng.integers(1, 5, 2)))
        return levels
    stamp, crisp = partial(wild.grain_of_dust, rng, rng.uniform(1, 3)), rng.random() < 0.35
    for ink in rng.choice([0, 255, rng.uniform(0, 60), rng.uniform(200, 255)], 2):
        cover = wild.scatter(levels, p / 4, rng, stamp)
        levels = wild.paint(levels, np.rint(cover) if crisp else cover * rng.uniform(0.7, 1), ink)
    return levels


def hot(rng: Generator, levels: Floats) -> Floats:
    """Hot and dead photosites, developed in one of the many ways that cameras have."""
    borrow, bleed = (rng.uniform(0, 0.8) * (rng.random() < 0.5) for _ in range(2))
    smear = rng.uniform(0, 1) * (rng.random() < 0.3)
    vivid = between(rng, 0.6, 1.5) if rng.random() < 0.4 else 1

    def develop(raw: Floats) -> Floats:
        colours = wild.demosaic(raw, borrow * (1 - bleed))
        colours += bleed * raw[..., None] * ~wild.bayer(*raw.shape)
        grey = colours.mean(axis=2, keepdims=True)
        tint = colours - grey
        return grey + vivid * (tint + smear * (wild.blur(tint) - tint))

    p, style = between(rng, 0.0004, 0.012), rng.random()
    if style < 0.1:
        return 255 - wild.hot_pixels(255 - levels, p, rng, develop)
    if style < 0.3:  # a camera that applies its tone curve before demosaicing
        return 255 * wild.to_light(wild.hot_pixels(wild.to_levels(levels / 255), p, rng, develop))
    return wild.hot_pixels(levels, p, rng, develop)


def streaks(rng: Generator, levels: Floats) -> Floats:
    """Scratches and tracks at any angle, or dropouts along the rows."""
    p = between(rng, 0.002, 0.03)
    if rng.random() < 0.7:
        stamp = partial(wild.scratch, rng, between(rng, 7, 22), rng.uniform(0.8, 1.5))
        ink = rng.choice([255, rng.uniform(190, 255), 0], p=[0.65, 0.15, 0.2])
        return wild.paint(levels, wild.scatter(levels, p, rng, stamp), ink)
    colours, upright = inks(rng, (64, rng.choice([1, 1, levels.shape[2]]))), rng.random() < 0.15
    for length in rng.integers(2, rng.integers(4, 16), 3):
        levels = wild.clumps(levels, p, rng, colours, (length, 1) if upright else (1, length))
    return levels


def static(rng: Generator, levels: Floats) -> Floats:
    """Bad reception: clicks that add to the signal, in some rows far more than in others."""
    rows, cols, channels = levels.shape
    fading = scipy.ndimage.gaussian_filter1d(rng.normal(size=rows), between(rng, 0.7, 10))
    p = between(rng, 0.01, 0.6) * np.exp(fading / fading.std())[:, None, None]
    shape = rows, cols, rng.choice([1, 1, channels])
    clicks = (rng.random(shape) < p) * rng.normal(rng.uniform(0, 60), rng.uniform(50, 100), shape)
    clicks += rng.normal(0, 30, shape) * (p > 0.1) * p.clip(0, 1)
    echo = rng.uniform(0, 0.6)
    return (levels + clicks + echo * np.roll(clicks, 1, axis=1)).clip(0, 255)


# What happens to the file afterwards


def resizing(rng: Generator) -> tuple[float, Step]:
    factor = between(rng, 0.55, 0.95) if rng.random() < 0.4 else between(rng, 1.05, 2.6)
    filters = ["bicubic", "bilinear", "lanczos", "nearest", "box"]
    how = rng.choice(filters, p=[0.4, 0.22, 0.2, 0.13, 0.05])
    return factor, partial(wild.resize, factor=factor, how=how)


def compression(rng: Generator) -> Step:
    quality = int(rng.choice([75, 90, 95, *rng.integers(70, 99, 3), rng.integers(45, 80)]))
    if rng.random() < 0.08:
        return partial(wild.compress, quality=quality, format="webp", method=0)
    return partial(wild.compress, quality=quality, subsampling=int(rng.choice([0, 1, 2, 2, 2, 2])))


# Each defect's trait, its share of the examples, and how often it is resized and compressed.
DEFECTS = [
    (None, "", 0.17, 0.1, 0.35),
    (lone, "lone", 0.15, 0, 0),
    (partial(lone, most=0.25), "lone", 0.14, 0, 1),
    (partial(lone, most=0.25), "lone", 0.11, 1, 0.3),
    (clumps, "clumps", 0.16, 0.08, 0.2),
    (hot, "hot", 0.14, 0.08, 0.45),
    (streaks, "streaks", 0.1, 0.08, 0.2),
    (static, "streaks", 0.03, 0.1, 0.15),
]


def example(rng: Generator, pictures: Pictures, size: int) -> Example:
    """One pipeline run twice, with and without defects."""
    defect, trait, _, resized, compressed = DEFECTS[
        rng.choice(len(DEFECTS), p=[row[2] for row in DEFECTS])
    ]
    traits, factor, steps = {trait} - {""}, 1.0, []
    if rng.random() < (0.3 if defect is hot else 0.04):
        steps.append(partial(wild.sharpen, amount=rng.uniform(0.2, 1.2)))
    if rng.random() < resized:
        factor, step = resizing(rng)
        steps.append(step)
        traits.add("resized")
    if rng.random() < compressed:
        steps.append(compression(rng))
        traits.add("compressed")
        if rng.random() < 0.1:  # cropped, and saved again
            y, x = rng.integers(0, 4, 2)
            steps += [lambda levels: levels[y:, x:], compression(rng)]

    drawn = rng.random() < (0.22 if defect else 0.4)
    # A speck among a halftone's dots cannot be told, and trying would only teach harm.
    clean = pictures.patch(rng, int(np.ceil((size + 12) / factor)), drawn, dots=not defect)
    if not drawn:
        clean = regrade(rng, clean)
    if rng.random() < 0.14:
        clean = clean.mean(axis=2, keepdims=True)
    if rng.random() < (0.1 if drawn else 0.3):
        clean = grainy(rng, clean)
    if rng.random() < 0.08:  # the picture was a JPEG before it was damaged, which smears nothing
        clean = compression(rng)(clean)
    clean = np.rint(clean)

    damaged = defect(rng, clean) if defect else clean
    if defect and rng.random() < 0.06:
        other, trait, *_ = DEFECTS[rng.integers(3, 7)]
        damaged = other(rng, damaged)
        traits.add(trait)
    if rng.random() < 0.08:  # only one side is damaged
        spared = (
            np.rot90(np.indices(clean.shape[:2])[0], rng.integers(4)) > len(clean) * rng.random()
        )
        damaged = np.where(spared[..., None], clean, damaged)

    pair, (top, side) = [clean, np.rint(damaged)], rng.integers(0, 8, 2)
    for step in steps:
        pair = [step(levels) for levels in pair]
    clean, damaged = (np.rint(a[top : top + size, side : side + size]) * np.ones(3) for a in pair)
    return Example(clean, damaged, traits)
