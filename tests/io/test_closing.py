"""Reading and writing close every file that they open, whether they succeed or fail."""

import builtins
import io
from pathlib import Path

import PIL.Image
import pytest
from samples import random_image

from impulse_nbdev import read_image, write_image

WRITTEN = ["a.png", "a.tif", "a.jpg", "a.webp", "a.bmp", "a.ppm", "a.fits"]
pytestmark = pytest.mark.filterwarnings("ignore:.*(loses|truncated|validating)")


@pytest.fixture
def opened(monkeypatch, tmp_path):
    """The files opened in the test's folder. Holding them keeps Python from closing them for us."""
    files, plain_open = [], io.open

    def recording_open(name, *args, **options):
        file = plain_open(name, *args, **options)
        if isinstance(name, str | Path) and Path(name).resolve().is_relative_to(tmp_path.resolve()):
            files.append(file)
        return file

    monkeypatch.chdir(tmp_path)
    for module in (io, builtins):
        monkeypatch.setattr(module, "open", recording_open)
    return files


def assert_opened_and_closed(files):
    assert files
    assert [file.name for file in files if not file.closed] == []
    files.clear()


@pytest.mark.parametrize("name", [*WRITTEN, "a.gif"])
def test_writing_and_reading(name, opened):
    if name == "a.gif":
        PIL.Image.fromarray(random_image()).save(name)
    else:
        write_image(name, random_image(3 if name == "a.webp" else 1))
    assert_opened_and_closed(opened)
    read_image(name)
    assert_opened_and_closed(opened)
    with pytest.raises(ValueError, match="above the limit"):
        read_image(name, max_megapixels=1e-6)
    assert_opened_and_closed(opened)
    Path(name).write_bytes(Path(name).read_bytes()[:70])
    opened.clear()
    with pytest.raises(ValueError, match=name):
        read_image(name)
    assert_opened_and_closed(opened)


def test_a_write_that_fails(opened, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_image("a.png", random_image())
    assert_opened_and_closed(opened)


@pytest.mark.parametrize("target", ["b.tif", "b.fits"])
def test_the_command(impulse, opened, target):
    write_image("a.tif", random_image())
    opened.clear()
    assert (
        impulse("denoise", "a.tif", "-o", target, "--method", "vmf", "--mask", "m.png").status == 0
    )
    assert_opened_and_closed(opened)
