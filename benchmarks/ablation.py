"""What each part of the Bayesian filter earns: the PSNR that is lost when it alone is taken out.

Run `uv run python benchmarks/ablation.py`. It prints a Markdown table, and with `--write` also
puts it on the appendix's page. It runs the NumPy code, whose parts can be swapped.
"""

import argparse
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pages
import scenes
import skimage.data

from impulse_nbdev import add_noise, bayesian_filter, psnr
from impulse_nbdev.core.images import Image
from impulse_nbdev.core.planes import levels_of, rings
from impulse_nbdev.restore import bayesian
from impulse_nbdev.restore.lone import allowances, noise_fit, predictor, rounds

PAGE = Path(__file__).parents[1] / "nbs/docs/appendix.md"
Pairs = Sequence[tuple[Image, Image]]


def cases() -> dict[str, Pairs]:
    """Clean and damaged pictures, for each kind of case."""
    photographs = [
        skimage.data.astronaut()[60:188, 160:288],
        skimage.data.coffee()[200:328, 290:418],
        skimage.data.immunohistochemistry()[200:328, 240:368],
    ]
    drawings = [scenes.DRAWN[name]()[:160, :160] for name in ("text", "line art")]

    def hit(pictures: Sequence[Image], model: str, p: float) -> Pairs:
        return [(x, add_noise(x, model, p, rng=seed)[0]) for seed, x in enumerate(pictures)]

    bright = [np.minimum(1.7 * x, 255).astype(np.uint8) for x in photographs]
    dark = skimage.data.astronaut()[300:492, 280:472]  # much of it is pure black
    grainy = [scenes.grainy(x, 40, np.random.default_rng(0)) for x in photographs]
    smooth = [skimage.data.rocket()[:128, 350:478], skimage.data.retina()[500:628, 700:828]]
    dense = hit(photographs, "CI1", 0.2)
    return {
        "CI2 0.2": hit(photographs, "CI2", 0.2),
        "CT2 0.1": hit(photographs, "CT2", 0.1),
        "CT1 0.5": hit([dark, *photographs[::2]], "CT1", 0.5),
        "rare impulses": hit(photographs, "CT2", 0.001),
        "smooth pictures": hit(smooth, "CI2", 0.1),
        "grey pictures": hit([x[..., 1] for x in photographs], "CT2", 0.2),
        "black and white noise": hit([dark, bright[1]], "salt-and-pepper", 0.05),
        "overexposed": hit(bright, "CI1", 0.1),
        "a noisy band": [(x, np.vstack([x[:48], y[48:80], x[80:]])) for x, y in dense],
        "heavy grain": hit(grainy, "CT1", 0.01),
        "drawings": hit(drawings, "CT1", 0.02),
        "clean print": [(x, x) for x in (scenes.DRAWN[n]() for n in ("text", "anti-aliased text"))],
    }


def even(*arguments: Any) -> Any:
    factor, informative = exposure = EXPOSURE_OF(*arguments)
    return exposure._replace(factor=np.ones_like(factor), informative=np.ones_like(informative))


def count_all(noisy: Any, belief: Any, spots: Any) -> tuple[Image, Image]:
    hit = belief.hit[:, *spots].ravel()
    return np.bincount(levels_of(noisy[:, *spots]).ravel(), hit, 256), np.full(256, hit.size)


def one_class(planes: Any, *constants: Any) -> tuple[Image, Image]:
    classes, roughness = predictor.edges(planes, *constants)
    return np.full_like(classes, 8), roughness


def tuned(**constants: Any) -> list[tuple[Any, str, Any]]:
    return [(rounds, "CONSTANTS", rounds.Constants(**constants))]


EXPOSURE_OF: Callable[..., Any] = vars(bayesian)["exposure_of"]
# For each part: the module, the name in it, and what stands there when the part is taken out.
WITHOUT: dict[str, list[tuple[Any, str, Any]]] = {
    "Fitted predictor": [(predictor, "RIDGE", 1e15)],
    "Classes of edge": [(rounds, "edges", one_class)],
    "Room for brightness": [(predictor, "BRIGHTNESS", 0)],
    "Calm spots": [(rounds, "calm_spots", lambda spots, *_: spots)],
    "Visible hits only": [(noise_fit, "count_impulses", count_all)],
    "Margin for grain": [(noise_fit, "GRAIN_MARGIN", 0)],
    "Smoothed rates": [(noise_fit, "level_rates", lambda seen, chances: seen / (chances + 1))],
    "Pseudo-counts": [(noise_fit, "EXTRA_COUNTS", 0), (noise_fit, "PSEUDO_COUNTS", 1e-3)],
    "Grey hits": [(noise_fit, "MOSTLY_GREY", 2)],
    "Clipping": tuned(clipped_window=rings(0, 0, 0, 0)),
    "Repeated colours": [(rounds, "beyond_chance", lambda repeats, *_: 0 * repeats)],
    "Exposure": [(bayesian, "exposure_of", even)],
    "Pages full of specks": [(allowances, "NEGLIGIBLE", 0)],
    "Trust": tuned(least_trust=1e3),
    "A light inner ring": tuned(spread_window=rings(0, 1, 1, 1)),
    "The usual shape": tuned(usual_share=0, local_share=0.4),
    "A falling floor": [(rounds, "FIRST_FLOOR", 0)],
    "Inertia": tuned(inertia=0),
}


def scores(all_cases: dict[str, Pairs]) -> Image:
    """The mean PSNR in each case. A picture that is restored exactly counts as 60 dB."""
    return np.array(
        [
            np.mean([min(psnr(clean, bayesian_filter(noisy)), 60) for clean, noisy in pairs])
            for pairs in all_cases.values()
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help=f"put the table in {PAGE.name}")
    write, all_cases, rows = parser.parse_args().write, cases(), []
    os.environ["IMPULSE_BACKEND"] = "numpy"
    whole, names = scores(all_cases), list(all_cases)
    for part, swaps in WITHOUT.items():
        with ExitStack() as stack:
            for swap in swaps:
                stack.enter_context(patch.object(*swap))
            earned = whole - scores(all_cases)
        best, worst = (f"{earned[i]:+.1f}, {names[i]}" for i in (earned.argmax(), earned.argmin()))
        rows.append([part, earned.mean(), best, worst if earned.min() < -0.05 else ""])
    text = pages.table(["Part", "Mean", "Earns most", "Costs most"], rows, "{:+.2f}".format)
    print(text)
    if write:
        pages.write_part(PAGE, "ablation", text)


if __name__ == "__main__":
    main()
