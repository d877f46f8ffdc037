"""Lost rows and bad columns are filled when asked, named when plain, and told from real lines."""

from itertools import product

import numpy as np
import pytest
import scipy.ndimage
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from impulse_nbdev import analyse_noise, denoise, psnr, read_image, repair, write_image
from impulse_nbdev.core.images import as_frame
from impulse_nbdev.restore.lines import find_lines, stretches
from impulse_nbdev.restore.scale import planes_of
from impulse_nbdev.wild import bayer

PHOTO = skimage.data.chelsea()[30:158, 100:292]
GREY = skimage.data.camera()[300:428, 280:472]


def rng(seed=0):
    return np.random.default_rng(seed)


def plainly_lost(image):
    return find_lines(*planes_of(as_frame(image)[0]), plain=True)[1]


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=8))
def test_no_choice_of_stretches_scores_more(values):
    scores = np.array(values) + 2.0 ** -np.arange(3, 3 + len(values))  # so that there are no ties

    def total(chosen):
        chosen = np.array(chosen, int)
        return scores @ chosen - 4 * abs(np.diff(chosen)).sum() - 2 * (chosen[0] + chosen[-1])

    assert total(stretches(scores, 4)) == max(map(total, product((0, 1), repeat=len(values))))


PLACES = {
    "a row": np.s_[40],
    "a column": np.s_[:, 77],
    "a band": np.s_[60:66],
    "every sixth row": np.s_[3:-2:6],
    "part of a row": np.s_[90, 30:120],
    "the foot of a column": np.s_[70:, 150],
    "beside the edge": np.s_[1],
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("value", [0, 255])
@pytest.mark.parametrize("clean", [PHOTO, GREY], ids=["colour", "grey"])
def test_lost_lines_are_filled_about_as_well_as_with_their_map(place, value, clean):
    lost, noisy = np.zeros(clean.shape[:2], bool), clean.copy()
    lost[PLACES[place]], noisy[PLACES[place]] = True, value
    report = analyse_noise(noisy, damage="lines")
    assert psnr(clean, report.restored) > psnr(clean, repair(noisy, lost)) - 2
    assert np.sum((report.probability > 0.5) & ~lost) <= 12


def test_close_bands_leave_the_rows_between_them():
    noisy = PHOTO.copy()
    noisy[[20, 21, 25, 26, 70, 72]] = 0
    assert analyse_noise(noisy, damage="lines").rows == (20, 21, 25, 26, 70, 72)


def test_a_row_of_noise_and_a_line_in_one_channel():
    noisy = PHOTO.copy()
    noisy[50], noisy[:, 99, 1] = rng().integers(0, 256, (192, 3)), 0
    report = analyse_noise(noisy, damage="lines")
    assert (report.rows, report.columns) == ((50,), (99,)) and psnr(PHOTO, report.restored) > 45
    assert_array_equal(report.restored[60:, :, [0, 2]], PHOTO[60:, :, [0, 2]])
    assert str(report).startswith("filled the lost row 50 and column 99")


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-19, 0), (7e5, -3e9)])
def test_faint_columns_of_a_measurement_in_any_units(gain, offset):
    frame = rng().normal(2000 + 3 * np.arange(100), 10, (200, 100))
    frame[:, 20] += 50
    frame[80:, 60] -= 80
    frame[:, 80:82] *= 1.2
    report = analyse_noise(frame * gain + offset, damage="lines")
    assert (report.rows, report.columns) == ((), (20, 60, 80, 81))
    assert report.probability[:, 20].mean() > 0.9 and not report.probability[:70, 60].any()


def test_a_dead_column_in_a_mosaic_and_in_one_band():
    raw = rng().poisson(np.sum(PHOTO * [8, 15, 5] * bayer(128, 192), axis=2))
    report = analyse_noise(raw * (np.arange(192) != 51), damage="lines")
    assert report.mosaic and report.columns == (51,)
    assert np.median(abs(report.restored - raw)[:, 51]) < 120
    cube = rng().normal(500, 5, (40, 40, 5))
    cube[:, 9, 4] = 0
    changed = denoise(cube, damage="lines", alpha=False) != cube
    assert_array_equal(changed, cube == 0)


