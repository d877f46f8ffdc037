"""`impulse compare`."""

import numpy as np
import pytest
import tifffile
from skimage import data

from impulse_nbdev import add_noise, fsimc, ifs, mse, psnr, srsim, write_image
from impulse_nbdev.cli.main import main

CLEAN = data.astronaut()[100:140, 200:250]
NOISY = add_noise(CLEAN, "CT2", 0.1, rng=0)[0]


@pytest.fixture
def compare(tmp_path, capsys):
    """Run the command on two images, or two lists of pages. Give its status, output and errors."""

    def run(reference, test, *flags):
        paths = [tmp_path / "reference.tif", tmp_path / "test.tif"]
        for path, image in zip(paths, (reference, test)):
            if isinstance(image, list):
                tifffile.imwrite(path, np.array(image), photometric="rgb")
            else:
                write_image(path, image)
        return main(["compare", *map(str, paths), *flags]), *capsys.readouterr()

    return run


def values(output):
    return {name: float(value) for name, value, *_ in map(str.split, output.splitlines())}


@pytest.mark.parametrize(
    ("reference", "test", "flags"),
    [
        (CLEAN, NOISY, []),
        (CLEAN * np.uint16(257), np.dstack([NOISY, NOISY[..., 0]]), []),
        (CLEAN * np.uint16(4), NOISY * np.uint16(4), ["--data-range", "1020"]),
    ],
)
def test_prints_every_measure_whatever_the_depth(compare, reference, test, flags):
    measures = {"PSNR": psnr, "MSE": mse, "FSIMc": fsimc, "SR-SIM": srsim, "IFS": ifs}
    expected = {name: measure(CLEAN, NOISY) for name, measure in measures.items()}
    status, output, _ = compare(reference, test, *flags)
    assert status == 0
    assert values(output) == pytest.approx(expected, rel=5e-5)
    assert "retrained" in output


def test_grey_equals_its_colour_copy(compare):
    output = compare(CLEAN[..., 0], CLEAN[..., [0, 0, 0]])[1]
    assert values(output) == {"PSNR": np.inf, "MSE": 0, "FSIMc": 1, "SR-SIM": 1, "IFS": 1}


def test_a_tiny_image_gets_what_can_be_measured(compare):
    status, output, errors = compare(CLEAN[:4], NOISY[:4])
    assert (status, list(values(output))) == (0, ["PSNR", "MSE"])
    assert "at least 9x9" in errors


def test_every_page_is_compared(compare):
    first, second = compare([CLEAN, CLEAN], [CLEAN, NOISY])[1].split("Page 2\n")
    assert values(first)["MSE"] == 0 < values(second)["MSE"]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (NOISY[1:], "test.tif is 50x39"),
        ([NOISY, NOISY], "1 and 2 pages"),
        ([NOISY.astype(np.float32)], "--data-range 255"),
    ],
    ids=["size", "pages", "range"],
)
def test_files_that_cannot_be_compared_get_one_line(compare, test, message):
    status, output, errors = compare(CLEAN, test)
    assert (status, output, errors.count("\n")) == (1, "", 1)
    assert message in errors
