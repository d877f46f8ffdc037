"""Clean pictures that look like noise, and noise that the paper's models do not cover."""

import io
from collections.abc import Callable

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont
import skimage.data
import skimage.draw
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from impulse_nbdev.core.images import Image

PROSE = (
    "It is quite a simple job, in principle. Find the pixels that lie, fix them, and leave "
    "everything else just as it was; but a full stop, a comma or the dot on an i is a lone dark "
    "speck too. Is 3.14 (or 2,718) noise? The quick brown fox jumps over the lazy dog. "
)


def text(smooth: bool = False, ink: str = "black", paper: str = "white", size: int = 256) -> Image:
    """A full page of print with strokes one pixel wide, anti-aliased if `smooth`."""
    page = PIL.Image.new("RGB", (size, size), paper)
    pen, font = PIL.ImageDraw.Draw(page), PIL.ImageFont.load_default(11)
    pen.fontmode = "L" if smooth else "1"
    for line in range(size // 12):
        pen.text((2, 12 * line), (3 * PROSE)[line * 47 % len(PROSE) :], ink, font)
    return np.array(page)


def line_art(size: int = 256) -> Image:
    """Black, red and blue lines and circles, one pixel wide, on white."""
    image, rng = np.full((size, size, 3), 255, np.uint8), np.random.default_rng(0)
    for colour in 5 * [(0, 0, 0), (220, 0, 0), (0, 0, 200)]:
        a, b, c, d = rng.integers(0, size, 4).tolist()
        image[skimage.draw.line(a, b, c, d)] = colour
        image[skimage.draw.circle_perimeter(a, d, b // 4, shape=image.shape)] = colour
    return image


def chart() -> Image:
    """A plot with thin curves, markers, bars, labels and a dotted grid."""
    figure, x = Figure((4, 3), dpi=90), np.linspace(0, 9, 60)
    axes = figure.add_subplot(title="Two waves", xlabel="time")
    axes.plot(x, np.sin(x), linewidth=0.7, label="sine")
    axes.plot(x, np.cos(x), ".", markersize=3, label="cosine")
    axes.bar([2, 4], [0.5, 0.7], color="green")
    axes.grid(linestyle=":")
    axes.legend()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()


def star_field(width: float = 0.7, stars: int = 300, size: int = 256) -> Image:
    """Stars with a standard deviation of `width` pixels, some saturated, on a grainy sky."""
    rng, places = np.random.default_rng(1), np.arange(size)
    down, across = np.exp(-0.5 * ((places - size * rng.random((2, stars, 1))) / width) ** 2)
    colours = rng.uniform(30, 300, (stars, 1)) * rng.uniform(0.7, 1, (stars, 3))
    sky = np.stack([down.T @ (across * level[:, None]) for level in colours.T], axis=-1)
    return np.rint(sky + rng.normal(8, 2, sky.shape)).clip(0, 255).astype(np.uint8)


def overexposed() -> Image:
    """A photograph with its highlights and its shadows clipped."""
    return (2.2 * skimage.data.astronaut()[:320, 160:480] - 60).clip(0, 255).astype(np.uint8)


def diffused() -> Image:
    """A photograph in black and white dots, by error diffusion."""
    dots = PIL.Image.fromarray(skimage.data.camera()[:320, 100:420]).convert("1")
    return np.array(dots.convert("RGB"))


def screened(pitch: float = 5.3) -> Image:
    """A photograph as a newspaper prints it, in dots of varying size on a slanted grid."""
    tone = skimage.data.camera()[:320, 100:420] / 255
    y, x = np.indices(tone.shape) * (np.pi * np.sqrt(2) / pitch)
    return np.dstack(3 * [(tone > 0.5 + (np.cos(x + y) + np.cos(x - y)) / 4) * np.uint8(255)])


DRAWN: dict[str, Callable[[], Image]] = {
    "text": text,
    "anti-aliased text": lambda: text(smooth=True),
    "coloured text": lambda: text(ink="navy", paper="ivory"),
    "line art": line_art,
    "chart": chart,
    "diffused halftone": diffused,
    "screened halftone": screened,
    "star field": star_field,
    "clipped highlights": overexposed,
}


def stuck(image: Image, share: float, rng: np.random.Generator) -> Image:
    """Hot and dead pixels: a third white, a third black and a third of any one colour."""
    rows, cols, channels = image.shape
    count = max(round(share * rows * cols), 1)
    values = rng.integers(0, 256, (count, channels))
    values[0::3], values[1::3] = 255, 0
    result = image.copy()
    result.reshape(-1, channels)[rng.choice(rows * cols, count, replace=False)] = values
    return result


def grainy(image: Image, sigma: float, rng: np.random.Generator) -> Image:
    """Gaussian sensor noise of `sigma` levels."""
    return np.rint(rng.normal(image, sigma)).clip(0, 255).astype(np.uint8)


def clusters(image: Image, share: float, rng: np.random.Generator) -> Image:
    """2x2 blocks of one random colour each, which cover about `share` of the picture."""
    result = image.copy()
    for row, col in np.argwhere(rng.random(image.shape[:2]) < share / 4):
        result[row : row + 2, col : col + 2] = rng.integers(0, 256, image.shape[2])
    return result


def through_jpeg(image: Image, quality: int) -> Image:
    """The image after Pillow has saved it as a JPEG and read it back."""
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, "jpeg", quality=quality)
    return np.array(PIL.Image.open(file))
