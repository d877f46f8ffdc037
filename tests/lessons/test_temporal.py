"""Lesson 18's functions against SciPy and known motion, and its checks against typical answers."""

from functools import partial

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from impulse_nbdev import denoise
from impulse_nbdev.teaching.exercises import check
from impulse_nbdev.temporal import block_motion, excess, warp

SCENE = ndimage.gaussian_filter(data.gravel()[:256, :256].astype(np.float32), 1)


@pytest.mark.parametrize("shift", [(0, 0), (0.3, -0.6), (5.5, 2.25), (-7, 8)])
def test_block_motion_finds_a_known_shift_under_dirt(shift):
    grey, other = SCENE[64:192, 64:192].copy(), ndimage.shift(SCENE, shift)[64:192, 64:192]
    grey[50:58, 60:68] = other[70:78, 40:48] = 255
    inner = block_motion(grey, other)[:, 4:-4, 4:-4]
    assert np.quantile(abs(inner - np.reshape(shift, (2, 1, 1))), 0.95) < 0.25


def test_warp_is_close_to_a_cubic_spline_and_knows_what_is_out_of_view():
    frame, vectors = SCENE[:40, :56], np.reshape([2.5, -3.25], (2, 1, 1)) + np.zeros((6, 8))
    (warped,), seen = warp(frame[np.newaxis], vectors)
    cubic, linear = (ndimage.shift(frame, (-2.5, 3.25), order=order) for order in (3, 1))
    assert abs(warped - cubic)[2:-6, 7:-2].mean() < abs(linear - cubic)[2:-6, 7:-2].mean() / 3
    rows, cols = np.indices(frame.shape)
    assert np.array_equal(seen, (rows <= 37) & (cols >= 3))


def test_excess_is_the_distance_from_the_temporal_median():
    frames = np.random.default_rng(0).random((3, 1, 9, 9))
    assert np.array_equal(excess(*frames), frames[1] - np.median(frames, axis=0))


def spikes(before, frame, after, threshold, kind=float, signs=True, both=np.logical_and):
    back, ahead = (frame.astype(kind) - other.astype(kind) for other in (before, after))
    large = both(abs(back) > threshold, abs(ahead) > threshold)
    return large & (np.sign(back) == np.sign(ahead)) if signs else large


def camera(grey, other, reach, cap=32, sign=1, last=1):
    rows, cols = grey.shape
    costs = {}
    for y in range(-reach, reach + last):
        for x in range(-reach, reach + last):
            there = other[reach + y : rows - reach + y, reach + x : cols - reach + x]
            gaps = abs(there - grey[reach:-reach, reach:-reach])
            costs[sign * y, sign * x] = np.minimum(gaps, cap).sum()
    return min(costs, key=costs.get)


def unaligned_switch(frames):
    median = np.median(frames, axis=0)
    return np.where(abs(frames[0] - median) > 30, median, frames[0]).astype(np.uint8)


def by_the_camera_alone(frames):
    grey, moved = frames.mean(axis=3), [frames[0]]
    for other, frame in zip(grey[1:], frames[1:]):
        shift = np.negative(camera(grey[0], other, 7))
        seen = ndimage.shift(np.ones(other.shape), shift, order=0)[..., None] > 0
        moved.append(np.where(seen, np.roll(frame, shift, (0, 1)), frames[0]))
    median = np.median(moved, axis=0)
    return np.where(abs(frames[0] - median) > 15, median, frames[0]).astype(np.uint8)


@pytest.mark.parametrize(
    ("number", "answer"),
    [
        ("18.1", spikes),
        ("18.2", camera),
        ("18.3", lambda other, frame: other / np.exp(np.median(np.log(other / frame)))),
        ("18.4", by_the_camera_alone),
    ],
)
def test_a_right_answer_in_another_style_passes(number, answer):
    verdict = check(number, answer)
    assert verdict.passed, verdict.message


@pytest.mark.parametrize(
    ("number", "diagnosis", "answer"),
    [
        ("18.1", "same sign", partial(spikes, signs=False)),
        ("18.1", "just one neighbour", partial(spikes, signs=False, both=np.logical_or)),
        ("18.1", "wrapped around", partial(spikes, kind=np.uint8)),
        ("18.2", "Change its sign", partial(camera, sign=-1)),
        ("18.2", "line up the dirt", partial(camera, cap=999)),
        ("18.2", "rows first", lambda *case: camera(*case)[::-1]),
        ("18.2", "both ends", partial(camera, last=0)),
        ("18.3", "blots pull", lambda other, frame: other * frame.sum() / other.sum()),
        ("18.3", "upside down", lambda other, frame: other * np.median(other / frame)),
        ("18.4", "mended 0%", lambda frames: frames[0]),
        ("18.4", "Align", lambda frames: frames[1]),
        ("18.4", "Align", unaligned_switch),
        ("18.4", "to do without", lambda frames: denoise(frames, frame_axis=0)[0]),
    ],
)
def test_a_typical_mistake_is_named(number, diagnosis, answer):
    verdict = check(number, lambda *case: answer(*case))
    assert not verdict.passed
    assert diagnosis in verdict.message
