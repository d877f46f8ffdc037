"""The automatic choice: its table and its tests called directly, and how the user steers it."""

from itertools import combinations, pairwise

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont
import pytest
import scipy.ndimage
import skimage.data
from numpy.testing import assert_array_equal

from impulse_nbdev import add_noise, analyse_noise, denoise, psnr, read_image, repair, write_image
from impulse_nbdev.core.images import as_frame
from impulse_nbdev.restore import diagnosis
from impulse_nbdev.restore.choice import KINDS, Kind, restore
from impulse_nbdev.restore.diagnosis import Frame
from impulse_nbdev.restore.network import Specks
from impulse_nbdev.restore.outcome import Outcome
from impulse_nbdev.restore.scale import planes_of
from impulse_nbdev.wild import bayer

PHOTO = skimage.data.chelsea()[20:212, 100:340]
USUAL = {"CI1": 0.05, "CT2": 0.1, "dust": 0.01, "hot-pixels": 0.003, "scratches": 0.01}


def rng(seed=0):
    return np.random.default_rng(seed)


def frame_of(image, **known):
    return Frame(*planes_of(as_frame(image)[0]), **known)


def noisy(kind, p, image=PHOTO):
    return add_noise(image, kind, p, rng=len(kind))[0]


def specks(spots, odds):
    odds = np.broadcast_to(odds, len(spots)).astype(float)
    return Specks(np.array(spots).T, odds, np.zeros((6, len(odds))), (480, 480))


def test_each_kind_is_tested_on_what_the_one_before_left():
    seen = []

    def adding(amount, present=True):
        def test(frame):
            seen.append(int(frame.planes.max()))
            return present

        return Kind(test, lambda frame, shift: Outcome.untouched(frame.planes + amount + shift))

    frame, kinds = frame_of(np.zeros((4, 4), np.uint8)), [adding(1), adding(10, False), adding(50)]
    assert restore(frame, kinds)[0].restored.max() == 51 and seen == [0, 1, 1]
    assert restore(frame, kinds, shift=3)[1].planes.max() == 51 and seen[3:] == [0, 1, 1]
    frame.named = True
    assert restore(frame, kinds)[0].restored.max() == 61 and len(seen) == 6


@pytest.mark.parametrize(
    ("image", "first"),
    [
        (noisy("CI2", 0.1), "impulses"),
        (noisy("CT1", 0.9), "impulses"),
        (noisy("jpeg", 0.05), "specks"),
        (noisy("clumps", 0.01), "specks"),
        (rng().poisson(3000, (99, 99)), "hot-pixels"),
    ],
)
def test_the_first_kind_that_is_present(image, first):
    frame = frame_of(image)
    assert next(name for name, kind in KINDS.items() if kind.present(frame)) == first


def test_damage_is_widespread_if_it_is_scattered_or_thick():
    assert diagnosis.widespread(specks(rng().integers(0, 480, (30, 2)), 8))
    assert diagnosis.widespread(specks(rng().integers(0, 96, (60, 2)), 3))
    assert not diagnosis.widespread(specks(rng().integers(0, 480, (5, 2)), 20))
    assert not diagnosis.widespread(specks(rng().integers(0, 480, (30, 2)), -1))


def test_lookalikes_raise_the_bar_for_a_lone_speck():
    spots = rng().integers(0, 480, (40, 2))
    assert diagnosis.sure(specks(spots[:1], 7)).all()
    assert not diagnosis.sure(specks(spots, [7] + [1] * 39)).any()


def test_a_grid_is_told_from_chance():
    assert diagnosis.on_a_grid(specks(7 * np.argwhere(np.ones((12, 12))), 5))
    assert not diagnosis.on_a_grid(specks(rng().integers(0, 84, (144, 2)), 5))


@pytest.mark.parametrize(("under", "over"), [pair[::-1] for pair in combinations(USUAL, 2)])
def test_a_second_call_gains_little_on_two_kinds(under, over):
    once = denoise(noisy(over, USUAL[over], noisy(under, USUAL[under])))
    assert psnr(PHOTO, denoise(once)) < psnr(PHOTO, once) + 1


@pytest.mark.parametrize(("kind", "p"), [("CI1", 0.7), ("CI1", 0.9), ("CT1", 0.6), ("salt", 0.8)])
@pytest.mark.parametrize("clean", [PHOTO, PHOTO[..., 1]], ids=["colour", "grey"])
def test_dense_noise_fares_better_than_by_filling_the_extremes(kind, p, clean):
    salted = noisy(kind, p, clean)
    report = analyse_noise(salted)
    assert psnr(clean, report.restored) > psnr(clean, repair(salted, salted % 255 == 0))
    assert report.density == pytest.approx(p, abs=0.03)


