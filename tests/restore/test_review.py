"""Overruling the filter, at full depth. The view itself is tested on the site and in JupyterLab."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import ndimage

from impulse_nbdev import analyse_noise
from impulse_nbdev.core.images import as_frame
from impulse_nbdev.restore.review.edits import Review, Status, ranked_marks, stroke
from impulse_nbdev.restore.review.messages import apply, rectangle, shading_for, update

SHAPE = 20, 30
POINTS = st.lists(st.tuples(st.integers(-5, 34), st.integers(-5, 24)), min_size=1, max_size=3)
BRUSHES = st.sampled_from(["repair", "protect"])
EDITS = st.one_of(
    st.fixed_dictionaries({"action": st.just("toggle"), "mark": st.integers(0, 5)}),
    st.fixed_dictionaries({"action": BRUSHES, "points": POINTS, "radius": st.floats(0, 4)}),
    st.just({"action": "undo"}),
)


def specked(dtype=np.uint16):
    """A ramp with specks, the same with most of them removed, and where the rest are."""
    clean = np.broadcast_to(np.linspace(20, 100, SHAPE[1])[:, None], (*SHAPE, 3)).astype(dtype)
    chance = np.random.default_rng(0).random(SHAPE)
    noisy = np.where(chance[..., None] < 0.1, 250, clean)
    doubts = (chance > 0.08) & (chance < 0.1)
    return noisy, np.where(doubts[..., None], noisy, clean), doubts


def test_marks_are_scipys_regions_from_the_heaviest():
    rng = np.random.default_rng(1)
    weights = rng.random(SHAPE) * (rng.random(SHAPE) < 0.25)
    labels, count = ndimage.label(weights, np.ones((3, 3)))
    order = np.argsort(-ndimage.sum_labels(weights, labels, range(1, count + 1)))
    regions = [ndimage.find_objects(labels)[label] for label in order]
    marks, boxes = ranked_marks(weights > 0, weights[weights > 0])
    assert_array_equal(order[marks] + 1, labels[labels > 0])
    assert boxes.tolist() == [[x.start, y.start, x.stop, y.stop] for y, x in regions]


@given(POINTS, st.floats(0.5, 6))
def test_a_stroke_covers_what_is_near_its_path(points, radius):
    steps = np.linspace(0, len(points) - 1, 1000)
    xs, ys = (np.interp(steps, range(len(points)), axis) for axis in zip(*points))
    rows, cols = np.indices(SHAPE)[..., None]
    distance, covered = np.hypot(rows - ys, cols - xs).min(axis=-1), np.zeros(SHAPE, bool)
    covered[*stroke(points, radius, SHAPE)] = True
    assert covered[distance < radius - 1e-6].all() and not covered[distance > radius + 0.1].any()


@given(st.lists(EDITS, max_size=8))
def test_after_any_edits_the_view_agrees_the_rest_is_original_and_undo_goes_back(edits):
    noisy, filtered, doubts = specked()
    review, shade = Review(as_frame(noisy)[0], filtered, doubts), shading_for(filtered, 65535)
    first = review.status
    shown = np.frombuffer(rectangle(noisy, shade)["bytes"], np.uint8).reshape(-1, 3).copy()

    def draw(spots=None):
        news = update(review, shade, spots)
        colours = np.frombuffer(news["colours"], np.uint8).reshape(-1, 4)
        shown[np.frombuffer(news["places"], "<u4")] = colours[:, :3]

    draw()
    review.observers.append(draw)
    for edit in edits:
        apply(review, edit)
    assert_array_equal(shown.reshape(noisy.shape), shade(review.restored))
    assert_array_equal(review.restored[~review.mask], noisy[~review.mask])
    assert not (review.mask & review.protected).any()
    while review.edits:
        review.undo()
    assert_array_equal(review.restored, filtered)
    assert_array_equal(np.trim_zeros(review.status, "b"), first)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, ">u2", np.float32])
def test_accepting_the_doubtful_marks_removes_them_and_keeps_type_layout_and_alpha(dtype):
    noisy, filtered, doubts = specked(dtype)
    image = np.moveaxis(np.dstack([noisy, np.full(SHAPE, 7)]), -1, 0).astype(dtype)
    review = Review(as_frame(image, channel_axis=0)[0], filtered, doubts)
    for mark in np.flatnonzero(review.status == Status.DOUBTFUL):
        review.toggle(mark)
    restored = review.restored
    assert (restored.dtype, restored.shape) == (image.dtype, image.shape)
    assert restored[:3].max() <= 105 and (restored[3] == 7).all()
    assert_array_equal(review.mask, noisy[..., 0] == 250)


def test_a_report_of_a_mosaic_with_a_missing_value_can_be_reviewed():
    colours = np.tile([[100.0, 400], [400, 900]], (40, 40))
    frame = colours + np.random.default_rng(0).normal(0, 2, colours.shape)
    frame[10, 10], frame[71, 71] = np.nan, 5000
    report = analyse_noise(frame, "sensor", mosaic=True)
    review = report.review()
    assert_array_equal(review.restored, report.restored)
    review.toggle(0)  # a missing value counts as the largest change
    review.toggle(1)
    assert_array_equal(review.restored[[10, 71], [10, 71]], [np.nan, 5000])
    assert np.isfinite(report.restored).all()
    review.repair(stroke([(71, 71)], 2, frame.shape))
    review.repair(stroke([(13, 10)], 2, frame.shape))
    assert np.isnan(review.restored).sum() == 1 and np.nanmax(abs(review.restored - colours)) < 12


def test_a_stroke_over_everything_is_refused_and_changes_nothing():
    noisy, filtered, _ = specked()
    review = Review(as_frame(noisy)[0], filtered)
    with pytest.raises(ValueError, match="whole picture"):
        apply(review, {"action": "repair", "points": [[0, 0]], "radius": 99})
    assert review.edits == 0 and (review.status == Status.CHANGED).all()
