"""How well the automatic filter restores, beside the paper's filters and two tools in common use.

Run `uv run python benchmarks/quality.py KODAK`, where KODAK is a folder with the
24 Kodak photographs. G'MIC's `gmic` must be on the path. It prints Markdown tables, and with
`--write` also puts them on the quality page.
"""

import argparse
import shutil
import subprocess
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import kodak
import numpy as np
import pages
import PIL.Image
import scenes
import scipy.ndimage
import skimage.data
from damage import CONDITIONS

from impulse_nbdev import add_noise, analyse_noise, denoise, psnr, switching_filter
from impulse_nbdev.core.images import Image
from impulse_nbdev.noise import MODELS
from impulse_nbdev.restore.methods import DETECTORS

PAGE = Path(__file__).parents[1] / "nbs/docs/benchmarks/quality.md"
BUNDLED = (
    "astronaut brick camera cell chelsea checkerboard clock coffee coins colorwheel grass gravel "
    "hubble_deep_field immunohistochemistry logo microaneurysms moon page retina rocket text"
)
# The mask's size and the threshold, as a share of the largest difference from the median.
GMIC_SETTINGS = [f"{size},{share}%" for size, share in product((3, 5), (0, 5, 10, 20, 35, 50))]
PEERS = ["Noisy", "SciPy", "G'MIC", "Best of DM1–5", "auto"]

Images = Sequence[Image]
Damage = Callable[[Image, np.random.Generator], Image]
Row = list[str | float]


markdown = partial(pages.table, number="{:.1f}".format)


