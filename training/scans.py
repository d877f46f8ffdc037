"""Random pairs of a clean scan and a dusty one: slides, negatives and old prints."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy.ndimage
from dirt import cover_of
from drawings import between
from examples import compression
from eyes import with_eye
from numpy.random import Generator
from pictures import Pictures, at_night, regrade

from impulse_nbdev import wild
from impulse_nbdev.core.images import Floats


def aged(rng: Generator, levels: Floats) -> Floats:
    """A grey or toned print, which may have faded."""
    grey = levels @ rng.dirichlet([3, 5, 2])[:, None].astype(np.float32)
    tone = 1 - rng.uniform(0, 0.4) * np.array([0, rng.uniform(0.2, 0.6), 1]) * (rng.random() < 0.6)
    return (rng.uniform(0, 50) + grey * rng.uniform(0.55, 0.95)) * tone.astype(np.float32)


def negative(rng: Generator, levels: Floats) -> Floats:
    """The light that passes through a colour negative and its orange mask."""
    mask = np.array([1, rng.uniform(0.4, 0.9), rng.uniform(0.2, 0.7)]) * rng.uniform(130, 250)
    return (mask * 10 ** (-levels / 255 * rng.uniform(0.4, 1.3))).astype(np.float32)


def film_grain(rng: Generator, levels: Floats, zoom: float) -> Floats:
    grain = rng.standard_normal((*levels.shape[:2], rng.choice([1, 1, 3])), np.float32)
    grain = scipy.ndimage.gaussian_filter(grain, between(rng, 0.35, 0.8 + zoom), axes=(0, 1))
    return levels + between(rng, 1, 10) * grain / grain.std()


def ink(rng: Generator, levels: Floats, bright: bool) -> Floats:
    """The colour of the dirt: about as bright as bare paper, or nearly black."""
    if not bright:
        return np.float32(rng.uniform(0, 45) * rng.random() * rng.uniform(0.7, 1.3, 3))
    tint = levels.mean(axis=(0, 1)) + 20
    tint = (tint / tint.max()) ** rng.uniform(0, 0.7) if rng.random() < 0.4 else np.ones(3)
    return np.float32((255 - 70 * rng.random() ** 3) * tint)


def scan(
    rng: Generator, pictures: Pictures, outlines: Sequence[Floats], size: int
) -> tuple[Floats, Floats]:
    """A dusty patch, and by how many levels the dirt brightened or darkened each of its pixels.

    A scan with more pixels has larger dirt, and a softer picture. So a large mark in a small,
    sharp picture is seldom dirt, which is what keeps an ear on a small face.
    """
    dirty, drawn = rng.random() < 0.78, rng.random() < 0.07
    enlargement = between(rng, 1.1, 3.5) if rng.random() < 0.4 else 1
    zoom = between(rng, 0.28, 0.7) * enlargement**0.8
    factor = between(rng, 0.7, 1.6) if rng.random() < 0.12 else 1
    side = int(np.ceil((size + 2) / factor))

    clean = pictures.patch(rng, int(side / enlargement) + 2, drawn, dots=not dirty)
    if not drawn:
        clean = regrade(rng, with_eye(rng, clean) if rng.random() < 0.05 else clean)
    if not dirty and rng.random() < 0.15:
        clean = at_night(rng, clean)
    if enlargement > 1:
        clean = wild.resize(clean, enlargement)
    clean, kind = clean[:side, :side].astype(np.float32), rng.random()
    clean = aged(rng, clean) if kind < 0.42 else negative(rng, clean) if kind < 0.5 else clean
    if rng.random() < 0.55:
        clean = film_grain(rng, clean, zoom).clip(0, 255)

    damaged, near = clean, np.zeros((side, side, 1), np.float32)
    bright = rng.random() < (0.7 if kind < 0.42 else 0.15 if kind < 0.5 else 0.45)
    for polarity in [bright, not bright][: dirty * (1 + (rng.random() < 0.12))]:
        cover = cover_of(rng, side, outlines, zoom)
        damaged, near = wild.paint(damaged, cover, ink(rng, clean, polarity)), near + cover

    steps = []
    if rng.random() < (0.45 if kind < 0.42 else 0.2):
        width = between(rng, 0.5, 2.5)
        steps.append(partial(unsharp, width=width, amount=rng.uniform(0.3, 1 + 2 / width)))
    if rng.random() < 0.2:  # a dim scan with a colour cast, which the dirt shares
        cast = rng.uniform(0.6, 1) * np.array([1, rng.uniform(0.7, 1), rng.uniform(0.3, 1)])
        veil = rng.uniform(0, 0.25) * np.array([0, 0.2, 1])
        steps.append(lambda levels: (cast * (levels - 255 * veil) / (1 - veil)).clip(0, 255))
    if rng.random() < 0.2:
        gamma = between(rng, 0.6, 1.7)
        steps.append(lambda levels: 255 * (levels / 255) ** gamma)
    if factor != 1:
        steps.append(partial(wild.resize, factor=factor))
        near = wild.resize(near, factor)
    for step in steps:
        clean, damaged = step(clean), step(damaged)
    change = (damaged - clean).mean(axis=2) * (near[..., 0] > 0.03)
    if rng.random() < 0.4:
        damaged = compression(rng)(damaged)
    return np.rint(damaged[:size, :size]), change[:size, :size]


def unsharp(levels: Floats, width: float, amount: float) -> Floats:
    """The sharpening of a scanner's software, which gives each bright mark a dark rim."""
    blurred = scipy.ndimage.gaussian_filter(levels, width, axes=(0, 1))
    return (levels + amount * (levels - blurred)).clip(0, 255)
