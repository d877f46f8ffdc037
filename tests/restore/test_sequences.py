"""Sequences: what lasts one frame goes, and nothing else changes."""

import tracemalloc
from collections import deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage import data

from impulse_nbdev import analyse_noise, denoise, psnr
from impulse_nbdev.restore.stream import Settings, Source, clean_frames
from impulse_nbdev.teaching.clips import draw_clip

PAN = draw_clip(data.astronaut()[:320, 64:384], 128, pan=(2, 5), count=5)
OTHER = draw_clip(data.chelsea(), 128, pan=(-3, 1), count=3, rng=1)


@pytest.fixture(autouse=True)
def nothing_to_compile(monkeypatch):
    monkeypatch.setenv("IMPULSE_BACKEND", "numpy")


def restore(frames, **options):
    return denoise(frames, frame_axis=0, **options)


def as_bytes(levels):
    return np.rint(levels).clip(0, 255).astype(np.uint8)


def error(frames, clean):
    return abs(frames - clean.astype(int)).max(axis=-1)


def sky(shifts, widths, side=128):
    """Exposures of one field of stars, with photon noise."""
    rng = np.random.default_rng(0)
    places, fluxes = rng.uniform(-20, side + 20, (2, 60, 1)), 500 * 100 ** rng.random(60)
    frames = []
    for shift, width in zip(shifts, widths):
        offsets = np.arange(side) - places - np.reshape(shift, (2, 1, 1))
        down, across = np.exp(-((offsets / width) ** 2) / 2) / (2.5 * width)
        frames.append(rng.poisson(200 + (fluxes * down.T) @ across))
    return np.array(frames, np.uint16)


def counts(shape=(4, 48, 48)):
    return np.random.default_rng(0).poisson(400, shape).astype(np.float32)


def test_dirt_goes_from_every_frame_and_the_rest_stays():
    result = restore(PAN.dirty)
    for part in [0], [1, 2, 3], [4]:
        assert np.mean(error(result, PAN.clean)[part][PAN.truth[part]] <= 20) > 0.8
    away = ~ndimage.maximum_filter(error(PAN.dirty, PAN.clean) > 0, (1, 5, 5))
    assert np.mean(error(result, PAN.clean)[away] > 0) < 0.001
    assert psnr(np.vstack(PAN.clean[1:-1]), np.vstack(result[1:-1])) > 35


def test_the_strips_that_only_one_neighbour_sees_are_cleaned():
    clean = draw_clip(data.astronaut(), 128, pan=(0, 12), count=5).clean
    dirty = clean.copy()
    dirty[2, 30:36, 2:8] = dirty[2, 80:86, 120:126] = (0, 255, 0)
    assert error(restore(dirty), clean).max() < 20


def test_both_sides_of_a_cut_are_cleaned():
    clean = np.concatenate([PAN.clean[:3], OTHER.clean])
    dirty = clean.copy()
    dirty[2, 40:46, 60:66] = dirty[3, 70:76, 50:56] = (0, 255, 0)
    assert error(restore(dirty), clean).max() < 20


@pytest.mark.parametrize(("radius", "softness"), [(1, 0), (3, 4), (16, 1)])
def test_marks_of_any_size_and_softness_go(radius, softness):
    disc = 1.0 * (np.hypot(*np.indices((128, 128)) - 60) < radius)
    cover = ndimage.gaussian_filter(disc, softness)[..., None]
    dirty = PAN.clean[:3].copy()
    dirty[1] = as_bytes(dirty[1] * (1 - cover / cover.max()))
    assert error(restore(dirty), PAN.clean[:3]).max() < 25


def with_middle(change):
    frames = PAN.clean.copy()
    frames[2] = as_bytes(change(frames[2] * 1.0))
    return frames


def captioned():
    frames = PAN.clean.copy()
    frames[:, 110:113, 10:120:9] = 255
    return frames


