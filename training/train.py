"""Fetch the pictures and train a network. The model card, docs/network.md, has the commands.

The file of weights also holds the number of steps taken, so a run that is stopped goes on from it.
Each step's examples depend on the seed and the step's number alone.
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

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
from torch import Tensor, nn
from torch.utils.data import DataLoader, Dataset

from impulse_nbdev.core.images import Floats

ROOT = Path(__file__).parents[1]
TASKS = {"specks": speck_task, "dust": dust_task, "refiner": refiner_task}
REPORT = 1000  # the steps between one validation, with its saved weights, and the next
VALIDATION = 40  # batches
FROZEN = 0.85  # the part of the run after which batch normalisation keeps its statistics


@dataclass
class Batches(Dataset):
    """A task's batch for each step, from 1 to `steps`."""

    task: ModuleType
    pictures: Pictures
    outlines: Sequence[Floats]
    seed: int
    steps: int

    def __getitem__(self, step: int) -> dict[str, Tensor]:
        rng, progress = np.random.default_rng([self.seed, step]), (step - 1) / self.steps
        arrays, layout = (
            self.task.batch(rng, self.pictures, self.outlines, progress),
            torch.channels_last,
        )
        return {k: torch.from_numpy(a).contiguous(memory_format=layout) for k, a in arrays.items()}


def save(network: nn.Module, step: int, path: Path) -> None:
    """Write float32 that is rounded to half precision, which compresses to little over half."""
    path.parent.mkdir(parents=True, exist_ok=True)
    state = network.state_dict()
    weights = {name: state[name].half().float().contiguous().numpy() for name in state}
    with (partial := path.with_suffix(".part")).open("wb") as file:
        np.savez_compressed(file, step=step, **weights)
    partial.replace(path)


def resume(network: nn.Module, path: Path) -> int:
    """Load the weights if there are any, and return the number of steps that made them."""
    if not path.exists():
        return 0
    with np.load(path) as saved:
        network.load_state_dict({key: torch.tensor(saved[key]) for key in saved if key != "step"})
        return int(saved["step"])


def train(options: argparse.Namespace) -> None:
    task = TASKS[options.task]
    steps, path = (
        options.steps or task.STEPS,
        options.weights or ROOT / "impulse_nbdev" / task.WEIGHTS,
    )
    rng, sets = np.random.default_rng(options.seed), []
    scans = dirt.TRAINING_SCANS, dirt.VALIDATION_SCANS
    for real, numbers, length in zip(photographs(options.cache), scans, (steps, VALIDATION)):
        large = [photograph.pixels for photograph in real if photograph.pixels.shape[1] > 280]
        pictures = Pictures(real, drawings(rng, large), task.lookalikes)
        outlines = dirt.outlines(numbers, options.cache)
        sets.append(Batches(task, pictures, outlines, options.seed, length))
    training, validation = sets[0], [sets[1][step + 1] for step in range(VALIDATION)]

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
        loss = np.mean([float(task.loss(network.eval(), batch)) for batch in validation])
        minutes = (time.monotonic() - started) / 60
        print(f"step {step}: validation loss {loss:.3f}, {minutes:.1f} min", flush=True)

    started = time.monotonic()
    report(first)
    left = range(first + 1, steps + 1)
    batches = DataLoader(training, None, sampler=left, num_workers=1, prefetch_factor=16)
    for step, batch in zip(left, batches):
        progress = (step - 1) / steps
        loss = task.loss(network.train(progress < FROZEN), batch)
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1, error_if_nonfinite=True)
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
    # These networks are too small to gain from a second thread. Another process draws examples.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    with threadpool_limits(1):
        train(options)


if __name__ == "__main__":
    main()
