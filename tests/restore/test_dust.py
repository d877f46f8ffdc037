"""Scans: the parts of lesson 17 against SciPy, the dust filter, and infrared."""

import numpy as np
import pytest
import scipy.ndimage
import skimage.data
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from impulse_nbdev import add_noise, analyse_noise, denoise, dust, psnr, read_image, write_image
from impulse_nbdev.restore import dust as route

PORTRAIT = skimage.data.astronaut()[:256, 100:356]
COVER = add_noise(np.zeros((256, 256)), "dusty-scan", 0.015, rng=5)[0][..., None]
AWAY = ~scipy.ndimage.maximum_filter(COVER[..., 0] > 0, 7)


def rng(seed=0):
    return np.random.default_rng(seed)


def dirty(clean, ink):
    return np.rint(clean + COVER * (ink - clean * 1.0)).astype(clean.dtype)


@given(st.integers(1, 40), st.integers(1, 40), st.sampled_from([1, 3, 7, 17, 41]))
def test_the_top_hat_is_scipys(rows, cols, size):
    grey = rng(rows).random((rows, cols))
    assert_allclose(dust.top_hat(grey, size), scipy.ndimage.white_tophat(grey, size))


@given(st.integers(0, 99))
def test_hysteresis_is_reconstruction(seed):
    score = rng(seed).random((20, 30))
    grown = scipy.ndimage.binary_propagation(score > 0.97, np.ones((3, 3)), score > 0.6)
    assert_array_equal(dust.hysteresis(score, 0.6, 0.97), grown)


SCANS = {
    "negative": (PORTRAIT, 250),
    "slide": (PORTRAIT, 10),
    "toned": (np.uint8(20 + PORTRAIT.mean(axis=2, keepdims=True) * [0.8, 0.7, 0.5]), 240),
    "grey": (PORTRAIT[..., 1:2], 250),
    "linear": (np.uint16(10 ** (PORTRAIT / -300) * [45000, 25000, 14000]), 1500),
}


@pytest.mark.parametrize("name", SCANS)
def test_it_beats_the_thresholded_median_and_changes_little_else(name):
    clean, ink = SCANS[name]
    report = analyse_noise(scan := dirty(clean, ink), damage="dust")
    median, white = scipy.ndimage.median_filter(scan, (9, 9, 1)), np.iinfo(scan.dtype).max
    gap = abs(scan - median.astype(int)).max(axis=2, keepdims=True)
    editors = (np.where(gap > share * white, median, scan) for share in (0.1, 0.2, 0.3, 1))
    assert psnr(clean, report.restored) > max(psnr(clean, result) for result in editors) + 1
    assert np.mean((report.restored != scan).any(axis=2)[AWAY]) < 0.004
    assert report.marks > 10 and "marks of dust" in str(report)
    assert_array_equal(report.restored[report.probability <= 0.5], scan[report.probability <= 0.5])


def share_left(clean, cover, ink, strength=1):
    """How much of the error that one mark adds is still there after the dust filter."""
    cover = scipy.ndimage.gaussian_filter(0.9 * cover, 0.7)[..., None]
    scan = np.uint8(np.rint(clean + cover * (ink - clean * 1.0)))
    result, mark = denoise(scan, damage="dust", strength=strength), cover[..., 0] > 0.1
    return abs(result - clean * 1.0)[mark].sum() / abs(scan - clean * 1.0)[mark].sum()


SOFT = np.uint8(60 + 0.5 * scipy.ndimage.zoom(skimage.data.chelsea()[150:278, :128], (2, 2, 1)))
ROWS, COLS = np.indices(SOFT.shape[:2]) - 128


@pytest.mark.parametrize("ink", [5, 250])
@pytest.mark.parametrize("width", [8, 20, 40])
def test_a_spot_goes_at_every_size(width, ink):
    assert share_left(SOFT, np.hypot(ROWS, COLS) < width / 2, ink) < 0.3


