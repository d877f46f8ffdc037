"""Measurements: spikes go in any units, light stays, and all else comes back bit for bit."""

import numpy as np
import pytest
import scipy.ndimage
import skimage.color
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from impulse_nbdev import add_noise, analyse_noise, denoise, psnr, repair, sensors
from impulse_nbdev.core import tiles
from impulse_nbdev.restore import measurements
from impulse_nbdev.teaching.frames import cosmic_rays, starlight
from impulse_nbdev.wild import bayer


def rng(seed=0):
    return np.random.default_rng(seed)


def dotted(shape, share=0.004):
    return rng(99).random(shape) < share


def thermal(shape=(90, 120)):
    y, x = np.indices(shape)
    return rng().normal(8000 + 200 * np.cos(x / 25 + y / 40), 4).round()


def test_the_running_median_is_a_median_of_medians():
    frame = rng().random((30, 4))
    inner = scipy.ndimage.median_filter(frame, (3, 1), mode="mirror")
    taps = (np.arange(11) % 5 == 0)[:, None]
    expected = scipy.ndimage.median_filter(inner, footprint=taps, mode="mirror")
    assert_array_equal(sensors.running_median(frame), expected)


@pytest.mark.parametrize(("gain", "read"), [(1, 0), (3, 20), (0.01, 1)])
def test_the_noise_curve_finds_the_law_that_made_the_frame(gain, read):
    photons = np.geomspace(30, 30_000, 400) * np.ones((300, 1))
    frame = rng().normal(gain * rng(1).poisson(photons), read) + 1e5 * dotted(photons.shape)
    levels, sigmas = sensors.noise_curve(frame)
    assert_allclose(sigmas[2:], np.sqrt(gain * levels[2:] + read**2), rtol=0.12)


@given(st.integers(0, 999), st.floats(2, 12))
def test_no_bell_is_too_sharp(seed, width):
    light = starlight((40, 12), rng(seed), 1, width)
    assert not sensors.too_sharp(light, np.full_like(light, 1e-6), 0.4)[2:-2].any()


UNITS = {
    "int16 below zero": lambda a: (a - 9000).astype(np.int16),
    "uint16": lambda a: a.astype(np.uint16),
    "int64": lambda a: a.astype(np.int64) * 10**9,
    "huge floats": lambda a: a * 1e6 - 7e7,
    "tiny floats": lambda a: (a * 1e-19).astype(np.float32),
    "big-endian": lambda a: a.astype(">f4") / 7,
}


@pytest.mark.parametrize("units", UNITS)
def test_faint_spikes_go_whatever_the_units(units):
    clean, spikes = thermal(), dotted((90, 120))
    noisy = UNITS[units](clean + spikes * rng(2).choice([-150, 150], spikes.shape))
    result = denoise(noisy)
    assert result.dtype == noisy.dtype
    assert (result != noisy)[spikes].all() and (result != noisy)[~spikes].sum() <= 2
    plain = clean + spikes * rng(2).choice([-150, 150], spikes.shape)
    assert_array_equal(result != noisy, denoise(plain) != plain)
    one = float(np.diff(UNITS[units](np.array([8000.0, 8001.0])).astype(float))[0])
    assert abs(result * 1.0 - UNITS[units](clean)).max() < 25 * one


@pytest.mark.parametrize("kind", ["salt-and-pepper", "clumps"])
@pytest.mark.parametrize("grey", [False, True])
def test_a_photograph_fares_alike_in_any_units(kind, grey):
    photo = skimage.data.chelsea()[60:156, 120:248]
    noisy = add_noise(photo[..., 1] if grey else photo, kind, 0.03, rng=0)[0]
    expected = denoise(noisy)
    for gain, offset in [(1.0, 0), (1e6, -7e7)]:
        assert_allclose((denoise(noisy * gain + offset) - offset) / gain, expected, atol=0.51)


