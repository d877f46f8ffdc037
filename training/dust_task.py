"""The dust network of lesson 17 in PyTorch, and what it trains on at each step."""

from collections.abc import Sequence

import numpy as np
import scipy.ndimage
import torch
from examples import TRAITS
from model import UNet
from numpy.random import Generator
from pictures import Pictures
from scans import scan
from torch import Tensor, nn
from torch.nn import functional

from impulse_nbdev.core.images import Floats
from impulse_nbdev.core.planes import greatest, soften
from impulse_nbdev.dust import dust_clues, top_hat
from impulse_nbdev.learned import space_to_depth

STEPS, RATE, WEIGHTS = 60_000, 3e-3, "dust.npz"
COUNT, SIDE = 6, 128  # the patches in a batch


def lookalikes(grey: Floats) -> Floats:
    """Busy places count for more, but dirt falls on calm ones too."""
    return 2 + np.maximum(top_hat(grey, 9), top_hat(-grey, 9)) / 2


class Model(nn.Module):
    """The log-odds that each pixel is under bright dirt, under dark dirt, and in a footprint."""

    def __init__(self) -> None:
        super().__init__()
        self.dust = UNet(4 * 3, 4 * 15, (32, 96, 128)).normalised()
        nn.init.constant_(self.dust.last.bias[: 4 * 2], -1.2)

    def forward(self, clues: Tensor) -> Tensor:
        """The `clues` come after space-to-depth."""
        outputs, _ = self.dust(clues, torch.zeros(len(clues), len(TRAITS)))
        return 4 * functional.pixel_shuffle(outputs, 2)


def labels(clean: Floats, change: Floats, covered: Floats) -> Floats:
    """Four planes: bright dirt, dark dirt, its footprint, and where the footprint is asked for.

    The footprint is what the dirt changed by more than a fill would, with its soft edge and any
    halo from sharpening. It is learned near real marks alone, so it does not shrink with doubt.
    """
    marked = ((np.array([change, -change]) * (covered > 0.03) - 4) / 6).clip(0, 1)
    fill_error = 1 + soften(soften(abs(clean - soften(clean))))
    # A halo has one sign all round, so even its faint edges would stain the fill.
    sign = np.sign(scipy.ndimage.gaussian_filter(change * covered, 2))
    spoiled = np.maximum(abs(change), greatest(-sign * change, 1))
    footprint = (spoiled / fill_error - 0.5).clip(0, 1)
    return np.array([*marked, footprint, greatest(marked.max(axis=0) > 0.5, 4)], np.float32)


def cost_of_a_miss(clean: Floats) -> Floats:
    """Dirt shows most on a calm ground, where there is also least for it to be a part of."""
    fine, coarse = (scipy.ndimage.gaussian_filter(clean, width) for width in (1, 4))
    busy = scipy.ndimage.uniform_filter(abs(fine - coarse), 21)
    return np.float32(0.6 + 1.4 / (1 + (busy[None] / 2.5) ** 2))


def batch(
    rng: Generator, pictures: Pictures, outlines: Sequence[Floats], _: float
) -> dict[str, Floats]:
    scans = [scan(rng, pictures, outlines, SIDE) for _ in range(COUNT)]
    planes = (np.ascontiguousarray(each.dirty.transpose(2, 0, 1) / 255, "f4") for each in scans)
    clues = np.array([dust_clues(x) for x in planes])
    return {
        "clues": np.array([space_to_depth(each) for each in clues]),
        # A mistake of either kind costs more where the detail is strong: see the widest top hats.
        "weights": 0.3 + 2 * clues[:, [6, 10]] ** 2,
        "miss": np.array([cost_of_a_miss(each.clean) for each in scans]),
        "labels": np.array([labels(each.clean, each.change, each.covered) for each in scans]),
    }


def loss(network: Model, batch: dict[str, Tensor]) -> Tensor:
    """Cross-entropy and the Dice score for the dirt, and cross-entropy for its footprint."""
    cross = functional.binary_cross_entropy_with_logits
    odds, extent = network(batch["clues"]).split(2, 1)
    marked, footprint, asked = batch["labels"].split([2, 1, 1], 1)
    found = odds.sigmoid()
    dice = (2 * (found * marked).sum() + 20) / (found.sum() + marked.sum() + 20)
    finding = 20 * cross(odds, marked, batch["weights"], pos_weight=batch["miss"]) - 0.5 * dice
    return finding + 6 * cross(extent, footprint, asked)
