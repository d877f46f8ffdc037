"""Known defects: finding them in several frames, their maps, and filling them."""

import weakref

import numpy as np
import PIL.Image
import pytest
import scipy.ndimage
import skimage.data
import skimage.restoration
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from impulse_nbdev import find_defects, read_image, repair, wild, write_image
from impulse_nbdev.teaching.frames import cosmic_rays

PHOTO = skimage.data.astronaut()[40:168, 150:278]
SCENES = [
    getattr(skimage.data, name)()[60:220, 100:340]
    for name in ("astronaut", "chelsea", "coffee", "rocket", "immunohistochemistry")
]


def rng(seed=0):
    return np.random.default_rng(seed)


def holes(kind):
    mask = np.zeros((128, 128), bool)
    if kind == "lines":
        mask[:, 9::30] = mask[70:73] = True
    elif kind == "blots":
        mask = scipy.ndimage.binary_dilation(rng().random(mask.shape) < 0.002, np.ones((6, 6)))
    else:
        mask = rng().random(mask.shape) < 0.1
    return mask


def error(result, truth, where):
    return np.sqrt(np.mean((result * 1.0 - truth)[where] ** 2))


@pytest.mark.parametrize("kind", ["lines", "blots", "dots"])
def test_repair_is_as_good_as_biharmonic_inpainting(kind):
    mask = holes(kind)
    result = repair(np.where(mask[..., None], 0, PHOTO), mask)
    peer = 255 * skimage.restoration.inpaint_biharmonic(PHOTO, mask, channel_axis=-1)
    assert error(result, PHOTO, mask) <= error(peer, PHOTO, mask)
    assert_array_equal(result[~mask], PHOTO[~mask])


def test_the_other_channels_help_to_fill_a_sample():
    mask = rng().random(PHOTO.shape) < 0.03
    result = repair(np.where(mask, 0, PHOTO), mask)
    assert error(result, PHOTO, mask) < error(repair(PHOTO, mask.any(axis=2)), PHOTO, mask) / 2
    assert_array_equal(result[~mask], PHOTO[~mask])
    first = repair(np.moveaxis(PHOTO, -1, 0), np.moveaxis(mask, -1, 0), channel_axis=0)
    assert_array_equal(np.moveaxis(first, 0, -1), result)


@pytest.mark.parametrize("side", [5, 60, 330])
def test_a_sloping_floor_continues_through_a_hole_of_any_size(side):
    y, x = np.indices((400, 500))
    depth, mask = 2.5 + 0.01 * x - 0.003 * y, np.zeros(y.shape, bool)
    mask[30 : 30 + side, 100 : 100 + side] = True
    assert_allclose(repair(np.where(mask, np.nan, depth), mask), depth, atol=1e-3)


