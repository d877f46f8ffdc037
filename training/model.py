"""The network of lesson 14 in PyTorch, which can differentiate it, and the loss that trains it."""

from collections.abc import Sequence
from typing import Self

import torch
from examples import TRAITS
from torch import Tensor, nn
from torch.nn import functional

HALF_PRECISION = torch.cpu._is_avx512_bf16_supported()  # elsewhere it is slower than full precision
EPSILON = 1e-5  # what batch normalisation adds to a variance


def conv(inputs: int, outputs: int, size: int = 3, gain: float = 1.0, stride: int = 1) -> nn.Conv2d:
    layer = nn.Conv2d(inputs, outputs, size, stride, padding=(size - 1) // 2)
    nn.init.normal_(layer.weight, std=gain / (size * inputs**0.5))
    nn.init.zeros_(layer.bias)
    return layer


class Normalised(nn.Conv2d):
    """A convolution with batch normalisation, which keeps its outputs from dying behind a ReLU.

    The normalisation has no weights of its own, and is folded into the convolution when that is
    saved, so the package runs a plain convolution. The `deviation` is saved too, and unfolds it
    when training resumes. Folded weights are far smaller, and the usual steps would wreck them.
    """

    def __init__(self, plain: nn.Conv2d) -> None:
        super().__init__(
            plain.in_channels, plain.out_channels, plain.kernel_size, plain.stride, plain.padding
        )
        self.weight, self.bias = plain.weight, plain.bias
        self.register_buffer("mean", torch.zeros(plain.out_channels), persistent=False)
        self.register_buffer("variance", torch.ones(plain.out_channels), persistent=False)

    def forward(self, x: Tensor) -> Tensor:
        x = super().forward(x)
        return functional.batch_norm(x, self.mean, self.variance, None, None, self.training, 0.01)

    def _save_to_state_dict(self, state: dict[str, Tensor], prefix: str, keep_vars: bool) -> None:
        state[f"{prefix}deviation"] = deviation = (self.variance + EPSILON).sqrt()
        state[f"{prefix}weight"] = self.weight.detach() / deviation[:, None, None, None]
        state[f"{prefix}bias"] = (self.bias.detach() - self.mean) / deviation

    @torch.no_grad()
    def _load_from_state_dict(self, state: dict[str, Tensor], prefix: str, *_: object) -> None:
        deviation = state.get(f"{prefix}deviation", torch.ones_like(self.mean))
        self.weight.copy_(state[f"{prefix}weight"] * deviation[:, None, None, None])
        self.bias.copy_(state[f"{prefix}bias"] * deviation)
        self.variance.copy_(deviation**2 - EPSILON)
        self.mean.zero_()


class UNet(nn.Module):
    """It returns the outputs, and the features at a quarter of the size."""

    def __init__(
        self, outputs: int, inputs: int = 12, widths: Sequence[int] = (16, 32, 48)
    ) -> None:
        super().__init__()
        full, half, quarter = widths
        self.first, self.second = conv(inputs, full), conv(full, full, gain=1.4)
        self.down1, self.down2 = conv(full, half, 2, stride=2), conv(half, quarter, 2, stride=2)
        for name, width in (("half", half), ("before", quarter), ("after", quarter)):
            self.add_module(f"{name}_a", conv(width, width))
            self.add_module(f"{name}_b", conv(width, width, gain=0.3))
        self.gather, self.share = conv(quarter, 32, 1), conv(32, quarter, 1, gain=0.3)
        self.up2, self.up1 = conv(quarter, 4 * half, 1, 0.5), conv(half, 4 * full, 1, 0.5)
        self.merge2, self.merge1 = conv(half, half, gain=1.4), conv(full, full, gain=1.4)
        self.last = conv(full, outputs, gain=0.05)
        # What being told of each trait adds to the biases of three layers.
        told = {"first": full, "down1": half, "down2": quarter}
        self.told = nn.ParameterDict({k: torch.zeros(len(TRAITS), n) for k, n in told.items()})

    def normalised(self) -> Self:
        """The same network, with batch normalisation in all its inner layers."""
        for name, layer in list(self.named_children()):
            if name not in ("first", "merge1", "last", "told"):
                self.add_module(name, Normalised(layer))
        return self

    def residual(self, name: str, x: Tensor) -> Tensor:
        return x + self.get_submodule(f"{name}_b")(self.get_submodule(f"{name}_a")(x).relu_())

    def forward(self, x: Tensor, told: Tensor) -> tuple[Tensor, Tensor]:
        with torch.autocast("cpu", enabled=HALF_PRECISION):
            return self.layers(x, told)

    def layers(self, x: Tensor, told: Tensor) -> tuple[Tensor, Tensor]:
        shift = {
            name: (told.flatten(1) @ rows)[..., None, None] for name, rows in self.told.items()
        }
        full = self.second((self.first(x) + shift["first"]).relu_())
        half = self.residual("half", self.down1(full.relu()) + shift["down1"])
        quarter = self.residual("before", self.down2(half) + shift["down2"])
        context = self.gather(quarter).relu_()
        for size, padding in (((13, 1), (6, 0)), ((1, 13), (0, 6))):
            context = functional.avg_pool2d(context, size, 1, padding, count_include_pad=False)
        quarter = self.residual("after", quarter + self.share(context))
        half = self.merge2(half + functional.pixel_shuffle(self.up2(quarter), 2)).relu_()
        full = self.merge1((full + functional.pixel_shuffle(self.up1(half), 2)).relu_()).relu_()
        return self.last(full).float(), quarter.float()


def soften(x: Tensor) -> Tensor:
    """The 3x3 mean with the weights 1, 2, 1."""
    taps = torch.tensor([0.25, 0.5, 0.25])
    weights = torch.outer(taps, taps).expand(x.shape[1], 1, 3, 3)
    return functional.conv2d(functional.pad(x, (1, 1, 1, 1), "reflect"), weights, groups=x.shape[1])


class Namer(nn.Module):
    """Says what kind of damage a speck is, from the 7x7 clues and the finder's features there."""

    def __init__(self) -> None:
        super().__init__()
        self.window, self.features = conv(12, 64, 7), conv(48, 64, 1, 0.1)
        self.hidden, self.last = conv(64, 64, 1, 1.4), conv(64, len(TRAITS), 1, 0.1)

    def forward(self, clues: Tensor, features: Tensor, ys: Tensor, xs: Tensor) -> Tensor:
        """The log-odds of each trait at (examples, specks) places."""
        case, steps = torch.arange(len(ys))[:, None], torch.arange(7)
        squashed = torch.cat([clues[:, :9].tanh(), clues[:, 9:] ** 16], 1)
        padded = functional.pad(squashed, (3, 3, 3, 3), "reflect")
        down, across = ys[..., None, None] + steps[:, None], xs[..., None, None] + steps
        windows = padded[case[..., None, None], :, down, across].movedim(-1, 2).flatten(2)

        def layer(weights: nn.Conv2d, x: Tensor) -> Tensor:
            return functional.linear(x, weights.weight.flatten(1), weights.bias)

        x = layer(self.window, windows) + layer(self.features, features[case, :, ys // 4, xs // 4])
        return layer(self.last, layer(self.hidden, x.relu()).relu())


class Network(nn.Module):
    """Find, fill, refine. Images run from 0 to 1."""

    def __init__(self) -> None:
        super().__init__()
        self.finder, self.mender, self.namer = UNet(3), UNet(6), Namer()
        for unet in (self.finder, self.mender):
            unet.before_a, unet.after_a = Normalised(unet.before_a), Normalised(unet.after_a)
        nn.init.constant_(self.finder.last.bias, -0.8)

    def find(self, x: Tensor, median: Tensor, told: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The log-odds of a hit in each sample, with the clues and features that led to them."""
        extreme = ((x - 0.5).abs() * 16 - 7).relu()
        clues = torch.cat(
            [2 * x - 1, 6 * (x - median), 6 * (x - soften(soften(median))), extreme], 1
        )
        odds, features = self.finder(clues, told)
        return 4 * odds, clues, features.detach()

    def mend(self, x: Tensor, hit: Tensor, told: Tensor) -> tuple[Tensor, Tensor]:
        """The restored image, and the log-odds that each sample needed a change."""
        trust = (1 - hit) ** 2 + 1e-6
        near = soften(torch.cat([trust * x, trust], 1))
        total, weight = (near + 0.02 * soften(soften(near))).chunk(2, 1)
        filled = x + hit * (total / weight - x)
        clues = [2 * filled - 1, 20 * (filled - soften(filled)), 4 * (x - filled), 2 * hit]
        correction, odds = self.mender(torch.cat(clues, 1), told)[0].chunk(2, 1)
        odds = 4 * odds + 6 * hit - 2
        return x + odds.sigmoid() * (filled + 0.1 * correction - x), odds


def naming_loss(
    namer: Namer, clues: Tensor, features: Tensor, odds: Tensor, size: Tensor, traits: Tensor
) -> Tensor:
    """Each example's loss on a random few of the specks that the finder suspects.

    A speck has its own kind, and a false alarm has none. Compression and resizing befall the whole
    picture, and one speck seldom proves them, so those are judged by the mean of the log-odds.
    """
    cross, traits = functional.binary_cross_entropy_with_logits, traits.flatten(1)
    peak = odds.amax(1)
    peak = torch.where(peak == functional.max_pool2d(peak, 5, 1, 2), peak, -30).flatten(1)
    places = (peak.clamp(max=1) + torch.rand_like(peak)).topk(16).indices
    names = namer(clues, features, places // odds.shape[3], places % odds.shape[3])
    weights = peak.gather(1, places).sigmoid()[..., None]
    real = size.amax(1).flatten(1).gather(1, places)[..., None] > 5

    kinds = cross(names[..., :4], traits[:, None, :4] * real, weights, reduction="none")
    count = (weights * real).sum(1)
    pooled = (names[..., 4:] * weights * real).sum(1) / (count + 1e-6)
    fates = cross(pooled, traits[:, 4:], count.sqrt(), reduction="none")
    return kinds.sum((1, 2)) / 4 + fates.sum(1)


def loss(network: Network, batch: dict[str, Tensor]) -> Tensor:
    """The loss of finding, inpainting and classifying.

    Taking each example's logarithm makes a tenth off a small error count like a tenth off a large
    one, as it does in a mean PSNR. The constants inside say what is too small to care about.
    """
    clean, damaged, cross = (
        batch["clean"],
        batch["damaged"],
        functional.binary_cross_entropy_with_logits,
    )
    size = 255 * (damaged - clean).abs()
    visible, touched = ((size - 10) / 20).clamp(0, 1), (size / 3).clamp(0, 1)

    odds, clues, features = network.find(damaged, batch["median"], batch["told"])
    hit = torch.where(batch["hint"] < 0, odds.sigmoid(), batch["hint"])
    restored, changes = network.mend(damaged, hit, batch["told"])

    error = (restored - clean).square().mean((1, 2, 3))
    finding = cross(odds, visible, reduction="none").mean((1, 2, 3))
    sparing = cross(changes, touched, reduction="none").mean((1, 2, 3))
    # Told nothing, the network must above all do no harm. Told of damage, it must get all of it.
    told = batch["told"].amax((1, 2, 3))
    trifle = 1 + 2 * told
    total = (error + 4e-5 * trifle).log() + 0.4 * (finding + 0.004 * trifle).log()
    total += 0.15 * (sparing + 0.03).log()

    naming = naming_loss(network.namer, clues, features, odds.detach(), size, batch["traits"])
    return total.mean() + 0.01 * (naming * (1 - told)).sum()
