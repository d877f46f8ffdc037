"""The sheet of the biggest changes, from the library and from the command."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from impulse_nbdev import analyse_noise, denoise, read_image, write_image
from impulse_nbdev.core.images import as_picture
from impulse_nbdev.restore.preview import biggest_changes, sheet


def with_specks(*specks, shape=(90, 300)):
    image = np.full(shape, 100, np.uint8)
    for y, x, level in specks:
        image[y, x] = level
    return image


def test_crops_come_biggest_first_with_their_places():
    before = with_specks((0, 0, 151), (50, 203, 255), (51, 205, 120), (89, 299, 0))
    crops = biggest_changes(as_picture(before), as_picture(with_specks()))
    assert [crop.caption for crop in crops] == [
        "x 203, y 50: by 61% of white",
        "x 299, y 89: by 39% of white",
        "x 0, y 0: by 20% of white",
    ]
    assert crops[0].before[12, 12].tolist() == [255] * 3 and (crops[0].after == 100).all()
    assert all(crop.before.shape == (25, 25, 3) for crop in crops)
    assert np.sum((sheet(crops) == 151).all(axis=2)) >= 36  # one pixel, enlarged


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (300, 2)])
def test_any_shape_has_a_sheet(shape):
    before, after = (as_picture(np.full(shape, level)) for level in (1.0, 0.5))
    assert 0 < len(biggest_changes(before, after)) <= 12
    assert sheet(biggest_changes(before, after)).ndim == sheet([]).ndim == 3


def test_the_command_and_jupyter_show_the_librarys_sheet(impulse):
    image = with_specks((20, 30, 255), (30, 10, 0), shape=(48, 48))
    write_image("a.png", image)
    outcome = impulse(
        "denoise", "a.png", "-o", "b.png", "--preview=p.png", "--only=bright", "--strength=2"
    )
    report = analyse_noise(image, only="bright", strength=2)
    assert outcome.status == 0 and report.restored[30, 10] == 0 and report.restored[20, 30] < 110
    assert_array_equal(read_image("b.png"), report.restored)
    assert_array_equal(read_image("p.png"), report.preview())
    assert '<img src="data:image/png' in report._repr_html_()


def test_pages_share_one_sheet_and_files_get_one_each(impulse):
    pages = np.array([with_specks((9, 9, level)) for level in (200, 255)])
    tifffile.imwrite("a.tif", pages, photometric="minisblack")
    write_image("b.png", pages[0])
    assert (
        impulse("denoise", "a.tif", "b.png", "-o", "out", "--method=vmf", "--preview=p").status == 0
    )
    crops = [
        crop
        for number, page in enumerate(pages, 1)
        for crop in biggest_changes(
            as_picture(page), as_picture(denoise(page, "vmf")), f"page {number}, "
        )
    ]
    assert_array_equal(read_image("p/a.tif"), sheet(crops))
    assert read_image("p/b.png").shape[1] < read_image("p/a.tif").shape[1]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--preview a.png --force", "preview would replace"),
        ("--preview b.png", "preview would replace"),
        ("--preview m.png --mask m.png", "preview would replace"),
        ("--preview old.png", "--force"),
        ("--preview p.gif", "one of .png"),
        ("--strength -1", "from 0 to 100"),
        ("--strength 2 --method vmf", "those are for auto"),
    ],
)
def test_a_bad_wish_writes_nothing(impulse, tmp_path, words, reason):
    for name in ("a.png", "old.png"):
        write_image(name, with_specks())
    assert reason in impulse("denoise", "a.png", "-o", "b.png", *words.split()).error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "old.png"]
