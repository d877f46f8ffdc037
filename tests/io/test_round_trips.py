"""What survives `impulse denoise`, judged by other readers than ours."""

from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL.PngImagePlugin import PngInfo
from samples import PROFILE, png_bytes, random_image

from impulse_nbdev import denoise, read_image

UNCHANGED = ("--method", "vmf", "--set", "size=1")
DM1 = ("--method", "dm1")


def pages_of(path):
    with tifffile.TiffFile(path) as tiff:
        return [page.asarray() for page in tiff.pages]


def tags_of(path):
    with tifffile.TiffFile(path) as tiff:
        return {tag.name: tag.value for tag in tiff.pages[0].tags}


def info_of(path):
    with PIL.Image.open(path) as image:
        return image.info | {"exif": dict(image.getexif())}


@pytest.mark.parametrize(
    ("colour_type", "channels", "depth"),
    [(0, 1, 1), (0, 1, 2), (0, 1, 4), (0, 1, 16), (4, 2, 8), (4, 2, 16), (2, 3, 16), (6, 4, 16)],
)
def test_png_keeps_its_depth_and_alpha(impulse, colour_type, channels, depth):
    samples = random_image(channels, np.uint16, white=2**depth - 1)
    Path("a.png").write_bytes(png_bytes(samples, depth, colour_type))
    assert impulse("denoise", "a.png", "-o", "b.png", *DM1).err == ""
    assert Path("b.png").read_bytes()[:29] == Path("a.png").read_bytes()[:29]  # the header
    before, after = imagecodecs.imread("a.png"), imagecodecs.imread("b.png")
    assert_array_equal(after, denoise(before, "dm1"), strict=True)
    assert channels in (1, 3) or np.array_equal(after[..., -1], before[..., -1])


@pytest.mark.parametrize("source", ["a.png", "a.tif", "a.jpg"])
@pytest.mark.parametrize("target", ["b.png", "b.tif", "b.jpg", "b.webp", "b.bmp"])
def test_profile_and_resolution_survive_or_are_missed_aloud(impulse, source, target):
    PIL.Image.fromarray(random_image()).save(source, icc_profile=PROFILE, dpi=(300, 150))
    outcome, info = impulse("denoise", source, "-o", target, *DM1), info_of(target)
    assert ("colour profile" in outcome.err) == (target == "b.bmp")
    assert ("resolution" in outcome.err) == (target == "b.webp")
    assert target == "b.bmp" or info["icc_profile"] == PROFILE
    assert target == "b.webp" or np.allclose(np.array(info["dpi"], float), (300, 150), atol=0.02)


@pytest.mark.parametrize(("unit", "dpi"), [("centimeter", 25.4), ("millimeter", 254)])
def test_tiff_resolution_in_other_units(impulse, unit, dpi):
    tifffile.imwrite("a.tif", random_image(), resolution=(10, 10), resolutionunit=unit)
    impulse("denoise", "a.tif", "-o", "b.png", *DM1)
    assert info_of("b.png")["dpi"] == pytest.approx((dpi, dpi))


def test_bmp_gives_its_profile_and_alpha_to_the_png(impulse):
    image = random_image(4)
    pixels = image[::-1, :, [2, 1, 0, 3]].tobytes()
    header = [124, 13, 9, 1 | 32 << 16, 3, len(pixels), 0, 0, 0, 0, 255 << 16, 255 << 8, 255]
    header += [255 << 24, int.from_bytes(b"MBED"), *[0] * 13, 124 + len(pixels), len(PROFILE), 0]
    start = b"BM" + np.array([0, 0, 138, *header], "<u4").tobytes()
    Path("a.bmp").write_bytes(start + pixels + PROFILE)
    assert impulse("denoise", "a.bmp", "-o", "out", *UNCHANGED).err == ""
    assert info_of("out/a.png")["icc_profile"] == PROFILE
    assert_array_equal(imagecodecs.imread("out/a.png"), image)


