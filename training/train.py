"""Fetch the pictures and train a network. The model card, docs/network.md, has the commands.

The file of weights also holds the number of steps taken, so a run that is stopped goes on from it.
Each step's examples depend on the seed and the step's number alone.
"""

import argparse
import time
from pathlib import Path

import dirt
import dust_task
import numpy as np
import refiner_task
import speck_task
import torch
from drawings import drawings
from muon import Muon
from photographs import photographs
from pictures import Pictures
from threadpoolctl import threadpool_limits
from torch import nn

ROOT = Path(__file__).parents[1]
TASKS = {"specks": speck_task, "dust": dust_task, "refiner": refiner_task}
REPORT = 1000  # the steps between one validation, with its saved weights, and the next


def save(network: nn.Module, step: int, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    weights = {name: weight.contiguous().numpy() for name, weight in network.state_dict().items()}
    with (partial := path.with_suffix(".part")).open("wb") as file:
        np.savez_compressed(file, step=step, **weights)
    partial.replace(path)


def resume(network: nn.Module, path: Path) -> int:
    """Load the weights if there are any, and return the number of steps that made them."""
    if not path.exists():
        return 0
    with np.load(path) as saved:
        network.load_state_dict({name: torch.tensor(saved[name]) for name in network.state_dict()})
        return int(saved["step"])


def train(options: argparse.Namespace) -> None:
    task = TASKS[options.task]
    steps, path = (
        options.steps or task.STEPS,
        options.weights or ROOT / "impulse_nbdev" / task.WEIGHTS,
    )
    rng, sets = np.random.default_rng(options.seed), []
    scans = dirt.TRAINING_SCANS, dirt.VALIDATION_SCANS
    for real, numbers in zip(photographs(options.cache), scans):
        large = [photograph.pixels for photograph in real if photograph.pixels.shape[1] > 280]
        pictures = Pictures(real, drawings(rng, large), task.lookalikes)
        sets.append((pictures, dirt.outlines(numbers, options.cache)))
    training, validation = sets

    torch.manual_seed(options.seed)
    network = task.Model()
    first = resume(network, path)
    network.to(memory_format=torch.channels_last)
    inner = {w: w.ndim == 4 and len(w) >= 16 for w in network.parameters()}
    optimisers = (
        Muon([w for w in inner if inner[w]], task.RATE, weight_decay=0.04),
        torch.optim.AdamW([w for w in inner if not inner[w]], betas=(0.9, 0.99), weight_decay=0),
    )

    @torch.no_grad()
    def report(step: int) -> None:
        rng = np.random.default_rng(options.seed)
        network.eval()
        loss = np.mean([float(task.trial(network, rng, *validation, 0.9)) for _ in range(40)])
        network.train()
        minutes = (time.monotonic() - started) / 60
        print(f"step {step}: validation loss {loss:.3f}, {minutes:.1f} min", flush=True)

    started = time.monotonic()
    report(first)
    for step in range(first + 1, steps + 1):
        progress = (step - 1) / steps
        loss = task.trial(network, np.random.default_rng([options.seed, step]), *training, progress)
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        # The optimisers' running means are not saved, so every start warms up.
        share = min(1, (1 - progress) / 0.7) * min((step - first) / 100, 1)
        for optimiser, rate in zip(optimisers, (task.RATE, task.RATE / 4)):
            optimiser.param_groups[0]["lr"] = rate * share
            optimiser.step()
        if step % REPORT == 0 or step == steps:
            save(network, step, path)
            report(step)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--weights", type=Path, help="by default, the package's own file")
    parser.add_argument("--steps", type=int, help="the step at which to finish")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cache", type=Path, default=ROOT / "training/cache", help="for downloads")
    options = parser.parse_args()
    # These networks are too small to gain from a second thread. Train several at once instead.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    with threadpool_limits(1):
        train(options)


if __name__ == "__main__":
    main()
