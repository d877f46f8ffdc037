"""Answers as a student might write them, written from the tasks and not from the keys."""

import math
import re
from functools import partial
from itertools import cycle, product

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import cdist
from skimage import img_as_ubyte, metrics, restoration
from skimage import morphology as skimage_morphology

from impulse_nbdev import (
    add_noise,
    bayesian_filter,
    denoise,
    dm1,
    dm1_score,
    dm3,
    psnr,
    vector_median,
)
from impulse_nbdev.morphology import bottom_hat, closing, dilate, erode
from impulse_nbdev.sensors import find_rays
from impulse_nbdev.teaching import detail
from impulse_nbdev.teaching.exercises import check
from impulse_nbdev.vmf import distance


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


def median(image, size):
    return ndimage.median_filter(image, (size, size, 1), mode="mirror")


def by_threshold(image, size, limit):
    return np.where(abs(image * 1.0 - median(image, size)) > limit, median(image, size), image)


def by_colour(image, size):
    x = image - 0.9 * image.mean(axis=2, keepdims=True)
    return np.linalg.norm(x - median(x, size), axis=2)


def search_alpha(clean, noisy, alphas):
    return max(alphas, key=lambda alpha: psnr(clean, denoise(noisy, "dm1", alpha=alpha)))


def prices_of(clean, noisy, alarms, misses):
    errors = (vector_median(noisy) * 1.0 - clean)[alarms], (noisy * 1.0 - clean)[misses]
    return [(error**2).sum() / error.size for error in errors]


TURNS = cycle([False, True])
SQUARE, WITHOUT = np.ones((3, 3), bool), "to do without"
SHORT_CUTS = [
    ("2.1", WITHOUT, lambda w: distance(w[:, None] * 1.0, w).sum(axis=1)),
    ("2.1", WITHOUT, lambda w: cdist(w, w).sum(axis=1)),
    ("2.2", WITHOUT, lambda x: ndimage.median_filter(x, 3, mode="mirror")),
    ("2.2", WITHOUT, vector_median),
    ("3.2", "argsort", lambda delta: np.argsort(delta)[4] + 1),
    ("3.2", "largest", lambda delta: 1 + sum(d > delta[4] for d in delta)),
    ("3.2", "itself", lambda delta: 1 + sum(d <= delta[4] for d in delta)),
    *((n, WITHOUT, lambda x: np.any(denoise(x) != x, axis=2)) for n in ("3.4", "4.4", "5.4")),
    ("3.4", "a score", dm1_score),
    ("3.4", "higher where", lambda x: dm1(x, 0.05)),
    ("3.4", "lower where", lambda x: dm1(x, 0.15)),
    (
        "4.1",
        "not `<=`",
        lambda w, d: sum(math.dist(p, w[4].tolist()) <= 255 * d for p in w.tolist()),
    ),
    ("4.2", "not `<=`", lambda x, d, k: lonely_samples(x, d + 1e-9, k)),
    ("4.3", "not `<=`", lambda x, f, d, k: one_pass(x, f, d + 1e-9, k)),
    ("4.4", "of all clean", lambda x: dm3(x, 0.05, 1) | ~dm3(x, 0.05, 3)),
    ("5.1", WITHOUT, erode),
    ("5.1", WITHOUT, lambda a: ndimage.minimum_filter(a, 3, mode="mirror")),
    ("5.1", "with `dilate`", lambda a: grey_median(a)),
    ("5.2", WITHOUT, lambda a: bottom_hat(~a)),
    ("5.2", WITHOUT, lambda a: skimage_morphology.white_tophat(a, SQUARE)),
    ("6.1", "wrong", lambda x, _, mask: np.where(mask[..., None], vector_median(x), x)),
    ("6.3", "got wrong", lambda c, n, truth, flagged: prices_of(c, n, ~truth, truth)),
    ("6.3", "got wrong", lambda c, n, truth, flagged: prices_of(c, n, flagged, truth & ~flagged)),
    ("6.4", "that you are given", lambda *_: detail("chelsea")),
    ("6.4", "goal", lambda x, hits: np.where(hits, median(x, 3), x)),
    ("7.1", WITHOUT, psnr),
    ("7.1", WITHOUT, metrics.peak_signal_noise_ratio),
    *(("7.4", "best is", lambda *_, alpha=alpha: {"alpha": alpha}) for alpha in range(1, 9)),
    *(("9.4", "goal", lambda *_, alpha=alpha: alpha) for alpha in (0.05, 0.08, 0.1, 0.15)),
    ("10.4", WITHOUT, denoise),
    *(
        ("10.4", "goal", partial(by_threshold, size=size, limit=limit))
        for size in (3, 5)
        for limit in (20, 40, 60)
    ),
    ("10.5", WITHOUT, lambda x, p: bayesian_filter(x)),
    *(("10.5", "goal", lambda x, p, t=t: by_threshold(x, 3, t)) for t in (0, 15, 30)),
    *(("12.3", "goal", partial(by_colour, size=size)) for size in (3, 5)),
    *(("12.4", "goal", lambda x, t=t: by_colour(x, 5) > t) for t in (2, 4, 8, 16)),
    ("13.4", "goal", bayesian_filter),
    ("14.3", "unchanged", lambda x, hit: x),
    *(
        ("15.4", "goal", lambda a, b, t=t: np.where(abs(a - b) > t, np.minimum(a, b), (a + b) / 2))
        for t in (30, 100, 200, 300, 500)
    ),
    ("15.5", WITHOUT, find_rays),
    *(
        ("15.5", "goal", lambda x, t=t: x - ndimage.median_filter(x, 3) > t * np.median(x) ** 0.5)
        for t in (5, 15, 40)
    ),
    *(
        ("16.1", "goal", lambda x, hit, size=size: np.where(hit[..., None], median(x, size), x))
        for size in (3, 7, 9)
    ),
    ("16.2", "of 12", lambda _: next(TURNS)),
    *(
        ("16.2", "of 12", lambda x, s=s: np.mean(by_threshold(x, 5, 60) != x) > s)
        for s in (0.004, 0.02)
    ),
    ("16.3", WITHOUT, denoise),
    ("16.3", "bronze takes", lambda x: by_threshold(bayesian_filter(x), 5, 50)),
]


