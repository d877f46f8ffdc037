"""Camera raw files are mended as mosaics, and never replaced. LibRaw and dcraw are the judges."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rawpy
import tifffile
from numpy.testing import assert_array_equal
from samples import names_in

from impulse_nbdev import read_image, write_image

BAYER = np.array([[0, 1], [1, 2]])
X_TRANS = np.reshape(["RGB".index(c) for c in "GGRGGBGGBGGRBRGRBGGGBGGRGGRGGBRBGBRG"], (6, 6))
SHAPE, HOT = (63, 80), [(10, 21), (31, 50), (45, 12)]


def mosaic(pattern, levels=(2000, 5000, 3000), hot=HOT, seed=0):
    colours = np.tile(pattern, (40, 40))[: SHAPE[0], : SHAPE[1]]
    counts = np.take(levels, colours) + np.random.default_rng(seed).normal(0, 15, SHAPE)
    for place in hot:
        counts[place] += 2500  # no more than the colours differ by
    return counts.astype(np.uint16)


def write_dng(name, counts, pattern, orientation=1, margin=(0, 0), thumbnail=False):
    """A DNG, whose visible part is `counts`. With a thumbnail it is laid out as cameras do."""
    whole = np.pad(counts, [(margin[0], 0), (margin[1], 0)], constant_values=512)
    camera = [(271, "s", 0, "Maker"), (272, "s", 0, "Model"), (274, "H", 1, orientation)]
    camera += [(50706, "B", 4, (1, 4, 0, 0)), (50728, "2I", 3, (1,) * 6)]
    sensor = [(33421, "H", 2, pattern.shape), (33422, "B", pattern.size, pattern.ravel().tolist())]
    sensor += [(50714, "H", 1, 512), (50717, "H", 1, 16383)]
    sensor += [(50829, "H", 4, (*margin, *whole.shape))]
    with tifffile.TiffWriter(name) as writer:
        if thumbnail:
            writer.write(np.zeros((8, 8, 3), np.uint8), subfiletype=1, subifds=1, extratags=camera)
        writer.write(whole, photometric="cfa", extratags=sensor + camera * (not thumbnail))


def developed(name):
    with rawpy.imread(name) as raw:
        linear = rawpy.DemosaicAlgorithm.LINEAR
        plain = {"no_auto_bright": True, "adjust_maximum_thr": 0, "gamma": (2.4, 12.92)}
        return raw.postprocess(
            demosaic_algorithm=linear, use_camera_wb=True, output_bps=16, **plain
        )


@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
@pytest.mark.parametrize(("pattern", "name"), [(BAYER, "Bayer"), (X_TRANS, "X-Trans")])
def test_the_mosaic_is_mended_by_its_pattern_and_then_developed(
    impulse, pattern, name, orientation
):
    layout = {"orientation": orientation, "margin": (8, 14), "thumbnail": True}
    write_dng("a.dng", mosaic(pattern), pattern, **layout)
    write_dng("clean.dng", mosaic(pattern, hot=()), pattern, **layout)
    assert_array_equal(read_image("a.dng", upright=False), mosaic(pattern))
    outcome = impulse("denoise", "a.dng", "-o", "b.tif", "--mask", "m.png")
    assert name in outcome.out and outcome.out.count("mosaic") == 1
    assert outcome.err == "impulse: warning: b.tif loses the camera's EXIF data.\n"
    result, clean = tifffile.imread("b.tif"), developed("clean.dng")
    assert result.dtype == np.uint16
    assert np.abs(result - clean.astype(int)).max() < 500
    assert np.abs(developed("a.dng") - clean.astype(int)).max() > 5000
    hot = read_image("a.dng") != read_image("clean.dng")
    assert_array_equal(read_image("m.png") > 0, hot)
    assert np.all((developed("a.dng") != clean).any(axis=2)[hot])  # the mask lies over the picture


@pytest.mark.parametrize("pattern", [BAYER, X_TRANS], ids=["Bayer", "X-Trans"])
def test_dark_frames_give_a_list_that_mends_a_turned_photograph(impulse, pattern):
    Path("darks").mkdir()
    for n, orientation in enumerate((1, 6)):
        dark = mosaic(pattern, (520,) * 3, [*HOT, (20 + n, 40)], seed=n)
        write_dng(f"darks/{n}.DNG", dark, pattern, orientation, margin=(2, 4))
        write_image(f"darks/{n}.png", dark[:30])
    assert "only the raw files" in impulse("defects", "darks", "-o", ".badpixels").err
    assert np.loadtxt(".badpixels", int).tolist() == [[x, y, 0] for y, x in HOT]
    write_dng("a.dng", mosaic(pattern), pattern, 8)
    write_dng("clean.dng", mosaic(pattern, hot=()), pattern, 8)
    impulse("denoise", "a.dng", "-o", "b.png", "--defects", ".badpixels", "--defects-only")
    assert np.abs(read_image("b.png") - developed("clean.dng").astype(int)).max() < 500


@pytest.mark.skipif(not shutil.which("dcraw"), reason="no dcraw (on Debian: apt-get install dcraw)")
def test_dcraw_accepts_the_list(impulse):
    write_dng("a.dng", mosaic(BAYER), BAYER, orientation=6, margin=(2, 4))
    impulse("defects", "a.dng", "-o", "a.badpixels")
    words = ["dcraw", "-P", "a.badpixels", "-D", "-4", "-t", "0", "-c", "a.dng"]
    Path("a.pgm").write_bytes(subprocess.check_output(words))
    assert list(map(tuple, np.argwhere(read_image("a.pgm") != mosaic(BAYER)))) == HOT


@pytest.mark.parametrize(
    "line",
    [
        "denoise a.dng -o a.dng",
        "denoise a.dng -o new.NEF",
        "denoise raw.tif -o raw.tif",
        "denoise raw.tif -o raw.tif --keep-format",
        "denoise a.dng -o link.png",
        "denoise a.dng -o b.tif --mask raw.tif",
        "corrupt a.dng -o raw.tif",
        "defects a.dng -o raw.tif",
    ],
)
def test_a_raw_file_is_never_replaced(impulse, line):
    for name in ("a.dng", "raw.tif"):
        write_dng(name, mosaic(BAYER), BAYER)
    Path("link.png").symlink_to("a.dng")
    before = {name: Path(name).read_bytes() for name in names_in()}
    assert "raw file" in impulse(*line.split(), "--force").error
    with pytest.raises(FileExistsError, match="raw file"):
        write_image("raw.tif", mosaic(BAYER))
    assert {name: Path(name).read_bytes() for name in names_in()} == before


def test_a_folder(impulse):
    Path("in").mkdir()
    write_dng("in/hot.dng", mosaic(BAYER), BAYER)
    write_dng("in/sound.dng", mosaic(BAYER, hot=()), BAYER)
    assert impulse("denoise", "in", "-o", "out").status == 0
    assert names_in("out") == ["hot.tif", "sound.tif"]
    assert_array_equal(read_image("out/sound.tif"), developed("in/sound.dng"))
    for _ in range(2):
        assert impulse("denoise", "in", "-o", "kept", "--keep-format", "--force").status == 0
    assert names_in("kept") == ["hot.tif", "sound.dng"]
    assert Path("kept/sound.dng").read_bytes() == Path("in/sound.dng").read_bytes()


def test_a_raw_file_that_is_demosaiced_already_is_a_picture(impulse):
    tags = [(50706, "B", 4, (1, 4, 0, 0)), (50717, "H", 1, 16383), (50728, "2I", 3, (1,) * 6)]
    light = np.dstack([mosaic(BAYER, (level,) * 3, hot=()) for level in (2000, 5000, 3000)])
    tifffile.imwrite("a.dng", light, photometric="linear_raw", planarconfig=1, extratags=tags)
    assert "mosaic" not in impulse("denoise", "a.dng", "-o", "b.png").out
    assert_array_equal(read_image("b.png"), developed("a.dng"))


def test_mistakes_are_named(impulse, monkeypatch):
    write_dng("a.dng", mosaic(BAYER), BAYER)
    Path("cut.dng").write_bytes(Path("a.dng").read_bytes()[:5000])
    Path("a.cr2").write_bytes(b"II*\0\x10\0\0\0CR" + bytes(900))
    assert "cut.dng cannot be decoded" in impulse("denoise", "cut.dng", "-o", "b.tif").err
    assert "a.cr2" in impulse("denoise", "a.cr2", "-o", "b.tif").err
    assert "limit" in impulse("denoise", "a.dng", "-o", "b.tif", "--max-megapixels", 0.001).error
    assert not Path("b.tif").exists()
    assert "will mix" in impulse("denoise", "a.dng", "-o", "b.tif", "--method", "vmf").err
    monkeypatch.setitem(sys.modules, "rawpy", None)
    for command in ("denoise", "defects"):
        assert impulse(command, "a.dng", "-o", "c.tif").error.endswith("pip install rawpy")


@pytest.mark.slow
def test_a_real_raw_file(impulse, images):
    source = images / "real/chart.dng"
    assert "Bayer" in impulse("denoise", source, "-o", "b.tif", "--mask", "m.png").out
    assert read_image("b.tif").shape == (1156, 1734, 3)
    found = read_image("m.png") > 0
    assert found[676, 468] and found[573, 1273] and found[1111, 84] and found.sum() < 200
