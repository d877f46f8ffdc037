"""The simulator of real damage, against plain loops, Pillow and its own promises."""

import io

import numpy as np
import PIL.Image
import pytest
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from oracles import small_images

from impulse_nbdev import add_noise, noise, read_image, wild, write_image

PHOTO = skimage.data.chelsea()[:120, 100:260]
GREY = np.full((400, 400, 3), 128, np.uint8)


@given(small_images(), st.sampled_from(list(wild.KINDS)), st.floats(0, 1))
def test_the_mask_marks_the_changes_and_the_input_is_kept(image, kind, p):
    before = image.copy()
    noisy, mask = add_noise(image, kind, p, rng=3)
    assert_array_equal(image, before)
    assert (noisy.shape, noisy.dtype) == (image.shape, image.dtype)
    assert_array_equal(mask, np.atleast_3d(noisy != image).any(axis=2))


@pytest.mark.parametrize("kind", wild.KINDS)
def test_no_defect_changes_nothing_in_any_type(kind):
    deep = PHOTO * np.uint16(256) + np.uint16(77)
    for image in (PHOTO, deep, deep / 65535, deep[..., 0] / np.float32(65535)):
        assert_array_equal(add_noise(image, kind, 0, rng=0)[0], image, strict=True)


@pytest.mark.parametrize("kind", wild.KINDS)
def test_a_seed_repeats_the_damage_in_every_type_and_alpha_is_spared(kind):
    noisy, mask = add_noise(PHOTO, kind, 0.02, rng=4)
    rgba = np.dstack([PHOTO, PHOTO[..., 0]]) / 255
    floats, _ = add_noise(rgba, kind, 0.02, rng=4)
    assert mask.any() and abs(255 * floats[..., :3] - noisy).max() <= 0.501
    assert_array_equal(floats[..., 3], rgba[..., 3])
    assert not np.array_equal(add_noise(PHOTO, kind, 0.02, rng=5)[0], noisy)


@pytest.mark.parametrize(("kind", "white"), [("salt-and-pepper", 0.5), ("salt", 1), ("pepper", 0)])
def test_textbook_impulses_are_pure_black_or_white(kind, white):
    noisy, mask = add_noise(GREY, kind, 0.2, rng=0)
    assert mask.mean() == pytest.approx(0.2, abs=0.005)
    assert set(noisy[mask].sum(axis=1).tolist()) <= {0, 765}
    assert np.mean(noisy[mask] == 255) == pytest.approx(white, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "ink"), [("clumps", 127.5), ("dropouts", 127.5), ("dust", 112.5), ("scratches", 127)]
)
def test_marks_cover_the_share_that_was_asked(kind, ink):
    noisy, _ = add_noise(GREY, kind, 0.03, rng=0)
    assert abs(noisy - 128.0).mean() / ink == pytest.approx(0.03, rel=0.1)


def test_demosaicing_keeps_what_was_measured_and_restores_a_ramp():
    y, x = np.mgrid[:12, :14]
    scene = np.dstack([3 * y + x, 50 - x + y, 2 * x + 9.0])
    colours = wild.demosaic(np.sum(scene * wild.bayer(12, 14), axis=2))
    assert np.allclose(colours[2:-2, 2:-2], scene[2:-2, 2:-2])
    assert_array_equal(colours[wild.bayer(12, 14)], scene[wild.bayer(12, 14)])


def test_compression_is_what_a_jpeg_file_does():
    PIL.Image.fromarray(PHOTO).save(file := io.BytesIO(), "jpeg", quality=60)
    assert_array_equal(wild.compress(PHOTO * 1.0, 60), PIL.Image.open(file))


@pytest.mark.parametrize("model", noise.MODELS)
def test_the_papers_models_are_those_of_lesson_1(model):
    assert_array_equal(add_noise(PHOTO, model, 0.1, 0)[0], noise.add_noise(PHOTO, model, 0.1, 0)[0])


def test_bad_arguments_name_the_choices():
    with pytest.raises(ValueError, match=r"'CT3'.*'hot-pixels'"):
        add_noise(PHOTO, "hot", 0.1)
    with pytest.raises(ValueError, match="from 0 to 1"):
        add_noise(PHOTO, "dust", 2)


@pytest.mark.parametrize("kind", ["Salt-and-Pepper", "hot-pixels"])
def test_the_command_offers_the_kinds(impulse, kind):
    write_image("a.png", PHOTO)
    impulse("corrupt", "a.png", "-o", "b.png", "--model", kind, "-p", 0.01, "--seed=5")
    assert_array_equal(read_image("b.png"), add_noise(PHOTO, kind.lower(), 0.01, rng=5)[0])