@pytest.mark.parametrize("source", ["a.png", "a.tif", "a.jpg"])
@pytest.mark.parametrize("target", ["b.png", "b.tif", "b.webp"])
def test_orientation_is_applied_once(impulse, source, target):
    exif, xmp, fields = PIL.Image.Exif(), b'<x tiff:Orientation="6"/>', PngInfo()
    exif.update({274: 6, 271: "Maker"})
    fields.add_itxt("XML:com.adobe.xmp", xmp.decode())
    image = PIL.Image.fromarray(random_image())
    image.save(source, exif=exif, xmp=xmp, pnginfo=fields, dpi=(300, 150))
    outcome = impulse("denoise", source, "-o", target, *UNCHANGED)
    with PIL.Image.open(target) as after:
        assert after.size == (9, 13)
        assert_array_equal(PIL.ImageOps.exif_transpose(after), read_image(source))
    assert_array_equal(read_image(target), read_image(source))
    info = info_of(target)
    assert target == "b.webp" or np.allclose(np.array(info["dpi"], float), (150, 300), atol=0.02)
    if source.endswith(".tif") == target.endswith(".tif"):
        assert info["exif"][271] == "Maker"
    else:
        assert "loses" in outcome.err


def test_damaged_exif_does_not_cost_the_picture(impulse):
    PIL.Image.fromarray(random_image()).save("a.png", exif=b"Exif\0\0nonsense")
    outcome = impulse("denoise", "a.png", "-o", "b.png", *UNCHANGED)
    assert "loses the damaged EXIF" in outcome.err
    assert_array_equal(read_image("b.png"), random_image())


def test_png_keeps_gamma_text_and_pixel_shape(impulse):
    chunks = [(b"gAMA", (100_000).to_bytes(4)), (b"tEXt", b"Author\0Someone")]
    chunks += [(b"pHYs", (2).to_bytes(4) + (1).to_bytes(4) + b"\0")]
    Path("a.png").write_bytes(png_bytes(random_image(), 8, 2, chunks))
    assert impulse("denoise", "a.png", "-o", "b.png", *DM1).err == ""
    assert info_of("b.png") == {"gamma": 1, "Author": "Someone", "aspect": (2, 1), "exif": {}}
    assert "gamma" in impulse("denoise", "a.png", "-o", "b.tif", *DM1).err


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.bmp"])
def test_a_palette_is_filtered_as_colours(impulse, name):
    indexed = PIL.Image.fromarray(random_image()).quantize(40)
    indexed.save(name)
    impulse("denoise", name, "-o", "b.png", "--method", "vmf")
    assert_array_equal(read_image("b.png"), denoise(indexed.convert("RGB"), "vmf"))


def test_every_page_is_restored_with_its_own_shape_and_type(impulse):
    pages = [random_image(), random_image(1, "u2", size=(20, 7)), random_image(4, "f4")]
    with tifffile.TiffWriter("a.tif") as writer:
        for page in pages:
            writer.write(page, photometric="rgb" if page.ndim == 3 else None, metadata=None)
    assert impulse("denoise", "a.tif", "-o", "b.tif", "--mask", "m.tif", *DM1).err == ""
    for before, after, mask in zip(pages, pages_of("b.tif"), pages_of("m.tif"), strict=True):
        assert_array_equal(after, denoise(before, "dm1"), strict=True)
        assert mask.shape == before.shape[:2]
    assert "3 pages" in impulse("denoise", "a.tif", "-o", "b.png").error
    assert "3 pages" in impulse("denoise", "a.tif", "-o", "c.tif", "--mask", "m.png").error
    assert not Path("c.tif").exists()


