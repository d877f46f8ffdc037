"""Simulated instruments' frames, beside astroscrappy and a thresholded median.

Run `uv run --group bench python benchmarks/sensors.py` on a quiet machine with Linux or macOS.
It prints Markdown tables, and with `--write` also puts them on the page about sensors.
"""

import argparse
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pages
import scipy.ndimage
from speed import figure, seconds

from impulse_nbdev import denoise
from impulse_nbdev.core.images import Floats
from impulse_nbdev.teaching.frames import cosmic_rays, starlight

PAGE = Path(__file__).parents[1] / "nbs/docs/benchmarks/sensors.md"
SIDE, READ = 512, 5.0  # pixels, and the read noise in photons
Filter = Callable[[Floats], Floats]


class Scene(NamedTuple):
    light: Floats  # the expected photons
    stars: Floats  # the part of them that is starlight
    clean: Floats
    damaged: Floats


def scenes(seed: int) -> Iterator[tuple[str, Scene]]:
    rng, shape = np.random.default_rng(seed), (SIDE, SIDE)
    (y, x), none = np.indices(shape), np.zeros(shape)

    def scene(ground: Floats | float, stars: Floats, defects: Floats) -> Scene:
        clean = rng.normal(rng.poisson(ground + stars), READ).astype(np.float32)
        return Scene(ground + stars, stars, clean, clean + defects.astype(np.float32))

    def rays() -> Floats:  # charge spreads a little in the silicon
        return scipy.ndimage.gaussian_filter(cosmic_rays(shape, rng, 250), 0.4)

    def hot(share: float, least: float) -> Floats:
        return (rng.random(shape) < share) * least * 100 ** rng.random(shape)

    for width in (2, 3.5):
        stars = starlight(shape, rng, 400, width)
        yield f"Stars {width} px wide", scene(200, stars, rays() + hot(0.001, 100))
    lines = sum(
        10 ** rng.uniform(2, 3.7) * 2 ** -((0.8 * (x + y / 50 - at)) ** 2)
        for at in rng.uniform(0, SIDE, 30)
    )
    yield "Spectrum", scene(40 + lines, none, rays())
    thickness = np.sqrt(np.clip(1 - ((x - 250) / 190) ** 2, 0, 1)) + (abs(y - x / 3 - 150) < 40)
    spots = hot(0.004, 300) + scipy.ndimage.maximum_filter(hot(0.0005, 300), 2)
    beam = 20_000 * np.exp(-2 * scipy.ndimage.gaussian_filter(thickness, 1.2))
    yield "Radiograph", scene(beam, none, spots)
    yield "Dark, 5% hot", scene(20, none, hot(0.05, 50))


def scrappy(frame: Floats, sigclip: float, objlim: float) -> Floats:
    """L.A.Cosmic, which is told the true gain and read noise."""
    import astroscrappy  # not at the top, where it would count in the peak memory

    settings = {"gain": 1.0, "readnoise": READ, "satlevel": np.inf}
    return astroscrappy.detect_cosmics(frame, sigclip=sigclip, objlim=objlim, **settings)[1]


def remove_outliers(frame: Floats, size: int, threshold: float) -> Floats:
    """The rule of ImageJ's Remove Outliers, for bright ones."""
    median = scipy.ndimage.median_filter(frame, size)
    return np.where(frame - median > threshold, median, frame)


SETTINGS = {
    "astroscrappy": (scrappy, list(product((4.5, 6, 9), (1, 2, 5)))),
    "Thresholded median": (remove_outliers, list(product((3, 5), 25 * 2 ** np.arange(8)))),
}


def judge(scene: Scene, result: Floats) -> tuple[int, list[str]]:
    """The number of mistakes, and the three figures of a row."""
    sigma = np.sqrt(scene.light + READ**2)
    defects = scene.damaged - scene.clean > 5 * sigma
    left = defects & (abs(result - scene.light) > 5 * sigma)
    harmed = (result != scene.damaged) & (scene.damaged - scene.clean < sigma)
    aperture = scene.stars > sigma / 2
    flux = 1 + (result - scene.clean)[aperture].sum() / (scene.stars[aperture].sum() or np.nan)
    cells = f"{1 - left.sum() / defects.sum():.1%}", f"{harmed.sum():,}", f"{flux:.1%}"
    return int(left.sum() + harmed.sum()), [cell.replace("nan%", "") for cell in cells]


def best(name: str, scene: Scene) -> tuple[str, Filter]:
    """A peer at the setting that makes the fewest mistakes on this very scene."""
    function, grid = SETTINGS[name]
    setting = min(grid, key=lambda setting: judge(scene, function(scene.damaged, *setting))[0])
    return f"{name} ({setting[0]:g}, {setting[1]:g})", lambda frame: function(frame, *setting)


def comparison() -> str:
    rows = []
    for number, (name, scene) in enumerate(scenes(2026)):
        large = np.tile(scene.damaged, (4, 4))
        for label, function in [("`denoise`", denoise), *(best(peer, scene) for peer in SETTINGS)]:
            cells = judge(scene, function(scene.damaged))[1]
            rows.append([name, label, *cells, "" if number else seconds(partial(function, large))])
    head = ["Frame", "Filter", "Defects removed", "Good pixels changed", "Star flux", "Seconds"]
    return pages.table(head, rows, figure)


def growth(rows: int, cols: int) -> list[str | float]:
    tile = next(scenes(2026))[1].damaged
    denoise(tile)
    frame = np.pad(tile, [(0, rows - SIDE), (0, cols - SIDE)], "wrap")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
    time = seconds(lambda: denoise(frame))
    extra = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit - before
    return [f"{frame.size / 1e6:g}", time, time / frame.size * 1e6, extra, extra / frame.size * 1e6]


def scaling() -> str:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(growth, (1200, 4000), (2000, 6000)))
    head = ["Megapixels", "Seconds", "per megapixel", "Added MiB at the peak", "per megapixel"]
    return pages.table(head, rows, figure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help=f"put the tables in {PAGE.name}")
    write = parser.parse_args().write
    for part in (scaling, comparison):  # in this order: a child's peak starts at its parent's
        print(text := part(), end="\n\n", flush=True)
        if write:
            pages.write_part(PAGE, part.__name__, text)


if __name__ == "__main__":
    main()
