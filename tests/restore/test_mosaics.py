"""Raw mosaics of any pattern: recognised, filtered and filled by their own colours."""

import numpy as np
import pytest
import scipy.ndimage
import skimage.data
from astropy.nddata import CCDData
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from impulse_nbdev import analyse_noise, denoise, find_defects, repair
from impulse_nbdev.restore.mosaics import X_TRANS, as_grey, nearest_alike, tiled

BAYER = np.array([[0, 1], [1, 2]])
PATTERNS = {
    "a Bayer": np.tile(BAYER, (3, 3)),
    "an X-Trans": np.roll(X_TRANS, (2, 1), (0, 1)),
    "a 4 x 4": np.kron(BAYER, np.ones((2, 2), int)),
}
every = pytest.mark.parametrize("name", PATTERNS)
SCENE = scipy.ndimage.gaussian_filter(
    skimage.data.chelsea()[40:191, 100:301] * [8.0, 15, 5], 0.8, axes=(0, 1)
)
HOT = np.random.default_rng(9).random(SCENE.shape[:2]) < 0.003


def raw(pattern, scene=SCENE, seed=0):
    light = np.take_along_axis(scene, tiled(pattern, scene.shape)[..., None], axis=2)[..., 0]
    return (np.random.default_rng(seed).poisson(light) + 1024).astype(np.uint16)


@every
def test_hot_photosites_go_and_the_rest_stay(name):
    clean = raw(pattern := PATTERNS[name])
    report = analyse_noise(noisy := np.where(HOT, np.uint16(16383), clean), mosaic=pattern)
    assert str(report).startswith(f"{name} mosaic")
    assert np.mean(abs(report.restored * 1.0 - clean)[HOT] < 400) > 0.95
    assert np.mean((report.restored != noisy)[~HOT]) < 0.0005


@every
def test_an_even_colour_is_flat_and_is_filled_exactly(name):
    frame = np.take([100.0, 900, 400], tiled(pattern := PATTERNS[name], (47, 53)))
    assert np.ptp(as_grey(frame, BAYER if name == "a Bayer" else pattern)) < 1e-6
    holes = np.random.default_rng(0).random(frame.shape) < 0.1
    holes[10:26, 20:36] = True
    assert_allclose(repair(np.where(holes, np.nan, frame), holes, mosaic=pattern), frame)


@every
def test_defects_in_evenly_lit_mosaics(name):
    flats = (raw(PATTERNS[name], SCENE * 0 + [900, 4000, 2000], n) + 9000 * HOT for n in range(2))
    assert_array_equal(find_defects(flats, mosaic=PATTERNS[name]), HOT)


@pytest.mark.parametrize("shift", [(0, 0), (1, 0), (2, 5), (3, 4)])
def test_x_trans_is_recognised_at_any_shift(shift):
    frame = raw(pattern := np.roll(X_TRANS, shift, (0, 1)))
    assert "X-Trans" in str(analyse_noise(frame[:60, :60]))
    assert_array_equal(repair(frame, HOT), repair(frame, HOT, mosaic=pattern))


def test_a_header_may_say_that_a_grey_sky_is_a_mosaic():
    sky = np.random.default_rng(0).normal(1000, 10, (40, 40))
    frame = CCDData(sky, unit="adu", meta={"BAYERPAT": "RGGB"})
    assert analyse_noise(frame).mosaic and not analyse_noise(frame, mosaic=False).mosaic


@given(st.integers(0, 11), st.integers(0, 14))
def test_the_nearest_of_a_colour_are_those_of_a_plain_search(y, x):
    colours = tiled(X_TRANS, (12, 15))
    usable = np.random.default_rng(0).random(colours.shape) < 0.8
    others = np.argwhere(usable & (colours == colours[y, x])) - (y, x)
    expected = sorted(np.hypot(*step) for step in others if 0 < abs(step).max() <= 4)[:8]
    _, distances = nearest_alike(X_TRANS, np.array([[y], [x]]), usable)
    assert_allclose(distances[np.isfinite(distances)], expected)


@pytest.mark.parametrize("mosaic", ["RGGB", [0, 1], [[1, 1], [1, 1]], BAYER / 2, 7])
def test_a_bad_pattern(mosaic):
    with pytest.raises(ValueError, match="colour numbers"):
        denoise(np.zeros((12, 12)), mosaic=mosaic)