def premultiplied():
    image = random_image(4)
    return np.minimum(image, image[..., 3:])


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (random_image(3, "u2", 4095), {"bitspersample": 12}),
        (random_image(1, "u1", 15), {"bitspersample": 4}),
        (random_image(1) > 99, {"photometric": "miniswhite"}),
        (random_image(1, "u2"), {"photometric": "miniswhite"}),
        (random_image(2), {"photometric": "minisblack", "extrasamples": ["unassalpha"]}),
        (premultiplied(), {"photometric": "rgb", "extrasamples": ["assocalpha"]}),
        (random_image().transpose(2, 0, 1), {"photometric": "rgb", "planarconfig": "separate"}),
        (random_image(1, "f4"), {"resolution": (118.11, 50), "resolutionunit": "centimeter"}),
        (random_image(), {"extratags": [(33550, "d", 3, (0.5, 0.5, 0)), (315, "s", 0, "Me")]}),
        (random_image(), {"subfiletype": 1}),
        (random_image(), {"byteorder": ">", "extratags": [(318, "2I", 2, (1, 3, 2, 5))]}),
    ],
)
def test_tiff_keeps_its_samples_and_tags(impulse, samples, options):
    tifffile.imwrite("a.tif", samples, **options)
    assert impulse("denoise", "a.tif", "-o", "b.tif", *UNCHANGED).err == ""
    assert_array_equal(tifffile.imread("b.tif"), samples, strict=True)
    before, after = tags_of("a.tif"), tags_of("b.tif")
    for name in before.keys() - {"Compression", "StripOffsets", "StripByteCounts"}:
        assert after[name] == before[name], name


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_a_microscopy_stack_keeps_its_axes(impulse, kind):
    stack = random_image(1, "u2", size=(3, 2, 9, 13))
    tifffile.imwrite("a.tif", stack, metadata={"axes": "ZCYX"}, **{kind: True})
    assert impulse("denoise", "a.tif", "-o", "b.tif", *DM1).err == ""
    with tifffile.TiffFile("b.tif") as tiff:
        assert tiff.series[0].axes == "ZCYX"
        assert_array_equal(tiff.asarray()[2, 1], denoise(stack[2, 1], "dm1"))


@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize(("kind", "bands"), [("minisblack", 2), ("rgb", 4), ("minisblack", 7)])
def test_every_band_is_filtered_and_stays_a_band(impulse, kind, bands, planar):
    image = np.random.default_rng(0).normal(1000, 5, (24, 30, bands)).astype(np.uint16)
    image[9, 9, -1] = 9000
    stored = image if planar == "contig" else np.moveaxis(image, -1, 0)
    extra = [0] * (bands - (3 if kind == "rgb" else 1))
    tifffile.imwrite("a.tif", stored, photometric=kind, planarconfig=planar, extrasamples=extra)
    assert_array_equal(read_image("a.tif"), image)
    assert impulse("denoise", "a.tif", "-o", "b.tif", "--preview", "p.png").err == ""
    assert np.argwhere(read_image("b.tif") != image).tolist() == [[9, 9, bands - 1]]
    for tag in ("PhotometricInterpretation", "ExtraSamples", "PlanarConfiguration"):
        assert tags_of("b.tif")[tag] == tags_of("a.tif")[tag]
    impulse("denoise", "a.tif", "-o", "b.fits")
    assert_array_equal(read_image("b.fits"), read_image("b.tif"))
    assert f"cannot hold {bands} bands" in impulse("denoise", "a.tif", "-o", "b.png").error


def test_alpha_is_filtered_on_request(impulse):
    image = np.random.default_rng(0).normal(1000, 5, (24, 30, 4)).astype(np.uint16)
    image[9, 9, 3] = 9000
    Path("a.png").write_bytes(png_bytes(image, 16, 6))
    impulse("denoise", "a.png", "-o", "b.png")
    impulse("denoise", "a.png", "-o", "c.png", "--no-alpha")
    assert read_image("b.png")[9, 9, 3] == 9000 and read_image("c.png")[9, 9, 3] < 1100


@pytest.mark.parametrize("options", [{}, {"bitspersample": 12}])
def test_twelve_bit_data_with_its_range(impulse, options):
    image = np.full((9, 13, 3), 1000, np.uint16)
    image[4, 4] = 4095
    tifffile.imwrite("a.tif", image, **options)
    assert impulse("denoise", "a.tif", "-o", "b.tif", *DM1, "--data-range", 4095).err == ""
    assert (tifffile.imread("b.tif") == 1000).all()
    unaided = impulse("denoise", "a.tif", "-o", "c.tif", *DM1)
    assert ("--data-range 4095" in unaided.err) == ("bitspersample" not in options)