@pytest.mark.parametrize("ink", [0, 255])
def test_dense_noise_of_the_margins_own_colour(ink):
    clean = 60 + PHOTO // 2
    salted = np.where(rng().random((192, 240, 1)) < 0.4, ink, clean).astype(np.uint8)
    result = denoise(np.pad(salted, [(30, 30), (2, 2), (0, 0)], constant_values=ink))
    assert abs(result[30:-30, 2:-2] - clean.astype(int))[6:-6, 6:-6].max() < 70
    assert (result[:24] == ink).all()


def page(size=34):
    sheet = PIL.Image.new("L", (480, 384), 255)
    for y in range(6, 360, 2 * size):
        line = "Fir, pine" + " ." * 17 + " 41"
        PIL.ImageDraw.Draw(sheet).text((8, y), line, 0, PIL.ImageFont.load_default(size))
    return np.where(np.array(sheet) < 128, 0, 255).astype(np.uint8)


def with_dirt(clean):
    seeds = rng().random((2, *clean.shape)) < 0.001
    dirt = seeds[0] | scipy.ndimage.maximum_filter(seeds[1], 2)
    return dirt & (scipy.ndimage.minimum_filter(clean, 11) == 255)


def test_dirt_goes_from_a_page_and_its_leaders_stay():
    clean = page()
    result = denoise(clean * ~(dirt := with_dirt(clean)))
    assert np.mean(result[dirt] == 255) > 0.9 and np.mean(result[clean == 0] == 0) > 0.995


@pytest.mark.parametrize("dirty", [False, True])
def test_a_halftone_beside_text_is_left_alone(dirty):
    clean, halftone = page(), np.s_[100:260, 250:450]
    clean[halftone] = 255 * np.array(PIL.Image.fromarray(PHOTO[:160, :200]).convert("1"))
    result = denoise(clean * ~(with_dirt(clean) & dirty))
    assert_array_equal(result[halftone], clean[halftone])
    assert dirty or np.array_equal(result, clean)


@pytest.mark.parametrize("grey", [False, True])
def test_a_lamp_does_not_make_a_render_a_measurement(grey):
    light = scipy.ndimage.gaussian_filter(
        skimage.data.astronaut()[250:450, 100:300] / 255, (0.6, 0.6, 0)
    )
    light = light**2.2 * rng().normal(1, 0.02, light.shape)
    light[np.hypot(*np.indices((200, 200)) - 30) < 9] = 40
    light = light[..., 1] if grey else light
    assert np.count_nonzero(denoise(light) != light) <= 10


def test_the_bright_samples_of_a_render_are_its_light():
    light = 0.1 * (PHOTO / 255) ** 2.2 * rng().gamma(0.4, 2.5, (192, 240, 1))
    render = np.rint(255 * light.clip(0, 1) ** (1 / 2.2)).astype(np.uint8)
    assert np.sum(denoise(render) ** 2.2) > 0.95 * np.sum(render**2.2)


@pytest.mark.parametrize("gain", [1, 0.37, 12.0])
@pytest.mark.parametrize("mean", [0.001, 0.01, 0.2])
def test_sparse_counts_are_not_a_dirty_page(mean, gain):
    counts = gain * rng().poisson(mean, (150, 150))
    assert_array_equal(denoise(counts), counts)


def test_a_mosaic_of_vivid_patches_is_left_alone():
    patches = np.kron(rng().choice([120, 3600], (8, 8, 3)), np.ones((19, 19, 1)))
    raw = rng().poisson(np.sum(patches * bayer(152, 152), axis=2)).astype(np.uint16)
    assert_array_equal(denoise(raw, mosaic=True), raw)


def test_stuck_photosites_in_a_detailed_mosaic():
    scene = skimage.data.stereo_motorcycle()[0][150:350, 250:450]
    clean = np.sum(scene * bayer(200, 200), axis=2, dtype=np.uint8)
    stuck = (rng().random(clean.shape) < 0.003) & (scipy.ndimage.maximum_filter(clean, 5) < 190)
    raw = clean | 255 * stuck.astype(np.uint8)
    changed = denoise(raw, mosaic=True) != raw
    assert changed[stuck].mean() > 0.9 and changed[~stuck].mean() < 0.001


@pytest.mark.parametrize(
    ("image", "damage"),
    [
        (skimage.data.coffee()[50:242, 200:392], None),
        (noisy("CI1", 0.02, noisy("dust", 0.005)), None),
        (noisy("dusty-scan", 0.01), "dust"),
    ],
    ids=["clean", "mixed", "scan"],
)
def test_more_strength_changes_no_fewer_pixels_and_has_no_cliff(image, damage):
    strengths = 0.3, 0.7, 1, 1.4, 2, 3, 4
    shares = [
        np.mean((denoise(image, damage=damage, strength=s) != image).any(axis=2)) for s in strengths
    ]
    assert shares == sorted(shares) and shares[0] < shares[-1]
    assert all(more < 2 * less + 0.02 for less, more in pairwise(shares))


