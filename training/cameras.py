"""Hot photosites, as the many ways of developing a mosaic leave them."""

import io
from collections.abc import Callable

import numpy as np
import rawpy
import scipy.ndimage
import tifffile
from drawings import between
from numpy.random import Generator

from impulse_nbdev import wild
from impulse_nbdev.core.images import Floats

Develop = Callable[[Floats], Floats]  # from the light in a mosaic to the light in three channels
ALGORITHMS = ("VNG", "PPG", "AHD", "DCB", "DHT")
# The tags that make a TIFF file a DNG: its version, and a pattern of 2x2 that reads RGGB.
DNG = [(50706, "B", 4, (1, 4, 0, 0)), (33421, "H", 2, (2, 2)), (33422, "B", 4, (0, 1, 1, 2))]


def linear_demosaicing(rng: Generator) -> Develop:
    borrow, bleed = (rng.uniform(0, 0.8) * (rng.random() < 0.5) for _ in range(2))

    def develop(raw: Floats) -> Floats:
        colours = wild.demosaic(raw, borrow * (1 - bleed))
        return colours + bleed * raw[..., None] * ~wild.bayer(*raw.shape)

    return develop


def edge_directed_demosaicing(rng: Generator) -> Develop:
    """One of LibRaw's algorithms, and sometimes its median filter of the colour differences."""
    algorithm = rawpy.DemosaicAlgorithm[rng.choice(ALGORITHMS)]
    passes = int(rng.choice([0, 0, 1, 2]))

    def develop(raw: Floats) -> Floats:
        file, counts = io.BytesIO(), np.rint(65535 * np.pad(raw, 4, "reflect")).astype(np.uint16)
        tifffile.imwrite(file, counts, photometric="cfa", extratags=DNG, metadata=None)
        with rawpy.imread(io.BytesIO(file.getvalue())) as negative:
            colours = negative.postprocess(
                demosaic_algorithm=algorithm,
                median_filter_passes=passes,
                output_color=rawpy.ColorSpace.raw,
                user_wb=[1, 1, 1, 1],
                gamma=(1, 1),
                no_auto_bright=True,
                no_auto_scale=True,
                output_bps=16,
            )
        return colours[4:-4, 4:-4] / 65535

    return develop


def processed(rng: Generator, stain: Floats) -> Floats:
    """The stain once the camera has filtered its brightness and its colour, each in its own way."""
    grey = stain.mean(axis=2, keepdims=True)
    tint = (stain - grey) * (between(rng, 0.6, 1.5) if rng.random() < 0.7 else rng.uniform(0, 0.4))
    if rng.random() < 0.35:  # the colour matrix turns the hues, so that blue may come out violet
        tint = tint + rng.uniform(0.2, 0.8) * np.roll(tint, rng.choice([-1, 1]), axis=2)
    if rng.random() < 0.5:  # chroma smoothing, which often reaches further along the rows
        down = rng.uniform(0.3, 1.2)
        widths = down, down * between(rng, 1, 3.5)
        tint = scipy.ndimage.gaussian_filter(tint, widths, axes=(0, 1)) * between(rng, 1, 2.5)
    if (style := rng.random()) < 0.25:  # greens are balanced against their diagonal neighbours
        corner, side = rng.uniform(0.2, 0.9), rng.uniform(-0.45, 0.1)
        kernel = np.array([[corner, side, corner], [side, 1, side], [corner, side, corner]])
        grey = scipy.ndimage.correlate(grey, kernel[..., None]) * rng.uniform(0.8, 1.8)
    elif style < 0.5:  # noise reduction along one direction draws the stain out into a dash
        length, axis = rng.uniform(0.8, 2.5), int(rng.random() < 0.75)
        dash = scipy.ndimage.gaussian_filter1d(grey + tint * between(rng, 1, 1.8), length, axis)
        return dash * length * rng.uniform(0.8, 2)
    return grey + tint


def hot(rng: Generator, levels: Floats) -> Floats:
    """Hot and dead photosites."""
    develop = (edge_directed_demosaicing if rng.random() < 0.25 else linear_demosaicing)(rng)
    p, style = between(rng, 0.0004, 0.012), rng.random()
    if style < 0.1:
        damaged = 255 - wild.hot_pixels(255 - levels, p, rng, develop)
    elif style < 0.3:  # a camera that applies its tone curve before demosaicing
        damaged = 255 * wild.to_light(
            wild.hot_pixels(wild.to_levels(levels / 255), p, rng, develop)
        )
    else:
        damaged = wild.hot_pixels(levels, p, rng, develop)
    if rng.random() < 0.4:
        damaged = levels + processed(rng, damaged - levels)
    return damaged.clip(0, 255)
