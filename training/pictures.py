"""Clean patches to train on, and the ways in which one scene can look different."""

from collections.abc import Callable, Sequence

import numpy as np
import scipy.ndimage
from drawings import HALFTONES, between, starlight
from numpy.random import Generator
from photographs import Photograph

from impulse_nbdev import wild
from impulse_nbdev.core.images import Floats, Image


class Pictures:
    """Clean pictures, and where in them to look.

    Details that resemble damage, such as catchlights and nostrils, are rare and teach the most.
    `lookalikes` gives the contrast of such details in a grey picture.
    """

    def __init__(
        self,
        photographs: Sequence[Photograph],
        drawings: Sequence[Image],
        lookalikes: Callable[[Floats], Floats],
    ) -> None:
        self.photographs, self.drawings, places, weights = photographs, drawings, [], []
        for number, (image, _, weight) in enumerate(photographs):
            rows, cols = np.array(image.shape[:2]) // 16
            grey = image[: rows * 16, : cols * 16].mean(axis=2, dtype=np.float32)
            contrast = lookalikes(grey).reshape(rows, 16, cols, 16).max(axis=(1, 3))
            places += [(number, 16 * y, 16 * x) for y, x in np.ndindex(rows, cols)]
            weights += list(weight * (contrast.clip(0, 80).ravel() + 4) / contrast.size**0.7)
        self.places, self.odds = np.array(places), np.cumsum(weights, dtype=float)

    def patch(self, rng: Generator, size: int, drawn: bool, dots: bool) -> Floats:
        """Part of a photograph, or of a drawing, which may be a halftone if `dots` allows it."""
        if drawn:
            image = self.drawings[rng.integers(len(self.drawings) - HALFTONES * (not dots))]
            y, x = rng.integers(256, size=2)
        else:
            number, y, x = self.places[np.searchsorted(self.odds, rng.random() * self.odds[-1])]
            image = self.photographs[number].pixels
        corner = np.array([y, x]) + 8 - rng.integers(size // 6, size - size // 6, 2)
        y, x = corner.clip(0, np.maximum(np.array(image.shape[:2]) - size, 0))
        part = image[y : y + size, x : x + size]
        part = np.pad(part, [(0, size - len(part)), (0, size - part.shape[1]), (0, 0)], "reflect")
        turned = np.rot90(part, rng.integers(4) if rng.random() < 0.4 else 0)
        return turned[:, :: 1 if drawn else rng.choice([-1, 1])].astype(np.float32)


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


def undersampled(rng: Generator, levels: Floats) -> Floats:
    """Few photons, or a render with few samples. Its specks carry the light, and must stay."""
    light = wild.to_light(levels) * between(rng, 0.05, 1) + between(rng, 0.001, 0.02)
    if rng.random() < 0.3:
        photons = between(rng, 2, 60)
        return wild.to_levels(rng.poisson(light * photons) / photons)
    samples, shape = between(rng, 0.12, 3), (*levels.shape[:2], rng.choice([1, 1, 3]))
    return wild.to_levels(light * rng.gamma(samples, 1 / samples, shape))


def at_night(rng: Generator, levels: Floats) -> Floats:
    """A long exposure: dark, with the blotches of colour that a camera makes of noise."""
    blotches = scipy.ndimage.gaussian_filter(
        rng.normal(size=levels.shape), between(rng, 0.7, 3), axes=(0, 1)
    )
    dark = levels * between(rng, 0.04, 0.5) + rng.uniform(0, 25)
    if rng.random() < 0.5:
        dark = dark + starlight(rng, len(levels))
    return (dark + between(rng, 1, 9) * blotches / blotches.std()).clip(0, 255)