def scratch(degrees):
    return abs(COLS * np.cos(np.radians(degrees)) + ROWS * np.sin(np.radians(degrees)) - 0.5) < 1


@pytest.mark.parametrize(
    ("degrees", "ink"), [(0, 250), (2, 250), (40, 250), (90, 250), (2, 5), (40, 5)]
)
def test_a_scratch_across_the_whole_scan_goes(degrees, ink):
    assert share_left(SOFT, scratch(degrees), ink) < 0.3


@pytest.mark.parametrize("degrees", [0, 90])
def test_a_dark_scratch_that_could_be_a_wire_or_a_pole_goes_at_a_higher_strength(degrees):
    assert share_left(SOFT, scratch(degrees), 5, strength=4) < 0.3


def test_a_few_plain_marks_prove_less_in_a_larger_picture():
    odds = np.full((3, 1000, 1000), -9.0)
    odds[0, 10, :120:10] = 5
    assert route.marks_of(odds[:, :200, :200]).plainly_dusty
    assert route.marks_of(odds).suspicious and not route.marks_of(odds).plainly_dusty


def test_a_plainly_dusty_scan_needs_no_argument():
    scan = add_noise(skimage.data.chelsea(), "dusty-scan", 0.015, rng=0)[0]
    assert psnr(skimage.data.chelsea(), denoise(scan)) > psnr(skimage.data.chelsea(), scan) + 8


def test_a_few_marks_are_left_with_advice_that_works():
    scan, spots = skimage.data.chelsea().copy(), np.zeros((300, 451))
    spots[[40, 200, 250, 260, 30], [60, 60, 150, 400, 400]] = 1
    cover = (120 * scipy.ndimage.gaussian_filter(spots, 2.2) - 1).clip(0, 0.9)[..., None]
    scan = np.uint8(scan + cover * (250.0 - scan))
    assert "try --damage dust" in str(analyse_noise(scan))
    assert analyse_noise(scan, damage="dust").marks >= 5


@pytest.mark.parametrize("shrink", [1, 2, 3])
def test_a_face_keeps_its_features(shrink):
    grey = scipy.ndimage.zoom(skimage.data.astronaut().mean(axis=2), 1 / shrink, order=3)
    clean = np.uint8(25 + 0.7 * grey.clip(0, 255))[: 300 // shrink]
    face = np.s_[80 // shrink : 165 // shrink, 180 // shrink : 270 // shrink]
    scan = add_noise(clean, "dusty-scan", 0.02, rng=1)[0]
    scan[face] = clean[face]
    inner = np.s_[3:-3, 3:-3]
    assert abs(denoise(scan, damage="dust")[face] - clean[face].astype(int))[inner].max() <= 20


def test_a_fill_has_the_grain_around_it_and_always_the_same():
    grain = scipy.ndimage.gaussian_filter(rng().normal(size=(256, 256)), 0.7)
    clean = np.uint8(90 + 6 * grain / grain.std())
    blot = np.hypot(*np.indices(clean.shape) - 128) < 12
    infrared = np.where(blot, 0.1, 0.9)
    result = denoise(np.where(blot, 255, clean).astype(np.uint8), infrared=infrared)
    assert np.diff(result[120:136, 120:136] * 1.0).std() == pytest.approx(
        np.diff(clean * 1.0).std(), rel=0.25
    )
    assert result[blot].mean() == pytest.approx(90, abs=4)
    assert_array_equal(denoise(clean * ~blot, infrared=infrared)[blot], result[blot])


def test_tiles_and_threads_change_nothing(monkeypatch):
    scan = np.tile(dirty(PORTRAIT, 250), (1, 3, 1))
    whole = denoise(scan, damage="dust")
    monkeypatch.setattr(route, "_TILE", 256)
    monkeypatch.setenv("IMPULSE_THREADS", "3")
    assert_array_equal(denoise(scan, damage="dust"), whole)


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (3, 2, 3), (9, 17, 4)])
def test_any_shape(shape):
    image = rng().integers(0, 256, shape, np.uint8)
    for damage in ("dust", "specks", "impulses", "hot-pixels"):
        assert denoise(image, damage=damage).shape == shape


