"""The compiled kernels give exactly what the lessons' NumPy code gives."""

import os
from functools import partial
from unittest import mock

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

import impulse_nbdev as impulse
from impulse_nbdev.core import strips
from impulse_nbdev.kernels.morphology import _millionths
from impulse_nbdev.kernels.runtime import kernel
from impulse_nbdev.kernels.tiles import HEIGHT, WIDTH
from impulse_nbdev.morphology import to_grey
from impulse_nbdev.teaching.exercises import check


def switch(image, share, replace, **layout):
    shape = np.shape(image)[1:] if layout.get("channel_axis") == 0 else np.shape(image)[:2]
    mask = np.random.default_rng(1).random(shape) < share
    return impulse.switching_filter(image, mask, replace, **layout)


JOBS = {
    "vmf": impulse.vector_median,
    "vmf L1": partial(impulse.vector_median, norm=1),
    "vmf Linf": partial(impulse.vector_median, norm=np.inf),
    "vmf 5x5": partial(impulse.vector_median, size=5),
    "rwvmf": impulse.rank_weighted_median,
    "rwvmf 1/r^2 L1": partial(impulse.rank_weighted_median, weights="1/r^2", norm=1),
    "rwvmf own": partial(impulse.rank_weighted_median, weights=[9, 1, 0, 7, 3, 3, 0, 2, 5]),
    "dm1": impulse.dm1_score,
    "dm2": impulse.dm2_score,
    "dm2 printed": partial(impulse.dm2_score, reading="printed"),
    "dm3": impulse.dm3,
    "dm3 score": impulse.dm3_score,
    "dm4": impulse.dm4,
    "dm4 3 passes": partial(impulse.dm4, schedule=[(0.3, 1), (0.2, 2), (0.1, 3)]),
    "dm4 score": impulse.dm4_score,
    "dm5": impulse.dm5,
    "dm5 moved": partial(impulse.dm5, mset=20.5, pset=230, level=0.6),
    "denoise dm1": partial(impulse.denoise, method="dm1"),
    "denoise dm2": partial(impulse.denoise, method="dm2", alpha=4.5),
    "switch few": partial(switch, share=0.01, replace="vmf"),
    "switch many": partial(switch, share=0.4, replace="vmf"),
    "mean few": partial(switch, share=0.01, replace="amf"),
    "mean most": partial(switch, share=0.9, replace="amf"),
}
every_job = pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)

# Two tiles each way, the second ones partly filled.
NOISY = impulse.add_noise(data.astronaut()[: HEIGHT + 9, 200 : 203 + WIDTH], "CI2", 0.1, rng=0)[0]


def on_numpy(job, *arguments, **keywords):
    with mock.patch.dict(os.environ, IMPULSE_BACKEND="numpy"):
        return job(*arguments, **keywords)


def on_kernels(job, *arguments, **keywords):
    """Run a job, and fail if it falls back on NumPy's strips."""
    with (
        mock.patch.dict(os.environ, IMPULSE_BACKEND="auto"),
        mock.patch.object(strips, "stitch", side_effect=AssertionError("no kernel ran")),
    ):
        return job(*arguments, **keywords)


def assert_both_agree(job, *arguments, **keywords):
    expected = on_numpy(job, *arguments, **keywords)
    np.testing.assert_array_equal(on_kernels(job, *arguments, **keywords), expected, strict=True)


