"""read_image and write_image, on files made here by other means."""

import gzip
import tracemalloc
import warnings
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import tifffile
from numpy.testing import assert_array_equal
from samples import png_bytes, random_image

from impulse_nbdev import read_image, write_image

# Warnings are errors, except those about what other tests have left to the garbage collector.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(autouse=True)
def in_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def assert_same(actual, expected):
    assert_array_equal(actual, expected, strict=True)


@pytest.mark.parametrize(
    ("colour_type", "channels", "depth"),
    [(0, 1, depth) for depth in (1, 2, 4, 8, 16)]
    + [(kind, channels, depth) for kind, channels in ((4, 2), (2, 3), (6, 4)) for depth in (8, 16)],
)
def test_png_of_every_depth_and_colour_type(colour_type, channels, depth):
    dtype = np.uint16 if depth == 16 else np.uint8
    samples = random_image(channels, dtype, white=2**depth - 1)
    Path("a.png").write_bytes(png_bytes(samples, depth, colour_type))
    assert_same(read_image("a.png"), samples * dtype(np.iinfo(dtype).max // (2**depth - 1)))


@pytest.mark.parametrize("depth", [1, 2, 4, 8])
def test_png_palette_becomes_colours_and_alpha(depth):
    indices, palette = random_image(1, white=2**depth - 1), random_image(4, size=(1, 2**depth))[0]
    chunks = [(b"PLTE", palette[:, :3].tobytes()), (b"tRNS", palette[:, 3].tobytes())]
    Path("rgb.png").write_bytes(png_bytes(indices, depth, 3, chunks[:1]))
    Path("rgba.png").write_bytes(png_bytes(indices, depth, 3, chunks))
    assert_same(read_image("rgb.png"), palette[indices, :3])
    assert_same(read_image("rgba.png"), palette[indices])


def test_png_transparent_colour_becomes_alpha():
    Path("a.png").write_bytes(png_bytes(np.array([[7, 9]]), 8, 0, [(b"tRNS", b"\0\x07")]))
    assert read_image("a.png").tolist() == [[[7, 0], [9, 255]]]


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "f2", "f4", "f8"])
@pytest.mark.parametrize(
    "options",
    [{"compression": name} for name in (None, "lzw", "deflate", "packbits", "zstd")]
    + [{"tile": (16, 16)}, {"byteorder": ">"}, {"bigtiff": True}, {"planarconfig": "separate"}],
    ids=str,
)
def test_tiff_layouts(dtype, options):
    image = random_image(3, dtype, size=(19, 35))
    stored = np.moveaxis(image, -1, 0) if "planarconfig" in options else image
    tifffile.imwrite("a.tif", stored, photometric="rgb", **options)
    assert_same(read_image("a.tif"), image)


@pytest.mark.parametrize("bits", [2, 4, 10, 12, 14])
def test_tiff_odd_depths_are_stretched_to_their_type(bits):
    dtype, white = np.uint8 if bits < 8 else np.uint16, 2**bits - 1
    samples = random_image(1, dtype, white)
    tifffile.imwrite("a.tif", samples, bitspersample=bits)
    assert_same(read_image("a.tif"), np.rint(samples / white * np.iinfo(dtype).max).astype(dtype))


@pytest.mark.parametrize("factor", [257, 256, 1, 200])
def test_tiff_palette_becomes_colours(factor):
    indices, palette = random_image(1), random_image(3, size=(1, 256))[0]
    wide = palette.astype(np.uint16) * np.uint16(factor)
    tifffile.imwrite("a.tif", indices, photometric="palette", colormap=wide.T)
    assert_same(read_image("a.tif"), (wide if factor == 200 else palette)[indices])


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_tiff_in_which_zero_is_white(dtype):
    tifffile.imwrite("a.tif", random_image(1, white=1).astype(dtype), photometric="miniswhite")
    with PIL.Image.open("a.tif") as seen:
        assert_same(read_image("a.tif"), np.asarray(seen.convert("L")))


def test_tiff_premultiplied_alpha_is_made_straight():
    stored = np.array([[[10, 20, 30, 51], [0, 0, 0, 0]]], np.uint8)
    tifffile.imwrite("a.tif", stored, photometric="rgb", extrasamples=["assocalpha"])
    assert read_image("a.tif").tolist() == [[[50, 100, 150, 51], [0, 0, 0, 0]]]


def test_tiff_with_jpeg_inside_is_rgb():
    image = np.full((16, 16, 3), (200, 40, 90), np.uint8)
    tifffile.imwrite("a.tif", image, compression="jpeg")
    assert np.abs(read_image("a.tif").astype(int) - image).max() <= 2


def test_several_pages_need_a_choice():
    pages = np.stack([random_image(1, seed=seed) for seed in range(3)])
    tifffile.imwrite("a.tif", pages, photometric="minisblack")
    with pytest.raises(ValueError, match=r"3 pages.*page=0"):
        read_image("a.tif")
    with pytest.raises(ValueError, match="from 0 to 2"):
        read_image("a.tif", page=3)
    for number, page in enumerate(pages):
        assert_same(read_image("a.tif", page=number), page)