@given(st.integers(1, 30), st.integers(1, 30), st.floats(0, 1), st.sampled_from("BhqfQe"))
def test_any_mask_is_filled_within_the_range_and_blind_to_what_it_hides(rows, cols, share, dtype):
    image = rng(rows).integers(0, 100, (rows, cols)).astype(dtype)
    mask = rng(cols).random(image.shape) < share
    mask[rows // 2, cols // 3] = False
    result = repair(image, mask, mosaic=False)
    assert result.dtype == image.dtype
    assert image[~mask].min() <= result.min() <= result.max() <= image[~mask].max()
    assert_array_equal(result[~mask], image[~mask])
    assert_array_equal(repair(np.where(mask, 7, image), mask, mosaic=False), result)


@pytest.mark.parametrize("share", [0.05, 0.5, 0.85])
@pytest.mark.parametrize("hole", [0, 7, 40])
def test_a_filled_pixel_at_a_step_takes_one_side(share, hole):
    y, x = np.indices((128, 128))
    depth = np.where(x + 0.4 * y > 90, 4.0, 1.5) + 0.001 * y + rng().normal(0, 0.003, y.shape)
    mask = (rng(1).random(y.shape) < share) | (np.hypot(y - 64, x - 64) < hole)
    result = repair(np.where(mask, 0, depth), mask)
    assert np.minimum(abs(result - 1.56), abs(result - 4.06)).max() < 0.25
    far_from_the_step = abs(x + 0.4 * y - 90) > max(hole, 8)
    assert abs(result - depth)[far_from_the_step].max() < 0.25


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_dense_holes_are_filled_nearly_as_well_as_by_biharmonic_inpainting(share):
    grey, mask = PHOTO[..., 1], rng().random((128, 128)) < share
    peer = 255 * skimage.restoration.inpaint_biharmonic(grey, mask)
    assert error(repair(grey * ~mask, mask), grey, mask) < 1.05 * error(peer, grey, mask)


def test_what_is_missing_outside_the_mask_stays_missing():
    row, mask = np.array([[1, 2, 99, np.nan, 5, 6.0]]), np.arange(6)[None] == 2
    assert_allclose(repair(row, mask), [[1, 2, 3, np.nan, 5, 6]], atol=1e-4)
    masked = repair(np.ma.masked_invalid(row), mask)
    assert_array_equal(masked.mask, np.isnan(row))


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        (np.ones((128, 128), bool), "Nothing is left"),
        (np.ones((128, 127), bool), r"\(128, 127\).*\(128, 128, 3\)"),
        (np.ones((128, 128)), "bool mask"),
    ],
)
def test_bad_masks(mask, message):
    with pytest.raises((ValueError, TypeError), match=message):
        repair(PHOTO, mask)


def darks(count, bad):
    leak = bad * rng(9).choice([-400, 150, 3000], bad.shape)
    for seed in range(count):
        rays = cosmic_rays(bad.shape, rng(seed), 9 * (count > 1)) * (leak >= 0)
        yield rng(seed).normal(500 + 9 * seed + leak, 8) + rays


@pytest.mark.parametrize("count", [1, 2, 6])
def test_dark_frames(count):
    bad = rng(7).random((100, 140)) < 0.02
    bad[:, 50] = bad[20:22, 20:22] = True
    assert_array_equal(find_defects(darks(count, bad)), bad)


def test_a_pixel_that_is_sound_once_is_no_defect():
    frames = rng().normal(100, 3, (5, 40, 40))
    frames[:, 5, 5] += 200
    frames[1:, 9, 9] += 200
    frames[:, 30, 30] = frames[0, 31, 35] = np.nan
    assert np.argwhere(find_defects(frames)).tolist() == [[5, 5], [30, 30]]


def test_frames_are_let_go():
    alive = []

    def frames():
        for seed in range(5):
            assert sum(ref() is not None for ref in alive) <= 1
            alive.append(weakref.ref(frame := rng(seed).random((30, 30))))
            yield frame

    assert not find_defects(frames()).any()


STUCK = rng(5).random((160, 240)) < 0.001


@pytest.mark.parametrize("colour", [(255, 255, 255), (0, 0, 0), (255, 0, 0)])
def test_photographs_of_different_scenes(colour):
    found = find_defects(np.where(STUCK[..., None], np.uint8(colour), scene) for scene in SCENES)
    assert found[STUCK].mean() > 0.9 and found[~STUCK].sum() <= 2


def test_hot_pixels_in_a_cameras_jpegs():
    stain = wild.demosaic(0.7 * STUCK)
    shots = [wild.to_levels(wild.to_light(0.7 * scene) + stain) for scene in SCENES]
    found = find_defects(wild.compress(shot, 92).astype(np.uint8) for shot in shots)
    assert found[STUCK].mean() > 0.85
    assert found[~scipy.ndimage.maximum_filter(STUCK, 11)].sum() <= 2 * 9