def table():
    page = np.full((150, 200), 250, np.uint8)
    page[10:141:26, 10:191] = page[10:141, 10:191:45] = 20
    return page


def scanned(page):
    return rng().normal(scipy.ndimage.gaussian_filter(page * 0.9, 0.9), 2).round().astype(np.uint8)


def spectrum(width):
    lines = 3000 * 2 ** -((2 * (np.arange(200) % 20.3 - 10) / width) ** 2)
    return rng().poisson(100 + lines, (120, 200))


def framed(inner, outer):
    border = np.pad(PHOTO, [(inner, inner)] * 2 + [(0, 0)])
    return np.pad(border, [(outer, outer)] * 2 + [(0, 0)], constant_values=255)


REAL = {
    "a ruled table": table(),
    "a scanned table": scanned(table()),
    "a horizon": scanned(np.repeat([[220], [60]], 50, axis=0) + np.zeros(150)),
    "wires": np.uint8(PHOTO * (1 - 0.8 * 2 ** -((np.arange(128) % 30.3 - 15) ** 2))[:, None, None]),
    "a border": framed(1, 0),
    "a border in a margin": framed(2, 9),
    "two pictures side by side": np.hstack(
        [PHOTO[..., 0], np.full((128, 2), 255, "u1"), GREY // 4]
    ),
    "narrow spectral lines": spectrum(2.2),
    "wide spectral lines": spectrum(5),
}


@pytest.mark.parametrize("name", REAL)
def test_real_lines_are_neither_named_nor_filled(name):
    assert plainly_lost(REAL[name]) == ((), ())
    assert_array_equal(denoise(REAL[name], damage="lines"), REAL[name])


def test_a_box_drawn_on_a_photograph_is_not_named():
    boxed = PHOTO.copy()
    boxed[[20, 100], 30:150] = boxed[20:100, [30, 150]] = 255, 0, 0
    assert plainly_lost(boxed) == ((), ())


@given(st.integers(1, 30), st.integers(1, 30), st.sampled_from("Bhf"))
def test_noise_of_any_shape_holds_no_line(rows, cols, dtype):
    frame = rng(rows).normal(100, 9, (rows, cols)).astype(dtype)
    assert_array_equal(denoise(frame, "auto", damage="lines", mosaic=False), frame)


def test_the_command_names_lost_lines_and_fills_them_when_asked(impulse):
    noisy = rng().normal(9000, 20, (60, 80)).astype(np.uint16)
    noisy[[12, 40]] = 0
    write_image("in.png", noisy)
    assert "rows 12, 40: try --damage lines" in impulse("denoise", "in.png", "-o", "a.png").out
    assert_array_equal(read_image("a.png"), noisy)
    assert impulse("denoise", "in.png", "-o", "b.png", "--damage", "lines").status == 0
    assert_array_equal(read_image("b.png") != noisy, noisy == 0)


def test_a_real_sinogram(images):
    sinogram = read_image(images / "real/sinogram.tif")
    assert plainly_lost(sinogram) == ((), (314, 346))
    result = denoise(sinogram, damage="lines").astype(float)
    for x in (314, 346):
        assert np.quantile(abs(result[:, x] - result[:, [x - 1, x + 1]].mean(axis=1)), 0.99) < 900
    assert np.mean(result != sinogram) < 0.005


@pytest.mark.parametrize("offset", [0, 1, 2])
@pytest.mark.parametrize("fwhm", [3, 4, 5])
def test_a_star_on_a_dead_column_keeps_its_light_and_does_not_hide_the_column(fwhm, offset):
    y, x = np.indices((128, 128)) - 64
    light = 500 + 5000 * 2 ** (-4 * (y**2 + (x - offset) ** 2) / fwhm**2)
    frame = np.uint16(rng().poisson(light) * (x != 0))
    assert_array_equal(denoise(frame), frame)
    assert_array_equal(denoise(frame.T), frame.T)
    assert_array_equal(denoise(frame, damage=["lines", "hot-pixels"]) != frame, x == 0)
