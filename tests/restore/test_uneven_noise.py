"""The Bayesian filter on lone impulses that the paper's models do not make."""

import numpy as np
import pytest
import skimage.data

from impulse_nbdev import add_noise, analyse_noise, bayesian_filter, psnr
from impulse_nbdev.core.exposure import exposure_of
from impulse_nbdev.restore import bayesian

PHOTO = skimage.data.stereo_motorcycle()[0][60:300, 200:480]
NOISES = [("salt-and-pepper", 0.15), ("salt", 0.25), ("pepper", 0.2), ("CT2", 0.2), ("CI1", 0.1)]


@pytest.mark.parametrize(("kind", "p"), NOISES)
@pytest.mark.parametrize(("width", "level"), [(30, 255), (12, 0), (70, 128)])
def test_a_margin_costs_little(kind, p, width, level):
    noisy = add_noise(PHOTO, kind, p, rng=0)[0]
    framed = np.pad(noisy, [(width, width), (width, width), (0, 0)], constant_values=level)
    inside = np.s_[width + 3 : -width - 3, width + 3 : -width - 3]
    alone = psnr(PHOTO[3:-3, 3:-3], bayesian_filter(noisy)[3:-3, 3:-3])
    assert psnr(PHOTO[3:-3, 3:-3], bayesian_filter(framed)[inside]) > alone - 2.5 > 28


@pytest.mark.parametrize(("kind", "p"), NOISES)
@pytest.mark.parametrize("part", [np.s_[101:162], np.s_[:, 33:90], np.s_[50:170, 70:190]])
def test_noise_in_one_part_goes_and_the_rest_is_spared(kind, p, part):
    everywhere, noisy = add_noise(PHOTO, kind, p, rng=0)[0], PHOTO.copy()
    noisy[part] = everywhere[part]
    result = bayesian_filter(noisy)
    even = psnr(PHOTO[part], bayesian_filter(everywhere)[part])
    assert psnr(PHOTO[part], result[part]) > min(even - 4, 45)  # a part gives less to learn from
    result[part] = PHOTO[part]
    assert np.any(result != PHOTO, axis=2).mean() < 0.002


def test_a_large_picture_is_learned_where_its_noise_is(monkeypatch):
    monkeypatch.setattr(bayesian, "_LEARNING_PIXELS", 20_000)
    clean = skimage.data.retina()[400:1000, 400:900]
    noisy = clean.copy()
    noisy[10:70] = add_noise(clean[10:70], "CT2", 0.2, rng=0)[0]
    report = analyse_noise(noisy, "bayesian")
    assert psnr(clean[10:70], report.restored[10:70]) > 40
    assert report.density == pytest.approx(0.02, rel=0.3)


@pytest.mark.parametrize(("kind", "p"), NOISES[:3])
def test_black_and_white_impulses_go_from_a_picture_that_has_both(kind, p):
    clipped = (1.4 * PHOTO - 45).clip(0, 255).astype(np.uint8)
    assert min((clipped == level).all(axis=2).mean() for level in (0, 255)) > 0.005
    noisy = add_noise(clipped, kind, p, rng=0)[0]
    assert psnr(clipped, bayesian_filter(noisy)) > psnr(clipped, noisy) + 14


@pytest.mark.parametrize("sigma", [30, 45, 60])
@pytest.mark.parametrize("channels", [1, 3])
def test_heavy_grain_is_not_taken_for_impulses(sigma, channels):
    scene = skimage.data.chelsea()[:200, :200, :channels]
    grainy = np.random.default_rng(0).normal(scene, sigma).round().clip(0, 255).astype(np.uint8)
    for method in ("bayesian", "auto"):
        report = analyse_noise(grainy, method)
        assert np.any(report.restored != grainy, axis=2).mean() <= 0.001
        assert report.grain == pytest.approx(sigma, rel=0.25) and "non-local means" in str(report)


@pytest.mark.parametrize("p", [0.001, 0.03, 0.3])
def test_even_noise_has_an_exposure_of_one(p):
    planes = np.moveaxis(add_noise(PHOTO, "CI2", p, rng=0)[0], -1, 0)
    assert np.mean(exposure_of(planes).factor == 1) > 0.98
