"""Clean pictures that are full of things like specks: print, line art, halftones and stars."""

import string
from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont
import scipy.ndimage
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.random import Generator

from impulse_nbdev.core.images import Floats, Image

SIZE = 256
FONTS = [
    Path(matplotlib.get_data_path(), "fonts/ttf", f"{name}.ttf")
    for name in (
        *("DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSansMono", "DejaVuSerif"),
        *("STIXGeneral", "STIXGeneralItalic", "STIXGeneralBol", "cmr10", "cmss10", "cmtt10"),
    )
]
LETTERS = list(string.ascii_letters + string.digits + "eetaoiiiinsrjl" * 4 + "....,,:;!?'-()" * 2)


def between(rng: Generator, low: float, high: float) -> float:
    """A random number that is as likely to lie in 1..2 as in 2..4."""
    return float(low * (high / low) ** rng.random())


def crop(rng: Generator, photographs: Sequence[Image], size: int = SIZE) -> Image:
    image = np.pad(photographs[rng.integers(len(photographs))], [(0, size), (0, 0), (0, 0)], "wrap")
    y, x = rng.integers(1, np.array(image.shape[:2]) - size)
    return image[y : y + size, x : x + size]


def inked(rng: Generator, photographs: Sequence[Image], cover: Floats) -> Floats:
    """Black on white, the reverse, toned paper, any two colours, or a caption on a photograph."""
    ink, paper = [
        (0, 255),
        (255, 0),
        (rng.uniform(0, 80), rng.uniform(170, 255) * rng.uniform(0.9, 1, 3)),
        (rng.uniform(0, 255, 3), rng.uniform(0, 255, 3)),
        (rng.choice([0, 255]), crop(rng, photographs) * 1.0),
    ][rng.choice(5, p=[0.45, 0.1, 0.2, 0.15, 0.1])]
    return paper + cover[..., None] * (ink - paper) * np.ones(3)


def page(rng: Generator, photographs: Sequence[Image]) -> Floats:
    sheet, size = PIL.Image.new("L", (SIZE, SIZE)), round(between(rng, 9, 56))
    pen = PIL.ImageDraw.Draw(sheet)
    font = PIL.ImageFont.truetype(FONTS[rng.integers(len(FONTS))], size)
    pen.fontmode = rng.choice(["1", "L"], p=[0.3, 0.7])
    for y in range(0, SIZE, round(size * rng.uniform(1.05, 2))):
        words = (
            "".join(rng.choice(LETTERS, rng.integers(1, 9))) for _ in range(rng.integers(3, 20))
        )
        leaders = ("." + " " * rng.integers(3)) * 60 * (rng.random() < 0.12)
        pen.text((-rng.integers(size), y), leaders or " ".join(words), 255, font)
    cover = np.asarray(sheet) / 255
    return inked(rng, photographs, np.rint(cover) if size > 14 and rng.random() < 0.3 else cover)


def line_art(rng: Generator, photographs: Sequence[Image]) -> Floats:
    """Curves, solid and dotted, with rules, boxes and markers."""
    zoom = int(rng.choice([1, 1, 3]))
    sheet = PIL.Image.new("RGB", (SIZE * zoom, SIZE * zoom))
    pen, plain = PIL.ImageDraw.Draw(sheet), rng.random() < 0.5
    for _ in range(round(between(rng, 6, 60))):
        colour = (255, 255, 255) if plain else tuple(rng.integers(0, 256, 3).tolist())
        width, steps = round(between(rng, 0.8, 2.5) * zoom), np.arange(rng.integers(20, 300))
        turn = rng.choice([0, 0, 0.03, 0.1]) * rng.normal(1, 2, len(steps))
        heading = rng.choice([0, np.pi / 2, rng.uniform(0, 7)]) + turn.cumsum()
        path = rng.uniform(0, SIZE, 2) + np.cumsum([np.cos(heading), np.sin(heading)], 1).T
        points, style = path * zoom, rng.random()
        if style < 0.7:
            pen.line(points.ravel().tolist(), colour, width)
        elif style < 0.9:
            gap = rng.integers(2, 7)
            dash = rng.integers(0, gap - 1)
            for start, end in zip(points[::gap], points[dash::gap]):
                pen.line([*start, *end], colour, width)
        elif style < 0.95:
            pen.rectangle([*points[0], *(points[0] + rng.uniform(6, 50, 2) * zoom)], colour)
        else:
            for point in points[:: rng.integers(7, 20)]:
                pen.ellipse([*point, *(point + 5 * zoom)], colour)
    lines = np.asarray(sheet.reduce(zoom), float)
    return inked(rng, photographs, lines[..., 0] / 255) if plain else 255 - lines


