"""Muon (Keller Jordan and others, 2024) for convolutions. PyTorch's takes only matrices."""

from collections.abc import Iterable

import torch
from model import HALF_PRECISION
from torch import Tensor


def orthogonal(matrix: Tensor) -> Tensor:
    """The matrix with all its singular values brought near 1, by Newton-Schulz steps."""
    if len(matrix) > matrix.shape[1]:
        return orthogonal(matrix.T).T
    x = (matrix / (matrix.norm() + 1e-12)).to(torch.bfloat16 if HALF_PRECISION else matrix.dtype)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.775 * gram) @ x
    return x.to(matrix.dtype)


class Muon(torch.optim.Optimizer):
    """Momentum, with steps of equal size in every direction of a layer, scaled like Adam's."""

    def __init__(self, weights: Iterable[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for weight in group["params"]:
                momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                momentum.lerp_(weight.grad, 0.05)
                step = orthogonal(weight.grad.lerp(momentum, 0.95).flatten(1))
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.sub_(
                    step.view(weight.shape), alpha=0.2 * group["lr"] * max(step.shape) ** 0.5
                )
