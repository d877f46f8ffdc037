"""What the speck networks train on at each step."""

from collections.abc import Sequence

import model
import numpy as np
from examples import TRAITS, Example, example
from numpy.random import Generator
from pictures import Pictures

from impulse_nbdev.core.images import Floats
from impulse_nbdev.core.planes import median3

STEPS, RATE, WEIGHTS = 76_000, 3e-3, "network.npz"
UNTOLD = 0.12  # the part of the run before the network is first told what damage to expect
Model, loss = model.Network, model.loss


def lookalikes(grey: Floats) -> Floats:
    return np.abs(grey - median3(grey))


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
    rng: Generator, pictures: Pictures, _: Sequence[Floats], progress: float
) -> dict[str, Floats]:
    """Small patches give more variety for the time. Large ones teach how to use a wide view."""
    count, size = (16, 48) if progress < 0.85 else (10, 64) if progress < 0.99 else (6, 96)
    cases = [example(rng, pictures, size) for _ in range(count)]
    arrays = {
        "clean": [case.clean / 255 for case in cases],
        "damaged": [case.damaged / 255 for case in cases],
        "hint": [hint(rng, case) for case in cases],
        "told": [[[np.logical_and(telling(rng, case), progress > UNTOLD)]] for case in cases],
        "traits": [[[[trait in case.traits for trait in TRAITS]]] for case in cases],
    }
    planes = {name: np.array(a, np.float32).transpose(0, 3, 1, 2) for name, a in arrays.items()}
    return planes | {"median": median3(planes["damaged"])}
