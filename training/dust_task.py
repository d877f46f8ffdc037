"""The dust network of lesson 17 in PyTorch, and what it trains on at each step."""

from collections.abc import Sequence

import numpy as np
import torch
from examples import TRAITS
from model import Normalised, UNet
from numpy.random import Generator
from pictures import Pictures
from scans import scan
from torch import Tensor, nn
from torch.nn import functional

from impulse_nbdev.core.images import Floats
from impulse_nbdev.dust import dust_clues, top_hat

STEPS, RATE, WEIGHTS = 19_000, 2e-3, "dust.npz"


def lookalikes(grey: Floats) -> Floats:
    """Busy places count for more, but dirt falls on calm ones too."""
    return 8 + np.maximum(top_hat(grey, 9), top_hat(-grey, 9)) / 4


class Model(nn.Module):
    """The log-odds that each pixel lies under a bright mark, and under a dark one."""

    def __init__(self) -> None:
        super().__init__()
        self.dust = UNet(4 * 2, 4 * 15, (32, 48, 96))
        for name, layer in list(self.dust.named_children()):
            if name not in ("first", "merge1", "last", "told"):
                self.dust.add_module(name, Normalised(layer))
        nn.init.constant_(self.dust.last.bias, -1.2)

    def forward(self, clues: Tensor) -> Tensor:
        folded = functional.pixel_unshuffle(clues, 2).contiguous(memory_format=torch.channels_last)
        untold = torch.zeros(len(clues), len(TRAITS))
        return 4 * functional.pixel_shuffle(self.dust(folded, untold)[0], 2)


def trial(
    network: Model, rng: Generator, pictures: Pictures, outlines: Sequence[Floats], progress: float
) -> Tensor:
    """The loss on a fresh batch. Large patches, which teach how to use a wide view, come last."""
    count, size = (8, 96) if progress < 0.92 else (6, 128)
    scans, changes = zip(*(scan(rng, pictures, outlines, size) for _ in range(count)))
    clues = [dust_clues(np.ascontiguousarray(s.transpose(2, 0, 1) / 255, "f4")) for s in scans]
    change = torch.from_numpy(np.array(changes, np.float32))[:, None]
    change = torch.cat([change, -change], 1)
    marked = ((change - 4) / 6).clamp(0, 1)

    odds = network(clues := torch.from_numpy(np.array(clues)))
    # A mistake of either kind costs more where the detail is strong. These are the widest top hats.
    weight = 0.3 + 2 * clues[:, [6, 10]] ** 2
    cross = functional.binary_cross_entropy_with_logits(odds, marked, weight, reduction="none")
    found = odds.sigmoid()
    dice = (2 * (found * marked).sum() + 20) / (found.sum() + marked.sum() + 20)
    return 20 * cross.mean() - 0.5 * dice
