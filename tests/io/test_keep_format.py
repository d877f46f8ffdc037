"""--keep-format copies what needs no change, and writes the rest as it was written."""

from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import skimage.data
import tifffile
from numpy.testing import assert_array_equal
from PIL.JpegImagePlugin import get_sampling
from samples import PROFILE, names_in

from impulse_nbdev import read_image, write_image

PHOTO = skimage.data.chelsea()[80:177, 120:251]
HOT = PHOTO.copy()
HOT[20, 100] = 255


@pytest.fixture
def mend(impulse):
    """Repair the one hot pixel of a file, and keep its format."""
    Path("map.csv").write_text("100,20")
    words = ["--keep-format", "--defects", "map.csv", "--defects-only"]
    return lambda source, target, *more: impulse("denoise", source, "-o", target, *words, *more)


def segment(marker, content):
    return bytes([0xFF, marker]) + (len(content) + 2).to_bytes(2) + content


def test_undamaged_files_are_copied_with_their_names_and_dates(impulse):
    Path("in").mkdir()
    for name in ("a.JPG", "a.png", "a.webp", "a.bmp", "a.gif", "a.ppm", "a.tif"):
        PIL.Image.fromarray(PHOTO[:40, :40]).save(f"in/{name}")
    write_image("in/a.fits.gz", PHOTO[:40, :40])
    outcome = impulse("denoise", "in", "-o", "out", "--keep-format", "--mask", "masks")
    assert outcome.out.count("(copied)") == 8 and "warning" not in outcome.err
    assert names_in("out") == names_in("in") and len(names_in("masks")) == 8
    for old, new in ((Path("in", name), Path("out", name)) for name in names_in("in")):
        assert new.read_bytes() == old.read_bytes()
        assert new.stat().st_mtime == pytest.approx(old.stat().st_mtime, abs=2)


@pytest.mark.parametrize(
    ("mode", "options"),
    [("RGB", {"quality": q, "subsampling": s}) for q in (85, 92) for s in (0, 1, 2)]
    + [
        ("RGB", {"progressive": True, "quality": 90}),
        ("RGB", {"keep_rgb": True, "quality": 90}),
        ("RGB", {"qtables": [[4] * 64, [9] * 64, [13] * 64]}),
        ("RGB", {"qtables": [[6] * 64]}),
        ("L", {"quality": 85}),
    ],
    ids=str,
)
def test_a_mended_jpeg_is_compressed_as_it_was(mend, mode, options):
    PIL.Image.fromarray(HOT).convert(mode).save("a.jpg", **options)
    assert mend("a.jpg", "b.jpg").err == ""
    with PIL.Image.open("a.jpg") as old, PIL.Image.open("b.jpg") as new:
        assert (new.quantization, new.layer, new.info) == (old.quantization, old.layer, old.info)
        before, after = (np.atleast_3d(image).astype(int) for image in (old, new))
    assert Path("b.jpg").stat().st_size < 1.03 * Path("a.jpg").stat().st_size
    assert after[20, 100].mean() < before[20, 100].mean() - 10
    assert (after != before).any(axis=2)[48:].mean() < 0.06


@pytest.mark.parametrize("orientation", [1, 6])
def test_every_segment_of_metadata_comes_back(mend, orientation):
    exif = PIL.Image.Exif()
    exif.update({274: orientation, 271: "Maker"})
    iptc = segment(0xED, b"Photoshop 3.0\x008BIM\4\4\0\0\0\0\0\x08\x1c\2\x19\0\3cat")
    extra = iptc + segment(0xE5, b"a maker's secret")
    metadata = {"exif": exif, "xmp": b"<x/>", "icc_profile": PROFILE, "comment": "Hi"}
    PIL.Image.fromarray(HOT).save("a.jpg", extra=extra, dpi=(300, 150), quality=92, **metadata)
    old = Path("a.jpg").read_bytes() + b"a phone's trailer"
    Path("a.jpg").write_bytes(old)
    assert mend("a.jpg", "a.jpg", "--force").err == ""
    new = Path("a.jpg").read_bytes()
    assert new != old and new.endswith(b"\xff\xd9a phone's trailer")
    assert new.startswith(old[: old.index(b"\xff\xdb\0\x43")]) and iptc in new
    with PIL.Image.open("a.jpg") as seen:
        assert np.abs(np.asarray(seen)[20, 100] - PHOTO[20, 100].astype(int)).max() < 40


def test_the_further_pictures_of_a_jpeg_can_still_be_found(mend):
    first, second = PIL.Image.fromarray(HOT), PIL.Image.fromarray(PHOTO[::2, ::2])
    first.save("a.jpg", "MPO", save_all=True, append_images=[second], optimize=True, quality=92)
    assert mend("a.jpg", "b.jpg").err == ""
    with PIL.Image.open("a.jpg") as old, PIL.Image.open("b.jpg") as new:
        sizes = [entry["Size"] for entry in new.mpinfo[0xB002]]
        assert sum(sizes) == Path("b.jpg").stat().st_size != Path("a.jpg").stat().st_size
        old.seek(1)
        new.seek(1)
        assert_array_equal(new, old)


def test_a_change_that_coarse_tables_undo_is_named(mend):
    PIL.Image.fromarray(HOT).save("a.jpg", quality=60)
    assert "loses most of the change" in mend("a.jpg", "b.jpg").err


def test_unusual_subsampling_is_named(mend):
    Path("a.jpg").write_bytes(imagecodecs.jpeg8_encode(HOT, level=90, subsampling="440"))
    assert "loses its chroma subsampling" in mend("a.jpg", "b.jpg").err
    with PIL.Image.open("b.jpg") as new:
        assert get_sampling(new) == 0
    assert np.abs(read_image("b.jpg") - read_image("a.jpg").astype(int)).mean() < 2


def test_other_formats_stay_what_they_are_if_we_write_them(mend):
    Path("in").mkdir()
    for name in ("a.webp", "a.bmp", "a.ppm", "b.gif"):
        PIL.Image.fromarray(HOT).save(f"in/{name}")
    PIL.Image.fromarray(HOT).save("in/really a png.jpg", "PNG")
    assert "b.gif has changed" in mend("in", "out").err
    for old, new in zip(names_in("in"), names_in("out"), strict=True):
        assert new == old.replace(".gif", ".png")
        changed = (read_image(f"in/{old}") != read_image(f"out/{new}")).any(axis=2)
        assert np.argwhere(changed).tolist() == [[20, 100]]
    assert "cannot turn" in mend("in/a.bmp", "b.png").error


def test_a_stack_that_changes_only_late_is_whole(impulse):
    stack = np.random.default_rng(0).normal(1000, 5, (4, 24, 30)).astype(np.uint16)
    stack[2, 9, 9] = 9000
    tifffile.imwrite("a.tif", stack, photometric="minisblack")
    assert "(copied)" not in impulse("denoise", "a.tif", "-o", "b.tif", "--keep-format").out
    assert np.argwhere(tifffile.imread("b.tif") != stack).tolist() == [[2, 9, 9]]


@pytest.mark.parametrize(
    ("suffix", "written", "kind"),
    [("jfif", "b.jfif", "JPEG"), ("jpe", "b.jpe", "JPEG"), ("dat", "b.png", "PNG")],
)
def test_a_new_name_says_what_the_file_holds(mend, suffix, written, kind):
    PIL.Image.fromarray(HOT).save(f"a.{suffix}", "JPEG", quality=95)
    assert mend(f"a.{suffix}", f"b.{suffix}").status == 0
    with PIL.Image.open(written) as image:
        assert image.format == kind
