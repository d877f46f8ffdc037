"""The dust network of lesson 17 in PyTorch, and what it trains on at each step."""

from collections.abc import Sequence

import numpy as np
import torch
from examples import TRAITS
from model import UNet
from numpy.random import Generator
from pictures import Pictures
from scans import scan
from torch import Tensor, nn
from torch.nn import functional

from impulse_nbdev.core.images import Floats
from impulse_nbdev.dust import dust_clues, top_hat

STEPS, RATE, WEIGHTS = 37_000, 3e-3, "dust.npz"


def lookalikes(grey: Floats) -> Floats:
    return np.maximum(top_hat(grey, 9), top_hat(-grey, 9))


class Model(nn.Module):
    """The log-odds that each pixel lies under a bright mark, and under a dark one."""

    def __init__(self) -> None:
        super().__init__()
        self.dust = UNet(4 * 2, 4 * 11, (32, 48, 96))
        nn.init.constant_(self.dust.last.bias, -1.2)

    def forward(self, clues: Tensor) -> Tensor:
        folded = functional.pixel_unshuffle(clues, 2).contiguous(memory_format=torch.channels_last)
        untold = torch.zeros(len(clues), len(TRAITS))
        return 4 * functional.pixel_shuffle(self.dust(folded, untold)[0], 2)


def trial(
    network: Model, rng: Generator, pictures: Pictures, outlines: Sequence[Floats], progress: float
) -> Tensor:
    """The loss on a fresh batch. Large patches, which teach how to use a wide view, come last."""
    count, size = (8, 96) if progress < 0.6 else (6, 128)
    scans, changes = zip(*(scan(rng, pictures, outlines, size) for _ in range(count)))
    clues = [dust_clues(np.ascontiguousarray(s.transpose(2, 0, 1) / 255, "f4")) for s in scans]
    change = torch.from_numpy(np.array(changes, np.float32))[:, None]
    change = torch.cat([change, -change], 1)
    marked = ((change - 4) / 6).clamp(0, 1)

    odds = network(torch.from_numpy(np.array(clues)))
    weight = 1 + (change / 40).clamp(0, 3)  # a plain mark matters more than a faint one
    cross = functional.binary_cross_entropy_with_logits(odds, marked, weight, reduction="none")
    found = odds.sigmoid()
    dice = (2 * (found * marked).sum() + 20) / (found.sum() + marked.sum() + 20)
    return (cross.mean((1, 2, 3)) + 0.02).log().mean() - dice