@st.composite
def small_images(draw):
    """Images of a few colours, which are full of ties, or of any colours."""
    shape = draw(st.integers(1, 9)), draw(st.integers(1, 9)), draw(st.sampled_from([1, 3, 3]))
    values = draw(st.sampled_from([[0, 255], [0, 1, 2], [0, 50, 51, 205, 252, 255], range(256)]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    return rng.choice(np.array(values, np.uint8), shape)


@every_job
def test_a_photograph(job):
    assert_both_agree(job, NOISY)


@every_job
@given(image=small_images())
def test_ties_and_tiny_images(job, image):
    assert_both_agree(job, image)


@pytest.mark.parametrize(
    "length", [WIDTH - 1, WIDTH + 1, HEIGHT - 1, HEIGHT, HEIGHT + 1, HEIGHT + 2]
)
@pytest.mark.parametrize("name", ["vmf", "vmf 5x5", "dm4 3 passes", "dm5 moved", "switch few"])
def test_borders_at_the_edge_of_a_tile(name, length):
    image = np.tile(NOISY[:6], (1, 2, 1))[:, :length]
    assert_both_agree(JOBS[name], image)
    assert_both_agree(JOBS[name], image.transpose(1, 0, 2))


CROP = NOISY[:20, :30]
FINE = CROP * np.uint16(256) + np.random.default_rng(0).integers(0, 256, CROP.shape, np.uint16)
KINDS = {
    "grey": (CROP[..., 0], {}),
    "alpha": (np.dstack([CROP, CROP[..., 0]]), {}),
    "channels first": (np.moveaxis(CROP, -1, 0).copy(), {"channel_axis": 0}),
    "reversed": (CROP[::-1, ::-2, ::-1], {}),
    "broadcast": (np.broadcast_to(CROP[:1], CROP.shape), {}),
    "6-bit": (CROP // 4, {"data_range": 63}),
    "16-bit": (FINE, {}),
    "big-endian": (FINE.astype(">u2"), {}),
    "float16": ((FINE / 65535).astype(np.float16), {}),
    "float64": (FINE / 65535, {}),
    "int64": (CROP.astype(np.int64), {"data_range": 255}),
}


@pytest.mark.parametrize(("image", "layout"), KINDS.values(), ids=KINDS)
def test_other_kinds_of_image(image, layout):
    for job in JOBS.values():
        assert_both_agree(job, image, **layout)


@given(small_images(), st.integers(0, 255), st.integers(0, 255), st.integers(0, 255))
def test_dm5_with_samples_on_its_thresholds(image, mset, pset, level):
    assert_both_agree(impulse.dm5, image, mset, pset, level / 255)
    assert_both_agree(impulse.dm5, image * np.uint16(257), mset, pset, level / 255)  # in floats
    assert_both_agree(impulse.dm5, image, mset / 7, pset, level // 255)


@pytest.mark.parametrize("rows", [4 * HEIGHT, 4 * HEIGHT + 1, 4 * HEIGHT + 9])
def test_dm5_across_its_taller_tiles(rows):
    assert_both_agree(impulse.dm5, np.tile(NOISY[:, :20], (5, 1, 1))[:rows], 20, 230, 0.6)


def test_whole_millionths_give_the_brightness_of_every_8_bit_colour():
    green, blue = np.indices((256, 256))
    for red in range(256):
        millionths = _millionths.py_func(red, green, blue)
        assert np.all(millionths % 10**6 != 500_000)
        expected = to_grey(np.dstack([np.full_like(green, red), green, blue]))
        np.testing.assert_array_equal(np.rint(millionths / 10**6), expected)


@given(small_images(), st.sampled_from([0, 1, 2, 50, 51, 154, 255, 510]), st.integers(1, 8))
def test_peers_at_exactly_the_radius(image, gap, k):
    for d in np.clip([np.nextafter(gap / 255, 0), gap / 255, np.nextafter(gap / 255, 2)], 0, 2):
        assert_both_agree(impulse.dm3, image, d, k)
        assert_both_agree(impulse.dm4, image, [(0.5, 1), (d, k)])
    assert_both_agree(impulse.dm4_score, image, k, [(0.5, 1), (gap / 255, 2)])


@pytest.mark.parametrize("method", ["dm1", "dm2"])
@given(image=small_images(), pixel=st.integers(0, 80))
def test_one_pass_is_detection_then_replacement_even_on_the_threshold(method, image, pixel):
    scores = on_numpy(getattr(impulse, f"{method}_score"), image)
    score = float(scores.flat[pixel % scores.size])
    for alpha in np.nextafter(score, 0), score, np.nextafter(score, 9):
        expected = on_numpy(impulse.switching_filter, image, scores > alpha)
        for on_backend in on_numpy, on_kernels:
            restored = on_backend(impulse.denoise, image, method, alpha=alpha)
            np.testing.assert_array_equal(restored, expected, strict=True)


@pytest.mark.parametrize("size", [3, 9, 11, 15])
def test_the_largest_sums_do_not_overflow(size):
    image = np.zeros((16, 16, 3), np.uint8)
    image[8, 8] = 255
    assert not on_kernels(impulse.vector_median, image, size, 1).any()


@pytest.mark.parametrize(("size", "norm"), [(7, 2), (9, 1), (11, np.inf), (15, 2)])
def test_wide_windows_across_tiles(size, norm):
    assert_both_agree(impulse.vector_median, NOISY[:70, :9], size, norm)
    assert_both_agree(impulse.vector_median, NOISY[:3], size, norm)


@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.uint32, np.float32])
def test_means_round_as_numpy_rounds_them(dtype, share):
    white = 1 if dtype == np.float32 else np.iinfo(dtype).max
    image = (white * np.random.default_rng(0).random((60, 140, 3)) ** 0.1).astype(dtype)
    assert_both_agree(switch, image, share, "amf", data_range=white)


def test_cases_without_a_kernel_go_to_numpy():
    image = NOISY[:6, :6]
    for job, argument in [
        (partial(impulse.vector_median, size=1), image),
        (partial(impulse.vector_median, size=17), image),
        (partial(impulse.rank_weighted_median, size=5), image),
        (impulse.vector_median, image / np.longdouble(255)),
    ]:
        np.testing.assert_array_equal(job(argument), on_numpy(job, argument), strict=True)


@every_job
def test_threads_and_strips_leave_no_seams(job, monkeypatch):
    image = NOISY[:, :12]
    in_one_piece = on_numpy(job, image)
    monkeypatch.setattr(strips, "_STRIP_PIXELS", 1)
    np.testing.assert_array_equal(on_numpy(job, image), in_one_piece)
    for threads in "1", "2", "7":
        monkeypatch.setenv("IMPULSE_THREADS", threads)
        np.testing.assert_array_equal(on_kernels(job, image), in_one_piece)


@pytest.mark.parametrize("name", ["vmf 5x5", "rwvmf", "denoise dm1", "switch many", "mean most"])
def test_bands_leave_no_seams_and_keep_the_layout(name, backend, monkeypatch):
    rgba = np.dstack([NOISY[:37, :12], NOISY[-37:, :12, 0]])
    layouts = [
        (rgba, -1),
        (rgba[..., 2:] / np.float32(255), -1),
        (np.moveaxis(rgba, -1, 0).copy(), 0),
        ((rgba * np.uint16(257)).astype(">u2"), -1),
        (np.asfortranarray(rgba[..., :3]), -1),
        (rgba[..., 0], -1),
    ]
    in_one_piece = [JOBS[name](image, channel_axis=axis) for image, axis in layouts]
    monkeypatch.setattr(strips, "_BAND_PIXELS", 1)
    for (image, axis), expected in zip(layouts, in_one_piece):
        image.flags.writeable = False
        result = JOBS[name](image, channel_axis=axis)
        np.testing.assert_array_equal(result, expected, strict=True)
        assert result.flags.c_contiguous and result.flags.writeable


def test_a_students_kernel_that_cannot_compile_gets_advice():
    verdict = check("11.2", kernel(lambda padded, limit: np.zeros(padded.shape, object)))
    assert not verdict.passed
    assert "`np.int64` for `int`" in verdict.message


def peer_counts(padded, limit, shrink=2):
    counts = np.zeros((padded.shape[0] - shrink, padded.shape[1] - shrink), np.int64)
    for row, col, y, x in np.ndindex(counts.shape[0], counts.shape[1], 3, 3):
        counts[row, col] += abs(padded[row + y, col + x] - padded[row + 1, col + 1]) < limit
    return counts


def test_a_student_learns_whether_their_kernel_was_compiled():
    plain, compiled = (check("11.2", answer) for answer in (peer_counts, numba.njit(peer_counts)))
    assert plain.passed and compiled.passed
    assert "Add `@kernel`" in plain.message and "Add `@kernel`" not in compiled.message


def test_a_students_kernel_that_leaves_the_array_gets_advice():
    verdict = check("11.2", partial(peer_counts, shrink=0))
    assert not verdict.passed
    assert "two rows and two columns smaller" in verdict.message


def test_distances_that_were_not_counted_do_not_pass():
    def own_distances(views, distance):
        nearest = np.linalg.norm(views - np.median(views, axis=0), axis=-1).argmin(axis=0)
        return np.take_along_axis(views, nearest[None, ..., None], axis=0)[0]

    verdict = check("11.4", own_distances)
    assert not verdict.passed
    assert "so that it counts" in verdict.message
