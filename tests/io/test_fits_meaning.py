"""What a FITS file's headers say its arrays are: pictures, colours, chips, mosaics and masks."""

import gzip
import tracemalloc
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.nddata import CCDData, StdDevUncertainty
from numpy.testing import assert_array_equal
from samples import names_in, random_image

from impulse_nbdev import find_defects, read_image, write_image

X_TRANS = "GGRGGBGGBGGRBRGRBGGGBGGRGGRGGBRBGBRG"


def dark(*hot, seed=0):
    frame = np.random.default_rng(seed).normal(1000, 10, (40, 48)).astype(np.uint16)
    for place in hot:
        frame[place] = 9000
    return frame


def save(name, *extensions, primary=None):
    fits.HDUList([fits.PrimaryHDU(primary), *extensions]).writeto(name)


def extension(data, name="SCI", **keywords):
    return fits.ImageHDU(data, fits.Header(keywords), name=name)


def places(mask):
    return [tuple(place) for place in np.argwhere(mask).tolist()]


def stars(colours):
    """Sharp green stars on a sky that is too dark to show the pattern, and one hot pixel."""
    rng, (y, x) = np.random.default_rng(1), np.indices(colours.shape)
    centres = [(y0 + 0.3, x0 + 0.6) for y0 in (15, 40, 65) for x0 in (14, 39, 64)]
    light = sum(8000 * np.exp(-((y - v) ** 2 + (x - u) ** 2) / 2.6) for v, u in centres)
    frame = rng.poisson(light * np.take([0.5, 1, 0.5], colours)) + rng.normal(1000, 10, y.shape)
    frame[27, 27] += 3000
    return frame.astype(np.uint16)


@pytest.mark.parametrize("in_extension", [False, True])
@pytest.mark.parametrize(
    "keyword", [{"BAYERPAT": "RGGB"}, {"BAYERPAT": "gbrg"}, {"COLORTYP": "BGGR"}]
)
def test_a_bayer_pattern_in_the_header_saves_the_stars(impulse, keyword, in_extension):
    frame = stars(np.tile([[0, 1], [1, 2]], (40, 40)))
    primary = fits.PrimaryHDU(None if in_extension else frame, fits.Header(keyword))
    fits.HDUList([primary, *[extension(frame)] * in_extension]).writeto("a.fits")
    assert "Bayer" in impulse("denoise", "a.fits", "-o", "b.fits").out
    assert places(fits.getdata("b.fits") != frame) == [(27, 27)]
    assert "Bayer" not in impulse("denoise", "a.fits", "-o", "c.fits", "--no-mosaic").out


@pytest.mark.parametrize(("order", "shift"), [("TOP-DOWN", 0), ("BOTTOM-UP", 0), ("TOP-DOWN", 2)])
def test_an_x_trans_pattern_in_the_header(impulse, order, shift):
    """Siril stores the rows from the bottom up, and gives the pattern from the top."""
    pattern = np.reshape(["RGB".index(letter) for letter in X_TRANS], (6, 6))
    colours = np.tile(pattern, (15, 15))[:80, shift : shift + 80][:: 1 if order[0] == "T" else -1]
    frame = np.take([2000, 5000, 3000], colours).astype(np.uint16)
    header = fits.Header({"BAYERPAT": X_TRANS, "ROWORDER": order, "XBAYROFF": shift})
    fits.writeto("a.fits", np.where(np.eye(80, dtype=bool), 0, frame), header)
    write_image("map.png", np.eye(80, dtype=bool))
    impulse("denoise", "a.fits", "-o", "b.fits", "--defects", "map.png", "--defects-only")
    assert_array_equal(fits.getdata("b.fits"), frame)


