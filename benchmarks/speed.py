"""Speed beside SciPy and OpenCV, growth to 24 megapixels, peak memory, start-up and folders.

Run `uv run --group bench python benchmarks/speed.py` on a quiet machine with Linux or macOS.
It prints Markdown tables, and with `--write` also puts them on the speed page.
"""

import argparse
import os
import platform
import re
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import pages
import scipy.ndimage
import skimage.data

from impulse_nbdev import (
    add_noise,
    analyse_noise,
    denoise,
    dm4,
    dm5,
    rank_weighted_median,
    repair,
    switching_filter,
    vector_median,
    write_image,
)
from impulse_nbdev.core.backend import thread_count
from impulse_nbdev.core.images import Image
from impulse_nbdev.restore.analysis import AUTOMATIC
from impulse_nbdev.restore.methods import DETECTORS, METHODS

PAGE = Path(__file__).parents[1] / "nbs/docs/benchmarks/speed.md"
IMPULSE = Path(sys.executable).with_name("impulse")
Filter = Callable[[Image], object]

MEASURED = [method for method in METHODS if method not in AUTOMATIC[1:]]  # auto's parts
JOBS: dict[str, Filter] = {
    "`vector_median`": vector_median,
    "`rank_weighted_median`": rank_weighted_median,
    "`dm5`": dm5,
    **{
        f"`denoise`, {method}": partial(denoise, method=method)
        for method in METHODS
        if method in DETECTORS or method == "auto"
    },
}


def photograph(model: str = "CI1", p: float = 0.1) -> Image:
    """768x512 pixels of two photographs side by side, by default with 27% of the pixels hit."""
    clean = np.hstack([skimage.data.astronaut(), skimage.data.immunohistochemistry()[:, :256]])
    return add_noise(clean, model, p, rng=0)[0]


def repeated(image: Image, rows: int, cols: int) -> Image:
    return np.pad(image, [(0, rows - 512), (0, cols - 768), (0, 0)], "wrap")


def seconds(work: Callable[[], object], patience: float = 0) -> float:
    """The median time of runs repeated until `patience` seconds have passed."""
    times: list[float] = []
    while not times or sum(times) < patience:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def warm(job: Filter, image: Image, patience: float = 0.5, **settings: str) -> float:
    """The time of a job that has been compiled already, with these environment variables."""
    with patch.dict(os.environ, settings):
        job(image[:256, :256])
        return seconds(lambda: job(image), patience)


def figure(value: float) -> str:
    """Two significant digits, or a whole number."""
    return f"{value:.{0 if value >= 9.95 else 1 if value >= 0.995 else 2}f}"


markdown = partial(pages.table, number=figure)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    details = info.read_text() if info.exists() else ""
    name = re.search(r"model name\s*: (.*)", details)
    vectors = [v for flag, v in [("avx512f", "AVX-512"), ("avx2", "AVX2")] if flag in details]
    parts = [name[1] if name else platform.machine(), *vectors[:1], f"{thread_count()} cores"]
    packages = ("NumPy", "numba", "onnxruntime", "SciPy", "opencv-python-headless")
    return (
        f"{', '.join(parts)}, {platform.system()}. Python {platform.python_version()}, "
        f"{', '.join(f'{package} {version(package)}' for package in packages)}. "
        f"Load average before the run: {os.getloadavg()[0]:.1f}."
    )


