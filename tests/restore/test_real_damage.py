"""`denoise` on real kinds of damage: what it chooses, what it says, and the user's last word."""

import io

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont
import pytest
import scipy.ndimage
import skimage.data
from numpy.testing import assert_array_equal

from impulse_nbdev import NoiseReport, add_noise, analyse_noise, denoise, psnr, read_image, wild

PHOTO = skimage.data.chelsea()[20:212, 100:340]
SKY = skimage.data.rocket()[:150, :200]
KINDS = {  # the density, and what the report calls it
    "hot-pixels": (0.003, "hot pixels"),
    "clumps": (0.01, "dust or stuck pixels"),
    "dust": (0.01, "dust or stuck pixels"),
    "dropouts": (0.02, "streaks"),
    "scratches": (0.01, "scratches"),
    "jpeg": (0.05, "smeared"),
    "enlarged": (0.05, "smeared"),
}


def damaged(kind, image=PHOTO):
    return add_noise(image, kind, KINDS[kind][0], rng=2)[0]


def median(image):
    return scipy.ndimage.median_filter(image, (3, 3, 1)[: image.ndim])


def gap(first, second):
    return np.atleast_3d(abs(first * 1.0 - second)).max(axis=2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("clean", [PHOTO, PHOTO[..., 1]], ids=["colour", "grey"])
def test_it_beats_the_median_and_changes_only_what_it_suspects(kind, clean):
    noisy = damaged(kind, clean)
    report = analyse_noise(noisy)
    assert psnr(clean, report.restored) > max(psnr(clean, median(noisy)), psnr(clean, noisy)) + 1
    assert "learned" in report.filters
    spared = report.probability <= 0.5
    assert_array_equal(report.restored[spared], noisy[spared])
    assert report.histogram.sum() == pytest.approx(1)


@pytest.mark.parametrize("kind", KINDS)
def test_the_report_names_the_damage(kind):
    assert KINDS[kind][1] in str(analyse_noise(damaged(kind)))


@pytest.mark.parametrize(
    "convert",
    [lambda x: x * np.uint16(257), lambda x: x / 255, lambda x: x / np.float32(255)],
    ids=["uint16", "float64", "float32"],
)
def test_every_type_fares_alike(convert):
    noisy = damaged("hot-pixels")
    expected, result = denoise(noisy), denoise(convert(noisy))
    assert result.dtype == convert(noisy).dtype
    assert gap(result, convert(expected)).max() <= 0.51 * convert(np.uint8(1))
    assert_array_equal(result[expected == noisy], convert(noisy)[expected == noisy])


def one_hot_pixel(channel, quality):
    """The sky from a camera with a sound sensor, and from one with a leak in one photosite."""
    leak = np.zeros(SKY.shape[:2])
    leak[40 + channel // 2, 120 + (channel + 1) // 2] = 0.5
    pair = [SKY * 1.0, wild.to_levels(wild.to_light(SKY) + wild.demosaic(leak, borrow=0.2))]
    return (np.rint(wild.compress(x, quality) if quality else x).astype("u1") for x in pair)


@pytest.mark.parametrize(
    ("channel", "quality"), [(0, None), (1, None), (2, None), (0, 92), (2, 92)]
)
def test_one_hot_pixel_goes_and_nothing_else(channel, quality):
    clean, noisy = one_hot_pixel(channel, quality)
    report = analyse_noise(noisy)
    assert gap(noisy, clean).max() > 60 and gap(report.restored, clean).max() < 25
    assert abs(np.argwhere(gap(report.restored, noisy)) - (40, 120)).max() <= 12
    assert str(report).startswith("removed 1 ")


def test_a_hot_pixel_that_looks_like_a_star_stays_until_the_damage_is_named():
    """Compression leaves a green one nearly white. The manual gives this limit and this remedy."""
    clean, noisy = one_hot_pixel(1, quality=92)
    assert_array_equal(denoise(noisy), noisy)
    report = analyse_noise(noisy, damage="hot-pixels")
    assert gap(noisy, clean).max() > 60 and gap(report.restored, clean).max() < 25
    assert str(report).startswith("removed 1 ")


def test_specks_go_from_a_page_and_its_dots_stay():
    page, rng = PIL.Image.new("L", (420, 300), 255), np.random.default_rng(0)
    for y in range(8, 290, 58):
        line = "It is quiet; six jays sit, idle..."[y % 5 :]
        PIL.ImageDraw.Draw(page).text((6, y), line, 0, PIL.ImageFont.load_default(42))
    clean = np.where(np.asarray(page) < 128, 0, 255).astype(np.uint8)
    dirty, blank = clean.copy(), np.argwhere(scipy.ndimage.minimum_filter(clean, 15) == 255)
    for y, x in rng.choice(blank, 150):
        dirty[y : y + rng.integers(1, 4), x : x + rng.integers(1, 4)] = 0
    result = denoise(dirty)
    assert np.mean(result[dirty != clean] > 220) > 0.9
    assert np.mean(result[clean == 0] > 30) < 0.002
    assert set(np.unique(result)) == {0, 255}


def test_lone_impulses_and_dust_together_both_go():
    noisy = add_noise(add_noise(PHOTO, "dust", 0.02, rng=0)[0], "CI1", 0.01, rng=1)[0]
    assert psnr(PHOTO, denoise(noisy)) > psnr(PHOTO, denoise(noisy, "bayesian")) + 4


@pytest.mark.parametrize("method", ["auto", "bayesian", "learned", "sensor"])
@pytest.mark.parametrize("kind", ["CT1", "clumps"])
def test_a_report_holds_the_same_types_on_either_backend(method, kind, backend):
    report = analyse_noise(add_noise(PHOTO[:48, :48], kind, 0.1, rng=0)[0], method)
    assert (report.probability.dtype, report.restored.dtype) == (np.float32, np.uint8)
    assert report.histogram.dtype == np.float64 and type(report.density) is float


def test_the_real_captures(images):
    if not (images / "real").is_dir():
        pytest.skip("the folder of test images has no real/")
    dog = read_image(images / "real/speckled_dog.jpg")
    before, after = (np.sum(gap(x, median(x)) > 60) for x in (dog, denoise(dog)))
    assert after < before / 100
    assert "1 hot pixel" in str(analyse_noise(read_image(images / "real/hot_pixel.jpg")))


@pytest.mark.parametrize("method", ["auto", "bayesian", "learned"])
@pytest.mark.parametrize("kind", ["salt-and-pepper", "clumps"])
def test_only_one_sign_of_speck(method, kind):
    noisy, mask = add_noise(PHOTO, kind, 0.02, rng=0)
    salt, pepper = (mask & (noisy[..., 0] == level) for level in (255, 0))
    for only, gone, kept, sign in [("bright", salt, pepper, 1), ("dark", pepper, salt, -1)]:
        result = denoise(noisy, method, only=only)
        assert (sign * (noisy * 1.0 - result) >= 0).all()
        assert_array_equal(result[kept], noisy[kept])
        if (method, kind) != ("bayesian", "clumps"):
            assert np.mean(gap(result, PHOTO)[gone] < 40) > 0.95


@pytest.mark.parametrize(("kind", "p"), [("scratches", 0.01), ("CI2", 0.1), ("CT2", 0.1)])
def test_more_strength_removes_more(kind, p):
    noisy = add_noise(PHOTO, kind, p, rng=0)[0]
    counts = [np.sum(denoise(noisy, strength=s) != noisy) for s in (0, 0.5, 1, 2)]
    assert 0 == counts[0] < counts[1] < counts[2] < counts[3]


def test_the_advice_on_a_doubtful_speck_works():
    noisy = SKY.copy()
    noisy[60:62, 120:122] += 70
    reports = [analyse_noise(noisy, "learned", strength=2.0**n) for n in range(-5, 4)]
    first = next(n for n, report in enumerate(reports) if report.filters)
    assert first > 0 and np.any(reports[first].restored[60, 120] != noisy[60, 120])
    assert f"left 1 doubtful speck: to remove it, try strength {reports[first].strength:g}" in str(
        reports[first - 1]
    )


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"strength": -1}, "from 0 to 100"),
        ({"strength": "high"}, "how much to remove"),
        ({"strength": float("nan")}, "from 0 to 100"),
        ({"only": "white"}, "'bright', 'dark'"),
        ({"method": "vmf", "only": "dark"}, "those are for auto"),
        ({"method": "dm1", "strength": 2}, "those are for auto"),
        ({"alpha": 2}, "no parameter 'alpha'"),
    ],
)
def test_bad_options(options, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        denoise(SKY, **options)


def test_a_report_can_be_made_as_it_was_released():
    report = NoiseReport(SKY, np.zeros(SKY.shape[:2]), 0.1, True, np.full(256, 1 / 256))
    assert "impulse density 10%, channels hit together" in str(report)
    assert report._repr_html_().startswith("<p>")


def test_a_file_saved_as_webp_is_cleaned_too():
    noisy = add_noise(PHOTO, "salt-and-pepper", 0.04, rng=0)[0]
    PIL.Image.fromarray(noisy).save(file := io.BytesIO(), "webp", quality=85)
    saved = np.array(PIL.Image.open(file))
    assert psnr(PHOTO, denoise(saved)) > psnr(PHOTO, median(saved))
