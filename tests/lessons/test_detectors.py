"""DM1 to DM5 against reference masks, plain loops and SciPy's morphology."""

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import small_images
from samples import ROOT
from scipy import ndimage

import impulse_nbdev as impulse
from impulse_nbdev import morphology
from impulse_nbdev.noise import MODELS

pytestmark = pytest.mark.usefixtures("backend")

# Masks computed in GNU Octave by the MATLAB scripts that lesson 3 describes. Those treat the
# border differently, and break ties and exact equality with a threshold in their own way.
REFERENCE = dict(np.load(ROOT / "tests/data" / "detectors.npz"))
CALLS = {
    "dm2_rank7": (lambda x: impulse.dm2(x, alpha=7), 0.99),
    "dm3_d021_k3": (lambda x: impulse.dm3(x, d=0.21, k=3), 1),
    "dm4_d020_d009": (lambda x: impulse.dm4(x, schedule=((0.2, 3), (0.09, 2))), 0.999),
    "dm5_50_255_099": (lambda x: impulse.dm5(x, 50, 255, 0.99), 1),
    "dm5_47_240_095": (lambda x: impulse.dm5(x, 47, 240, 0.95), 1),
}
NOISY = REFERENCE["CI2/image"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("key", CALLS)
def test_reference_masks(model, key):
    detect, agreement = CALLS[key]
    same = detect(REFERENCE[f"{model}/image"]) == REFERENCE[f"{model}/{key}"]
    assert same[2:-2, 2:-2].mean() >= agreement


@given(small_images())
def test_dm1_and_dm2_equal_the_loop(image):
    sums = [oracles.deltas(window, lambda r: 1 / r) for _, window in oracles.windows(image)]
    delta = np.reshape(sums, (*image.shape[:2], 9)) / 255
    centre, least = delta[..., 4], delta.min(axis=2)
    rank = 1 + np.sum(delta < delta[..., 4:5] - 1e-12, axis=2)
    assert np.allclose(impulse.dm1_score(image), centre - least, atol=1e-6)
    assert np.array_equal(impulse.dm1(image, 0.123), centre - least > 0.123)
    assert np.array_equal(impulse.dm2(image, 0.321, "printed"), least > 0.321)
    assert np.array_equal(impulse.dm2_score(image), rank)


@given(small_images(), st.sampled_from([0.013, 0.37, 1.0]), st.integers(1, 8))
def test_dm3_equals_the_loop_and_its_score(image, d, k):
    m = oracles.per_pixel(image, lambda w: sum(oracles.distance(w[4], x) / 255 < d for x in w))
    assert np.array_equal(impulse.dm3(image, d, k), m <= k)
    assert np.array_equal(impulse.dm3_score(image, k) >= d, m <= k)


def test_a_neighbour_at_exactly_d_is_no_peer():
    image = np.zeros((3, 3), np.uint8)
    image[1, 1] = 51
    assert impulse.dm3(image, d=0.2)[1, 1]
    assert not impulse.dm3(image, d=0.2001)[1, 1]


@given(small_images(), st.sampled_from([0.05, 0.3]), st.integers(1, 4))
def test_dm4_equals_the_loop_and_its_score(image, last_d, last_k):
    schedule = [(0.5, 2), (0.4, 1), (last_d, last_k)]
    flagged = np.zeros(image.shape[:2], bool)
    for d, k in schedule:
        pairs = zip(oracles.windows(image), oracles.windows(flagged.copy()))
        for (place, window), (_, flags) in pairs:
            for samples in zip(*window):
                near = [abs(x - samples[4]) / 255 < d and not f for x, (f,) in zip(samples, flags)]
                flagged[place] |= sum(near) <= k
    assert np.array_equal(impulse.dm4(image, schedule), flagged)
    assert np.array_equal(impulse.dm4_score(image, last_k, schedule[:2]) >= last_d, flagged)


@given(st.integers(0, 999), st.integers(1, 12), st.floats(0, 1))
def test_morphology_equals_scipy(seed, rows, share):
    a = np.random.default_rng(seed).random((rows, 11)) < share
    square = np.ones((3, 3), bool)
    grown = ndimage.binary_dilation(a, square)
    shrunk = ndimage.binary_erosion(a, square, border_value=1)
    closed = ndimage.binary_erosion(grown, square, border_value=1)
    assert np.array_equal(morphology.dilate(a), grown)
    assert np.array_equal(morphology.erode(a), shrunk)
    assert np.array_equal(morphology.opening(a), ndimage.binary_dilation(shrunk, square))
    assert np.array_equal(morphology.closing(a), closed)
    assert np.array_equal(morphology.bottom_hat(a), closed ^ a)
    assert np.array_equal(morphology.remove(a), a ^ ndimage.binary_erosion(a, border_value=1))


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: impulse.dm1(NOISY, alpha=40), "fraction of the full range"),
        (lambda: impulse.dm2(NOISY, reading="paper"), "choose one of 'rank', 'printed'"),
        (lambda: impulse.dm3(NOISY, d=45), "fraction of the full range"),
        (lambda: impulse.dm3(NOISY, k=2.5), "whole number"),
        (lambda: impulse.dm4(NOISY, schedule=(0.25, 3)), r"a \(d, k\) for each pass"),
        (lambda: impulse.dm4(NOISY, schedule=[]), r"a \(d, k\) for each pass"),
        (lambda: impulse.dm5(NOISY, level=250), "fraction of white"),
    ],
)
def test_bad_arguments(call, advice):
    with pytest.raises(ValueError, match=advice):
        call()
