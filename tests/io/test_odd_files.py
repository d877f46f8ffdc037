"""Files as other programs write them: read rightly, and stripped of nothing without a word."""

import shutil
import struct
import subprocess
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import skimage.data
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL.TiffImagePlugin import IFDRational
from samples import png_bytes, random_image

from impulse_nbdev import read_image, write_image

PHOTO = skimage.data.chelsea()[100:132, 150:187]
# Warnings are errors, except those about what other tests have left to the garbage collector.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture
def copy(impulse):
    """Send a file through the command with a filter that changes nothing."""
    return lambda a, b, *more: impulse(
        "denoise", a, "-o", b, "--method", "vmf", "--set", "size=1", *more
    )


@pytest.fixture
def magick(impulse):
    """Run ImageMagick in the test's folder, which holds `photo.png`."""
    if not shutil.which("mogrify"):
        pytest.skip("no ImageMagick on PATH (on Debian: apt-get install imagemagick)")
    write_image("photo.png", PHOTO)
    return lambda words: subprocess.run(["convert", *words.split()], check=True)


def seen_by(magick, name, depth=8):
    magick(f"{name} -depth {depth} PNG{6 * depth // 2}:seen.png")
    return imagecodecs.imread("seen.png")


def rgb(image):
    return np.atleast_3d(image)[..., :3] * np.ones(3, image.dtype)


def bmp_bytes(indices, depth, palette):
    bits = np.unpackbits(indices[::-1, :, None], axis=-1)[..., -depth:].reshape(len(indices), -1)
    rows = np.packbits(np.pad(bits, [(0, 0), (0, -bits.shape[1] % 32)]), axis=1).tobytes()
    table = np.pad(palette[:, ::-1], [(0, 0), (0, 1)]).astype(np.uint8).tobytes()
    header = struct.pack(
        "<IiiHH6I", 40, *indices.shape[::-1], 1, depth, 0, 0, 0, 0, len(palette), 0
    )
    start = 54 + len(table)
    return b"BM" + struct.pack("<III", start + len(rows), 0, start) + header + table + rows


@pytest.mark.parametrize("depth", [1, 4, 8])
@pytest.mark.parametrize("levels", [[0, 255], [255, 0], [0, 1], range(16), range(256), None])
def test_bmp_of_every_depth_and_palette(magick, depth, levels):
    palette = random_image(size=(1, 7))[0] if levels is None else rgb(np.array([levels]))[0]
    palette = palette[: 2**depth]
    indices = random_image(1, white=len(palette) - 1)
    Path("a.bmp").write_bytes(bmp_bytes(indices, depth, palette))
    assert_array_equal(rgb(read_image("a.bmp")), palette[indices])
    assert_array_equal(seen_by(magick, "a.bmp"), palette[indices])


@pytest.mark.parametrize(
    "how",
    [
        "-colors 200 -compress rle BMP3:a",
        "-monochrome BMP2:a",
        "-colors 9 BMP2:a",
        "-colorspace gray -compress rle BMP3:a",
        "-define bmp:subtype=RGB565 BMP:a",
        "-define bmp:subtype=RGB555 BMP:a",
        "-alpha set BMP:a",
        "GIF:a",
        "-colorspace gray GIF:a",
        "PPM:a",
        "-compress none PPM:a",
        "-depth 4 PGM:a",
        "-compress none PGM:a",
        "PBM:a",
    ],
)
def test_imagemagick_sees_the_same(magick, how):
    magick(f"photo.png {how}")
    # Decoders widen five bits to eight in ways that differ by one.
    assert_allclose(rgb(read_image("a")), seen_by(magick, "a"), atol="RGB5" in how, rtol=0)


@pytest.mark.parametrize("depth", [8, 10, 16])
@pytest.mark.parametrize("suffix", ["pgm", "ppm"])
def test_netpbm_keeps_its_depth(magick, copy, depth, suffix):
    magick(f"photo.png -depth 16 -blur 0x1 -depth {depth} a.{suffix}")
    assert copy(f"a.{suffix}", f"b.{suffix}").err == ""
    assert Path(f"b.{suffix}").read_bytes() == Path(f"a.{suffix}").read_bytes()
    seen = seen_by(magick, f"a.{suffix}", 8 if depth == 8 else 16)
    assert_allclose(rgb(read_image(f"a.{suffix}")), seen, atol=1)


def test_netpbm_keeps_an_unusual_white(copy):
    Path("a.pgm").write_bytes(b"P5\n3 2\n1000\n" + np.arange(6, dtype=">u2").tobytes())
    copy("a.pgm", "b.pgm")
    assert Path("b.pgm").read_bytes() == Path("a.pgm").read_bytes()


def test_a_bmps_undeclared_alpha_is_named(copy):
    PIL.Image.fromarray(random_image(4)).save("a.bmp")
    assert "alpha" in copy("a.bmp", "b.png").err