GHOST = (PORTRAIT[..., 0] / 255 + 0.05) ** 0.1
INFRARED = np.uint8(rng().normal(220 * GHOST * (1 - 0.9 * COVER[..., 0]), 1.5))


def test_infrared_maps_the_dust_and_not_the_ghost_of_the_picture():
    scan = dirty(PORTRAIT, 0)
    result = denoise(scan, infrared=INFRARED)
    assert psnr(PORTRAIT, result) > psnr(PORTRAIT, scan) + 6
    assert np.mean((result != scan).any(axis=2)[AWAY]) < 0.001
    assert_array_equal(
        denoise(np.dstack([scan, INFRARED]), infrared=True), np.dstack([result, INFRARED])
    )


@pytest.mark.parametrize(
    ("infrared", "message"),
    [
        (True, "fourth channel"),
        (np.True_, "fourth channel"),
        (INFRARED[1:], "same resolution"),
        (PORTRAIT, "in colour"),
    ],
)
def test_bad_infrared(infrared, message):
    with pytest.raises(ValueError, match=message):
        denoise(PORTRAIT, infrared=infrared)


def test_the_command_takes_infrared_either_way(impulse):
    write_image("scan.tif", scan := dirty(PORTRAIT, 0))
    write_image("ir.tif", INFRARED)
    write_image("both.tif", np.dstack([scan, INFRARED]))
    assert (
        "marks of dust" in impulse("denoise", "scan.tif", "-o", "a.tif", "--infrared", "ir.tif").out
    )
    assert impulse("denoise", "both.tif", "-o", "b.tif", "--infrared", "alpha").status == 0
    assert_array_equal(read_image("b.tif"), np.dstack([read_image("a.tif"), INFRARED]))
    assert "fourth" in impulse("denoise", "scan.tif", "-o", "c.tif", "--infrared", "alpha").error


@given(st.integers(0, 99), st.sampled_from([1, 3]))
def test_the_fill_continues_a_ramp_in_each_colour(seed, channels):
    slopes = rng(seed).uniform(-0.5, 0.5, (channels, 2))
    planes = 128 + np.tensordot(slopes, np.indices((45, 51)), 1)
    holes = np.hypot(*np.indices((45, 51)) - rng(seed).integers(15, 30, (2, 1, 1))) < 4
    assert_allclose(route.smooth_fill(np.where(holes, 255, planes), holes), planes, atol=1)


def test_the_infrared_of_a_separate_file_is_its_fourth_channel_or_its_grey():
    scan = dirty(PORTRAIT, 0)
    for file in (np.dstack([scan, INFRARED]), np.dstack([INFRARED] * 3)):
        assert_array_equal(denoise(scan, infrared=file), denoise(scan, infrared=INFRARED))


@pytest.mark.parametrize("name", ["rocket", "chelsea", "coffee"])
def test_a_strong_ghost_is_no_dust_and_silver_film_is_refused(name):
    clean = getattr(skimage.data, name)()
    red = clean[..., 0] / 255 + 0.02
    assert_array_equal(denoise(clean, infrared=rng().normal(220 * red**0.25, 1)), clean)
    with pytest.raises(ValueError, match="black-and-white"):
        denoise(clean[..., 0], infrared=rng().normal(220 * red, 1))


def test_infrared_that_is_tagged_as_premultiplied_alpha_is_refused(impulse):
    tifffile.imwrite("a.tif", np.dstack([PORTRAIT, INFRARED]), extrasamples=["assocalpha"])
    assert "Retag" in impulse("denoise", "a.tif", "-o", "b.tif", "--infrared", "alpha").error