def speed() -> str:
    import cv2  # not at the top, where it would count in the peak memory

    image = photograph()
    peers: dict[str, Filter] = {
        "SciPy's `median_filter`": partial(scipy.ndimage.median_filter, size=(3, 3, 1)),
        "OpenCV's `medianBlur`": partial(cv2.medianBlur, ksize=3),
    }
    jobs = peers | JOBS
    # Taking turns spreads any drift in the machine's speed over all the jobs.
    rounds = [[warm(job, image, patience=0.2) for job in jobs.values()] for _ in range(7)]
    times = [median(column) for column in zip(*rounds)]
    rows: list[list[str | float]] = []
    for (name, job), taken in zip(jobs.items(), times):
        others = ({"IMPULSE_THREADS": "1"}, {"IMPULSE_BACKEND": "numpy"})
        slower = ["" if name in peers else 1e3 * warm(job, image, 0.5, **o) for o in others]
        rows.append([name, 1e3 * taken, times[0] / taken, taken / times[1], *slower])
    head = ["768×512", "ms", "× SciPy's speed", "× OpenCV's time", "ms, one thread", "ms, NumPy"]
    return markdown(head, rows)


def variants() -> str:
    image = photograph()
    mask = dm4(image)
    jobs: dict[str, Filter] = {
        **{f"`vector_median`, {n}×{n}": partial(vector_median, size=n) for n in (3, 5, 7)},
        **{
            f'`switching_filter`, `replace="{way}"`': partial(
                switching_filter, mask=mask, replace=way
            )
            for way in ("vmf", "amf")
        },
    }
    for job in jobs.values():
        job(image)
    rounds = [[seconds(partial(job, image), 0.1) for job in jobs.values()] for _ in range(7)]
    times = [median(column) for column in zip(*rounds)]
    rows = ([name, 1e3 * taken, taken / times[0]] for name, taken in zip(jobs, times))
    return markdown(["768×512", "ms", "× the first row"], rows)


def kinds() -> str:
    image = photograph()
    images = {
        "grey": image[..., 1].copy(),
        "RGBA": np.dstack([image, image[..., 0]]),
        "uint16": image * np.uint16(257),
        "float32": image / np.float32(255),
        "float64": image / 255,
    }
    jobs = {
        "`vector_median`": vector_median,
        "`vector_median`, 5×5": partial(vector_median, size=5),
        "`denoise`, dm4": partial(denoise, method="dm4"),
        '`denoise`, dm4, `replace="amf"`': partial(denoise, method="dm4", replace="amf"),
    }
    rows = ([name, *(1e3 * warm(job, i) for i in images.values())] for name, job in jobs.items())
    return markdown(["768×512, ms", *images], rows)


def peak_mib() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss would start at the parent's peak
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def grow(method: str) -> list[str | float]:
    """One row of the table of growth. It needs a process of its own, for the peak memory."""
    image, times = photograph(), []
    denoise(image[:256, :256], method)
    for rows, cols in (1265, 1897), (4000, 6000):
        times.append(seconds(partial(denoise, repeated(image, rows, cols), method), patience=1))
    return [f"`{method}`", 1e3 * times[0], 1e3 * times[1], times[1] / times[0], peak_mib()]


def growth() -> str:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(grow, MEASURED))
    return markdown(["`denoise`", "2.4 MP, ms", "24 MP, ms", "Growth", "Peak MiB"], rows)


def route(model: str, p: float, damage: str | None) -> list[str | float]:
    """One row of the table of routes, in a process of its own."""
    clean = partial(denoise, damage=damage)
    image, peer = photograph(model, p), partial(scipy.ndimage.median_filter, size=(3, 3, 1))
    filters = analyse_noise(image, damage=damage).filters
    small = median(seconds(partial(clean, image)) / seconds(partial(peer, image)) for _ in range(5))
    large = repeated(image, 4000, 6000)
    ratio = seconds(partial(clean, large)) / seconds(partial(peer, large))
    return [
        (f"{model} {p}" if p else "none") + ", named" * bool(damage),
        " and ".join(filters) or "none",
        small,
        ratio,
        peak_mib(),
    ]


def routes() -> str:
    kinds = [("CI1", 0), ("CI1", 0.1), ("CI1", 0.7), ("jpeg", 0.05)]
    cases = [*((*kind, None) for kind in kinds), ("dusty-scan", 0.005, "dust")]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = list(pool.map(route, *zip(*cases)))
    times = (f"× SciPy's time, {size}" for size in ("768×512", "24 MP"))
    return markdown(["Damage", "Filters chosen", *times, "Peak MiB"], rows)