@pytest.mark.parametrize(("kind", "p"), [("CT1", 0.01), ("CT2", 0.05), ("CT2", 0.4)])
def test_a_finely_graded_photograph_is_still_a_photograph(kind, p):
    clean = skimage.color.rgb2gray(skimage.data.astronaut()[:200, 100:340])
    noisy = add_noise(clean, kind, p, rng=0)[0]
    assert psnr(clean, denoise(noisy)) > psnr(clean, denoise(noisy, "bayesian")) - 0.3


@pytest.mark.parametrize("name", ["chelsea", "rocket", "astronaut"])
def test_a_clean_one_is_not_searched_for_spikes(name):
    clean = skimage.color.rgb2gray(getattr(skimage.data, name)()[:256, :256])
    report = analyse_noise(clean)
    assert not report.spikes and np.mean(report.restored != clean) < 0.001


def test_missing_values_are_filled():
    clean, holes = thermal(), dotted((90, 120), 0.02)
    holes[:, :15] = True
    bad = np.where(holes, rng().choice([np.nan, np.inf, -np.inf], holes.shape), clean)
    for image in (bad, np.ma.masked_array(np.where(holes, -1, clean).astype(int), holes)):
        report = analyse_noise(image)
        assert_array_equal(report.restored[~holes], clean[~holes])
        assert abs(report.restored - clean)[:, 15:].max() < 25
        assert abs(report.restored - clean).max() < 200
        assert str(report).startswith(f"filled {holes.sum():,} pixels")
        assert report.preview().ndim == 3
    with pytest.raises(ValueError, match="Every pixel is NaN"):
        denoise(np.full((5, 5), np.nan))


@pytest.mark.parametrize("place", [(0, 0), (0, 7), (2, 9), (3, 15), (1, 0)])
@pytest.mark.parametrize("change", [15, -15])
def test_a_tiny_thermal_array(place, change):
    clean = rng().normal(22 + np.arange(16) / 8 + np.zeros((4, 1)), 0.2)
    noisy = clean.copy()
    noisy[place] += change
    result = denoise(noisy)
    assert np.argwhere(result != noisy).tolist() == [list(place)]
    assert abs(result[place] - clean[place]) < 1.5


@pytest.mark.parametrize("mean", [0.002, 0.05, 0.4, 3])
@pytest.mark.parametrize("gain", [1, 7.5])
def test_sparse_counts_keep_every_photon(mean, gain):
    clean, hot = rng().poisson(mean, (100, 100)), dotted((100, 100))
    noisy = (clean + 60 * hot) * gain if mean > 0.01 else clean + 60 * hot
    assert_array_equal(denoise(noisy) != noisy, hot)


def test_a_dark_frame_with_one_pixel_in_twenty_hot():
    hot = dotted((128, 128), 0.05)
    frame = rng().normal(600 + hot * 10 ** rng(1).uniform(2, 4.5, hot.shape), 6).astype(np.uint16)
    result = denoise(frame)
    assert abs(result - 600.0).max() < 40 and np.mean((result != frame)[~hot]) < 0.001


@pytest.mark.parametrize("size", [(1, 2), (2, 2), (3, 3), (4, 4), (2, 7)])
def test_spots_that_touch(size):
    seeds = np.zeros((90, 120), bool)
    seeds[8:80:20, 8::20] = True
    seeds[-1, 50] = max(size) < 4
    spots = scipy.ndimage.binary_dilation(seeds, np.ones(size))
    assert abs(denoise(thermal() + 900 * spots) - thermal()).max() < 40


@pytest.mark.parametrize("ceiling", [np.inf, 3000])
@pytest.mark.parametrize("width", [2, 3, 6])
def test_stars_stay_and_tracks_go(width, ceiling):
    sky = rng().poisson(150 + starlight((160, 160), rng(3), 40, width)).clip(0, ceiling)
    assert_array_equal(denoise(sky), sky)
    rays = cosmic_rays(sky.shape, rng(4), 25) * (scipy.ndimage.maximum_filter(sky, 5) < 260)
    result = denoise(sky + rays)
    assert np.mean(abs(result - sky)[rays > 0] < 90) > 0.97