def crops(photographs: Images) -> Images:
    """The central 256x256 pixels of each."""
    corners = [(np.array(image.shape[:2]) - 256) // 2 for image in photographs]
    return [image[y : y + 256, x : x + 256] for image, (y, x) in zip(photographs, corners)]


def impulses(model: str, p: float, white: int | None = None) -> Damage:
    return lambda image, rng: add_noise(image, model, p, rng, data_range=white)[0]


def damaged(images: Images, damage: Damage) -> Images:
    return [damage(image, np.random.default_rng(seed)) for seed, image in enumerate(images)]


def gmic(images: Images, setting: str) -> Images:
    """`remove_hotpixels` on each of some images of one shape, passed as raw planes."""
    rows, cols, channels = images[0].shape
    with TemporaryDirectory() as folder:
        np.array(images, np.float32).transpose(3, 0, 1, 2).tofile(Path(folder, "in.raw"))
        read = f"in.raw,float,{cols},{rows},{len(images)},{channels}"
        steps = [
            "split",
            "z",
            "remove_hotpixels",
            setting,
            "append",
            "z",
            "output",
            "out.raw,float",
        ]
        subprocess.run(["gmic", "-v", "-1", read, *steps], cwd=folder, check=True)
        planes = np.fromfile(Path(folder, "out.raw"), np.float32).reshape(channels, -1, rows, cols)
    return list(planes.transpose(1, 2, 3, 0).round().astype(images[0].dtype))


def mean_psnr(clean: Images, results: Iterable[Image], white: int | None = None) -> float:
    """A picture that is restored exactly counts as 99 dB."""
    scores = [psnr(a, b.reshape(a.shape), data_range=white) for a, b in zip(clean, results)]
    return float(np.minimum(scores, 99).mean())


def contest(clean: Images, noisy: Images, white: int | None = None, tell: bool = True) -> Row:
    """The mean PSNR of each of the `PEERS`. Auto gets the value of white only if we `tell` it."""
    score = partial(mean_psnr, clean, white=white)
    paper = (score(denoise(x, method, data_range=white) for x in noisy) for method in DETECTORS)
    return [
        score(noisy),
        score(scipy.ndimage.median_filter(x, size=(3, 3, 1)) for x in noisy),
        max(score(gmic(noisy, setting)) for setting in GMIC_SETTINGS),
        max(paper),
        score(denoise(x, data_range=white if tell else None) for x in noisy),
    ]


def restoration(photographs: Images) -> str:
    clean, rows = crops(photographs), []
    for p, model in [*product((0.1, 0.3), MODELS), (0.5, "CT2")]:
        noisy = damaged(clean, impulses(model, p))
        ceiling = (switching_filter(x, (x != a).any(axis=2)) for a, x in zip(clean, noisy))
        *others, auto = contest(clean, noisy)
        rows.append([f"{model} {p}", *others, mean_psnr(clean, ceiling), f"**{auto:.1f}**"])
    return markdown(["Noise", *PEERS[:-1], "True mask", "auto"], rows)


def real(photographs: Images) -> str:
    rows: list[Row] = []
    for name, condition in CONDITIONS.items():
        seeded = enumerate(crops(photographs))
        clean, noisy = zip(*(condition.pair(x, np.random.default_rng(seed)) for seed, x in seeded))
        *others, auto = contest(clean, noisy)
        rows.append([name, *others, f"**{auto:.1f}**"])
    return markdown(["Damage", *PEERS], rows)


def findings(photographs: Images) -> str:
    clean, rows = crops(photographs), []
    for model in MODELS:
        row: Row = [model]
        right = []
        for p in (0.1, 0.2, 0.3):
            reports = [analyse_noise(x) for x in damaged(clean, impulses(model, p))]
            densities = np.array([report.density for report in reports])
            row.append(f"{densities.mean():.3f} ({np.abs(densities - p).max():.3f})")
            right += [report.together == model.startswith("CT") for report in reports]
        rows.append([*row, f"{sum(right)} of {len(right)}"])
    return markdown(["Model", "p = 0.1", "p = 0.2", "p = 0.3", "`together` right"], rows)


def harm(photographs: Images) -> str:
    bundled = [getattr(skimage.data, name)() for name in BUNDLED.split()]
    groups = {
        f"the {len(photographs)} Kodak photographs": photographs,
        "their central crops": crops(photographs),
        "the crops with Gaussian noise, σ = 15": damaged(crops(photographs), grain(15)),
        f"{len(bundled)} pictures of scikit-image": bundled,
        **{name: [draw()] for name, draw in scenes.DRAWN.items()},
    }

    def changed(images: Images, method: str) -> list[float]:
        return [np.atleast_3d(denoise(x, method) != x).any(axis=2).mean() for x in images]

    rows: list[Row] = []
    for name, images in groups.items():
        shares = [changed(images, method) for method in ("dm1", "dm4", "auto")]
        intact = f"{shares[-1].count(0)} of {len(images)}"
        rows.append([name, *(f"{max(share):.3%}" for share in shares), intact])
    return markdown(["Clean pictures", "DM1", "DM4", "auto", "auto: bit for bit"], rows)


def grain(sigma: float) -> Damage:
    return lambda image, rng: scenes.grainy(image, sigma, rng)


def condition_rows(clean: Images) -> Iterator[Row]:
    def row(
        name: str, images: Images, damage: Damage, white: int | None = None, tell: bool = True
    ) -> Row:
        return [name, *contest(images, damaged(images, damage), white, tell)]

    for share in (0.0001, 0.001, 0.01):
        yield row(
            f"stuck pixels, {100 * share:g}%",
            clean,
            lambda x, rng, s=share: scenes.stuck(x, s, rng),
        )
    for sigma, model in product((5, 10), ("CI1", "CT2")):
        grainy = damaged(clean, grain(sigma))
        noisy = damaged(grainy[::-1], impulses(model, 0.1))[::-1]  # other seeds than the grain's
        yield [f"Gaussian σ = {sigma}, then {model} 0.1", *contest(clean, noisy)]
    grey = [np.array(PIL.Image.fromarray(image).convert("L"))[..., np.newaxis] for image in clean]
    for model, p in product(("CT1", "CT2"), (0.1, 0.5)):
        yield row(f"grey, {model} {p}", grey, impulses(model, p))
    deep = damaged(
        clean, lambda x, rng: x.astype(np.uint16) * 16 + rng.integers(0, 16, x.shape, np.uint16)
    )
    yield row("12-bit, CI2 0.1", deep, impulses("CI2", 0.1, 4095), 4095)
    yield row("the same without `data_range`", deep, impulses("CI2", 0.1, 4095), 4095, tell=False)
    for name in ("text", "anti-aliased text", "line art"):
        for model, p in [("CT1", 0.02), ("CI1", 0.1), ("CT2", 0.1)]:
            yield row(f"{name}, {model} {p}", [scenes.DRAWN[name]()], impulses(model, p))
    for kind, p in [("salt-and-pepper", 0.2), ("salt", 0.33)]:
        yield row(f"{kind} {p}", clean, impulses(kind, p))
    for model in ("CI1", "CI2", "CI3", "CT1", "CT3"):
        yield row(f"{model} 0.5", clean, impulses(model, 0.5))


def conditions(photographs: Images) -> str:
    return markdown(["Condition", *PEERS], condition_rows(crops(photographs)))


def limits(photographs: Images) -> str:
    clean, salt = crops(photographs), impulses("CT1", 0.05)
    cases: dict[str, Damage] = {
        "2×2 clusters, 1%": lambda x, rng: scenes.clusters(x, 0.01, rng),
        "2×2 clusters, 10%": lambda x, rng: scenes.clusters(x, 0.1, rng),
        "CT1 0.05, then JPEG quality 95": lambda x, rng: scenes.through_jpeg(salt(x, rng), 95),
        "CT1 0.05, then JPEG quality 75": lambda x, rng: scenes.through_jpeg(salt(x, rng), 75),
        "Gaussian σ = 20, then CT1 0.05": lambda x, rng: salt(grain(20)(x, rng), rng),
        "CT2 0.7": impulses("CT2", 0.7),
        "CI1 0.7": impulses("CI1", 0.7),
    }
    rows = ([name, *contest(clean, damaged(clean, damage))] for name, damage in cases.items())
    return markdown(["Condition", *PEERS], rows)


def main() -> None:
    parts = {f.__name__: f for f in (real, restoration, findings, harm, conditions, limits)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="run these parts")
    arguments, photographs = kodak.parse(parser, PAGE)
    if not shutil.which("gmic"):
        parser.error("found no gmic on the path; install G'MIC (on Debian: apt install gmic)")
    for name in arguments.only:
        text = parts[name](photographs)
        print(text, end="\n\n", flush=True)
        if arguments.write:
            pages.write_part(PAGE, name, text)


if __name__ == "__main__":
    main()
