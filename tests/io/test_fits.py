"""FITS files come back as they went in, apart from their spikes. astropy is the judge."""

import sys
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

from impulse_nbdev import read_image, write_image

SKY = np.random.default_rng(0).normal(40, 2, (30, 40)).round()
HIT = np.zeros(SKY.shape, bool)
HIT[10, 20] = True
STRUCK = SKY + 80 * HIT


def assert_cleaned(before, after):
    assert after.dtype == before.dtype
    assert_array_equal(after != before, HIT)
    assert abs(float(after[10, 20]) - np.median(before)) < 10


@pytest.mark.parametrize("dtype", ["i1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
def test_type_and_header_survive(impulse, dtype):
    unit = fits.PrimaryHDU(STRUCK.astype(dtype))
    unit.header["OBJECT"], unit.header["HISTORY"] = ("M 31", "the target"), "flat-fielded"
    unit.writeto("in.fits")
    assert_array_equal(read_image("in.fits"), STRUCK.astype(dtype), strict=True)
    assert impulse("denoise", "in.fits", "-o", "out.fits").err == ""
    assert_cleaned(fits.getdata("in.fits"), fits.getdata("out.fits"))
    assert Path("in.fits").read_bytes()[:2880] == Path("out.fits").read_bytes()[:2880]


def test_scaling_survives_and_a_blank_is_filled(impulse):
    stored = np.where(HIT, -32768, SKY).astype(np.int16)
    unit = fits.PrimaryHDU(stored)
    unit.header.update(BSCALE=0.1, BZERO=273.15, BLANK=-32768)
    unit.writeto("in.fits")
    assert_allclose(read_image("in.fits"), fits.getdata("in.fits"), rtol=1e-6)
    assert "filled 1 pixel" in impulse("denoise", "in.fits", "-o", "out.fits").out
    with fits.open("out.fits", do_not_scale_image_data=True) as (written,):
        assert (written.header["BSCALE"], written.header["BZERO"]) == (0.1, 273.15)
        assert_cleaned(stored.astype(">i2"), written.data)


def test_every_plane_is_filtered_and_all_else_is_copied(impulse):
    frame = STRUCK.astype(np.float32)
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])])
    extensions = [
        fits.ImageHDU(frame, name=name) for name in ("SCI", "VAR", "PIXELDQ", "SCI_ERRMAP")
    ]
    others = [table, fits.ImageHDU(np.arange(5)), fits.ImageHDU(np.stack([frame, frame + 9]))]
    Path("in").mkdir()
    fits.HDUList([fits.PrimaryHDU(), *extensions, *others]).writeto("in/a.fits", checksum=True)
    assert "page 2: copied" in impulse("denoise", "in", "-o", "out", "--mask", "masks").out
    assert_array_equal(read_image("in/a.fits", page=5), frame + 9)
    with fits.open("in/a.fits") as old, fits.open("out/a.fits", checksum=True) as new:
        assert [unit.name for unit in old] == [unit.name for unit in new]
        assert all(unit.verify_checksum() == 1 for unit in new)
        for before, after in [(old[1].data, new[1].data), *zip(old[7].data, new[7].data)]:
            assert_cleaned(before, after)
        assert all(np.array_equal(old[n].data, new[n].data) for n in range(2, 7))


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_a_compressed_image_loses_no_more(impulse, dtype):
    frame = (STRUCK + 0.3 * np.sin(SKY)).astype(dtype)
    fits.HDUList([fits.PrimaryHDU(), fits.CompImageHDU(frame)]).writeto("in.fits")
    assert impulse("denoise", "in.fits", "-o", "out.fits").status == 0
    assert_cleaned(fits.getdata("in.fits"), fits.getdata("out.fits"))


def test_a_blank_plane_and_padding_do_not_cost_the_cube(impulse):
    fits.writeto("in.fits", np.stack([SKY * np.nan, STRUCK]))
    Path("in.fits").write_bytes(Path("in.fits").read_bytes() + bytes(2880))
    assert "page 1: copied" in impulse("denoise", "in.fits", "-o", "out.fits").out
    assert_cleaned(STRUCK.astype(">f8"), fits.getdata("out.fits")[1])


def test_to_and_from_other_formats(impulse):
    write_image("in.fits", SKY - 100)
    assert_array_equal(fits.getdata("in.fits"), SKY - 100)
    assert "loses the FITS headers" in impulse("denoise", "in.fits", "-o", "out.tif").err
    assert_array_equal(read_image("out.tif"), SKY - 100)
    assert "TIFF or FITS" in impulse("denoise", "in.fits", "-o", "out.png").error
    write_image("whole.fits", SKY.astype(np.int16))
    assert "TIFF or FITS" in impulse("denoise", "whole.fits", "-o", "out.png").error


def test_bad_files_are_named_and_nothing_is_written(impulse, monkeypatch):
    fits.PrimaryHDU().writeto("empty.fits")
    fits.PrimaryHDU(SKY * np.nan).writeto("nan.fits")
    Path("cut.fits").write_bytes(Path("nan.fits").read_bytes()[:6000])
    for name, cause in {"empty": "no image", "nan": "Every pixel is NaN", "cut": "trunc"}.items():
        outcome = impulse("denoise", f"{name}.fits", "-o", "out.fits")
        assert outcome.status == 1 and cause in outcome.err.splitlines()[-1]
    monkeypatch.setitem(sys.modules, "astropy", None)
    assert "pip install astropy" in impulse("denoise", "nan.fits", "-o", "out.fits").error
    assert not Path("out.fits").exists()
