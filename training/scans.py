"""Random pairs of a clean scan and a dusty one: slides, negatives and old prints."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import PIL.Image
import PIL.ImageDraw
import scipy.ndimage
from dirt import cover_of, spot, turned
from drawings import between
from examples import compression
from eyes import with_eye, with_glints
from numpy.random import Generator
from pictures import Pictures, at_night, regrade

from impulse_nbdev import wild
from impulse_nbdev.core.images import Floats


def aged(rng: Generator, levels: Floats) -> Floats:
    """A grey or toned print, which may have faded.

    On a contrasty one a collar or an ear is bare paper, and so is just as bright as a crack.
    """
    grey, span = (
        levels @ rng.dirichlet([3, 5, 2])[:, None].astype(np.float32),
        rng.uniform(0.55, 0.95),
    )
    if rng.random() < 0.45:
        highlight = max(np.quantile(grey, rng.uniform(0.88, 0.995)), 60)
        grey = 255 * np.tanh(1.6 * (grey.clip(0) / highlight) ** rng.uniform(1.3, 2.4))
        span = rng.uniform(0.75, 0.95)
    tone = 1 - rng.uniform(0, 0.4) * np.array([0, rng.uniform(0.2, 0.6), 1]) * (rng.random() < 0.6)
    return (rng.uniform(0, 50) + grey * span).clip(0, 255) * tone.astype(np.float32)


def negative(rng: Generator, levels: Floats) -> Floats:
    """The light that passes through a colour negative and its orange mask."""
    mask = np.array([1, rng.uniform(0.4, 0.9), rng.uniform(0.2, 0.7)]) * rng.uniform(130, 250)
    return (mask * 10 ** (-levels / 255 * rng.uniform(0.4, 1.3))).astype(np.float32)


def film_grain(rng: Generator, levels: Floats, zoom: float) -> Floats:
    grain = rng.standard_normal((*levels.shape[:2], rng.choice([1, 1, 3])), np.float32)
    grain = scipy.ndimage.gaussian_filter(grain, between(rng, 0.35, 0.8 + zoom), axes=(0, 1))
    return levels + between(rng, 1, 10) * grain / grain.std()


def with_cutouts(rng: Generator, levels: Floats, other: Floats) -> Floats:
    """Pale or dark pieces of another picture. They have the size of a blot, but also shading."""
    sheet = PIL.Image.new("L", (3 * len(levels), 3 * len(levels)))
    for _ in range(rng.integers(1, 5)):
        corners = spot(rng, between(rng, 9, 28))[:: rng.choice([1, 1, 5, 7])]
        corners = turned(rng, corners * [1, rng.uniform(0.5, 1)]) + rng.uniform(0, len(levels), 2)
        PIL.ImageDraw.Draw(sheet).polygon((3 * corners).ravel().tolist(), 255)
    cover = scipy.ndimage.gaussian_filter(np.array(sheet.reduce(3)) / 255, rng.uniform(0.3, 1))
    shading = other.mean(axis=2) - scipy.ndimage.uniform_filter(other.mean(axis=2), 21)
    shading /= np.sqrt(scipy.ndimage.uniform_filter(shading**2, 21).clip(0.1))
    level = rng.uniform(170, 235) if rng.random() < 0.75 else rng.uniform(35, 70)
    grey, tint = level + rng.uniform(14, 35) * shading, levels.mean(axis=(0, 1)) + 10
    return wild.paint(levels, cover[..., None], grey.clip(0, 255)[..., None] * tint / tint.max())


def ink(rng: Generator, levels: Floats, bright: bool) -> Floats:
    """The colour of the dirt: about as bright as bare paper, or nearly black."""
    if not bright:
        return np.float32(rng.uniform(0, 45) * rng.random() * rng.uniform(0.7, 1.3, 3))
    tint = levels.mean(axis=(0, 1)) + 20
    tint = (tint / tint.max()) ** rng.uniform(0, 0.7) if rng.random() < 0.4 else np.ones(3)
    if rng.random() < 0.2:  # lint is bluish, and paper yellow
        tint = tint * np.minimum(rng.uniform(0.8, 1.25) ** np.array([1, 0.4, -1]), 1)
    return np.float32((255 - 70 * rng.random() ** 3) * tint)


class Scan(NamedTuple):
    dirty: Floats  # (rows, cols, 3) levels
    clean: Floats  # (rows, cols): the brightness without the dirt
    change: Floats  # (rows, cols): what the dirt added to that
    covered: Floats  # (rows, cols): how much of each pixel it hides


def scan(rng: Generator, pictures: Pictures, outlines: Sequence[Floats], size: int) -> Scan:
    """A dusty patch, or now and then a clean one.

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
        clean = with_glints(rng, clean) if rng.random() < 0.35 else clean
        clean = regrade(rng, with_eye(rng, clean) if rng.random() < 0.08 else clean)
    if rng.random() < 0.4:  # a scanner's automatic exposure
        clean = clean * (255 / max(clean.max(), 50)) ** rng.uniform(0.5, 1)
    if not dirty and rng.random() < 0.15:
        clean = at_night(rng, clean)
    if enlargement > 1:
        clean = wild.resize(clean, enlargement)
    clean, kind = clean[:side, :side].astype(np.float32), rng.random()
    clean = aged(rng, clean) if kind < 0.42 else negative(rng, clean) if kind < 0.5 else clean
    if not drawn and rng.random() < 0.08:
        clean = with_cutouts(rng, clean, pictures.patch(rng, side, False, dots=False))
    if rng.random() < 0.55:
        clean = film_grain(rng, clean, zoom).clip(0, 255)

    damaged, near = clean, np.zeros((side, side, 1), np.float32)
    bright = rng.random() < (0.7 if kind < 0.42 else 0.15 if kind < 0.5 else 0.45)
    for polarity in [bright, not bright][: dirty * (1 + (rng.random() < 0.12))]:
        cover = cover_of(rng, side, outlines, zoom, torn=polarity and kind < 0.42)
        if polarity and rng.random() < 0.1:  # the raised edge of a crack casts a shadow
            shadow = np.roll(cover, rng.integers(-2, 3, 2), (0, 1))
            damaged = damaged * (1 - rng.uniform(0.1, 0.6) * shadow)
        damaged, near = wild.paint(damaged, cover, ink(rng, clean, polarity)), near + cover

    steps = [wild.blur] * (rng.random() < 0.12)  # a scanner that is out of focus
    if rng.random() < (0.45 if kind < 0.42 else 0.2):
        width = between(rng, 0.5, 2.5)
        steps.append(partial(unsharp, width=width, amount=rng.uniform(0.3, 1 + 2 / width)))
    if rng.random() < 0.2:  # a dim scan with a colour cast, which the dirt shares
        cast = rng.uniform(0.7, 1) * np.array([1, rng.uniform(0.7, 1), rng.uniform(0.3, 1)])
        veil = rng.uniform(0, 0.25) * np.array([0, 0.2, 1])
        steps.append(lambda levels: (cast * (levels - 255 * veil) / (1 - veil)).clip(0, 255))
    if rng.random() < 0.2:
        gamma = between(rng, 0.6, 1.7)
        steps.append(lambda levels: 255 * (levels.clip(0) / 255) ** gamma)
    if factor != 1:
        steps.append(partial(wild.resize, factor=factor))
        near = wild.resize(near, factor)
    for step in steps:
        clean, damaged = step(clean), step(damaged)
    planes = clean.mean(axis=2), (damaged - clean).mean(axis=2), near[..., 0]
    if rng.random() < 0.4:
        damaged = compression(rng)(damaged)
    return Scan(*(plane[:size, :size] for plane in (np.rint(damaged), *planes)))


def unsharp(levels: Floats, width: float, amount: float) -> Floats:
    """The sharpening of a scanner's software, which gives each bright mark a dark rim."""
    blurred = scipy.ndimage.gaussian_filter(levels, width, axes=(0, 1))
    return (levels + amount * (levels - blurred)).clip(0, 255)
