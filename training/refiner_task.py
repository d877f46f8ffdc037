"""The network of lesson 14 that refines a smooth fill, and what it trains on at each step."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import torch
from examples import TRAITS
from model import UNet
from numpy.random import Generator
from pictures import Pictures, regrade
from torch import Tensor, nn

from impulse_nbdev import repair
from impulse_nbdev.core.images import Floats, Image
from impulse_nbdev.restore.refiner import refiner_inputs

STEPS, RATE, WEIGHTS = 24_000, 3e-3, "refiner.npz"
FILLS, SIDE = 2500, 128  # filling is slower than training, so each fill is used many times


def lookalikes(grey: Floats) -> Floats:
    return np.zeros_like(grey)  # nothing has to be found, so all places are alike


class Model(nn.Module):
    """The correction to a smooth fill."""

    def __init__(self) -> None:
        super().__init__()
        self.refiner = UNet(3, 9, (32, 32, 48)).normalised()

    def forward(self, clues: Tensor) -> Tensor:
        return 0.1 * self.refiner(clues, torch.zeros(len(clues), len(TRAITS)))[0]


@cache
def filled(pictures: Pictures, number: int) -> Image:
    """A clean patch, its smooth fill and its holes, as (3, 3, rows, cols) uint8."""
    rng = np.random.default_rng(number)
    drawn = rng.random() < 0.06
    clean = pictures.patch(rng, SIDE, drawn, dots=False)
    clean = regrade(rng, clean) if rng.random() < 0.5 else clean
    clean = np.rint(clean.mean(axis=2, keepdims=True) if rng.random() < 0.5 else clean)
    shape = SIDE, SIDE, clean.shape[2] if rng.random() < 0.7 else 1
    holes = np.broadcast_to(rng.random(shape) < rng.uniform(0.3, 0.95), clean.shape)
    arrays = np.array([clean, np.rint(repair(clean, holes, mosaic=False)), holes], np.uint8)
    return np.moveaxis(arrays.repeat(3 // clean.shape[2], axis=3), 3, 1)


def batch(
    rng: Generator, pictures: Pictures, _: Sequence[Floats], progress: float
) -> dict[str, Floats]:
    """Random crops of the stored fills. The larger ones come last."""
    cases, (count, size) = [], (12, 48) if progress < 0.8 else (6, 80)
    for number in rng.integers(FILLS, size=count):
        y, x = rng.integers(SIDE - size + 1, size=2)
        part = filled(pictures, number)[..., y : y + size, x : x + size]
        cases.append(np.rot90(part, rng.integers(4), (2, 3))[..., :: rng.choice([-1, 1])])
    clean, smooth, holes = np.array(cases, np.float32).swapaxes(0, 1)
    clues = np.array([refiner_inputs(*pair) for pair in zip(smooth / 255, holes)])
    return {"clues": clues, "holes": holes, "error": (smooth - clean) / 255}


def loss(network: Model, batch: dict[str, Tensor]) -> Tensor:
    """The logarithm of each patch's squared error, as in a mean PSNR."""
    error = batch["error"] + batch["holes"] * network(batch["clues"])
    return (error.square().mean((1, 2, 3)) + 2e-4).log().mean()
