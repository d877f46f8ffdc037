"""Random pairs of a clean patch and a damaged one, made with the simulator of lesson 13."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.ndimage
from cameras import hot
from drawings import between
from eyes import with_eye
from numpy.random import Generator
from pictures import Pictures, at_night, grainy, regrade, undersampled

from impulse_nbdev import wild
from impulse_nbdev.core.images import Floats
from impulse_nbdev.noise import IMPULSE_LEVELS

TRAITS = ("lone", "clumps", "hot", "streaks", "compressed", "resized")
Step = Callable[[Floats], Floats]


class Example(NamedTuple):
    clean: Floats  # (rows, cols, 3) whole levels
    damaged: Floats
    traits: set[str]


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


def dense(rng: Generator, levels: Floats) -> Floats:
    """Salt and pepper up to 95%, which the network need only recognise. `repair` fills it."""
    shape = *levels.shape[:2], levels.shape[2] if rng.random() < 0.65 else 1
    return np.where(
        rng.random(shape) < rng.uniform(0.35, 0.95), rng.choice([0, 255], shape), levels
    )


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
    (None, "", 0.14, 0.1, 0.35),
    (dense, "lone", 0.02, 0, 0),
    (lone, "lone", 0.12, 0, 0),
    (partial(lone, most=0.25), "lone", 0.14, 0, 1),
    (partial(lone, most=0.25), "lone", 0.11, 1, 0.3),
    (clumps, "clumps", 0.15, 0.08, 0.2),
    (hot, "hot", 0.2, 0.15, 0.45),
    (streaks, "streaks", 0.1, 0.08, 0.2),
    (static, "streaks", 0.02, 0.1, 0.15),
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

    drawn = rng.random() < (0.18 if defect else 0.35)
    # A speck among a halftone's dots cannot be told, and trying would only teach harm.
    clean = pictures.patch(rng, int(np.ceil((size + 12) / factor)), drawn, dots=not defect)
    if not drawn:
        clean = regrade(rng, with_eye(rng, clean) if rng.random() < 0.3 else clean)
    if not defect and not drawn and rng.random() < 0.12:
        clean = undersampled(rng, clean)
    if rng.random() < (0.25 if defect is hot else 0.03 if defect else 0.12):
        clean = at_night(rng, clean)
    if rng.random() < (0.45 if defect is dense else 0.14):
        clean = clean.mean(axis=2, keepdims=True)
    if rng.random() < (0.1 if drawn or defect is dense else 0.3):
        clean = grainy(rng, clean)
    if rng.random() < 0.08:  # the picture was a JPEG before it was damaged, which smears nothing
        clean = compression(rng)(clean)
    clean = np.rint(clean)

    damaged = defect(rng, clean) if defect else clean
    if defect not in (None, dense) and rng.random() < 0.06:
        other, trait, *_ = DEFECTS[rng.integers(4, 8)]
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
