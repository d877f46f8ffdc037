"""Error rates, PSNR and ROC curves, against scikit-image, SciPy and counting."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from skimage import data, metrics, util

from impulse_nbdev import add_noise, dm1, dm1_score, dm3, error_rates, mse, psnr, roc, score_roc

CLEAN = data.coffee()[200:300, :400]
NOISY, TRUTH = add_noise(CLEAN, "CI2", 0.1, rng=0)


@pytest.mark.parametrize("convert", [util.img_as_ubyte, util.img_as_uint, util.img_as_float])
@pytest.mark.parametrize("channels", [np.s_[:], 0], ids=["colour", "grey"])
def test_mse_and_psnr_equal_scikit_image(convert, channels):
    pair = convert(CLEAN[..., channels]), convert(NOISY[..., channels])
    assert mse(*pair) == pytest.approx(metrics.mean_squared_error(*pair), rel=1e-12)
    assert psnr(*pair) == pytest.approx(metrics.peak_signal_noise_ratio(*pair), rel=1e-12)


def test_equal_images_have_infinite_psnr():
    assert psnr(CLEAN, CLEAN) == np.inf


def test_each_rate_is_a_share_of_its_own_kind_of_pixel():
    truth = np.array([[1, 1, 1, 0, 0, 0, 0, 0, 0]], bool)
    detected = np.array([[1, 1, 0, 1, 0, 0, 0, 0, 0]], bool)
    assert error_rates(truth, detected) == (1 / 6, 1 / 3)
    assert error_rates(np.zeros_like(truth), detected) == (1 / 3, 0)


@given(st.integers(0, 999), st.integers(1, 30))
def test_the_area_is_the_mann_whitney_statistic(seed, levels):
    rng = np.random.default_rng(seed)
    truth = np.arange(100).reshape(10, 10) < 30
    scores = rng.integers(0, levels, truth.shape) + truth * rng.integers(0, 3)
    curve = score_roc(scores, truth)
    expected = stats.mannwhitneyu(scores[truth], scores[~truth]).statistic / (30 * 70)
    assert curve.area == pytest.approx(expected)


def test_one_pass_gives_the_detectors_own_points():
    quick = score_roc(dm1_score(NOISY), TRUTH)
    points = quick.points[5::60]
    slow = roc(dm1, NOISY, TRUTH, alpha=[point.parameters["threshold"] for point in points])
    assert np.allclose([point[:2] for point in points], [point[:2] for point in slow.points])


def test_a_grid_and_its_frontier():
    curve = roc(dm3, NOISY / 2, TRUTH, d=np.linspace(0.05, 0.5, 6), k=range(1, 5), data_range=127.5)
    assert len(curve.points) == 24
    rates = [point[:2] for point in curve.points]
    unbeaten = {(fp, fn) for fp, fn in rates if not np.any((curve.fp < fp) & (curve.fn < fn))}
    assert {point[:2] for point in curve.frontier.points} == unbeaten
    assert np.all(np.diff(curve.frontier.fp) >= 0)
    assert sum(curve.best[:2]) == min(map(sum, unbeaten))


def test_a_curve_needs_both_kinds_of_pixel_and_some_settings():
    with pytest.raises(ValueError, match="both clean and corrupted"):
        roc(dm1, CLEAN, np.zeros_like(TRUTH), alpha=[0.1])
    with pytest.raises(ValueError, match="at least one value"):
        roc(dm1, NOISY, TRUTH, alpha=[])