@pytest.mark.parametrize("name", ["a.fits", "a.fit.fz", "a.FITS.GZ"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
def test_what_we_write_is_read_back(impulse, name, channels, dtype):
    write_image(name, image := random_image(channels, dtype))
    assert_array_equal(read_image(name), image, strict=True)
    with fits.open(name) as units:
        assert isinstance(units[-1], fits.CompImageHDU) == name.endswith("fz")
        assert_array_equal(units[-1].data, np.moveaxis(image, -1, 0) if channels > 1 else image)
    assert Path(name).read_bytes().startswith(b"\x1f\x8b") == name.endswith("GZ")


def test_three_planes_are_colour_unless_something_says_otherwise(impulse):
    cube = np.stack([dark((5, 5), (10 + n, 20 + 5 * n), seed=n) for n in range(3)])
    fits.writeto("rgb.fits", cube, fits.Header({"BAYERPAT": "RGGB"}))  # left from demosaicing
    fits.writeto("time.fits", cube, fits.Header({"CTYPE3": "TIME"}))
    assert_array_equal(read_image("rgb.fits"), np.moveaxis(cube, 0, -1))
    assert_array_equal(read_image("rgb.fits", page=2), cube[2])
    assert places(find_defects("rgb.fits")) == [(5, 5), (10, 20), (11, 25), (12, 30)]
    assert places(find_defects("time.fits")) == [(5, 5)]
    impulse("defects", "rgb.fits", "-o", "map.png", "--planes")
    assert places(read_image("map.png")) == [(5, 5)]
    assert "page" not in impulse("denoise", "rgb.fits", "-o", "b.fits").out
    assert_array_equal(fits.getdata("b.fits") != cube, cube == 9000)


@pytest.mark.parametrize("names", [("SCI", "SCI"), ("CCD1", "CCD2"), (None, None)])
def test_each_chip_has_a_map_of_its_own(impulse, names):
    for n in range(2):
        chips = dark((5, 5), (20, 20 + 5 * n), seed=n), dark((30, 9), seed=9 + n)[:36]
        save(f"{n}.fits", *map(extension, chips, names), extension(dark((1, 1)), "ERR"))
    assert "2 chips" in impulse("defects", "0.fits", "-o", "map.csv").error
    with pytest.raises(ValueError, match="2 chips"):
        find_defects("0.fits")
    assert "chip 2: 1 of" in impulse("defects", "0.fits", "1.fits", "-o", "map.fits").out
    words = ["--defects", "map.fits", "--defects-only"]
    impulse("denoise", "0.fits", "-o", "out.fits", *words)
    changed = [fits.getdata("0.fits", n) != fits.getdata("out.fits", n) for n in (1, 2, 3)]
    assert list(map(places, changed)) == [[(5, 5)], [(30, 9)], []]
    write_image("one.fits", dark())
    assert "one page for each chip" in impulse("denoise", "one.fits", "-o", "b.fits", *words).error
    assert "number of chips" in impulse("defects", "0.fits", "one.fits", "-o", "m.fits").error


def test_exposures_in_one_file_are_frames(impulse):
    frames = [dark((5, 5), (20, 20 + 5 * n), seed=n) for n in range(2)]
    save("timed.fits", *(extension(frame, EXPSTART=n) for n, frame in enumerate(frames)))
    save("stack.fits", extension(frames[1], None), primary=frames[0])
    assert places(find_defects("timed.fits")) == places(find_defects("stack.fits")) == [(5, 5)]


def test_only_what_is_known_to_be_a_picture_is_filtered(impulse):
    frame = dark((5, 5)).astype(np.float32)
    pictures = [extension(frame, name) for name in ("SCI", "ccd07", "CHIP1.INT1", "im2", None)]
    pictures += [
        extension(frame, "N4", DETSEC="[1:48,1:40]"),
        extension(frame, "HA", CTYPE1="RA---TAN"),
    ]
    others = [extension(frame, name) for name in ("D2IMARR", "WCSDVARR", "KERNEL", "IMAGE_LUT")]
    others += [extension(frame, "WHT", CTYPE1="RA---TAN")]
    save("a.fits", *pictures, *others)
    assert "--extension KERNEL" in impulse("denoise", "a.fits", "-o", "b.fits").out
    impulse("denoise", "a.fits", "-o", "c.fits", "--extension", "kernel")
    for name, more in {"b.fits": [], "c.fits": [10]}.items():
        changed = [n for n in range(1, 13) if fits.getdata(name, n)[5, 5] != 9000]
        assert changed == [*range(1, 8), *more]
    save("lone.fits", extension(frame, "M31"), extension(frame, "VAR"))
    assert_array_equal(read_image("lone.fits"), frame)
    save("tables.fits", extension(frame, "D2IMARR"))
    assert "no image" in impulse("denoise", "tables.fits", "-o", "d.fits").error


def test_the_mask_of_a_ccddata_file_is_filled_and_kept(impulse):
    mask = np.zeros((40, 48), bool)
    mask[5:15, 5:15] = True
    frame, error = np.where(mask, 0.0, dark()), StdDevUncertainty(np.ones(mask.shape))
    CCDData(frame, unit="adu", mask=mask, uncertainty=error).write("a.fits")
    impulse("denoise", "a.fits", "-o", "b.fits")
    result = CCDData.read("b.fits")
    assert_array_equal(result.data != frame, mask)
    assert_array_equal(result.mask, mask)
    assert abs(result.data[mask].mean() - 1000) < 10
    assert_array_equal(find_defects("a.fits"), mask)
    save("flags.fits", extension(mask * np.int32(32), "MASK"), primary=dark())
    impulse("denoise", "flags.fits", "-o", "c.fits")
    assert_array_equal(fits.getdata("c.fits"), dark())


@pytest.mark.parametrize("stored", ["u2", "f4", "scaled"])
def test_the_name_decides_the_compression_and_nothing_else(impulse, stored):
    unit = fits.PrimaryHDU((dark((5, 5)) / 3).astype(stored.replace("scaled", "i2")))
    unit.header.update({"BSCALE": 0.1, "BZERO": 7.5} if stored == "scaled" else {}, OBJECT="M 31")
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])])
    fits.HDUList([unit, extension(dark(), "ERR"), table]).writeto("a.fits", checksum=True)
    names = ["a.fits", "b.fits.fz", "c.fits.gz", "d.fz", "e.fits"]
    for source, target in pairwise(names):
        assert impulse("denoise", source, "-o", target).err == ""
        with fits.open(target, disable_image_compression=True) as units:
            assert len(units) == 3 + target.endswith("fz")
            assert sum("ZIMAGE" in unit.header for unit in units) == 2 * target.endswith("fz")
            assert all(unit.verify_checksum() == 1 for unit in units)
    with fits.open("a.fits") as old, fits.open("e.fits") as new:
        new.verify("exception")
        assert new[0].header["OBJECT"] == "M 31" and new[0].data.dtype == old[0].data.dtype
        assert places(new[0].data != old[0].data) == [(5, 5)]
        assert np.array_equal(new["ERR"].data, dark()) and new[2].data["flux"].tolist() == [1, 2]


