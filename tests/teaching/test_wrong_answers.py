"""Answers as a student might write them, written from the tasks and not from the keys."""

import math
import re
from functools import partial

import numpy as np
import pytest
from scipy import ndimage

from impulse_nbdev.teaching.exercises import check


def damage(clean, noisy, kind=float):
    return abs(clean.astype(kind) - noisy.astype(kind)).max(-1)


def distance_sums(window, kind=int, root=math.sqrt):
    pixels = window.astype(kind)
    return [sum(root(sum(int(v) ** 2 for v in a - b)) for b in pixels) for a in pixels]


def distance_sums_in_uint8(window):
    return np.array([np.sqrt(((window - pixel) ** 2).sum(axis=1)).sum() for pixel in window])


def grey_median(image, border="reflect", in_place=False):
    padded = np.pad(image, 1, border)
    result = padded if in_place else padded.copy()
    for y in range(1, len(padded) - 1):
        for x in range(1, len(padded[0]) - 1):
            result[y, x] = sorted(padded[y - 1 : y + 2, x - 1 : x + 2].flat)[4]
    return result[1:-1, 1:-1]


def grey_median_without_padding(image, in_place=False):
    result = image if in_place else image.copy()
    for y in range(1, image.shape[0] - 1):
        for x in range(1, image.shape[1] - 1):
            result[y, x] = np.median(image[y - 1 : y + 2, x - 1 : x + 2])
    return result


def nearest_three(image, first=1, power=1, border="reflect", kind=float):
    padded = np.pad(image.astype(kind), [(1, 1), (1, 1), (0, 0)], border)
    score = np.zeros(image.shape[:2])
    for y, x in np.ndindex(score.shape):
        gaps = np.linalg.norm(padded[y : y + 3, x : x + 3] - padded[y + 1, x + 1], axis=2)
        score[y, x] = sum(sorted(gaps.ravel() ** power)[first : first + 3])
    return score


def group_size(window, d, centre=True, power=1):
    others = [pixel for i, pixel in enumerate(window.tolist()) if centre or i != 4]
    return sum((math.dist(pixel, window[4].tolist()) / 255) ** power < d for pixel in others)


def group_size_in_uint8(window, d):
    return sum(np.linalg.norm(pixel - window[4]) / 255 < d for pixel in window)


def lonely_samples(image, d, k, centre=True, border="mirror"):
    def peers(nine):
        return sum(abs(nine - nine[4]) < d) - (not centre)

    return ndimage.generic_filter(image.astype(float), peers, (3, 3, 1), mode=border) <= k


def one_pass(image, flagged, d, k, in_place=False):
    values, old = np.pad(image.astype(int), 1, "reflect"), np.pad(flagged, 1, "reflect")
    new = old if in_place else old.copy()
    for y, x in np.ndindex(image.shape):
        window = np.s_[y : y + 3, x : x + 3]
        if np.sum((abs(values[window] - values[y + 1, x + 1]) < d) & ~old[window]) <= k:
            new[y + 1, x + 1] = True
    return new[1:-1, 1:-1]


RIGHT = {
    "1.2": damage,
    "2.1": distance_sums,
    "2.2": grey_median,
    "3.3": nearest_three,
    "4.1": group_size,
    "4.2": lonely_samples,
    "4.3": one_pass,
}
WRAP, SQUARED, CENTRE, BORDER = "wrap", "squared|square root", "centre|itself", "[Bb]order"
IN_PLACE = "in place"
WRONG = [
    ("1.2", WRAP, partial(damage, kind=np.uint8)),
    ("1.2", WRAP, lambda clean, noisy: damage(noisy, clean, np.uint8)),
    ("2.1", WRAP, partial(distance_sums, kind=np.uint8)),
    ("2.1", WRAP, distance_sums_in_uint8),
    ("3.3", WRAP, partial(nearest_three, kind=np.uint8)),
    ("4.1", WRAP, group_size_in_uint8),
    ("2.1", SQUARED, partial(distance_sums, root=float)),
    ("3.3", SQUARED, partial(nearest_three, power=2)),
    ("4.1", SQUARED, partial(group_size, power=2)),
    ("3.3", CENTRE, partial(nearest_three, first=0)),
    ("4.1", CENTRE, partial(group_size, centre=False)),
    ("4.2", CENTRE, partial(lonely_samples, centre=False)),
    ("2.2", IN_PLACE, partial(grey_median, in_place=True)),
    ("2.2", IN_PLACE, partial(grey_median_without_padding, in_place=True)),
    ("4.3", IN_PLACE, partial(one_pass, in_place=True)),
    ("2.2", BORDER, partial(grey_median, border="constant")),
    ("2.2", BORDER, partial(grey_median, border="edge")),
    ("2.2", BORDER, grey_median_without_padding),
    ("3.3", BORDER, partial(nearest_three, border="edge")),
    ("4.2", BORDER, partial(lonely_samples, border="constant")),
]


@pytest.mark.parametrize("number", RIGHT)
def test_a_right_answer_in_another_style_passes(number):
    verdict = check(number, RIGHT[number])
    assert verdict.passed, verdict.message


@pytest.mark.parametrize(("number", "diagnosis", "answer"), WRONG)
def test_a_typical_mistake_is_named(number, diagnosis, answer):
    verdict = check(number, answer)
    assert not verdict.passed
    assert re.search(diagnosis, verdict.message)


def test_the_pixels_that_differ_are_drawn():
    def one_pixel_off(image):
        result = grey_median(image)
        result[3, 4] ^= 64
        return result

    *_, differing = check("2.2", one_pixel_off).panels.values()
    assert np.argwhere(differing).tolist() == [[3, 4]]


def test_an_error_is_reported_with_its_line():
    def typo(window):
        return window.sume()

    assert "AttributeError at `return window.sume()`" in check("2.1", typo).message


def test_a_detector_with_its_scores_upside_down_is_told_so():
    def smoothness(image):
        return -damage(image, ndimage.median_filter(image, (3, 3, 1)))

    assert "should score high" in check("12.3", smoothness).message
    assert "should score high" not in check("12.3", lambda image: -smoothness(image)).message


def test_false_alarms_and_misses_are_given_apart():
    verdict = check("12.4", lambda image: np.ones(image.shape[:2], bool))
    assert "FP 1.000, FN 0.000" in verdict.message
