"""Measure the detectors' default parameters against a grid of alternatives.

Prints the table of nbs/docs/benchmarks/defaults.md.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from skimage import data

import impulse_nbdev as impulse
from impulse_nbdev.core.images import Image, Mask
from impulse_nbdev.noise import MODELS

PHOTOGRAPHS = ("astronaut", "coffee", "chelsea", "rocket", "immunohistochemistry")
DISTANCES = (0.05, 0.08, 0.1, 0.12, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
GRIDS: dict[str, tuple[Callable[..., Mask], dict[str, Any]]] = {
    "DM1": (impulse.dm1, {"alpha": DISTANCES}),
    "DM2": (impulse.dm2, {"alpha": range(4, 9)}),
    "DM2, printed": (partial(impulse.dm2, reading="printed"), {"alpha": DISTANCES}),
    "DM3": (impulse.dm3, {"d": DISTANCES, "k": (2, 3, 4)}),
    "DM4": (impulse.dm4, {"schedule": [((0.25, 3), (d, 2)) for d in DISTANCES[:6]]}),
    "DM5": (impulse.dm5, {"mset": (0, 25, 50, 56), "level": (0.78, 0.99, 0.998)}),
}
Case = tuple[Image, Image, Mask]


def make_cases() -> list[Case]:
    """The centre of each photograph under each noise model at p = 0.1."""
    cases = []
    for seed, (name, model) in enumerate(product(PHOTOGRAPHS, MODELS)):
        image = getattr(data, name)()
        top, left = (np.array(image.shape[:2]) - 256) // 2
        clean = image[top : top + 256, left : left + 256]
        cases.append((clean, *impulse.add_noise(clean, model, 0.1, rng=seed)))
    return cases


def measure(detector: Callable[..., Mask], cases: list[Case]) -> list[float]:
    """Mean FP, FN and PSNR."""
    scores = []
    for clean, noisy, truth in cases:
        mask = detector(noisy)
        restored = impulse.switching_filter(noisy, mask)
        scores.append((*impulse.error_rates(truth, mask), impulse.psnr(clean, restored)))
    return np.mean(scores, axis=0).tolist()


def main() -> None:
    cases = make_cases()
    print("| Detector | FP | FN | PSNR (dB) | Best PSNR on the grid | at |")
    print("|---|--:|--:|--:|--:|---|")
    for name, (detector, grid) in GRIDS.items():
        fp, fn, psnr = measure(detector, cases)
        settings = [dict(zip(grid, values)) for values in product(*grid.values())]
        scores = [measure(partial(detector, **setting), cases)[2] for setting in settings]
        best = ", ".join(f"{key}={value}" for key, value in settings[np.argmax(scores)].items())
        print(f"| {name} | {fp:.3f} | {fn:.3f} | {psnr:.1f} | {max(scores):.1f} | `{best}` |")
    plain = np.mean(
        [impulse.psnr(clean, impulse.vector_median(noisy)) for clean, noisy, _ in cases]
    )
    print(f"| Plain VMF | 1 | 0 | {plain:.1f} | | |")


if __name__ == "__main__":
    main()