@pytest.mark.parametrize("endian", ["lsb", "msb"])
@pytest.mark.parametrize("packing", ["none", "lzw"])
@pytest.mark.parametrize("depth", [20, 24])
def test_deep_integers_keep_their_depth(magick, copy, endian, packing, depth):
    magick("photo.png -depth 16 -blur 0x1 deep.png")
    magick(f"deep.png -depth {depth} -define tiff:endian={endian} -compress {packing} a.tif")
    expected = read_image("deep.png") / 65535
    assert_allclose(read_image("a.tif") / (2**depth - 1), expected, atol=1e-4)
    assert copy("a.tif", "b.tif", "--data-range", 2**depth - 1).err == ""
    with tifffile.TiffFile("b.tif") as after:  # ImageMagick cannot read its own 24 bits
        assert after.pages[0].bitspersample == depth
        assert_allclose(after.asarray() / (2**depth - 1), expected, atol=1e-4)


def test_24_bits_in_libtiffs_order(copy):
    values = PHOTO[..., 1] * np.uint32(4099)
    tifffile.imwrite("a.tif", values.byteswap() >> 8, bitspersample=24)
    assert_array_equal(read_image("a.tif"), values)
    copy("a.tif", "b.tif", "--data-range", 2**24)
    assert_array_equal(tifffile.imread("b.tif"), tifffile.imread("a.tif"))


@pytest.mark.parametrize(
    "how",
    [
        "-interlace plane -compress jpeg TIFF:a",
        "-depth 24 -define quantum:format=floating-point -compress zip TIFF:a",
    ],
)
def test_a_sound_file_is_not_called_damaged(magick, how):
    magick(f"photo.png {how}")
    with pytest.raises(ValueError, match="not supported"):
        read_image("a")


def test_nor_is_a_bmp_of_four_bits_a_channel(impulse):
    header = struct.pack("<IiiHH9I", 40, 2, 1, 1, 16, 3, 0, 0, 0, 0, 0, 0xF00, 0xF0, 0xF)
    Path("a.bmp").write_bytes(b"BM" + struct.pack("<III", 0, 0, 66) + header + bytes(4))
    with pytest.raises(ValueError, match="not supported"):
        read_image("a.bmp")


def exif_with(endian="<", **fields):
    exif = PIL.Image.Exif()
    exif.endian = endian
    exif.update({int(tag[1:]): value for tag, value in fields.items()})
    return exif


@pytest.mark.parametrize("endian", "<>")
def test_turning_changes_only_a_few_bytes_of_the_exif(copy, endian):
    notice, note = "© 2020 Renée".encode(), b"Maker\0" + bytes(range(200))
    exif = exif_with(endian, t274=6, t33432="x" * len(notice), t282=300, t283=600, t296=2)
    exif.get_ifd(34665).update({37500: note, 40962: 37, 40963: 32})
    block = exif.tobytes().replace(b"x" * len(notice), notice)
    PIL.Image.fromarray(PHOTO).save("a.jpg", exif=block)
    copy("a.jpg", "b.jpg")
    with PIL.Image.open("b.jpg") as after:
        new, tags = after.info["exif"], after.getexif()
        assert (tags[274], tags[282], tags[283], after.info["dpi"]) == (1, 600, 300, (600, 300))
        assert (tags.get_ifd(34665)[40962], tags.get_ifd(34665)[40963]) == after.size == (32, 37)
    assert (new.index(notice), new.index(note)) == (block.index(notice), block.index(note))
    assert sum(a != b for a, b in zip(block, new, strict=True)) <= 6


@pytest.mark.parametrize(
    ("fields", "dpi"),
    [
        ({"t282": IFDRational(300), "t283": IFDRational(600), "t296": 2}, (300, 600)),
        ({"t282": IFDRational(100), "t283": IFDRational(50), "t296": 3}, (254, 127)),
        ({"t271": "Maker"}, None),
    ],
)
def test_a_jpegs_resolution_is_not_made_up(copy, fields, dpi):
    PIL.Image.fromarray(PHOTO).save("a.jpg", exif=exif_with(**fields))
    copy("a.jpg", "b.png")
    with PIL.Image.open("b.png") as after:
        assert after.info.get("dpi") == (dpi and pytest.approx(dpi, abs=0.02))


def test_reading_from_threads_leaves_the_warnings_alone(impulse):
    PIL.Image.fromarray(PHOTO).save(
        "a.jpg", exif=exif_with(t274=6, t33432="x" * 99).tobytes()[:-50]
    )
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert {image.shape for image in pool.map(read_image, ["a.jpg"] * 400)} == {(37, 32, 3)}
    assert warnings.filters == before


