"""Store what the PyTorch models give on one small picture, for the tests to compare with.

The package runs the shipped weights with its own NumPy code and with ONNX Runtime. The tests hold
both to these outputs, and so need no PyTorch. After training new weights, run
`uv run --group train python training/outputs.py`.
"""

from types import ModuleType
from typing import Any

import dust_task
import model
import numpy as np
import refiner_task
import skimage.data
import speck_task
import torch
from train import ROOT, resume

from impulse_nbdev import add_noise
from impulse_nbdev.core.planes import median3
from impulse_nbdev.dust import dust_clues
from impulse_nbdev.learned import TRAITS, space_to_depth
from impulse_nbdev.restore.refiner import refiner_inputs

OUTPUTS = ROOT / "tests/data/networks.npz"


def shipped(task: ModuleType) -> Any:
    """A task's PyTorch model, with the weights that the package ships."""
    resume(network := task.Model(), ROOT / "impulse_nbdev" / task.WEIGHTS)
    return network.requires_grad_(False).eval()


def batch(array: Any) -> torch.Tensor:
    return torch.tensor(array[np.newaxis])


def main() -> None:
    model.HALF_PRECISION = False
    picture = add_noise(skimage.data.astronaut()[80:128, 180:244], "dust", 0.03, rng=0)[0]
    x = np.moveaxis(picture, -1, 0).astype(np.float32, order="C") / 255
    holes = np.random.default_rng(0).random(x.shape) < 0.5
    told = np.isin(TRAITS, ["clumps", "compressed"])
    spots = np.array([[0, 25, 47], [3, 31, 63]])

    specks, traits = shipped(speck_task), batch(told).float()
    odds, features_in, features = specks.find(batch(x), batch(median3(x)), traits)
    outputs = {
        "odds": odds,
        "inpainted": specks.mend(batch(x), odds.sigmoid(), traits)[0],
        "classes": specks.namer(features_in, features, *torch.tensor(spots[:, np.newaxis])),
        "correction": shipped(refiner_task)(batch(refiner_inputs(x, holes))),
        "dust": shipped(dust_task)(batch(space_to_depth(dust_clues(x)))),
    }
    arrays = {name: tensor[0].numpy() for name, tensor in outputs.items()}
    np.savez_compressed(OUTPUTS, picture=picture, holes=holes, told=told, spots=spots, **arrays)
    print(f"Wrote {OUTPUTS}")


if __name__ == "__main__":
    main()