LAMP = 1 + np.exp(-(np.hypot(*np.indices((128, 128, 1))[:2] - 60) ** 2) / 400)
FLICKER = np.reshape([1, 0.9, 1.1, 0.95, 1], (5, 1, 1, 1))
CLEAN = {
    "a pan": lambda: PAN.clean,
    "flicker": lambda: as_bytes(PAN.clean * FLICKER),
    "cuts": lambda: np.concatenate([PAN.clean[:3], OTHER.clean, PAN.clean[2:]]),
    "a flash": lambda: with_middle(lambda frame: frame + 90),
    "a white frame": lambda: with_middle(lambda frame: frame + 255),
    "a lamp": lambda: with_middle(lambda frame: frame * LAMP),
    "a caption": captioned,
    "a fast ball": lambda: draw_clip(data.astronaut(), 128, (0, 2), ball=42).clean,
    "dithered stars": lambda: sky([(0, 0), (14.3, -9.5), (-6.8, 11.2), (3, 17)], [1.3] * 4),
    "changing seeing": lambda: sky([(0, 0)] * 4, [1.5, 1.6, 1.3, 1.5]),
    "noise alone": counts,
    "sparse counts": lambda: np.random.default_rng(0).poisson(0.05, (3, 64, 64)),
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_sequence_comes_back_bit_for_bit(name):
    frames = CLEAN[name]()
    assert np.array_equal(restore(frames), frames)


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-18, 0), (3, -1e9), (-1, 0)])
def test_cosmic_rays_go_in_any_units(gain, offset):
    clean = sky([(0, 0)] * 4, [1.2] * 4) * 1.0
    hits = np.random.default_rng(1).random(clean.shape) < 5e-4
    result = (restore(gain * (clean + 3000 * hits) + offset) - offset) / gain
    assert np.mean(abs(result - clean)[hits] < 150) > 0.9
    away = ~ndimage.maximum_filter(hits, (1, 9, 9))
    assert np.allclose(result[away], clean[away])


def test_sparkle_goes_and_a_speck_that_stays_in_place_is_kept():
    clean = draw_clip(data.chelsea(), 96).clean
    clean[:, 10::16, 10::16] = 255
    hits = np.random.default_rng(0).random(clean.shape[:3]) < 0.02
    result = restore(np.where(hits[..., None], np.uint8(255), clean))
    assert np.mean(error(result, clean)[hits] < 30) > 0.97
    assert (result[:, 10::16, 10::16] == 255).all()


def test_a_moving_mosaic_keeps_its_colours():
    colour = np.tile([[0, 1], [1, 2]], (64, 64))[None, :127, :127, None]
    clean = 200 * np.take_along_axis(OTHER.clean[:, :127, :127], colour, 3)[..., 0].astype(
        np.uint16
    )
    dirty = clean.copy()
    dirty[1, 60:64, 60:64] = 65535
    left = abs(restore(dirty, mosaic=True) - clean.astype(int)) / 200
    assert left[1, 60:64, 60:64].mean() < 10
    assert np.count_nonzero(left) <= 8 * 8


def test_a_series_of_spectra():
    clean = counts((5, 300))
    dirty = clean + 900 * (np.arange(300) == [[20], [90], [150], [151], [280]])
    report = analyse_noise(dirty, frame_axis=0)
    assert abs(report.restored - clean).max() < 120
    assert report.probability.shape == (5, 300)


def test_missing_values_are_filled_and_a_blank_frame_is_passed_over():
    frames = counts((5, 48, 48))
    frames[0, 5, 5], frames[1, 20, 20], frames[2] = np.nan, 9000, np.nan
    result = restore(frames)
    assert np.isnan(result[2]).all()
    assert abs(result[[0, 1, 3, 4]] - 400).max() < 120


def test_only_protect_strength_and_damage():
    frames = counts()
    frames[1, 10, 10], frames[1, 30, 30], frames[:, 20, 40] = 5000, -5000, 9000
    spots = np.s_[1, [10, 30, 20], [10, 30, 40]]

    def kept(**options):
        return (restore(frames, **options)[spots] == frames[spots]).tolist()

    top = np.indices((48, 48))[0] < 15
    assert kept() == [False, False, True]
    assert kept(only="bright") == [False, True, True]
    assert kept(only="dark") == kept(protect=top) == [True, False, True]
    assert kept(protect=np.array([~top, top, ~top, ~top])) == [True, False, True]
    assert kept(strength=0) == [True, True, True]
    assert kept(damage="hot-pixels") == [False, False, False]