def plot(rng: Generator, photographs: Sequence[Image]) -> Floats:
    """Curves and clouds of small markers, in the colours that plotting programs use."""
    figure = Figure((SIZE / 80, SIZE / 80), dpi=80)
    axes = figure.add_axes((0.1, 0.1, 0.88, 0.88), facecolor=rng.choice(["w", "w", "w", "0.92"]))
    for _ in range(rng.integers(1, 5)):
        x = np.linspace(0, 1, round(between(rng, 15, 200)))
        y = np.sin(rng.uniform(1, 12) * x + rng.uniform(0, 7))
        y += rng.normal(0, rng.choice([0, 0.1, 1]), len(x))
        style = rng.choice([".", ".", "o", "o", "s", "+", "x", "^", ".-", ":"])
        axes.plot(x, y, style, color=f"C{rng.integers(10)}", ms=between(rng, 2, 6), lw=0.8)
    if rng.random() < 0.5:
        axes.grid(linestyle=rng.choice([":", "--", "-"]))
    (canvas := FigureCanvasAgg(figure)).draw()
    return np.asarray(canvas.buffer_rgba(), float)[..., :3]


def halftone(rng: Generator, photographs: Sequence[Image]) -> Floats:
    """A photograph printed by error diffusion, by ordered dithering, or through a screen."""
    photograph, style = crop(rng, photographs), rng.random()
    tone = photograph / 255 if rng.random() < 0.25 else photograph.mean(2, keepdims=True) / 255
    tone = tone ** between(rng, 0.3, 3)
    y, x = np.mgrid[:SIZE, :SIZE, :1][:2]
    if style < 0.45:
        planes = (PIL.Image.fromarray(np.uint8(255 * t)) for t in np.moveaxis(tone, -1, 0))
        dots = np.dstack([np.asarray(plane.convert("1")) for plane in planes])
    elif style < 0.58:
        order = sum((2 * ((x ^ y) >> b & 1) + (y >> b & 1)) / 4 ** (b + 1) for b in range(3))
        dots = tone > order
    else:
        angle = rng.choice([np.pi / 4, rng.uniform(0, 2)]) + np.arange(tone.shape[2]) * np.pi / 6
        u, v = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        pitch = 2 * np.pi / between(rng, 3, 10)
        screen = 0.5 + (np.cos(u * pitch) + np.cos(v * pitch)) / 4
        dots = np.clip(0.5 + (tone - screen) * rng.choice([3, 1000]), 0, 1)
    return dots * np.full(3, 255.0)


def starlight(rng: Generator, size: int) -> Floats:
    """Many faint stars and a few bright ones, all as wide as the optics make them."""
    count, width = round(between(rng, 40, 2500) * (size / SIZE) ** 2), between(rng, 0.55, 1.6)
    centres = size * rng.random((2, count, 1))
    down, across = np.exp(-0.5 * ((np.arange(size) - centres) / width) ** 2)
    peaks = between(rng, 8, 90) * (1 + rng.pareto(rng.uniform(1, 2.5), (count, 1)))
    colours = peaks * (1 + rng.normal(0, 0.15, (count, 1)) * np.array([1, 0, -1]))
    return np.dstack([down.T @ (across * level[:, None]) for level in colours.T])


def stars(rng: Generator, photographs: Sequence[Image]) -> Floats:
    sky = starlight(rng, SIZE)
    nebula = scipy.ndimage.gaussian_filter(crop(rng, photographs) * 1.0, (4, 4, 0))
    return sky + nebula * between(rng, 0.02, 0.4) + rng.normal(3, between(rng, 0.5, 6), sky.shape)


def dead_leaves(rng: Generator, photographs: Sequence[Image]) -> Floats:
    """Overlapping shapes of all sizes, cut from photographs: sharp edges between real textures."""
    size = 2 * SIZE
    textures = [crop(rng, photographs).repeat(2, 0).repeat(2, 1) for _ in range(6)]
    labels = PIL.Image.new("I", (size, size))
    pen, count = PIL.ImageDraw.Draw(labels), round(between(rng, 100, 1200))
    for leaf, radius in enumerate(np.sort(7 / rng.uniform(0.03, 1, count))[::-1]):
        centre = rng.uniform(0, size, 2)
        if rng.random() < 0.3:
            pen.ellipse([*(centre - radius), *(centre + radius)], leaf)
        elif rng.random() < 0.4:
            pen.rectangle([*centre, *(centre + radius * rng.uniform(0.2, 4, 2))], leaf)
        else:
            pen.polygon((centre + rng.normal(0, 1.5 * radius, (3, 2))).ravel().tolist(), leaf)
    leaves = np.asarray(labels)
    fine = np.choose(leaves[..., None] % 6, textures) * rng.uniform(0.5, 1.4, count)[leaves, None]
    fine = scipy.ndimage.gaussian_filter(fine.clip(0, 255), rng.uniform(0.4, 1.2), axes=(0, 1))
    return fine.reshape(SIZE, 2, SIZE, 2, 3).mean(axis=(1, 3))


HALFTONES = 110


def drawings(rng: Generator, photographs: Sequence[Image]) -> list[Image]:
    """The halftones come last."""
    counts = {
        page: 220,
        line_art: 130,
        plot: 150,
        stars: 170,
        dead_leaves: 240,
        halftone: HALFTONES,
    }
    drawn = (draw(rng, photographs) for draw, count in counts.items() for _ in range(count))
    return [np.rint(picture.clip(0, 255)).astype(np.uint8) for picture in drawn]
