"""Fetch the pictures and train the network. The model card, docs/network.md, has the command.

The file of weights also holds the number of steps taken, so a run that is stopped goes on from it.
Each step's examples depend on the seed and the step's number alone.
"""

import argparse
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch
from drawings import drawings
from examples import TRAITS, Example, Pictures, example
from model import Network, loss
from muon import Muon
from numpy.random import Generator
from photographs import photographs

from impulse_nbdev.core.images import Floats
from impulse_nbdev.core.planes import median3

ROOT = Path(__file__).parents[1]
WORKERS = 2  # processes, each with its own examples, that add up their gradients
RATE = 3e-3
UNTOLD = 7000  # the steps before the network is first told what kind of damage to expect


def hint(rng: Generator, case: Example) -> Floats:
    """Now and then, probabilities like the Bayesian filter's, to mend with. Otherwise -1."""
    if case.traits != {"lone"} or rng.random() < 0.45:
        return np.full_like(case.clean, -1)
    size = np.abs(case.damaged - case.clean)
    if (size > 0).all(axis=2).sum() > 0.7 * (size > 0).any(axis=2).sum():  # whole pixels were hit
        size = size.max(axis=2, keepdims=True)
    detail = np.abs(case.clean - np.roll(case.clean, (1, 1), (0, 1))).mean(axis=2, keepdims=True)
    doubt = (3 + 0.4 * detail) * rng.random() + 0.5
    odds = 3 * size / doubt - 7 + rng.logistic(size=size.shape) * rng.uniform(0.5, 1.5)
    return np.ones(3) / (1 + np.exp(-odds))


def telling(rng: Generator, case: Example) -> list[bool]:
    """What the rest of the picture would say of its damage: often nothing, sometimes too much."""
    traits, told = case.traits, rng.random() < 0.62
    if traits.isdisjoint(TRAITS[:4]):  # a clean patch, which may lie in a damaged picture
        traits, told = traits | {rng.choice(TRAITS[:4])}, rng.random() < 0.12
    return [told and (trait in traits) != (rng.random() < 0.03) for trait in TRAITS]


def batch(
    rng: Generator, pictures: Pictures, count: int, size: int, tell: bool
) -> dict[str, torch.Tensor]:
    cases = [example(rng, pictures, size) for _ in range(count)]
    arrays = {
        "clean": [case.clean / 255 for case in cases],
        "damaged": [case.damaged / 255 for case in cases],
        "hint": [hint(rng, case) for case in cases],
        "told": [[[np.logical_and(telling(rng, case), tell)]] for case in cases],
        "traits": [[[[trait in case.traits for trait in TRAITS]]] for case in cases],
    }
    planes = {name: np.array(a, np.float32).transpose(0, 3, 1, 2) for name, a in arrays.items()}
    planes["median"] = median3(planes["damaged"])
    layout = torch.channels_last
    return {
        name: torch.from_numpy(a).contiguous(memory_format=layout) for name, a in planes.items()
    }


def schedule(progress: float) -> tuple[float, int, int]:
    """The share of the full learning rate, and how many patches of what size a worker takes.

    Small patches give more variety for the time. Large ones teach how to use a wide view.
    """
    count, size = (8, 48) if progress < 0.7 else (6, 64) if progress < 0.92 else (4, 96)
    return min(1, (1 - progress) / 0.7), count, size


def save(network: Network, step: int, path: Path) -> None:
    weights = {name: weight.contiguous().numpy() for name, weight in network.state_dict().items()}
    with (partial := path.with_suffix(".part")).open("wb") as file:
        np.savez_compressed(file, step=step, **weights)
    partial.replace(path)


def resume(network: Network, path: Path) -> int:
    """Load the weights if there are any, and return the number of steps that made them."""
    if not path.exists():
        return 0
    with np.load(path) as saved:
        network.load_state_dict({name: torch.tensor(saved[name]) for name in network.state_dict()})
        return int(saved["step"])


def share_gradients(network: Network) -> None:
    gradients = [weight.grad for weight in network.parameters()]
    total = torch.cat([gradient.flatten() for gradient in gradients])
    torch.distributed.all_reduce(total)
    total /= max(float(total.norm()), 1)
    for gradient, part in zip(gradients, total.split([g.numel() for g in gradients])):
        gradient.copy_(part.view(gradient.shape))


def work(rank: int, meeting: str, pictures: Pictures, options: argparse.Namespace) -> None:
    torch.distributed.init_process_group("gloo", meeting, rank=rank, world_size=WORKERS)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(options.seed)
    network = Network()
    first = resume(network, options.weights)
    network.to(memory_format=torch.channels_last)
    inner = {w: w.ndim == 4 and len(w) >= 16 for w in network.parameters()}
    optimisers = (
        Muon([w for w in inner if inner[w]], RATE, weight_decay=0.04),
        torch.optim.AdamW([w for w in inner if not inner[w]], betas=(0.9, 0.99), weight_decay=0),
    )
    started, scores = time.monotonic(), []
    for step in range(first + 1, options.steps + 1):
        share, count, size = schedule((step - 1) / options.steps)
        rng = np.random.default_rng([options.seed, step, rank])
        total, errors = loss(network, batch(rng, pictures, count, size, tell=step > UNTOLD))
        network.zero_grad()
        total.backward()
        share_gradients(network)
        for optimiser, rate in zip(optimisers, (RATE, RATE / 4)):
            # The optimisers' running means are not saved, so every start warms up.
            optimiser.param_groups[0]["lr"] = rate * share * min((step - first) / 100, 1)
            optimiser.step()
        scores.append(float(-10 * (errors + 1e-5).log10().mean()))
        if rank == 0 and (step % 500 == 0 or step == options.steps):
            save(network, step, options.weights)
            minutes = (time.monotonic() - started) / 60
            print(f"step {step}: {np.mean(scores[-500:]):.2f} dB, {minutes:.1f} min", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weights", type=Path, default=ROOT / "impulse_nbdev/network.npz")
    parser.add_argument("--steps", type=int, default=40_000, help="the step at which to finish")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, default=ROOT / "training/cache", help="for downloads")
    options = parser.parse_args()
    real = photographs(options.cache)
    pictures = Pictures(real, drawings(np.random.default_rng(options.seed), real))
    # The workers take one core each, and talk to each other through the loopback alone.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", GLOO_SOCKET_IFNAME="lo")
    with TemporaryDirectory() as folder:
        meeting = Path(folder, "meeting").as_uri()
        torch.multiprocessing.spawn(work, (meeting, pictures, options), WORKERS)


if __name__ == "__main__":
    main()
