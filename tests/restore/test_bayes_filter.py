"""What the automatic filter promises: quality, no harm, a true report and a repeatable result."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from runpy import run_path
from types import SimpleNamespace

import numpy as np
import PIL.Image
import pytest
import scipy.ndimage
import skimage.data
from samples import ROOT

from impulse_nbdev import add_noise, analyse_noise, bayesian_filter, denoise, psnr, read_image
from impulse_nbdev.noise import MODELS
from impulse_nbdev.restore import bayesian
from impulse_nbdev.restore.methods import DETECTORS
from impulse_nbdev.teaching.exercises import check

scenes = SimpleNamespace(**run_path(str(ROOT / "benchmarks/scenes.py")))
PHOTO = skimage.data.coffee()[60:252, 200:392]


def rng():
    return np.random.default_rng(0)


def corrupt(image, model, p, **options):
    return add_noise(image, model, p, rng=1, **options)[0]


def best_rival(clean, noisy, **options):
    median = scipy.ndimage.median_filter(noisy, (3, 3, 1)[: noisy.ndim])
    results = [median, *(denoise(noisy, method, **options) for method in DETECTORS)]
    return max(psnr(clean, result, **options) for result in results)


def test_the_default_leaves_lone_impulses_in_single_channels_to_the_bayesian_filter():
    noisy = corrupt(PHOTO[:80, :80], "CI2", 0.1)
    assert np.array_equal(denoise(noisy), bayesian_filter(noisy))


@pytest.mark.parametrize("p", [0.1, 0.2, 0.3])
@pytest.mark.parametrize("model", MODELS)
def test_it_reports_the_noise_and_changes_only_what_it_suspects(model, p):
    noisy, truth = add_noise(PHOTO, model, p, rng=1)
    report = analyse_noise(noisy)
    assert abs(report.density - p) < 0.02
    assert report.together == model.startswith("CT")
    words = {"1": "mostly black and white", "2": "varied", "3": "mostly dark and bright"}
    assert str(report).split("; ")[0].endswith(words[model[-1]])
    assert report.histogram.sum() == pytest.approx(1)
    suspected = report.probability > 0.5
    assert np.array_equal(report.restored[~suspected], noisy[~suspected])
    assert np.mean(suspected == truth) > 0.95


CONDITIONS = {
    "stuck 0.01%": lambda: (PHOTO, scenes.stuck(PHOTO, 0.0001, rng())),
    "stuck 1%": lambda: (PHOTO, scenes.stuck(PHOTO, 0.01, rng())),
    "grain": lambda: (PHOTO, corrupt(scenes.grainy(PHOTO, 5, rng()), "CT2", 0.1)),
    "grey": lambda: (PHOTO[..., 1], corrupt(PHOTO[..., 1], "CT2", 0.1)),
    "text": lambda: (scenes.text(), corrupt(scenes.text(), "CT2", 0.1)),
    "line art": lambda: (scenes.line_art(), corrupt(scenes.line_art(), "CI1", 0.1)),
    "highlights": lambda: (scenes.overexposed(), corrupt(scenes.overexposed(), "CI1", 0.1)),
    **{f"{m} 0.5": lambda m=m: (PHOTO, corrupt(PHOTO, m, 0.5)) for m in MODELS},
}


@pytest.mark.parametrize("name", CONDITIONS)
def test_it_beats_the_median_and_the_papers_filters(name):
    clean, noisy = CONDITIONS[name]()
    assert psnr(clean, denoise(noisy)) > best_rival(clean, noisy) + 1


@pytest.mark.parametrize("white", [4095, None])
def test_twelve_bit_data_does_as_well_as_eight(white):
    deep = PHOTO.astype(np.uint16) * 16 + rng().integers(0, 16, PHOTO.shape, np.uint16)
    restored = denoise(corrupt(deep, "CI2", 0.1, data_range=4095), data_range=white)
    eight = psnr(PHOTO, denoise(corrupt(PHOTO, "CI2", 0.1)))
    assert psnr(deep, restored, data_range=4095) > eight - 0.5


def test_grey_stored_as_rgb_is_restored_as_grey():
    grey = corrupt(PHOTO[..., 1], "CT2", 0.1)
    assert np.array_equal(denoise(np.dstack([grey] * 3)), np.dstack([denoise(grey)] * 3))


CLEAN = {
    **scenes.DRAWN,
    "anti-aliased colour text": lambda: scenes.text(True, "yellow", "navy"),
    "grain": lambda: scenes.grainy(PHOTO, 15, rng()),
    "dithered": lambda: np.array(PIL.Image.fromarray(PHOTO).convert("P").convert("RGB")),
    "deep field": lambda: skimage.data.hubble_deep_field()[:400, :400],
    **{name: getattr(skimage.data, name) for name in ("astronaut", "chelsea", "grass", "page")},
}


@pytest.mark.parametrize("name", CLEAN)
def test_it_leaves_clean_pictures_alone(name):
    image = CLEAN[name]()
    assert np.atleast_3d(denoise(image) != image).any(axis=2).mean() <= 0.001


def test_kodak_is_unharmed_and_well_restored(images):
    scores = []
    for path in sorted((images / "kodak").glob("*.png")):
        image = read_image(path)
        top, left = (np.array(image.shape[:2]) - 256) // 2
        clean = image[top : top + 256, left : left + 256]
        assert (denoise(clean) != clean).any(axis=2).mean() <= 0.001, path.name
        scores.append(psnr(clean, denoise(corrupt(clean, "CT2", 0.1))))
    assert len(scores) == 24 and np.mean(scores) > 38.6


@pytest.mark.parametrize("shape", [(1, 1), (1, 7, 3), (7, 1), (2, 2, 3), (40, 40), (40, 40, 3)])
def test_flat_tiny_and_all_noise_pictures_are_safe(shape, backend):
    for level in (0, 77, 255):
        flat = np.full(shape, level, np.uint8)
        report = analyse_noise(flat)
        assert np.array_equal(report.restored, flat)
        assert (report.density, report.together) == (0, False)
        assert str(report) == "no impulse noise found"
    for noise in (rng().random(shape), rng().integers(0, 2, shape).astype(float)):
        report = analyse_noise(noise)
        for values in (report.restored, report.probability, report.histogram, report.density):
            assert np.min(values) >= 0 and np.max(values) <= 1


@pytest.mark.parametrize("place", [(0, 0), (0, 9), (12, 9), (19, 19)])
def test_one_hot_pixel_is_found(place):
    image = np.full((20, 20, 3), (40, 90, 60), np.uint8)
    hot = image.copy()
    hot[place] = 255
    assert np.array_equal(denoise(hot), image)


@pytest.mark.parametrize(
    ("model", "p", "channels"), [("CI1", 0.1, 3), ("CT2", 0.3, 3), ("CT3", 0.1, 1)]
)
def test_numpy_agrees_with_the_kernels(model, p, channels, monkeypatch):
    clean = PHOTO[..., :channels]
    noisy = corrupt(clean, model, p)
    compiled = psnr(clean, denoise(noisy))
    monkeypatch.setenv("IMPULSE_BACKEND", "numpy")
    assert psnr(clean, denoise(noisy)) == pytest.approx(compiled, abs=0.05)


def test_tiles_leave_no_seams(monkeypatch):
    clean = skimage.data.astronaut()[:300]
    noisy = corrupt(clean, "CT2", 0.2)
    learned_whole = psnr(clean, denoise(noisy))
    monkeypatch.setattr(bayesian, "_LEARNING_PIXELS", 50_000)
    one_tile = analyse_noise(noisy)
    monkeypatch.setattr(bayesian, "_TILE", 171)
    six_tiles = analyse_noise(noisy)
    assert np.array_equal(one_tile.restored, six_tiles.restored)
    assert np.array_equal(one_tile.probability, six_tiles.probability)
    assert psnr(clean, six_tiles.restored) > learned_whole - 0.5


def test_the_number_of_threads_changes_nothing(backend, monkeypatch):
    noisy = corrupt(skimage.data.coffee()[:70, :300], "CI3", 0.2)
    reports = []
    for threads in ("1", "3"):
        monkeypatch.setenv("IMPULSE_THREADS", threads)
        reports.append(analyse_noise(noisy))
    assert np.array_equal(reports[0].restored, reports[1].restored)
    assert np.array_equal(reports[0].probability, reports[1].probability)


def test_it_is_safe_in_threads_and_in_processes():
    pictures = [corrupt(PHOTO[:100], model, 0.1) for model in MODELS]
    expected = [denoise(picture) for picture in pictures]
    spawn = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(4), ProcessPoolExecutor(2, spawn)):
        with pool:
            assert np.array_equal(list(pool.map(denoise, pictures)), expected)


@pytest.mark.parametrize(
    ("level", "words"), [(255, "white"), (0, "black"), (204, "near 80% of white")]
)
def test_it_names_the_value_of_a_few_stuck_pixels(level, words):
    noisy = PHOTO.copy()
    noisy[rng().random(PHOTO.shape[:2]) < 0.002] = level
    report = analyse_noise(noisy)
    assert f"channels hit together, values mostly {words}" in str(report).split("; ")[0]
    assert np.array_equal(report.restored, bayesian_filter(noisy))  # the photograph's glints stay


def test_the_open_exercise_needs_more_than_a_stock_filter():
    for stock in (bayesian_filter, lambda image: scipy.ndimage.median_filter(image, (3, 3, 1))):
        assert not check("10.4", stock).passed


def test_white_impulses_in_a_white_sky_count_towards_the_density():
    scene = PHOTO.copy()
    scene[:90] = 255
    assert analyse_noise(corrupt(scene, "CT1", 0.3)).density == pytest.approx(0.3, abs=0.02)
