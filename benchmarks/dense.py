"""Salt and pepper from 10% to 90%, beside the adaptive median.

Run `uv run python benchmarks/dense.py KODAK`, where KODAK is a folder with the 24 Kodak
photographs. It prints a Markdown table, and with `--write` also puts it and its chart on the page
for dense noise.
"""

import argparse
from pathlib import Path

import kodak
import numpy as np
import pages
import PIL.Image
from matplotlib.figure import Figure

from impulse_nbdev import add_noise, denoise, psnr
from impulse_nbdev.core.images import Image
from impulse_nbdev.core.planes import windows_at

PAGE = Path(__file__).parents[1] / "nbs/docs/benchmarks/dense.md"
DENSITIES = {"colour": [0.1, 0.3, 0.5, 0.7, 0.9], "grey": [0.1, 0.3, 0.5, 0.59, 0.71, 0.9]}


def adaptive_median(image: Image, largest: int = 15) -> Image:
    """Hwang and Haddad's filter: each window grows until its median is not one of its extremes."""
    result = np.atleast_3d(image).copy()
    for plane in np.moveaxis(result, -1, 0):
        noisy, spots = plane.copy(), np.indices(plane.shape).reshape(2, -1)
        for size in range(3, largest + 1, 2):
            ranked = np.sort(windows_at(noisy[np.newaxis], spots, size)[..., 0], kind="stable")
            (low, median, high), own = ranked[:, [0, size**2 // 2, -1]].T, noisy[*spots]
            settled = (low < median) & (median < high)
            plane[*spots] = np.where(settled & (low < own) & (own < high), own, median)
            spots = spots[:, ~settled]
    return result.reshape(image.shape)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    arguments, colour = kodak.parse(parser, PAGE)
    grey = [np.array(PIL.Image.fromarray(image).convert("L")) for image in colour]

    methods = {"Adaptive median": adaptive_median, "denoise": denoise}
    figure, rows = Figure((8, 3.2), layout="constrained"), []
    for axes, kind, images in zip(figure.subplots(1, 2, sharey=True), DENSITIES, (colour, grey)):
        curves = []
        for p in DENSITIES[kind]:
            pairs = [(x, add_noise(x, "CI1", p, rng=seed)[0]) for seed, x in enumerate(images)]
            curves.append([np.mean([psnr(x, f(y)) for x, y in pairs]) for f in methods.values()])
            rows.append([f"{kind}, {p:.0%}", *curves[-1]])
        axes.plot(100 * np.array(DENSITIES[kind]), curves, marker="o", label=list(methods))
        axes.set(title=kind.capitalize(), xlabel="Samples hit (%)", ylabel="PSNR (dB)")
        axes.legend()
    print(text := pages.table(["Noise", *methods], rows, "{:.2f}".format))
    if arguments.write:
        pages.write_part(PAGE, "dense", text)
        figure.savefig(PAGE.with_suffix(".png"))


if __name__ == "__main__":
    main()
