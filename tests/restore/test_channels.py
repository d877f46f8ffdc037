"""Data that is no picture: single spectra, any number of channels, and arrays with masks."""

import numpy as np
import pytest
import skimage.data
from astropy.nddata import CCDData, NDData
from astropy.utils.masked import Masked
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from impulse_nbdev import add_noise, analyse_noise, denoise, dm1, find_defects, psnr, repair
from impulse_nbdev.switching import switching_filter

BANDS = np.arange(900)


def rng(seed=0):
    return np.random.default_rng(seed)


def lorentzian(centre, width, bands=BANDS):
    return 1 / (1 + (2 * (bands - centre) / width) ** 2)


def bell(centre, width):
    return 2.0 ** -((2 * (BANDS - centre) / width) ** 2)


@pytest.mark.parametrize("shape", [lorentzian, bell])
@pytest.mark.parametrize("width", [2.5, 4, 12])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_lines_of_a_spectrum_stay(shape, width, sign):
    lines = sum(3000 * shape(centre, width) for centre in np.arange(40, 880, 61.3))
    spectrum = rng().poisson(5000 + 2 * BANDS + sign * lines)
    assert_array_equal(denoise(spectrum), spectrum)


@pytest.mark.parametrize("dtype", ["u1", "u2", "i8", ">f4"])
def test_spikes_leave_a_spectrum_even_on_its_peaks_and_at_its_ends(dtype):
    clean = rng().normal(40 + 70 * lorentzian(300, 30), 1.5).round()
    spikes = np.isin(BANDS, [0, 90, 285, 300, 500, 501, 700, 701, 702, 899])
    report = analyse_noise(noisy := (clean + 120 * spikes).astype(dtype))
    assert report.restored.dtype == noisy.dtype and report.spikes == spikes.sum()
    assert_array_equal(report.probability > 0.5, spikes)
    assert_allclose(report.restored, clean, atol=12)
    assert_array_equal(report.restored[~spikes], noisy[~spikes])
    assert report.preview().ndim == 3


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=40))
@example([0.0, 1.25e-39])
@example([0.0, 1.1e-308, -1.0])
def test_any_short_spectrum_stays_within_its_range(values):
    result = denoise(values)
    assert result.shape == (len(values),)
    assert min(values) <= result.min() <= result.max() <= max(values)


def test_a_spectrum_can_be_steered_and_repaired():
    ramp = np.arange(50.0)
    noisy = ramp + 900 * np.isin(ramp, [10, 30])
    assert np.flatnonzero(denoise(noisy, protect=ramp < 20) != noisy).tolist() == [30]
    assert_allclose(repair(noisy, noisy > 99), ramp, atol=1e-3)
    assert_allclose(denoise(np.where(noisy > 99, np.nan, ramp)), ramp, atol=1e-3)
    with pytest.raises(ValueError, match="no dust"):
        denoise(noisy, damage="dust")


@pytest.mark.parametrize(("count", "axis"), [(2, -1), (4, 0), (9, 1)])
def test_each_channel_is_restored_as_it_would_be_alone(count, axis):
    gains = np.geomspace(1e-3, 1e4, count)[:, None, None]
    hit = rng(1).random((count, 40, 50)) < 0.003
    stack = gains * (rng().poisson(200, hit.shape) + 900 * hit)
    report = analyse_noise(np.moveaxis(stack, 0, axis), channel_axis=axis, alpha=False)
    result = np.moveaxis(report.restored, axis, 0)
    assert (result != stack)[hit].all() and (result != stack)[~hit].sum() <= 2
    assert_array_equal(result, [denoise(plane) for plane in stack])
    assert report.spikes == (result != stack).any(axis=0).sum() and not report.alpha
    assert report.preview().ndim == 3


def test_salt_and_pepper_leaves_every_band_of_a_picture():
    clean = np.dstack([skimage.data.chelsea()[90:138, 150:214], skimage.data.moon()[:48, :64]])
    noisy = np.where(rng().random(clean.shape) < 0.05, np.uint8(255), clean)
    result = denoise(noisy, alpha=False)
    assert min(psnr(clean[..., band], result[..., band]) for band in range(4)) > 35


def test_a_map_keeps_a_particle_and_loses_rays_and_faulty_pixels():
    bands = np.arange(48)
    light = np.zeros((14, 14, 1)) + 400 + 2000 * lorentzian(10, 5, bands)
    light[3, 3] += 3000 * lorentzian(30, 6, bands)
    light[10, 10] *= 4
    noisy = (clean := rng().poisson(light)).copy()
    noisy[7, 7, 20:22] += 4000
    noisy[3, 10] += 1500
    noisy[10, 3] = 0
    result = denoise(noisy, alpha=False)
    assert np.all(abs(result - light) < 7 * np.sqrt(light))
    assert_array_equal(result[[3, 10], [3, 10]], clean[[3, 10], [3, 10]])


def test_the_report_says_when_data_may_have_been_taken_for_alpha():
    stains = rng().poisson(100, (32, 32, 4))
    for image in (stains * 1.0, stains.astype(np.uint8), stains[..., :2]):
        assert "alpha=False" in str(analyse_noise(image))
    opaque = np.dstack([skimage.data.chelsea()[:32, :32], np.full((32, 32), 255, np.uint8)])
    assert "alpha" not in str(analyse_noise(opaque)) + str(analyse_noise(stains[..., :3]))


def test_repair_and_find_defects_see_every_channel():
    darks = rng().normal(100, 2, (2, 30, 30, 5))
    darks[:, 8, 9, 4] += 90
    defects = find_defects(darks, alpha=False)
    assert np.argwhere(defects).tolist() == [[8, 9]]
    assert_array_equal(find_defects(darks[0], alpha=False), defects)
    assert repair(darks[0], defects, alpha=False).max() < 112


def test_alpha_is_still_the_threshold_of_the_papers_detectors():
    noisy = add_noise(skimage.data.chelsea()[:24, :24], "CI2", 0.1, rng=0)[0]
    assert_array_equal(denoise(noisy, "dm1", alpha=0.7), switching_filter(noisy, dm1(noisy, 0.7)))
    with pytest.raises(TypeError, match="takes no alpha=False"):
        denoise(noisy, "dm1", alpha=False)
    with pytest.raises(TypeError, match="no parameter 'alpha'"):
        denoise(noisy, alpha=0.7)
    with pytest.raises(ValueError, match="alpha=False"):
        denoise(np.zeros((9, 9, 9)))


class Lazy:
    """What matters of a Dask array: it has a mask only once it has been computed."""

    def __init__(self, data, mask):
        self.compute = lambda: np.ma.MaskedArray(data, mask)
        self.__dask_graph__ = dict

    def __array__(self, dtype=None, copy=None):
        return self.compute().data


CARRIERS = [
    lambda data, mask: CCDData(data, unit="adu", mask=mask),
    lambda data, mask: NDData(data, mask=mask.astype(np.uint8)),
    Masked,
    Lazy,
]


@pytest.mark.parametrize("carrier", CARRIERS)
def test_no_mask_is_ignored(carrier):
    mask = np.zeros((30, 40), bool)
    mask[5:15, 5:15] = True
    data = np.where(mask, 0, rng().normal(0.5, 0.01, mask.shape))
    assert_array_equal(denoise(carrier(data, mask)), denoise(np.where(mask, np.nan, data)))
    assert_array_equal(repair(carrier(data, mask), np.zeros_like(mask)).mask, mask)
    with pytest.raises(ValueError, match="mask would be ignored"):
        denoise(carrier(data, mask), "vmf")
