"""Plain loops that say what each filter should do, and pictures to try them on."""

import math

import numpy as np
from hypothesis import strategies as st


def windows(image, size=3):
    """Each pixel's position, and its mirrored window as a list of colours in raster order."""
    image = np.atleast_3d(image)

    def inside(index, length):
        index %= max(2 * length - 2, 1)
        return index if index < length else 2 * length - 2 - index

    rows, cols = image.shape[:2]
    steps = range(-(size // 2), size // 2 + 1)
    for row, col in np.ndindex(rows, cols):
        places = [(inside(row + y, rows), inside(col + x, cols)) for y in steps for x in steps]
        yield (row, col), [image[place].tolist() for place in places]


def distance(a, b, norm=2):
    gaps = [abs(x - y) for x, y in zip(a, b)]
    return {1: sum(gaps), 2: math.hypot(*gaps), math.inf: max(gaps)}[norm]


def deltas(window, f, norm=2):
    ranked = [sorted(distance(a, b, norm) for b in window) for a in window]
    return [math.fsum(f(r) * d for r, d in enumerate(row, 1)) for row in ranked]


def median(image, size=3, norm=2, f=lambda r: 1):
    """The (rank-weighted) vector median, with ties to the centre and then to raster order."""
    result = np.atleast_3d(image).copy()
    for place, window in windows(image, size):
        sums = deltas(window, f, norm)
        order = [len(window) // 2, *range(len(window))]
        result[place] = window[next(i for i in order if sums[i] < min(sums) + 1e-9)]
    return result.reshape(image.shape)


def per_pixel(image, rule):
    return np.reshape([rule(window) for _, window in windows(image)], image.shape[:2])


@st.composite
def small_images(draw):
    """Grey or colour uint8 images down to one pixel, half of them full of ties."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    shape = (draw(st.integers(1, 7)), draw(st.integers(1, 7)), *draw(st.sampled_from([(), (3,)])))
    values = draw(st.sampled_from([range(256), [0, 3, 90, 255]]))
    return rng.choice(values, shape).astype(np.uint8)