def repairs() -> str:
    image, rows = photograph(p=0), []
    for p in (0.001, 0.1, 0.5, 0.9, 0.99):
        noisy = add_noise(image, "CI1", p, rng=0)[0]
        peer = warm(partial(scipy.ndimage.median_filter, size=(3, 3, 1)), noisy)
        masks = noisy % 255 == 0, np.random.default_rng(0).random(image.shape[:2]) < p
        rows.append(
            [f"{100 * p:g}%", *(seconds(partial(repair, noisy, m), 1) / peer for m in masks)]
        )
    return markdown(["Missing", "× SciPy's time, single samples", "whole pixels"], rows)


def run(*command: str | Path, **options: Any) -> float:
    """The seconds that a command takes, from the start of its process to the end."""
    work = partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL, **options)
    return seconds(work)


def start_up() -> str:
    code = "from impulse_nbdev import denoise"
    commands: dict[str, list[str | Path]] = {
        '`python -c "import numpy"`': [sys.executable, "-c", "import numpy"],
        f'`python -c "{code}"`': [sys.executable, "-c", code],
        "`impulse --help`": [IMPULSE, "--help"],
    }
    rows = ([name, median(run(*words) for _ in range(5))] for name, words in commands.items())
    return markdown(["Command", "s"], rows)


def command(source: Path, method: str, **settings: str) -> float:
    """The seconds that `impulse denoise` takes, with these environment variables."""
    words = ["-o", source.with_name("out"), "--force", "--method", method]
    options = {"env": os.environ | settings, "stderr": subprocess.DEVNULL}
    return run(IMPULSE, "denoise", source, *words, **options)


def first_calls() -> Iterator[list[str | float]]:
    image = photograph()
    for method in ("auto", "vmf", "dm1", "dm4", "dm5"):
        with TemporaryDirectory() as folder:
            write_image(source := Path(folder, "image.png"), image)
            caches = [str(Path(folder, f"cache{n}")) for n in range(3)]
            first = median(command(source, method, NUMBA_CACHE_DIR=empty) for empty in caches)
            later = median(command(source, method, NUMBA_CACHE_DIR=filled) for filled in caches)
        work = warm(partial(denoise, method=method), image)
        yield [f"`{method}`", first, later, 1e3 * work, later - work]


def compilation() -> str:
    head = ["`impulse denoise`", "First ever, s", "Later, s", "The work, ms", "All else, s"]
    return markdown(head, first_calls())


def folder_rows() -> Iterator[list[str | float]]:
    for method, count in ("auto", 6 * thread_count()), ("vmf", 32 * thread_count()):
        with TemporaryDirectory() as folder:
            (source := Path(folder, "in")).mkdir()
            write_image(first := source / "0.png", photograph())
            denoise(photograph(), method)  # compiles
            for number in range(1, count):
                shutil.copyfile(first, source / f"{number}.png")
            one, every = (command(source, method, IMPULSE_THREADS=n) for n in ("1", ""))
        yield [f"`{method}`", str(count), one, every, one / every]


def folders() -> str:
    head = ["`impulse denoise`", "Files", "One thread, s", "Every core, s", "Gain"]
    return markdown(head, folder_rows())


def main() -> None:
    in_order = hardware, speed, variants, routes, repairs, kinds, growth
    in_order += start_up, compilation, folders
    parts = {part.__name__: part for part in in_order}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="run these parts")
    parser.add_argument("--write", action="store_true", help=f"put the tables in {PAGE.name}")
    arguments = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # start-up is timed with the usual cache
    for name in arguments.only:
        text = parts[name]()
        print(text, end="\n\n", flush=True)
        if arguments.write:
            pages.write_part(PAGE, name, text)


if __name__ == "__main__":
    main()