@pytest.mark.parametrize("dtype", ["f4", "i2"])
def test_other_ranges_ask_for_the_flag(impulse, dtype):
    tifffile.imwrite("a.tif", random_image().astype(dtype), photometric="rgb")
    assert "--data-range 255" in impulse("denoise", "a.tif", "-o", "b.tif", *DM1).error
    impulse("denoise", "a.tif", "-o", "b.tif", *DM1, "--data-range", 255)
    expected = denoise(random_image(), "dm1").astype(dtype)
    assert_array_equal(tifffile.imread("b.tif"), expected, strict=True)


@pytest.mark.parametrize(
    ("name", "options", "noted"),
    [
        ("a.jpg", {}, True),
        ("a.webp", {"icc_profile": PROFILE}, True),
        ("a.tif", {"compression": "jpeg"}, True),
        ("a.webp", {"lossless": True, "icc_profile": PROFILE}, False),
        ("a.png", {}, False),
    ],
)
def test_a_lossy_input_gets_a_note(impulse, name, options, noted):
    PIL.Image.fromarray(random_image()).save(name, **options)
    outcome = impulse("denoise", name, "-o", "b.png", *DM1)
    assert outcome.status == 0
    assert len(outcome.err.splitlines()) == outcome.err.count("smears impulses") == noted


def test_pngsuite(impulse, images):
    assert impulse("denoise", images / "pngsuite", "-o", ".", *DM1).status == 0
    paths = sorted(images.glob("pngsuite/*.png"))
    assert len(paths) > 40
    for path in paths:
        image = read_image(path)
        assert_array_equal(read_image(path.name), denoise(image, "dm1"), strict=True)
        assert info_of(path.name).get("gamma") == info_of(path).get("gamma")
        if path.name.startswith("basi"):  # the interlaced twin of another file
            assert_array_equal(image, read_image(path.with_name(path.name.replace("basi", "basn"))))
        if path.name.startswith("bas") and path.name[4] != "3":
            assert Path(path.name).read_bytes()[24:26] == path.read_bytes()[24:26]  # depth, type
        if path.name.endswith("16.png"):
            assert image.dtype == np.uint16
        elif path.name != "tbbn0g04.png":  # Pillow misses its transparent grey
            with PIL.Image.open(path) as seen:
                assert_array_equal(PIL.Image.fromarray(image).convert("RGBA"), seen.convert("RGBA"))


def test_public_tiffs(impulse, images):
    outcome = impulse("denoise", images / "tiff", "-o", ".", *UNCHANGED)
    assert outcome.err.count("failed") == 1
    assert "shapes_hyper.tif" in outcome.err and "--no-alpha" in outcome.err
    for path in sorted(set(images.glob("tiff/*.tif")) - {images / "tiff/shapes_hyper.tif"}):
        before, after = tags_of(path), tags_of(path.name)
        for name in before.keys() & {"InterColorProfile", "XResolution", "ResolutionUnit", "XMP"}:
            assert after[name] == before[name], (path.name, name)
        if "ColorMap" in before:
            # Given a name, Pillow maps the file into memory and garbles a turned picture.
            with path.open("rb") as file, PIL.Image.open(file) as seen:
                expected = np.asarray(seen.convert("RGB"))
            written = tifffile.imread(path.name)
            assert_array_equal(written >> 8 if written.itemsize == 2 else written, expected)
            continue
        assert after.get("BitsPerSample", 1) == before["BitsPerSample"]
        for old, new in zip(pages_of(path), pages_of(path.name), strict=True):
            assert_array_equal(new, old, strict=True)
    shapes = read_image(images / "tiff/shapes_uncompressed.tif") / 255
    for name, white in [("lzw_12bps", 65535), ("lzw_planar", 255), ("lzw_predictor3", 1)]:
        assert np.allclose(
            read_image(images / f"tiff/shapes_{name}.tif") / white, shapes, atol=1e-3
        )


def test_public_photographs(images):
    paths = [*images.glob("exif/*.jpg"), *images.glob("tid/*"), *images.glob("kodak/*.png")]
    assert len(paths) > 25
    for path in paths:
        with PIL.Image.open(path) as seen:
            assert np.array_equal(read_image(path), PIL.ImageOps.exif_transpose(seen)), path
