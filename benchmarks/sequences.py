"""How well `denoise(frames, frame_axis=0)` cleans film, and how much time and memory it takes.

Run `uv run python benchmarks/sequences.py IMAGES`, where IMAGES holds `kodak/` and `frames/`. It
fetches the outlines of real dirt as the training does. It prints two Markdown tables, and with
`--write` also puts them on the page for sequences.
"""

import argparse
import sys
import time
import tracemalloc
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pages
import PIL.Image
import PIL.ImageDraw
import scipy.ndimage
from numpy.random import Generator
from scans import scores

from impulse_nbdev import denoise, read_image, wild
from impulse_nbdev.core.images import Floats, Image

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "nbs/docs/benchmarks/sequences.md"
DRAWS = 3

restore = partial(denoise, frame_axis=0)
median_of_three = partial(scipy.ndimage.median_filter, size=3, axes=[0])
spatial_median = partial(scipy.ndimage.median_filter, size=3, axes=[1, 2])


def handheld(photograph: Image, shape: tuple[int, int], count: int = 7) -> Image:
    """A pan with a little roll and zoom, by fractions of a pixel."""
    y, x = np.indices(shape)
    planes, frames = np.moveaxis(photograph, -1, 0), []
    for t in range(count):
        place = (1 - 0.003 * t) * np.exp(0.004j * t) * (y + 1j * x) + 30 + 30j + (2.3 + 6.6j) * t
        where = [place.real, place.imag]
        frames.append([scipy.ndimage.map_coordinates(p, where, float) for p in planes])
    return as_bytes(np.moveaxis(frames, 1, -1))


def as_bytes(levels: Floats) -> Image:
    return np.rint(levels).clip(0, 255).astype(np.uint8, order="C")


def dirt_cover(shape: tuple[int, ...], outlines: Sequence[Floats], rng: Generator) -> Floats:
    """How much of each pixel ten marks hide. Each is between half and wholly opaque."""
    sheet = PIL.Image.new("L", (2 * shape[1], 2 * shape[0]))
    for number in rng.integers(len(outlines), size=10):
        corners = outlines[number] @ [1, 1j] * 0.8 * np.exp(2j * np.pi * rng.random())
        corners = 2 * (corners + rng.uniform(0, shape[1::-1]) @ [1, 1j])
        PIL.ImageDraw.Draw(sheet).polygon(corners.view(float).tolist(), int(rng.integers(130, 255)))
    cover = scipy.ndimage.gaussian_filter(np.array(sheet.reduce(2)) / 255, 0.7)
    return cover * (cover >= 0.01)


def on_film(frames: Image, outlines: Sequence[Floats], seed: int) -> tuple[Image, Image, Floats]:
    """The frames with grain and flicker, the same with dirt, and what the dirt covers."""
    rng, clean, dirty, covers = np.random.default_rng(seed), [], [], []
    for frame in frames:
        grain = scipy.ndimage.gaussian_filter(rng.standard_normal(frame.shape[:2]), 0.6)[..., None]
        clean.append((frame * rng.normal(1, 0.015) + 3 * grain / grain.std()).clip(0, 255))
        dark, light = (dirt_cover(frame.shape, outlines, rng) for _ in range(2))
        dirty.append(wild.paint(wild.paint(clean[-1], dark[..., None], 10), light[..., None], 250))
        covers.append(np.maximum(dark, light))
    return as_bytes(np.array(clean)), as_bytes(np.array(dirty)), np.array(covers)


def quality(frames: Image, outlines: Sequence[Floats]) -> list[str]:
    inner, ends, measured, changed = slice(1, -1), [0, -1], [], []
    for seed in range(DRAWS):
        clean, dirty, cover = on_film(frames, outlines, seed)
        ours = restore(dirty)
        columns = [(dirty, inner), (median_of_three(dirty), inner), (ours, inner), (ours, ends)]
        measured.append(
            [
                scores(*(np.concatenate(each[part]) for each in (clean, dirty, cover, result)))
                for result, part in columns
            ]
        )
        changed.append(np.mean((restore(clean) != clean).any(axis=3)))
    cells = [f"{db:.1f}, {gone:.0%}, {harm:.2%}" for db, gone, harm in np.mean(measured, axis=0)]
    return [*cells, f"{np.mean(changed):.3%}"]


def seconds(method: Callable[[Image], Image], frames: Image) -> float:
    start = time.process_time()
    method(frames)
    return time.process_time() - start


def speed(frames: Image) -> list[str]:
    ours, theirs = seconds(restore, frames), seconds(spatial_median, frames[:3]) / 3
    tracemalloc.start()
    restore(frames)
    peak = tracemalloc.get_traced_memory()[1] - frames.nbytes
    tracemalloc.stop()
    count, rows, cols, _ = frames.shape
    times = [f"{ours:.1f}", f"{1000 * ours / count:.0f}", f"{1000 * theirs:.0f}"]
    return [
        f"{count} of {cols}×{rows}",
        *times,
        f"{ours / count / theirs:.1f}",
        f"{peak / 1e6:.0f}",
    ]


def main() -> None:
    sys.path.append(str(ROOT / "training"))
    import dirt

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", type=Path, help="the folder that holds kodak/ and frames/")
    parser.add_argument("--write", action="store_true", help=f"put the results in {PAGE.name}")
    parser.add_argument("--only", choices=("quality", "speed"), help="make just this table")
    arguments = parser.parse_args()
    outlines = dirt.outlines(dirt.TRAINING_SCANS + dirt.VALIDATION_SCANS, ROOT / "training/cache")
    photograph = read_image(arguments.images / "kodak/kodim05.png")
    pan = handheld(photograph, (384, 384))

    def quality_table() -> str:
        clips = {
            name: np.array([*map(read_image, sorted(folder.glob("*.png")))])[..., :3]
            for name in ("Cars", "Signing")
            if (folder := arguments.images / "frames" / name.lower()).is_dir()
        } | {"Handheld": pan}
        head = ["Clip", "Dirty", "Median of three frames", "`frame_axis=0`", "The two ends"]
        rows = ([name, *quality(frames, outlines)] for name, frames in clips.items())
        return pages.table([*head, "Clean clip"], rows, str)

    def speed_table() -> str:
        to_and_fro = np.resize([*range(6), *range(6, 0, -1)], 80)
        wide = handheld(as_bytes(wild.resize(photograph * 1.0, 2.7)), (1080, 1920), 3)
        clips = pan[to_and_fro[:8]], pan[to_and_fro], wide
        head = ["Frames", "Seconds", "ms a frame", "SciPy's median, ms", "Ratio", "Memory, MB"]
        return pages.table(head, (speed(on_film(clip, outlines, 0)[1]) for clip in clips), str)

    for name, make in {"quality": quality_table, "speed": speed_table}.items():
        if arguments.only in (None, name):
            print(text := make(), end="\n\n")
            if arguments.write:
                pages.write_part(PAGE, name, text)


if __name__ == "__main__":
    main()