@pytest.mark.parametrize("method", ["RICE_1", "GZIP_1", "HCOMPRESS_1"])
@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_compressed_images_that_do_not_change_come_back(impulse, method, dtype):
    frames = {"SCI": dark().astype(dtype), "VAR": dark((5, 5)).astype(dtype)}
    units = [fits.CompImageHDU(x, name=name, compression_type=method) for name, x in frames.items()]
    save("a.fits", *units)
    assert impulse("denoise", "a.fits", "-o", "b.fits").err == ""
    for name in frames:
        assert_array_equal(fits.getdata("b.fits", name), fits.getdata("a.fits", name))


def test_a_faulty_card_does_not_cost_the_picture(impulse):
    fits.writeto("a.fits", dark((5, 5)), fits.Header({"SKEW": 123456789}))
    Path("a.fits").write_bytes(Path("a.fits").read_bytes().replace(b"123456789", b"1.2, -3.4"))
    assert impulse("denoise", "a.fits", "-o", "b.fits").status == 0
    assert places(read_image("b.fits") != read_image("a.fits")) == [(5, 5)]


def test_a_folder_keeps_both_parts_of_a_name(impulse):
    for folder in ("x", "y"):
        Path(folder).mkdir()
        write_image(f"{folder}/a.fits.gz", dark())
    assert impulse("denoise", "x", "y", "-o", "out").status == 0
    assert names_in("out") == ["a-2.fits.gz", "a.fits.gz"]


@pytest.mark.filterwarnings("ignore:.*truncated")
@pytest.mark.parametrize("name", ["a.fits.gz", "a.fits.fz"])
def test_a_cut_file_is_refused(impulse, name):
    write_image(name, np.tile(dark(), (4, 4)) + random_image(1, size=(160, 192)))
    Path(name).write_bytes(Path(name).read_bytes()[:-9000])
    with pytest.raises(ValueError, match="truncated"):
        read_image(name)


@pytest.mark.parametrize("opener", [open, gzip.open])
def test_a_file_over_the_limit_is_not_read(impulse, opener):
    header = fits.PrimaryHDU(np.zeros((2, 2), np.int16)).header
    header["NAXIS1"] = header["NAXIS2"] = 2880
    with opener("a.fits", "wb") as file:
        file.write(header.tostring().encode() + bytes(2 * 2880**2))
    write_image("small.fits", dark())  # so that the imports are done
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="2880 x 2880 pixels, above the limit"):
            read_image("a.fits", max_megapixels=1)
        assert tracemalloc.get_traced_memory()[1] < 4e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("target", ["b.fits", "b.fits.fz", "b.fits.gz"])
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_a_spectrum_loses_its_spike_and_keeps_its_line_and_its_shape(impulse, dtype, target):
    line = 3000 * np.exp(-(((np.arange(900) - 300) / 3) ** 2))
    spectrum = np.random.default_rng(0).poisson(1000 + line).astype(dtype)
    spectrum[600] = 9000
    fits.writeto("a.fits", spectrum)
    assert impulse("denoise", "a.fits", "-o", target).status == 0
    result = fits.getdata(target)
    assert result.shape == (900,) and np.flatnonzero(result != spectrum).tolist() == [600]
    assert result[600] == pytest.approx(1000, abs=100)


def test_a_lone_cube_of_three_darks_gets_advice_that_works(impulse):
    save("darks.fits", primary=np.array([dark((5, 5), (20, 9 * n + 9), seed=n) for n in range(3)]))
    assert "--planes" in impulse("defects", "darks.fits", "-o", "a.csv").err
    done = impulse("defects", "darks.fits", "-o", "b.csv", "--planes")
    assert " 1 of " in done.out and not done.err