@pytest.mark.parametrize(
    ("name", "mode", "seen_as"),
    [
        ("a.JPG", "RGB", "RGB"),
        ("a.jpeg", "L", "L"),
        ("a.BMP", "RGB", "RGB"),
        ("a.bmp", "P", "RGB"),
        ("a.bmp", "1", "L"),
        ("a.webp", "RGBA", "RGBA"),
        ("фото 写真.WebP", "RGB", "RGB"),
    ],
)
def test_eight_bit_formats(name, mode, seen_as):
    PIL.Image.fromarray(random_image(4)).convert(mode).save(name)
    with PIL.Image.open(name) as seen:
        assert_same(read_image(name), np.asarray(seen.convert(seen_as)))
    assert read_image(name).flags.writeable


def test_content_decides_the_format_and_not_the_name():
    PIL.Image.fromarray(random_image()).save("really a png.jpg", "PNG")
    assert_same(read_image("really a png.jpg"), random_image())


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp", ".tif"])
@pytest.mark.parametrize("orientation", range(10))
def test_orientation_is_applied_as_pillow_applies_it(suffix, orientation):
    image, exif = PIL.Image.fromarray(random_image()), PIL.Image.Exif()
    image.save(f"plain{suffix}")
    exif[274] = orientation
    image.save(f"turned{suffix}", exif=exif)
    expected = PIL.Image.fromarray(read_image(f"plain{suffix}"))
    expected.getexif()[274] = orientation
    assert_same(read_image(f"turned{suffix}"), np.asarray(PIL.ImageOps.exif_transpose(expected)))


def animation(name):
    first, *rest = [PIL.Image.fromarray(random_image(seed=seed)) for seed in range(3)]
    first.save(name, save_all=True, append_images=rest)


def tiff_of(shape, dtype=np.uint8, **options):
    return lambda name: tifffile.imwrite(name, np.zeros(shape, dtype), **options)


def raw_file(name):
    with tifffile.TiffWriter(name) as writer:
        writer.write(random_image()[::2, ::2], subifds=1, subfiletype=1)
        writer.write(random_image())


@pytest.mark.parametrize(
    ("name", "make", "reason"),
    [
        ("a.jpg", PIL.Image.new("CMYK", (8, 8)).save, "CMYK"),
        ("a.tif", PIL.Image.new("CMYK", (8, 8)).save, "CMYK"),
        ("a.tif", PIL.Image.new("LAB", (8, 8)).save, "CIELAB"),
        ("a.tif", PIL.Image.new("YCbCr", (8, 8)).save, "YCBCR"),
        ("a.tif", PIL.Image.new("PA", (8, 8)).save, "palette with an alpha"),
        ("a.tif", tiff_of((8, 8, 5), photometric="rgb", extrasamples=[2, 0]), "5 channels"),
        ("a.mp4", lambda name: Path(name).write_bytes(b"\0\0\0\x18ftypisom"), "--sequence"),
        ("a.gz", lambda name: Path(name).write_bytes(gzip.compress(b"P5 1 1 255 a")), "Unpack"),
        ("a.tif", tiff_of((8, 8), np.complex64), "complex"),
        ("a.tif", tiff_of((8, 8), np.float32, photometric="miniswhite"), "0 is white"),
        ("a.tif", raw_file, "raw file"),
        ("a.png", animation, "animated PNG"),
        ("a.webp", animation, "animated WebP"),
        ("a.gif", animation, "animated GIF"),
        ("a.pcx", PIL.Image.new("RGB", (8, 8)).save, "PCX"),
        ("a.pdf", PIL.Image.new("RGB", (8, 8)).save, "PDF"),
        ("a.jpg", lambda name: Path(name).write_bytes(b"\0\0\0\x18ftypheic" + bytes(40)), "HEIF"),
        ("a.png", lambda name: Path(name).write_text("<html>Not found</html>"), "not an image"),
        ("a.png", lambda name: Path(name).touch(), "empty"),
    ],
)
def test_other_kinds_are_refused_by_name(name, make, reason):
    make(name)
    with pytest.raises(ValueError, match=f"^{name} .*{reason}"):
        read_image(name)


@pytest.mark.parametrize(
    "name", ["a.png", "a.tif", "pages.tif", "a.jpg", "a.webp", "a.bmp", "a.ppm", "a.gif"]
)
def test_a_file_cut_anywhere_is_refused_or_still_whole(name, capfd):
    animation(name) if name == "pages.tif" else PIL.Image.fromarray(random_image()).save(name)
    data, whole, refused = Path(name).read_bytes(), read_image(name, page=0), 0
    for length in range(0, len(data), 3):
        Path(name).write_bytes(data[:length])
        try:
            assert_same(read_image(name, page=0), whole)
        except ValueError as error:
            assert str(error).startswith(name)
            refused += 1
    assert refused >= len(data) // 3 - 5  # all but cuts in the padding at the very end
    assert capfd.readouterr() == ("", "")


def test_a_flipped_bit_in_a_png_is_noticed():
    data = png_bytes(random_image(), 8, 2)
    for at in range(0, len(data), 7):
        Path("a.png").write_bytes(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])
        with pytest.raises(ValueError, match=r"^a\.png"):
            read_image("a.png")


