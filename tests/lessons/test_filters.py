"""The vector medians and the switching filter, against plain loops and SciPy."""

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import small_images
from scipy import ndimage
from skimage import data

from impulse_nbdev import (
    add_noise,
    denoise,
    psnr,
    rank_weighted_median,
    switching_filter,
    vector_median,
)

pytestmark = pytest.mark.usefixtures("backend")

CLEAN = data.astronaut()[100:160, 180:250]
NOISY, TRUTH = add_noise(CLEAN, "CT1", 0.1, rng=0)
METHODS = ["vmf", "rwvmf", "dm1", "dm2", "dm3", "dm4", "dm5"]
WEIGHTINGS = [(1, lambda r: 1), ("1/r", lambda r: 1 / r), ("1/r^2", lambda r: 1 / r**2)]


@given(small_images(), st.sampled_from([1, 3, 5]), st.sampled_from([1, 2, np.inf]))
def test_vector_median_equals_the_loop(image, size, norm):
    assert np.array_equal(vector_median(image, size, norm), oracles.median(image, size, norm))


@given(small_images(), st.sampled_from([3, 5]), st.sampled_from(WEIGHTINGS))
def test_rank_weighted_median_equals_the_loop(image, size, weighting):
    name, f = weighting
    assert np.array_equal(rank_weighted_median(image, size, name), oracles.median(image, size, f=f))


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_sequence_of_weights_at_any_scale(scale):
    image = NOISY[:12, :12]
    result = rank_weighted_median(image, weights=[scale] * 4 + [0] * 5)
    assert np.array_equal(result, oracles.median(image, f=lambda r: r <= 4))


@pytest.mark.parametrize("size", [3, 5, 7])
def test_on_grey_the_vector_median_is_the_median(size):
    grey = NOISY[..., 1]
    expected = ndimage.median_filter(grey, size, mode="mirror")
    assert np.array_equal(vector_median(grey, size), expected)


@given(small_images())
def test_the_output_is_a_pixel_of_its_window_even_in_floats(image):
    image = np.sqrt(image / 255)
    result = np.atleast_3d(vector_median(image))
    assert all(result[place].tolist() in window for place, window in oracles.windows(image))


@given(small_images(), st.floats(0, 1), st.sampled_from(["vmf", "amf"]))
def test_switching_equals_the_loop_and_spares_unflagged_pixels(image, p, replace):
    mask = np.random.default_rng(0).random(image.shape[:2]) < p
    expected, median = np.atleast_3d(image).copy(), np.atleast_3d(oracles.median(image))
    for (place, window), (_, flags) in zip(oracles.windows(image), oracles.windows(mask)):
        good = [colour for colour, (flag,) in zip(window, flags) if not flag]
        if mask[place]:
            by_mean = good and replace == "amf"
            expected[place] = np.rint(np.mean(good, axis=0)) if by_mean else median[place]
    assert np.array_equal(switching_filter(image, mask, replace), expected.reshape(image.shape))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("channels", [np.s_[:], 1], ids=["colour", "grey"])
def test_every_type_gives_the_same_picture_and_keeps_its_input(method, channels):
    noisy = NOISY[..., channels]
    expected = denoise(noisy, method)
    assert psnr(CLEAN[..., channels], expected) > psnr(CLEAN[..., channels], noisy) + 8
    for convert in (np.copy, lambda x: x * np.uint16(257), lambda x: x / np.float32(255)):
        image = convert(noisy)
        result = denoise(image, method)
        assert result.dtype == image.dtype
        assert np.array_equal(result, convert(expected))
        assert np.array_equal(image, convert(noisy))


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: vector_median(NOISY, 4), "odd number"),
        (lambda: vector_median(NOISY, (3, 3)), "odd number"),
        (lambda: vector_median(NOISY, norm=3), "choose one of 1, 2, inf"),
        (lambda: rank_weighted_median(NOISY, weights="1/x"), "choose one of"),
        (lambda: rank_weighted_median(NOISY, weights=[1, 2]), "pass 9 numbers"),
        (lambda: switching_filter(NOISY, TRUTH.T), r"expected \(60, 70\)"),
        (lambda: switching_filter(NOISY, TRUTH * 1.0), "expected bool"),
        (lambda: switching_filter(NOISY, TRUTH, "mean"), "choose one of 'vmf', 'amf'"),
        (lambda: denoise(NOISY, "dm6"), "choose one of"),
        (lambda: denoise(NOISY, "dm3", alpha=1), "it takes d, k, replace"),
    ],
)
def test_bad_arguments(call, advice):
    with pytest.raises((ValueError, TypeError), match=advice):
        call()