@pytest.mark.parametrize(("quality", "subsampling"), [(75, 2), (92, 2), (92, 1), (98, 0)])
@pytest.mark.parametrize("level", [0, 14])
def test_a_map_from_jpeg_dark_frames_leaves_no_ghosts(quality, subsampling, level):
    hot = np.zeros((120, 160))
    hot[11::25, 12::27] = rng().uniform(0.2, 1, (5, 6))

    def shot(level, hot, seed):
        light = wild.to_light(rng(seed).normal(level, 1.5, (120, 160, 3)).clip(0))
        levels = wild.to_levels(light + wild.demosaic(hot))
        return wild.compress(levels, quality, subsampling=subsampling).astype(np.uint8)

    found = find_defects(shot(level, hot, seed) for seed in range(2))
    ghosts = scipy.ndimage.uniform_filter(repair(shot(40, hot, 5), found) - 40.0, (3, 3, 1))
    assert abs(ghosts).max() < (20 if quality < 90 else 15)  # strong JPEG mottles a whole block
    assert found[~scipy.ndimage.maximum_filter(hot > 0, 19)].mean() < 0.005 and found.mean() < 0.3


def test_a_real_cameras_hot_pixels_leave_no_ghosts(images):
    frames = [read_image(images / f"real/night_{n}.png")[300:420, :300] for n in (1, 2)]
    found = find_defects(frames)
    for frame in frames:
        result = repair(frame, found).astype(int)
        for x, y in [(65, 54), (247, 76)]:
            blueness = (result[..., 2] - result[..., 1])[y - 3 : y + 4, x - 7 : x + 8]
            assert frame[y, x, 2] > 150 and blueness.max() < 30
    assert found.mean() < 0.02


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([], "no frames"),
        ([[1, 2], [3, 4]], "frame 1: it has one axis"),
        ([np.zeros((9, 9)), np.zeros((9, 8))], r"frame 2.*\(9, 8, 1\)"),
    ],
)
def test_bad_frames(frames, message):
    with pytest.raises(ValueError, match=message):
        find_defects(frames)


@pytest.mark.parametrize("name", ["map.png", "map.csv", "map.fits"])
def test_turning_photographs_upright_does_not_move_the_defects(impulse, tmp_path, name):
    (tmp_path / "in").mkdir()
    for scene, orientation in zip(SCENES, (1, 6, 8, 3, 5)):
        (exif := PIL.Image.Exif())[274] = orientation
        stuck = PIL.Image.fromarray(np.where(STUCK[..., None], np.uint8(255), scene))
        stuck.save(f"in/{orientation}.png", exif=exif)
        PIL.Image.fromarray(scene).save(f"clean{orientation}.png", exif=exif)
    assert "bad in every frame" in impulse("defects", "in", "-o", name).out
    assert impulse("denoise", "in", "-o", "out", "--defects", name, "--defects-only").status == 0
    for n in (1, 6, 8, 3, 5):
        clean, given, result = map(read_image, (f"clean{n}.png", f"in/{n}.png", f"out/{n}.png"))
        hit = (clean != given).any(axis=2)
        assert error(result, clean, hit) < error(given, clean, hit) / 3
        assert (result != given).any(axis=2)[~hit].sum() <= 2
    assert_array_equal(read_image("in/6.png", upright=False)[~STUCK], SCENES[1][~STUCK])


@pytest.fixture
def flat(impulse):
    write_image("in.png", rng().integers(0, 256, (12, 24), np.uint8))
    return lambda *words: impulse("denoise", "in.png", "-o", "out.png", "--defects", *words)


def test_other_mistakes_write_nothing(flat, impulse, tmp_path):
    write_image("map.png", np.ones((12, 24), bool))
    assert "Make the good ones black" in flat("map.png").error
    write_image("map.png", np.eye(5, 6, dtype=bool))
    assert "has 6 x 5 pixels, and the image 24 x 12" in flat("map.png").error
    assert "one camera" in impulse("defects", "in.png", "map.png", "-o", "out.png").error
    assert ".csv" in impulse("defects", "in.png", "-o", "out.jpg").error
    assert "replace the frame" in impulse("defects", "in.png", "-o", "in.png", "--force").error
    assert (
        "needs --defects" in impulse("denoise", "in.png", "-o", "out.png", "--defects-only").error
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.png", "map.png"]