def test_the_axes_may_lie_anywhere_and_alpha_is_kept():
    frames = PAN.dirty[:3, :64, :64]
    expected = restore(frames)
    moved = denoise(frames.transpose(3, 1, 2, 0), frame_axis=-1, channel_axis=0)
    assert np.array_equal(moved.transpose(3, 1, 2, 0), expected)
    assert np.array_equal(restore(list(frames)), expected)
    alpha = np.random.default_rng(0).integers(0, 256, (3, 64, 64, 1), np.uint8)
    assert np.array_equal(restore(np.append(frames, alpha, 3)), np.append(expected, alpha, 3))


@settings(max_examples=15)
@given(
    st.tuples(st.integers(3, 4), st.integers(1, 20), st.integers(1, 20)),
    st.sampled_from([(), (1,), (3,)]),
    st.sampled_from(["u1", ">u2", "i2", "i8", "f2", "f4", "f8"]),
    st.sampled_from([0, 3]),
)
def test_any_small_sequence_keeps_its_shape_type_and_range(shape, channels, dtype, noise):
    frames = np.random.default_rng(0).normal(50, noise, shape + channels).astype(dtype)
    frames[1, 0, 0] = 120
    frames.flags.writeable = False
    result = restore(frames)
    assert (result.shape, result.dtype) == (frames.shape, frames.dtype)
    assert frames.min() <= result.min() <= result.max() <= frames.max()


def test_the_report():
    frames = np.concatenate([PAN.dirty[:3], OTHER.clean[:1]])
    report = analyse_noise(frames, frame_axis=0)
    assert np.array_equal(report.restored, restore(frames))
    assert np.array_equal(report.probability > 0.5, (report.restored != frames).any(axis=3))
    assert report.alone == (3,)
    assert f"removed {report.marks} marks" in str(report)
    assert "single-frame filter on 1 frame" in str(report)
    assert report.preview().shape[0] > 300


def test_memory_does_not_grow_with_the_length():
    frames = draw_clip(data.chelsea(), 96, marks=1).dirty[:, 40:55].repeat(4, axis=2)

    def peak(count):
        sources = (Source("", frames[t % 3].copy()) for t in range(count))
        tracemalloc.start()
        try:
            deque(clean_frames(sources, Settings()), maxlen=0)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(3)  # imports
    assert peak(20) < peak(8) + 12 * frames[0].nbytes


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        (np.zeros((2, 8, 8)), {}, "has 2 frames"),
        ([], {}, "has 0 frames"),
        ([np.zeros((8, 8))] * 2 + [np.zeros((8, 9))], {}, r"frame 2 has the shape \(8, 9\)"),
        ([np.zeros((8, 8))] * 2 + [np.zeros((8, 8), "u1")], {}, "frame 2 .* uint8"),
        (np.zeros(8), {}, "1 axes"),
        (np.zeros((3, 8, 8)), {"frame_axis": 3}, "frame_axis=3"),
        (np.zeros((8, 8, 3, 3)), {"frame_axis": -1}, "channel_axis=-1"),
        (np.zeros((3, 8, 8)), {"method": "vmf"}, "one frame at a time"),
        (np.zeros((3, 8, 8)), {"infrared": True}, "takes no infrared"),
        (np.zeros((3, 8, 8)), {"strength": -1}, "strength=-1"),
        (np.zeros((3, 8, 8)), {"protect": np.ones((2, 8, 8), bool)}, "one mask for all"),
    ],
)
def test_bad_input_is_named(frames, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        denoise(frames, **{"frame_axis": 0} | options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("widths", "shares"),
    [((4, 4.2, 3, 4.1, 3.8), (1, 1, 1, 1, 1)), ((3.5,) * 5, (0.3, 0.3, 1, 0.3, 0.3))],
    ids=["steady air", "a gap in the clouds"],
)
def test_the_best_exposure_keeps_its_stars(widths, shares, seed):
    rng, points = np.random.default_rng(seed), np.zeros((96, 96))
    points[*rng.integers(8, 88, size=(2, 15))] = rng.uniform(4e3, 1e5, 15)
    light = [s * ndimage.gaussian_filter(points, w / 2.355) for w, s in zip(widths, shares)]
    frames = rng.poisson(500 + np.array(light)).astype(np.uint16)
    assert np.array_equal(restore(frames), frames)
