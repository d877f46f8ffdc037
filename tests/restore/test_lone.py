"""The Bayesian filter's parts, against SciPy and plain loops, and its kernels against its NumPy."""

import numpy as np
import pytest
import scipy.ndimage
import scipy.stats
import skimage.data

from impulse_nbdev import add_noise, bayes
from impulse_nbdev.core.palette import familiarity, flat_colours
from impulse_nbdev.core.planes import levels_of, local_sum, median3, sample_spots
from impulse_nbdev.core.tiles import in_tiles, sample_of
from impulse_nbdev.restore.lone import noise_fit, predictor, rounds


def noisy_planes(rows, cols, channels):
    """A photograph with clipped parts and a flat colour, so that every allowance has work to do."""
    image = (1.6 * skimage.data.astronaut()[100 : 100 + rows, 150 : 150 + cols] - 40).clip(0, 255)
    image[::7] = 30
    noisy = add_noise(image[..., :channels].astype(np.uint8), "CI1", 0.1, rng=0)[0]
    return np.moveaxis(noisy, -1, 0).astype(np.float32, order="C")


def evenly(planes):
    """The exposure and the informative places of noise that covers the frame."""
    return np.ones(planes.shape[1:], np.float32), np.ones(planes.shape[1:], bool)


def test_prediction_is_a_weighted_sum_of_the_mirrored_window():
    rng = np.random.default_rng(0)
    planes, classes = rng.random((3, 6, 7)), rng.integers(0, 9, (6, 7))
    weights = rng.normal(size=(9, 75, 3))
    padded = np.pad(planes, [(0, 0), (2, 2), (2, 2)], "reflect").transpose(1, 2, 0)
    prediction = predictor.predict(planes, classes, weights)
    for y, x in np.ndindex(6, 7):
        window = padded[y : y + 5, x : x + 5].ravel()
        assert np.allclose(prediction[:, y, x], window @ weights[classes[y, x]])


def test_the_fitted_predictor_follows_stripes_and_ignores_the_centre(backend):
    stripes = np.random.default_rng(0).uniform(0, 255, (3, 1, 90)).astype(np.float32).repeat(90, 1)
    classes, roughness = predictor.edges(stripes)
    belief = bayes.Belief(stripes, np.zeros_like(stripes))
    weights, _ = predictor.fit_predictor(belief, classes, roughness, sample_spots(stripes))
    assert np.abs(predictor.predict(stripes, classes, weights) - stripes).mean() < 1
    assert np.abs(local_sum(stripes, predictor.BESIDE / 4) - stripes).mean() > 20
    assert not weights[:, 36:39].any()


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("shape", [(70, 300), (1, 9), (9, 1), (2, 3)])
def test_kernels_agree_with_numpy(shape, channels):
    kernels = pytest.importorskip("impulse_nbdev.kernels.bayes")
    noisy = noisy_planes(*shape, channels)
    levels = levels_of(noisy)
    repeats = familiarity(levels, flat_colours(levels))
    exposure = np.random.default_rng(1).uniform(0.05, 4, shape).astype(np.float32)
    model, belief = list(rounds.learn(noisy, repeats, *evenly(noisy)))[3]
    other = rounds.Constants(*(0.8 * constant for constant in rounds.CONSTANTS))
    model = model._replace(noise=model.noise._replace(grey=0.8), constants=other)
    spots, rng = sample_spots(noisy), np.random.default_rng(0)
    kinds, scales = rng.integers(0, 9, spots.shape[1]), rng.random(spots.shape[1], np.float32)
    for name, arguments, tolerance in [
        ("sweep", (model, noisy, repeats, exposure, *belief), 0.01),
        ("local_statistics", (noisy, *belief, other), 0.01),
        ("extremes", (belief.estimate, spots), 0),
        ("moments", (belief.estimate, spots, kinds, scales), 5),
    ]:
        lesson = vars({"extremes": noise_fit, "moments": predictor}.get(name, rounds))[
            name
        ].__wrapped__(*arguments)
        for ours, theirs in zip(getattr(kernels, name)(*arguments), lesson, strict=True):
            # Rounding may tip a pixel that lies on the border between two classes.
            assert np.isclose(ours, theirs, rtol=1e-3, atol=tolerance).mean() > 0.995, name


def test_a_round_reaches_no_farther_than_it_says(backend):
    noisy = noisy_planes(60, 60, 3)
    repeats = np.zeros((60, 60), np.float32)
    model, belief = list(rounds.learn(noisy, repeats, *evenly(noisy)))[1]
    whole = rounds.sweep(model, noisy, repeats, evenly(noisy)[0], *belief)
    tiled = in_tiles(
        lambda *parts: rounds.sweep(model, *parts),
        [noisy, repeats, evenly(noisy)[0], *belief],
        size=20,
        reach=rounds.REACH,
    )
    assert np.allclose(whole, tiled, atol=0 if backend == "auto" else 0.01, rtol=0)


def test_rounds_do_not_overshoot_in_dense_noise():
    clean = skimage.data.immunohistochemistry()[:128, :128]
    noisy = np.moveaxis(add_noise(clean, "CT1", 0.5, rng=0)[0], -1, 0).astype(np.float32, order="C")
    history = rounds.learn(noisy, np.zeros((128, 128), np.float32), *evenly(noisy))
    errors = [np.mean((np.moveaxis(belief.estimate, 0, -1) - clean) ** 2) for _, belief in history]
    assert errors[-1] < 1.02 * min(errors)


@pytest.mark.parametrize("shape", [(3, 9, 8), (1, 2, 5), (3, 1, 1)])
def test_median_of_planes_is_scipys(shape):
    planes = np.random.default_rng(0).random(shape)
    assert (median3(planes) == scipy.ndimage.median_filter(planes, (1, 3, 3), mode="mirror")).all()


@pytest.mark.parametrize("shape", [(900, 700), (1, 90_000), (90_000, 1), (70, 9000), (201, 201)])
def test_a_sample_is_bounded_and_comes_from_all_over(shape):
    numbers = np.arange(np.prod(shape)).reshape(shape)
    pieces = sample_of(numbers, 40_000)
    assert 20_000 < len(np.unique(pieces)) == pieces.size <= 40_000
    assert pieces.min() < 0.2 * numbers.size and pieces.max() > 0.8 * numbers.size


def test_a_local_sum_is_scipys_correlation():
    rng = np.random.default_rng(0)
    planes, weights = rng.random((2, 9, 5)), rng.integers(-2, 3, (7, 7)) / 2
    theirs = scipy.ndimage.correlate(planes, weights[np.newaxis], mode="mirror")
    assert np.allclose(local_sum(planes, weights), theirs)