def test_a_motion_photo_keeps_its_video_and_segments(copy):
    extended = b"http://ns.adobe.com/xmp/extension/\0" + bytes(40) + b"<depth map/>"
    video = b"\0\0\0\x18ftypmp42" + bytes(range(256)) + b"\xff\xd9"
    extra = b"\xff\xe1" + (len(extended) + 2).to_bytes(2) + extended
    PIL.Image.fromarray(PHOTO).save("a.jpg", extra=extra, comment="Hi", progressive=True)
    Path("a.jpg").write_bytes(Path("a.jpg").read_bytes() + video)
    warning = copy("a.jpg", "b.png").err
    assert all(name in warning for name in ("extended XMP", "video", "comment"))
    assert "video" not in copy("a.jpg", "a.jpg", "--force").err
    assert extra in Path("a.jpg").read_bytes() and Path("a.jpg").read_bytes().endswith(video)
    assert read_image("a.jpg").shape == PHOTO.shape


def test_png_chunks_are_kept_or_named(copy):
    chunks = {b"sBIT": b"\5\6\5", b"bKGD": bytes(6), b"tIME": b"\7\xe4\1\2\3\4\5", b"prVt": b"a"}
    Path("a.png").write_bytes(png_bytes(PHOTO, 8, 2, [*chunks.items(), (b"prVT", b"b")]))
    assert copy("a.png", "b.png").err.endswith("loses the chunk (prVT).\n")
    assert all(name + content in Path("b.png").read_bytes() for name, content in chunks.items())
    warning = copy("a.png", "b.tif").err
    assert all(name.decode() in warning for name in chunks)


@pytest.mark.parametrize("order", "<>")
def test_tiff_tags_are_kept_or_named(copy, order):
    iptc, title = b"\x1c\2\x19\0\3cat", "Cat\0".encode("utf-16-le")
    tags = [(33723, "I", 2, iptc), (40091, "B", 8, title), (50844, "d", 92, list(range(92)))]
    tags.append((65123, "I", 1, 7))
    tifffile.imwrite("a.tif", PHOTO, byteorder=order, software="Scanner 2", extratags=tags)
    assert copy("a.tif", "b.tif").err.endswith("loses the tag 65123.\n")
    assert iptc in Path("b.tif").read_bytes() and title in Path("b.tif").read_bytes()
    with tifffile.TiffFile("b.tif") as after:
        assert after.pages[0].software == "Scanner 2"
        assert list(after.pages[0].tags[50844].value) == list(range(92))
    warning = copy("a.tif", "b.png").err
    assert all(name in warning for name in ("IPTC", "Windows", "RPC", "software"))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("one_page", [False, True])
def test_an_imagej_stack_keeps_its_measurements_table_and_scale(copy, order, one_page):
    stack, table = random_image(1, size=(4, 9, 13)), random_image(1, "u2", size=(3, 256))
    about = {"axes": "ZYX", "unit": "um", "spacing": 2.5, "Labels": list("abcd")}
    options = {"colormap": table, "byteorder": order, "truncate": one_page}
    tifffile.imwrite("a.tif", stack, imagej=True, metadata=about, **options)
    assert_array_equal(read_image("a.tif", page=2), stack[2])
    assert copy("a.tif", "b.tif").err == ""
    with tifffile.TiffFile("a.tif") as before, tifffile.TiffFile("b.tif") as after:
        assert after.imagej_metadata == before.imagej_metadata
        assert_array_equal(after.asarray(), stack)
        assert_array_equal(after.pages[0].colormap, table)


@pytest.mark.parametrize("channels", [1, 3])
def test_a_volume_becomes_pages(copy, channels):
    volume = random_image(channels, "u2", size=(5, 16, 32))
    tifffile.imwrite("a.tif", volume, volumetric=True, tile=(2, 16, 16))
    assert copy("a.tif", "b.tif").status == 0
    assert_array_equal(tifffile.imread("b.tif"), volume)


@pytest.mark.parametrize("kind", ["sub-image", "second page", "first page", "mask"])
def test_a_thumbnail_or_a_mask_is_no_second_picture(copy, kind):
    extra = PHOTO[..., 0] > 99 if kind == "mask" else PHOTO[::4, ::4]
    role = {"subfiletype": 4, "photometric": "mask"} if kind == "mask" else {"subfiletype": 1}
    pages = [(PHOTO, {"subifds": int(kind == "sub-image")}), (extra, role)]
    with tifffile.TiffWriter("a.tif") as writer:
        for pixels, options in pages[:: -1 if kind == "first page" else 1]:
            writer.write(pixels, metadata=None, **options)
    assert_array_equal(read_image("a.tif"), PHOTO)
    assert ("sub-images" if kind == "sub-image" else "thumbnails") in copy("a.tif", "b.png").err
    assert_array_equal(read_image("b.png"), PHOTO)
    assert (copy("a.tif", "b.tif").err == "") == (kind != "sub-image")
    with tifffile.TiffFile("a.tif") as before, tifffile.TiffFile("b.tif") as after:
        for old, new in zip(before.pages, after.pages, strict=True):
            assert (new.subfiletype, new.photometric) == (old.subfiletype, old.photometric)
            assert_array_equal(new.asarray(), old.asarray())
