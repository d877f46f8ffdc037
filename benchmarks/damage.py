"""The real kinds of damage of the quality page."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from impulse_nbdev import add_noise, wild
from impulse_nbdev.core.images import Floats, Image


class Condition(NamedTuple):
    spoil: Callable[[Floats, Generator], Floats]
    process: Callable[[Floats], Floats] = np.asarray

    def pair(self, clean: Image, rng: Generator) -> tuple[Image, Image]:
        """The reference and the damaged picture, which have been through the same processing."""
        both = clean * 1.0, np.rint(self.spoil(clean * 1.0, rng))
        reference, damaged = (np.rint(self.process(levels)).astype(np.uint8) for levels in both)
        return reference, damaged


def small_blocks(levels: Floats, rng: Generator) -> Floats:
    return wild.clumps(levels, 0.01, rng, np.array(list(product((0, 255), repeat=3))))


def large_blocks(levels: Floats, rng: Generator) -> Floats:
    return wild.clumps(levels, 0.02, rng, rng.integers(0, 256, (1000, 3)), (3, 3))


def hot(levels: Floats, rng: Generator) -> Floats:
    """Photosites that go part of the way to white, and bleed into their other two channels."""
    shape, light = levels.shape[:2], wild.to_light(levels)
    room = 1 - np.sum(light * wild.bayer(*shape), axis=2)
    leak = (rng.random(shape) < 0.002) * rng.uniform(0.15, 1, shape) * room
    bleed = rng.uniform(0, 0.6) * leak[..., np.newaxis] * ~wild.bayer(*shape)
    return wild.to_levels(light + wild.demosaic(leak, borrow=0) + bleed)


def streaks(levels: Floats, rng: Generator) -> Floats:
    cover = wild.scatter(levels, 0.003, rng, partial(wild.scratch, rng, length=11))
    return wild.paint(levels, cover, 255)


def specks(levels: Floats, rng: Generator) -> Floats:
    return wild.salt_and_pepper(levels, 0.05, rng)


def coloured_specks(levels: Floats, rng: Generator) -> Floats:
    return add_noise(levels, "CI1", 0.05, rng, data_range=255)[0]


def jpeg(quality: int) -> Callable[[Floats], Floats]:
    return partial(wild.compress, quality=quality)


CONDITIONS = {
    "2×2 blocks, 1%": Condition(small_blocks),
    "3×3 blocks, 2%": Condition(large_blocks),
    "demosaiced hot pixels, 0.2%": Condition(hot),
    "the same, then JPEG 90": Condition(hot, jpeg(90)),
    "streaks, 0.5%": Condition(streaks),
    "salt and pepper 5%, JPEG 95": Condition(specks, jpeg(95)),
    "salt and pepper 5%, JPEG 75": Condition(specks, jpeg(75)),
    "CI1 0.05, JPEG 75": Condition(coloured_specks, jpeg(75)),
    "salt and pepper 5%, enlarged 1.5×": Condition(specks, partial(wild.resize, factor=1.5)),
    "salt and pepper 5%, shrunk to 0.75": Condition(specks, partial(wild.resize, factor=0.75)),
}