def with_huge_header(name):
    """A tiny file whose header claims 16000 x 16000 pixels."""
    if name == "a.png":
        return Path(name).write_bytes(png_bytes(random_image(), 8, 2, size=(16000, 16000)))
    PIL.Image.fromarray(random_image()).save(name, lossless=True)
    if name == "a.tif":
        with tifffile.TiffFile(name, mode="r+") as tiff:
            for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
                tiff.pages[0].tags[tag].overwrite(16000)
        return
    old, new = {
        "a.jpg": [rows.to_bytes(2) + cols.to_bytes(2) for rows, cols in [(9, 13), (16000, 16000)]],
        "a.bmp": [np.array(size, "<i4").tobytes() for size in [(13, 9), (16000, 16000)]],
        "a.webp": [(w | h << 14).to_bytes(4, "little") for w, h in [(12, 8), (15999, 15999)]],
    }[name]
    Path(name).write_bytes(Path(name).read_bytes().replace(old, new, 1))


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg", "a.bmp", "a.webp"])
def test_a_huge_image_is_refused_from_its_header(name):
    with_huge_header(name)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"16000 x 16000 .* 250 megapixels.*=256"):
            read_image(name)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg", "a.bmp", "a.webp"])
def test_our_limit_is_the_only_one(name, monkeypatch):
    PIL.Image.fromarray(random_image()).save(name)
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 10)
    assert read_image(name, max_megapixels=117e-6).shape == (9, 13, 3)
    with pytest.raises(ValueError, match="above the limit"):
        read_image(name, max_megapixels=116e-6)


def test_missing_files_and_folders():
    with pytest.raises(FileNotFoundError, match=r"nothing\.png"):
        read_image("nothing.png")
    with pytest.raises(IsADirectoryError, match="is a folder"):
        read_image(".")
    with pytest.raises(FileNotFoundError, match="no folder nowhere"):
        write_image("nowhere/a.png", random_image())
    with pytest.raises(TypeError, match="name first"):
        write_image(random_image(), "a.png")
    with pytest.raises(ValueError, match=r"\.png, \.tif"):
        write_image("a.gif", random_image())


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [(9, 13), (1, 1), (3, 4), (4, 1), (1, 3)])
@pytest.mark.parametrize(
    ("name", "dtype"),
    [("a.PNG", "u1"), ("a.png", "u2")] + [("a b.tiff", t) for t in ("u1", "u2", "i2", "f4", "f8")],
)
def test_lossless_formats_give_back_the_array(name, dtype, size, channels):
    image = random_image(channels, dtype, size=size)
    write_image(name, image)
    assert_same(read_image(name), image)
    assert_same(imagecodecs.imread(name).reshape(image.shape), image)


@pytest.mark.parametrize(("name", "channels"), [("a.webp", 3), ("a.webp", 4), ("a.bmp", 3)])
def test_webp_and_bmp_are_written_without_loss(name, channels):
    image = random_image(channels)
    image[0, :, -1] = 0  # WebP likes to forget the colours of clear pixels
    write_image(name, image)
    assert_same(read_image(name), image)


@pytest.mark.parametrize(
    ("name", "channels", "dtype", "loss"),
    [
        ("a.jpg", 3, "u1", "JPEG compression"),
        ("a.jpg", 4, "u1", "alpha"),
        ("a.bmp", 2, "u1", "alpha"),
        ("a.bmp", 3, "u2", "uint16 is rounded to 8 bits"),
        ("a.webp", 3, "u2", "uint16 is rounded to 8 bits"),
        ("a.png", 3, "f4", "float32 is rounded to 16 bits"),
    ],
)
def test_a_format_that_loses_something_warns(name, channels, dtype, loss):
    image = random_image(channels, dtype)
    with pytest.warns(UserWarning, match=loss):
        write_image(name, image)
    white = 1 if dtype == "f4" else np.iinfo(dtype).max
    back = np.atleast_3d(read_image(name))
    error = np.abs(back / np.iinfo(back.dtype).max - image[..., : back.shape[2]] / white)
    assert error.mean() < (0.02 if name == "a.jpg" else 0.3 / np.iinfo(back.dtype).max)


def test_data_range_rescales_only_if_the_format_lacks_the_type():
    image = np.array([[0, 819, 4095]], np.uint16)
    write_image("a.png", image, data_range=4095)
    assert_same(read_image("a.png"), image)
    with warnings.catch_warnings(action="ignore"):
        write_image("a.bmp", image, data_range=4095)
    assert read_image("a.bmp").tolist() == [[0, 51, 255]]


def test_a_mask_is_written_in_black_and_white():
    write_image("a.png", np.array([[True, False]]))
    assert read_image("a.png").tolist() == [[255, 0]]


def test_an_image_too_wide_for_the_format_spoils_no_old_file():
    write_image("a.webp", random_image())
    with pytest.raises(ValueError, match="at most 16383"):
        write_image("a.webp", np.zeros((1, 16384), np.uint8))
    assert_same(read_image("a.webp"), random_image())