@pytest.mark.parametrize(("number", "diagnosis", "answer"), SHORT_CUTS)
def test_a_short_cut_does_not_pass(number, diagnosis, answer):
    def wrapped(*arguments):
        return answer(*arguments)

    verdict = check(number, wrapped)
    assert not verdict.passed and diagnosis in verdict.message, verdict.message


def with_a_helper_of_the_forbidden_name(window):
    def distance(a, b):
        return math.dist(a, b)

    return [sum(distance(a, b) for b in window.tolist()) for a in window.tolist()]


def by_matrices(image, p, normalised=True):
    """Exercise 10.5 with the pixels as rows, and another rule at the border."""
    estimate = ndimage.median_filter(image * 1.0, (3, 3, 1))
    beside = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])[..., None] / 4
    for _ in range(8):
        prediction = ndimage.correlate(estimate, beside, mode="mirror")
        spread = np.cov((estimate - prediction).reshape(-1, 3).T) + np.eye(3)
        total = mean = 0
        for intact in map(np.array, product([False, True], repeat=3)):
            error, own = (image - prediction)[..., intact], spread[np.ix_(intact, intact)]
            pull = error @ np.linalg.inv(own)
            weight = np.exp(-(error * pull).sum(axis=2, keepdims=True) / 2)
            weight *= np.where(intact, 1 - p, p / 256).prod()
            weight /= np.linalg.det(2 * np.pi * own) ** 0.5 if normalised else 1
            total, mean = total + weight, mean + weight * (pull @ spread[intact])
        estimate = prediction + mean / total
    return estimate.clip(0, 255).round().astype(np.uint8)


def test_a_filter_without_its_normalising_constant_fails_though_its_psnr_is_higher():
    clean = detail("motorcycle", 48)
    noisy = add_noise(clean, "CI2", 0.1, rng=0)[0]
    careless = partial(by_matrices, normalised=False)
    assert psnr(clean, careless(noisy, 0.1)) > psnr(clean, by_matrices(noisy, 0.1)) + 2
    verdict = check("10.5", careless)
    assert not verdict.passed and "normalising constant" in verdict.message


def by_a_library(image, hit):
    return img_as_ubyte(restoration.inpaint_biharmonic(image, hit, channel_axis=-1))


UNUSUAL = [
    ("10.5", by_matrices),
    ("16.1", by_a_library),
    ("2.1", with_a_helper_of_the_forbidden_name),
    ("3.2", lambda delta: sorted(delta).index(delta[4]) + 1),
    ("4.4", lambda x: dm3(x, 0.01, 1).astype(int)),
    ("5.1", lambda a: np.logical_not(dilate(a == 0))),
    ("5.2", lambda a: a & closing(~a)),
    ("6.3", lambda c, n, truth, flagged: prices_of(c, n, flagged > truth, truth > flagged)),
    ("9.4", partial(search_alpha, alphas=np.linspace(0.05, 1, 20))),
    ("9.4", partial(search_alpha, alphas=np.geomspace(0.01, 0.5, 12))),
]


@pytest.mark.parametrize(("number", "answer"), UNUSUAL)
def test_an_unusual_right_answer_passes(number, answer):
    verdict = check(number, answer)
    assert verdict.passed, verdict.message