@pytest.mark.parametrize(("width", "slant"), [(1, 0), (2.2, 0), (2.2, 0.15)])
def test_spectral_lines_stay(width, slant):
    y, x = np.indices((80, 150))
    lines = 4000 * 2 ** -((2 * ((x + slant * y) % 25 - 12) / width) ** 2)
    clean, hit = rng().poisson(40 + lines), dotted(y.shape)
    noisy = clean + 20_000 * hit
    result = denoise(noisy)
    assert (result != noisy)[hit].all()
    assert np.mean((result != noisy)[~scipy.ndimage.maximum_filter(hit, 3)]) < 0.001


def test_a_crowded_field_is_a_measurement():
    points = dotted((200, 200), 0.02) * rng().pareto(1.5, (200, 200))
    sky = rng().poisson(200 + 20_000 * scipy.ndimage.gaussian_filter(points, 1.0))
    hit = rng(1).random(sky.shape) < 0.004
    assert np.mean((denoise(sky + 5000 * hit) != sky + 5000 * hit)[hit]) > 0.85


def test_so_are_three_noisy_bands():
    clean, hit = rng().poisson(500, (100, 100, 3)), dotted((100, 100, 3), 0.001)
    assert_array_equal(denoise(clean + 400 * hit) != clean + 400 * hit, hit)


def test_a_wide_border_of_nan_does_not_pass_for_calm():
    frame = rng().normal(0, 10, (100, 100))
    assert_array_equal(denoise(np.pad(frame, 25, constant_values=np.nan))[25:-25, 25:-25], frame)


def raw(phase=(0, 0)):
    scene = scipy.ndimage.gaussian_filter(skimage.data.chelsea() * [8.0, 15, 5], (0.8, 0.8, 0))
    mosaic = np.sum(scene * bayer(300, 451), axis=2)[phase[0] + 40 : 200, phase[1] + 100 : 301]
    return rng().poisson(mosaic).astype(np.uint16)


@pytest.mark.parametrize("phase", list(np.ndindex(2, 2)))
def test_a_mosaic_of_any_phase(phase):
    clean = raw(phase)
    hot = dotted(clean.shape)
    noisy = np.where(hot, np.uint16(4095), clean)
    report = analyse_noise(noisy)
    assert report.mosaic and "Bayer mosaic" in str(report)
    assert np.mean(abs(report.restored * 1.0 - clean)[hot] < 300) > 0.95
    assert np.mean((report.restored != noisy)[~hot]) < 0.001
    assert np.median(abs(repair(noisy, hot) * 1.0 - clean)[hot]) < 80


def test_the_guess_of_a_mosaic_can_be_overridden():
    assert not analyse_noise(raw(), mosaic=False).mosaic
    assert analyse_noise(thermal(), mosaic=True).mosaic
    interlaced = thermal() + 80 * (np.arange(90) % 2)[:, None]
    assert not any(analyse_noise(frame).mosaic for frame in (thermal(), interlaced))
    with pytest.raises(ValueError, match="one channel"):
        denoise(skimage.data.chelsea(), mosaic=True)


def test_the_users_last_word():
    spikes = dotted((90, 120), 0.02)
    noisy = thermal() + spikes * rng(2).uniform(-60, 60, spikes.shape)
    counts = [np.sum(denoise(noisy, strength=s) != noisy) for s in (0, 0.5, 1, 2)]
    assert 0 == counts[0] < counts[1] < counts[2] < counts[3]
    change = denoise(noisy, only="bright") - noisy
    assert change.max() == 0 > change.min()


def test_tiles_leave_no_seams(monkeypatch):
    frame = rng().poisson(200 + starlight((150, 200), rng(), 60, 2.0))
    frame = frame + cosmic_rays(frame.shape, rng(), 300)
    whole = denoise(frame) != frame

    def small(function, arrays, size, reach):
        return tiles.in_tiles(function, arrays, size=64, reach=reach)

    monkeypatch.setattr(measurements, "in_tiles", small)
    assert whole.sum() > 500
    assert_array_equal(denoise(frame) != frame, whole)
