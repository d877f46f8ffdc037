"""The package computes what was trained: its networks agree with their PyTorch originals.

`training/outputs.py` stores the originals' outputs. Run it again after training new weights.
"""

from itertools import compress

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import ROOT

from impulse_nbdev import dust, learned
from impulse_nbdev.restore.classifier import classify
from impulse_nbdev.restore.refiner import refine

with np.load(ROOT / "tests/data/networks.npz") as file:
    TRAINED = dict(file)
X = np.moveaxis(TRAINED["picture"], -1, 0).astype(np.float32, order="C") / 255
TOLD = frozenset(compress(learned.TRAITS, TRAINED["told"]))

pytestmark = pytest.mark.usefixtures("backend")


def test_the_detector():
    assert TRAINED["odds"].min() < -2 and TRAINED["odds"].max() > 2  # it has something to find
    assert_allclose(learned.find(X, TOLD), TRAINED["odds"], atol=2e-3)


def test_the_inpainting_network():
    inpainted, _ = learned.mend(X, learned.sigmoid(TRAINED["odds"]), TOLD)
    assert_allclose(inpainted, TRAINED["inpainted"], atol=1e-3)


def test_the_classifier():
    inputs = learned.inputs_of(X)
    _, features = learned.unet(learned.trained("finder", TOLD), inputs)
    classes = classify(inputs, features, TRAINED["spots"])
    assert_allclose(classes.T, TRAINED["classes"], atol=2e-3)


def test_the_refiner():
    holes = TRAINED["holes"]
    assert_allclose(refine(X, holes), X + holes * TRAINED["correction"], atol=1e-4)


def test_the_dust_network():
    assert_allclose(dust.find_dust(X, views=1), TRAINED["dust"], atol=2e-3)
