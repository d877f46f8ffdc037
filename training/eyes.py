"""Drawn eyes and glints: the specks whose loss shows most, of which photographs hold too few."""

import numpy as np
import scipy.ndimage
from drawings import between
from numpy.random import Generator

from impulse_nbdev import wild
from impulse_nbdev.core.images import Floats


def with_eye(rng: Generator, levels: Floats) -> Floats:
    """The patch with an eye of a person or an animal on it, 7 to 70 pixels wide."""
    size, radius = len(levels), between(rng, 3.5, 36)
    y, x = np.indices(levels.shape[:2])[..., None] - rng.uniform(0.25, 0.75, (2, 1, 1, 1)) * size
    softness = rng.uniform(0.8, 2)

    def oval(height: float, width: float, down: float = 0, across: float = 0) -> Floats:
        """How far each pixel is covered by an ellipse, or by a rectangle with round corners."""
        power = rng.choice([2, 2, 2, 4])
        reach = (abs((y - down) / height) ** power + abs((x - across) / width) ** power) ** (
            1 / power
        )
        return np.clip(0.5 + (1 - reach) * min(height, width) / softness, 0, 1)

    def texture(width: float) -> Floats:
        noise = scipy.ndimage.gaussian_filter(rng.normal(size=y.shape), width, axes=(0, 1))
        return noise / noise.std()

    iris = between(rng, 15, 160) * np.array([1, rng.uniform(0.6, 1.1), between(rng, 0.25, 1.3)])
    eye = np.ones_like(levels) * rng.uniform(90, 220) * np.array([1, 0.93, 0.88])
    eye = wild.paint(eye, oval(radius, radius), iris * (1 + 0.1 * texture(1) + 0.3 * y / radius))
    pupil = radius * rng.uniform(0.35, 0.8)
    slit = rng.uniform(0.35, 1) if rng.random() < 0.4 else 1
    eye = wild.paint(eye, oval(pupil, pupil * slit), rng.uniform(0, 25))
    light = rng.uniform(170, 290) * np.array([rng.uniform(0.75, 1), rng.uniform(0.88, 1), 1])
    for _ in range(rng.integers(3)):  # the dim reflection of a room
        dim = oval(*radius * rng.uniform(0.08, 0.45, 2), *rng.normal(0, 0.3 * radius, 2))
        eye = wild.paint(
            eye, (dim * rng.uniform(0.1, 0.4) * (1 + 0.3 * texture(1))).clip(0, 1), light
        )
    for _ in range(rng.choice([1, 2, 3])):
        sides = max(radius * between(rng, 0.025, 0.2), 0.8) * rng.uniform(0.8, 1.5, 2)
        place = rng.normal([-0.4 * pupil, 0], [0.4 * pupil, 0.6 * pupil * slit])
        eye = wild.paint(eye, oval(*sides, *place), light)

    height, width = radius * rng.uniform(0.7, 1.05), radius * rng.choice([1, rng.uniform(1, 2.2)])
    lashes = rng.uniform(0.05, 0.25) * radius
    lids = oval(height + lashes, width + lashes, -lashes / 2) * rng.uniform(0.6, 1)
    return wild.paint(wild.paint(levels, lids, 12), oval(height, width), eye).clip(0, 255)


def with_glints(rng: Generator, levels: Floats) -> Floats:
    """A glint lies at the top of a broader highlight, as on a nose, whereas dust falls anywhere."""
    width = between(rng, 1.5, 4)
    near, far = (scipy.ndimage.gaussian_filter(levels.mean(axis=2), w) for w in (width, 3 * width))
    tops = (near == scipy.ndimage.maximum_filter(near, 9)) & (near > far + 4) & (near > 70)
    heights = tops * np.minimum(near - far, 25) * rng.uniform(0.5, 4, near.shape)
    sides = between(rng, 0.7, 1.6) * rng.uniform(0.8, 1.4, 2)
    glints = scipy.ndimage.gaussian_filter(heights, sides) * 2 * np.pi * sides.prod()
    return (levels + glints[..., None]).clip(0, 255)
