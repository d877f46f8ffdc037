"""FSIMc, SR-SIM and IFS against their authors' MATLAB code, and on awkward images."""

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from samples import ROOT
from skimage import data

from impulse_nbdev import Reference, add_noise, fsimc, ifs, perceptual, srsim

# For each name, the test picture is the reference with flat[where] = values. The scores are FSIM,
# FSIMc, SR-SIM and IFS from GNU Octave, the last with the random `ifs_matrix`.
MATLAB = dict(np.load(ROOT / "tests/data" / "metrics.npz"))
CLEAN = data.astronaut()[100:148, 200:261]
NOISY = add_noise(CLEAN, "CI2", 0.05, rng=0)[0]
each_metric = pytest.mark.parametrize("metric", [fsimc, srsim, ifs])


def fsim(reference, test):
    """FSIMc with the tints taken out."""
    planes = [perceptual.yiq(image) * [[[1]], [[0]], [[0]]] for image in (reference, test)]
    return perceptual.compare_features(*map(perceptual.feature_maps, planes))


@pytest.mark.parametrize("name", ["astronaut", "coffee", "chelsea", "small"])
def test_values_are_those_of_the_authors_code(name):
    clean = data.astronaut()[40:173, 150:307] if name == "small" else getattr(data, name)()
    test = clean.copy()
    test.flat[MATLAB[f"{name}/where"]] = MATLAB[f"{name}/values"]
    ours = [m(clean, test) for m in (fsim, fsimc, srsim)] + [ifs(clean, test, MATLAB["ifs_matrix"])]
    assert ours == pytest.approx(MATLAB[f"{name}/scores"], abs=1e-9)


def test_published_digits_on_the_tid_pair(images):
    pair = [np.array(PIL.Image.open(images / "tid" / name)) for name in ("I01.BMP", "i01_01_5.bmp")]
    assert f"{fsim(*pair):.5f} {fsimc(*pair):.5f} {srsim(*pair):.6f}" == "0.93674 0.92587 0.965973"


def test_the_shipped_matrix_is_what_training_gives():
    photographs = [data.astronaut(), data.coffee(), data.chelsea(), data.immunohistochemistry()]
    np.testing.assert_allclose(
        perceptual.ifs_matrix(), perceptual.train_ifs(photographs), atol=1e-8
    )


def test_fast_ica_separates_known_sources():
    rng = np.random.default_rng(1)
    sources = rng.laplace(scale=0.5**0.5, size=(8000, 3))
    mixing = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    found = np.abs(perceptual.fast_ica(sources @ mixing.T, rng) @ mixing)
    assert found.max(axis=0).min() > 0.99


@each_metric
def test_more_noise_scores_less(metric):
    values = [metric(CLEAN, add_noise(CLEAN, "CT1", p, rng=0)[0]) for p in (0, 0.01, 0.1, 0.5)]
    assert 1 == values[0] > values[1] > values[2] > values[3]


@each_metric
@given(st.tuples(st.integers(9, 20), st.integers(9, 20), st.sampled_from([1, 3])), st.data())
def test_any_pair_scores_the_same_both_ways_and_at_most_one(metric, shape, draws):
    first, second = (draws.draw(arrays(np.uint8, shape)) for _ in range(2))
    assert metric(first, first) == 1
    assert -1 <= metric(first, second) <= 1 + 1e-6
    assert metric(first, second) == pytest.approx(metric(second, first))


@each_metric
@pytest.mark.parametrize("level", [0, 77, 255])
def test_flat_and_striped_images_give_a_number(metric, level):
    flat = np.full_like(CLEAN, level)
    stripes = flat.copy()
    stripes[::2] = 200
    assert metric(flat, flat) == metric(stripes, stripes) == 1
    for other in (CLEAN, stripes, np.zeros_like(flat)):
        assert 0 <= metric(flat, other) <= 1
    assert metric(flat, CLEAN) < 0.9


def test_a_negative_has_no_ifs():
    assert ifs(CLEAN, 255 - CLEAN) == 0


@each_metric
def test_type_layout_and_alpha_make_no_difference(metric):
    expected = pytest.approx(metric(CLEAN, NOISY), abs=1e-12)
    assert metric(CLEAN / 255, NOISY / 255) == expected
    assert metric(CLEAN * np.uint16(257), NOISY * np.uint16(257)) == expected
    assert metric(1.0 * CLEAN, 1.0 * NOISY, data_range=255) == expected
    assert metric(*(np.moveaxis(x, 2, 0) for x in (CLEAN, NOISY)), channel_axis=0) == expected
    assert metric(*(np.dstack([x, x[::-1, :, 0]]) for x in (CLEAN, NOISY))) == expected


@each_metric
def test_grey_counts_as_three_equal_channels(metric):
    grey = CLEAN[..., 1], NOISY[..., 1]
    assert metric(*grey) == pytest.approx(metric(*(np.dstack([x] * 3) for x in grey)))


@each_metric
@pytest.mark.parametrize(
    ("pair", "message"),
    [
        ((CLEAN[:8], NOISY[:8]), "8x61 pixels.*at least 9x9"),
        ((CLEAN[:1, :1], NOISY[:1, :1]), "1x1 pixels"),
        ((CLEAN, NOISY[1:]), "Crop or convert"),
        ((CLEAN, NOISY / 255), "white may differ"),
        ((CLEAN / 255, NOISY * np.nan), "NaN"),
    ],
)
def test_bad_images_are_refused(metric, pair, message):
    with pytest.raises((ValueError, TypeError), match=message):
        metric(*pair)


@pytest.mark.parametrize("matrix", [np.ones((192, 8)), np.ones(192), np.full((8, 192), np.nan)])
def test_a_bad_matrix_is_refused(matrix):
    with pytest.raises(ValueError, match=r"pass \(features, 192\)"):
        ifs(CLEAN, NOISY, matrix)


@pytest.mark.parametrize(
    ("metric", "step"), [(fsimc, "phase_congruency"), (srsim, "saliency"), (ifs, "cut_blocks")]
)
def test_a_reference_is_described_once(metric, step, monkeypatch):
    expected, calls, describe = metric(CLEAN, NOISY), [], getattr(perceptual, step)
    monkeypatch.setattr(perceptual, step, lambda x: calls.append(x) or describe(x))
    image = CLEAN.copy()
    score = getattr(Reference(image), metric.__name__)
    image[:] = 0  # the reference keeps what it was given
    assert [score(NOISY) for _ in range(3)] == [expected] * 3
    assert len(calls) == 1 + 3