@pytest.mark.parametrize(
    ("damage", "kind", "p", "filters"),
    [
        ("impulses", "CI2", 0.1, ("bayesian",)),
        ("impulses", "jpeg", 0.05, ("learned",)),
        ("specks", "scratches", 0.003, ("learned",)),
        ("hot-pixels", "hot-pixels", 0.001, ("learned",)),
        (["dust", "impulses"], "dusty-scan", 0.02, ("dust",)),
    ],
)
def test_named_damage_is_removed(damage, kind, p, filters):
    report = analyse_noise(image := noisy(kind, p), damage=damage)
    assert report.filters[-1:] == filters
    assert psnr(PHOTO, report.restored) > psnr(PHOTO, image) + 5


def test_only_the_named_damage_is_removed():
    image = noisy("CI1", 0.01, noisy("dust", 0.02))
    assert psnr(PHOTO, denoise(image, damage="impulses")) < psnr(PHOTO, denoise(image)) - 4


def test_hot_pixels_in_a_measurement_are_spikes():
    frame = rng().normal(5000, 3, (64, 64))
    frame[9, 9] += 50
    assert analyse_noise(frame, damage="hot-pixels").spikes == 1


@pytest.mark.parametrize("method", ["auto", "bayesian", "learned", "sensor"])
def test_protected_pixels_come_back_bit_for_bit(method):
    image, protect = noisy("CT1", 0.03) / np.float32(255), rng().random((192, 240)) < 0.5
    image[::9, ::9, 1] = np.nan
    report = analyse_noise(image, method, protect=protect)
    assert report.restored[protect].tobytes() == image[protect].tobytes()
    assert_array_equal(report.restored[~protect], denoise(image, method)[~protect])
    assert not report.probability[protect].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"damage": "mould"}, "damage='mould'; choose one of .*'impulses'"),
        ({"damage": ["dust", 3]}, "damage=3"),
        ({"damage": []}, "no kind"),
        ({"damage": "dust", "method": "bayesian"}, "Leave one out"),
        ({"damage": "dust", "method": "vmf"}, "takes no damage"),
        ({"protect": np.ones((5, 5), bool)}, r"protect of shape \(5, 5\)"),
        ({"protect": np.ones((192, 240))}, "bool mask"),
        ({"protect": np.ones((192, 240), bool), "method": "dm1"}, "takes no protect"),
    ],
)
def test_bad_steering(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        denoise(PHOTO, **options)


def test_the_command_steers_too(impulse, tmp_path):
    write_image("in.png", image := noisy("CT1", 0.05)[:48, :64])
    write_image("keep.png", keep := np.indices((48, 64))[1] > 3)
    write_image("small.png", np.eye(4, dtype=bool))
    words = "denoise", "in.png", "-o", "out.png"
    assert "damage='mould'" in impulse(*words, "--damage", "dust,mould").error
    assert (
        "has 4 x 4 pixels, and the image 64 x 48" in impulse(*words, "--protect", "small.png").error
    )
    assert "takes no protect" in impulse(*words, "--protect", "keep.png", "--method", "vmf").error
    assert not (tmp_path / "out.png").exists()
    assert (
        "replace the map"
        in impulse(*words[:3], "keep.png", "--protect", "keep.png", "--force").error
    )
    assert impulse(*words, "--damage", "impulses", "--protect", "keep.png").status == 0
    changed = (read_image("out.png") != image).any(axis=2)
    assert changed[~keep].any() and not changed[keep].any()


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("ink", [0, 255])
def test_dense_noise_spares_a_frame_one_pixel_wide(ink, turns):
    clean = 60 + PHOTO[:96, :96] // 2
    clean[-1] = ink
    result = denoise(np.rot90(add_noise(clean, "CI1", 0.7, rng=0)[0], turns))
    error = abs(np.rot90(result, -turns) - clean.astype(int))
    assert np.median(error[-1]) == 0 and np.median(error[-2]) < 12


@pytest.mark.parametrize("height", [20, 30, 40, 50, 60])
def test_the_report_finds_nothing_only_if_nothing_changed(height):
    image = 60 + PHOTO[:64, :64] // 2
    image[30:32, 30:32, 0] += height
    report = analyse_noise(image, damage="hot-pixels")
    assert ("no impulse noise" in str(report)) == np.array_equal(report.restored, image)
