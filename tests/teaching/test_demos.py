"""The inspector's numbers, the frames of a static demo, and uploaded pictures."""

import base64
import re
from io import BytesIO

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from scipy import ndimage

from impulse_nbdev import (
    add_noise,
    dm1,
    dm1_score,
    dm3,
    error_rates,
    rank_weighted_median,
    vector_median,
)
from impulse_nbdev.teaching import detail, outcome
from impulse_nbdev.teaching.figures import figure_html
from impulse_nbdev.teaching.inspector import window_report
from impulse_nbdev.teaching.mechanisms import probe_report, threshold_report
from impulse_nbdev.teaching.uploads import own_picture

NOISY = add_noise(detail("coffee", 16)[:11], "CT1", 0.2, rng=0)[0]


def ringed_colours(report, window):
    marks = report["windows"][window]["marks"]
    colours = [report["colours"][nine[mark]] for nine, (mark,) in zip(report["places"], marks)]
    return np.reshape(colours, NOISY.shape)


def test_the_inspector_rings_what_the_filters_choose():
    report = window_report(NOISY, "dm1")
    assert np.array_equal(ringed_colours(report, 0), vector_median(NOISY))
    assert np.array_equal(ringed_colours(report, 1), rank_weighted_median(NOISY))


def test_the_inspectors_sums_are_those_of_a_plain_loop():
    report = window_report(NOISY, "dm1")
    padded = np.pad(NOISY.astype(float), [(1, 1), (1, 1), (0, 0)], "reflect")
    for pixel, (row, col) in enumerate(np.ndindex(NOISY.shape[:2])):
        nine = padded[row : row + 3, col : col + 3].reshape(9, 3)
        ranked = np.sort([[np.linalg.norm(a - b) for b in nine] for a in nine])
        for window, weights in zip(report["windows"], [np.ones(9), 1 / np.arange(1, 10)]):
            assert np.allclose(np.float64(window["notes"][pixel]), ranked @ weights, atol=0.51)


@pytest.mark.parametrize("detector", [dm1, dm3])
def test_the_inspectors_verdict_is_the_detectors(detector):
    verdicts = window_report(NOISY, detector.__name__)["verdicts"]
    assert ["flags" in verdict for verdict in verdicts] == detector(NOISY).ravel().tolist()


def test_the_inspector_rings_the_peers_that_dm3_counts():
    peers = window_report(NOISY, "dm3")["windows"][1]["marks"]
    assert [len(group) <= 3 for group in peers] == dm3(NOISY, k=3).ravel().tolist()


def test_the_inspector_says_what_it_cannot_show():
    with pytest.raises(ValueError, match="crop"):
        window_report(detail("coffee", 96))
    with pytest.raises(ValueError, match="'dm1', 'dm3'"):
        window_report(NOISY, "dm5")


def saved(image, kind, **options):
    file = BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def tiff(pixels):
    file = BytesIO()
    tifffile.imwrite(file, pixels, photometric="rgb")
    return file.getvalue()


ORANGE = PIL.Image.new("RGB", (30, 20), (204, 102, 51))
UPLOADS = {
    "jpeg": (saved(ORANGE, "jpeg"), (204, 102, 51)),
    "cmyk": (saved(ORANGE.convert("CMYK"), "jpeg"), (204, 102, 51)),
    "gif": (saved(ORANGE, "gif"), (204, 102, 51)),
    "16-bit": (imagecodecs.png_encode(np.uint16(ORANGE) * 257), (204, 102, 51)),
    "16-bit grey": (imagecodecs.png_encode(np.full((9, 9), 25700, np.uint16)), 100),
    "float": (tiff(np.float32(ORANGE) / 255), (204, 102, 51)),
    "alpha": (saved(PIL.Image.new("RGBA", (9, 9), (255, 0, 0, 128)), "png"), (255, 127, 127)),
    "grey and alpha": (saved(PIL.Image.new("LA", (9, 9), (0, 0)), "png"), 255),
    "one pixel": (saved(PIL.Image.new("1", (1, 1), 1), "png"), 255),
}


@pytest.mark.parametrize("kind", UPLOADS)
def test_an_upload_keeps_its_colour(kind):
    content, colour = UPLOADS[kind]
    picture = own_picture(content, NOISY)
    assert (picture.shape, picture.dtype) == (NOISY.shape, np.uint8)
    assert np.allclose(picture, colour, atol=2)


def test_an_upload_is_turned_upright():
    white_on_the_left = PIL.Image.fromarray(np.uint8([[255] * 8 + [0] * 8] * 16))
    exif = PIL.Image.Exif()
    exif[0x0112] = 6  # to be turned a quarter clockwise
    picture = own_picture(saved(white_on_the_left, "jpeg", exif=exif), np.zeros((16, 16), np.uint8))
    assert picture[:6].min() > 240 and picture[10:].max() < 15


@pytest.mark.parametrize("like", [np.zeros((4, 6)), np.zeros((4, 6), bool), np.uint16(NOISY)])
def test_an_upload_takes_the_shape_and_type_of_the_demos_picture(like):
    picture = own_picture(UPLOADS["jpeg"][0], like)
    assert (picture.shape, picture.dtype) == (like.shape, like.dtype)


@pytest.mark.parametrize(
    "content", [b"", b"my notes", saved(PIL.Image.fromarray(NOISY), "png")[:99]]
)
def test_a_bad_upload_gets_a_plain_message(content):
    with pytest.raises(ValueError, match=r"^It (is|cannot)"):
        own_picture(content, NOISY)


def test_a_panel_is_a_png_that_pillow_reads_back():
    (data,) = re.findall(r'base64,([^"]+)', figure_html({"": NOISY}, ""))
    assert np.array_equal(PIL.Image.open(BytesIO(base64.b64decode(data))), NOISY)


def test_mistakes_are_drawn_over_the_picture():
    truth, flagged = np.array([[[1, 1, 0, 0, 0]], [[1, 0, 1, 0, 0]]], bool)
    hit, miss, alarm, dark, light = outcome(truth, flagged, np.uint8([[9, 9, 9, 9, 250]]))[0]
    assert miss[2] > miss[0] and alarm[0] > alarm[2] and hit[0] < dark[0] < light[0]


def test_the_probe_paints_scipys_dilation_and_erosion():
    a = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(12, 15)), 1.5) > 0
    painted = probe_report(a)["results"].values()
    for colours, theirs in zip(painted, [ndimage.maximum_filter, ndimage.minimum_filter]):
        assert np.array_equal(np.array(colours)[:, 0] > 0, theirs(a, 3, mode="mirror").ravel())


def test_the_dragged_thresholds_point_is_that_of_its_mask():
    clean = detail("coffee", 32)
    noisy, truth = add_noise(clean, "CI2", 0.1, rng=0)
    report = threshold_report(dm1_score(noisy), truth, clean)
    for at, threshold in list(enumerate(np.geomspace(0.01, 2, 41)))[1:-1]:
        mask = dm1(noisy, threshold)
        assert np.array_equal(np.array(report["bins"]) >= at, mask.ravel())
        assert np.allclose((report["fp"][at], report["fn"][at]), error_rates(truth, mask))
