"""The noise has the stated density and values, and its mask tells the truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import small_images
from scipy import stats

from impulse_nbdev import add_noise
from impulse_nbdev.noise import MODELS

GREY = np.full((300, 300, 3), 0.5)  # between two levels, so that every hit is a change
ALLOWED = {"1": [0, 255], "2": list(range(256)), "3": [*range(56), *range(200, 256)]}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("p", [0.1, 0.3])
def test_number_of_channels_hit(model, p):
    noisy, _ = add_noise(GREY, model, p, rng=1)
    shares = np.bincount(np.sum(noisy != GREY, axis=2).ravel()) / 300**2
    expected = [1 - p, 0, 0, p] if model.startswith("CT") else stats.binom.pmf(range(4), 3, p)
    assert shares == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("model", MODELS)
def test_values_are_uniform_over_the_allowed_levels_and_fresh_for_each_sample(model):
    noisy, _ = add_noise(GREY, model, 1, rng=2)
    values, counts = np.unique(np.rint(noisy * 255), return_counts=True)
    assert values.tolist() == ALLOWED[model[-1]]
    assert stats.chisquare(counts).pvalue > 1e-4
    assert np.abs(np.corrcoef(noisy.reshape(-1, 3).T) - np.eye(3)).max() < 0.02


@given(small_images(), st.sampled_from(MODELS), st.floats(0, 1))
def test_mask_marks_the_changes_and_the_input_is_kept(image, model, p):
    before = image.copy()
    noisy, mask = add_noise(image, model, p, rng=3)
    assert np.array_equal(image, before)
    assert (noisy.shape, noisy.dtype) == (image.shape, image.dtype)
    assert np.array_equal(mask, (noisy != image).reshape(*image.shape[:2], -1).any(axis=2))


def test_a_seed_repeats_the_noise_in_every_type():
    image = np.full((20, 20, 3), 99, np.uint8)
    noisy, _ = add_noise(image, "CI3", 0.2, rng=4)
    assert np.array_equal(add_noise(image * np.uint16(257), "CI3", 0.2, rng=4)[0] / 257, noisy)
    assert np.array_equal(add_noise(image / 255, "CI3", 0.2, rng=4)[0], noisy / 255)
    assert not np.array_equal(add_noise(image, "CI3", 0.2, rng=5)[0], noisy)


@pytest.mark.parametrize(
    ("model", "p", "advice"),
    [
        ("CX1", 0.1, "choose one of 'CI1'"),
        ("CI1", 10, "from 0 to 1"),
        ("CI1", -0.1, "from 0 to 1"),
        ("CI1", float("nan"), "from 0 to 1"),
        ("CI1", "0.1", "a probability"),
    ],
)
def test_bad_arguments(model, p, advice):
    with pytest.raises(ValueError, match=advice):
        add_noise(GREY, model, p)
