"""Lists of defects are read rightly or refused with a line number, and never misread."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from impulse_nbdev import read_image, write_image
from impulse_nbdev.io.formats.page import Page
from impulse_nbdev.io.lists import parse_list
from impulse_nbdev.io.maps import read_map
from impulse_nbdev.io.tables import Unreadable

BLANK = Page(np.zeros((400, 1100), np.uint8))


def points(text):
    return [(x, y) for _, xs, ys in parse_list(text).defects for x in xs for y in ys]


def marked(mask):
    return {(int(x), int(y)) for y, x in np.argwhere(mask)}


@pytest.mark.parametrize(
    "text",
    [
        "3,7\n20,1\n",
        "3,7\r20,1\r",
        "3\t7\n20 1",
        "3 , 7 \n\n\n20, 1,",
        "3:7\n20:1",
        "003,007\n020,001",
        "# hot pixels, row by row\n\n3 7  # red\n  20  1\n",
        "# x is the column and y the row, counted from 0\n3, 7\n#5, 5\n20, 1",
        "x;y\r\n3,0;7,0\r\n;\r\n20;1\r\n",
        "3.000 7.000\n20.000 1.000",
        '"row","col"\n"7","3"\n,\n1,20',
        " \tX (px)\tY (px)\tValue\n1\t3\t7\t255\n2\t20\t1\t254\n",
        "X (px)  Y (px)  Value\n3 7 255\n20 1 254",
        "# y x\n7.0e+00 3.0e+00\n1.0e+00 2.0e+01\n",
        "#,x,y\n1,3,7\n2,20,1",
        "Camera A\n(3, 7)\n(20, 1)\n",
        "Hot pixels 2024\n3 7\n20 1",
        "Hot pixels,,,\nExposure,300,,\n,,,\n,y,x,\n,7,3,\n,1,20,\n",
        "# sensor: 400 rows, 1100 columns\n3 7\n20 1",
        "# rows=400, cols=1100\n3,7\n20,1",
        "# y x\n7 3 0\n1 20 0",
        "#5,5\n3,7\n20,1",
        "sep=;\nx;y\n3;7\n20;1",
        "3 7 1700000000\n20 1 0\n",
        "3,7,255\n20,1,0\n",
        "hot,3,7\ndead,20,1",
        "- 3 7\n- 20 1",
        "note,pixel_y,pixel_x\nhot,7,3\ndead,1,20\n",
        "x,y,note\n3,7,hot\n20,1\n",
        "x,y,note\n3,7,hot; since May\n20,1,dead: see | below\n",
        'note,x,y\n"hot, #2",3,7\n"two\nlines",20,1\n',
        'x,y,note\n3,7,"\n20,1,"\n',
        "note,x,y\n50%,3,7\nC#,20,1",
        "row,x,y\n1,3,7\n2,20,1",
        "x,x_error,y,y_error\n3,0,7,0\n20,0,1,0",
        '"row" "col"\n"1" 7 3\n"2" 1 20\n',
        "index,axis-0,axis-1\n0,7.0,3.0\n1,1.0,20.0\n",
        "PixelY,PixelX\n7,3\nPixelY,PixelX\n1,20",
        "# columns: y x value flag\n7 3 255 1\n1 20 255 1\n",
        "| y | x |\n|---|---|\n| 7 | 3 |\n| 1 | 20 |",
        "y x\n7,3\n1,20",
        "[[3, 7], [20, 1]]",
        "(row, col): (7, 3), (1, 20)",
        "x=3, y=7\ny: 1, x: 20\n",
        "Row 7, Col 3\nRow 1, Col 20",
        '[\n{"y": 7, "x": 3},\n{"y": 1, "x": 20}\n]',
        "Width: 24\n3 7 hot, bright\n; checked\n20 1 dead\n",
        "P 3 7 H\nP 20 1 C",
        "P,3,7,H\nP,20,1,",
        "Col 3 7 7\nRow 1 20 20",
    ],
)
def test_layouts(text):
    assert points(text) == [(3, 7), (20, 1)]


@pytest.mark.parametrize(
    "header",
    [
        "row_idx,col_idx",
        "Row number,Column number",
        "bad_row,bad_col",
        "y_px,x_px",
        "YPos,XPos",
        "rowIndex,colIndex",
        "ycoord,xcoord",
        "y0,x0",
        "Line,Sample",
        "Zeile,Spalte",
        "Row (from top),Column (from left)",
        "# bad pixels (row, col)",
        "# hot, dead and stuck pixels as row/column",
        "Bad pixels (y, x):",
        "% y, x",
    ],
)
def test_the_row_comes_first(header):
    assert points(f"{header}\n34,12\n") == [(12, 34)]


@pytest.mark.parametrize(
    "text",
    [
        'x,y\n"1,021",377',
        "x;y\n1\xa0021;377",
        "1'021 377",
        "x\ty\n1021,00\t377,00",
        "1.021E+03,377",
    ],
)
def test_thousands(text):
    assert points(text) == [(1021, 377)]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("3,7\n4\n", 2),
        ("3,7\n20;1\n5,5", 2),
        ("3,7\n2O,1\n", 2),
        ("2O,1\n3,7\n", 1),
        ("12,abc\n3,7\n", 1),
        ("3,7\nand more\n20,1", 2),
        ("3,7\nTotal: 1", 2),
        ("bad column 40\n3,7", 1),
        ("x,y\nl2,34\n3,7", 2),
        ("x,y\n3,7\n,5", 3),
        ("x,y\n3,7\n#N/A,5", 3),
        ("x,y\n3,7\n####,5", 3),
        ("x,y\n3,7\n10-20,5", 3),
        ("x,y\n3,7\ny,x\n1,20", 3),
        ("3,7\n# y, x\n1,20", 2),
        ("# x y\n3 7\n# y x\n1 20", 3),
        ('x,y,note\n3,7,"a\nb"\n4', 4),
        ("3.5 7", 1),
        ("x,y\n1,021,377", 2),
        ("2,021,377\n1,500,20", 1),
        ("x;y\n1.021;377", 2),
        ("x;y\n1.000;377", 2),
        ("x\ty\n1,021\t377", 2),
        ("x;y\n1 021;377", 2),
        (",0,1\n0,3,7\n", 2),
        ("1 3 7\n2 20 1", 1),
        ("1. 3 7\n2. 20 1", 1),
        ("   x  y\n0  3  7\n1 20  1", 2),
        ("id,u,v\n1,3,7\n", 1),
        ("i,j\n7,3", 1),
        ("r c\n7 3", 1),
        ("# r, c\n7,3", 1),
        ("Defect r,Defect c\n7,3", 1),
        ("x (row),y (col)\n7,3", 1),
        ("n/a,377\n3,7", 1),
        ("12,1,021", 1),
        ("Rad;Kolumn\n7;3", 1),
        ("# rows are first, and then columns\n7 3", 1),
        ("# 1-based\n3 7", 1),
        ("10 12 5 9", 1),
        ("x1 x2 y1 y2\n10 12 5 9", 1),
        ("x,y,width,height\n3,7,2,2", 1),
        ("x,y,w,h\n3,7,2,2", 1),
        ("x,y,radius\n3,7,2", 1),
        ("5,3,7\n7,20,1\n12,9,9", 1),
        ('{"x": [3, 20], "y": [7, 1]}', 1),
        ("(array([7, 1]), array([3, 20]))", 1),
        ("x = [3, 20]\ny = [7, 1]", 1),
        ("Hot pixels, y first\n7,3", 1),
        ("col 40 is dead\n3,7", 1),
        ("3,7; 20,1", 1),
        ("3 7, 20 1", 1),
        ("x,3,20\ny,7,1", 1),
        ("line 5 0", 1),
        ("x=3, y=7\nx=20", 2),
        ("P 3 7 H\nQ 20 1", 2),
        ("Col 40\n3 7", 2),
        ("my defects", 1),
    ],
)
def test_what_does_not_fit_or_is_unclear_is_refused_with_its_line(text, line):
    with pytest.raises(Unreadable, match=f"^line {line}: "):
        parse_list(text)


@given(
    rows=st.lists(
        st.tuples(st.integers(0, 9999), st.integers(0, 9999), st.text('ab 1,;:\t"#', max_size=8)),
        min_size=1,
        max_size=5,
    ),
    order=st.permutations(range(3)),
    separator=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
)
def test_whatever_a_csv_writer_saves(rows, order, separator, quoting):
    writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting)
    writer.writerows([row[n] for n in order] for row in [("x", "y", "note"), *rows])
    assert points(text.getvalue()) == [(x, y) for x, y, _ in rows]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "map.csv").write_text("y;x;état\n377;1\xa0021;brûlé\n", encoding)
    assert marked(read_map(tmp_path / "map.csv", 1).mask_for(BLANK)) == {(1021, 377)}


@pytest.mark.parametrize("name", [".badpixels", "Canon EOS 550D.badpixels"])
def test_rawtherapees_offset(tmp_path, name):
    (tmp_path / name).write_text("4\n3 7\n20 1\n")
    assert marked(read_map(tmp_path / name, 1).mask_for(BLANK)) == {(7, 11), (24, 5)}


@pytest.fixture
def repaired(impulse):
    """The (x, y) that the command repairs in a 40 x 50 image, or its error."""

    def run(text, name):
        write_image(name, np.random.default_rng(0).integers(900, 1100, (40, 50), np.uint16))
        Path("map.lst").write_text(text)
        words = ["--defects", "map.lst", "--defects-only", "--mask", "m.png", "--force"]
        outcome = impulse("denoise", name, "-o", f"out_{name}", *words)
        assert Path(f"out_{name}").exists() == (outcome.status == 0)
        return outcome.error if outcome.status else marked(read_image("m.png"))

    return run


# Siril 1.0.6's find_hot wrote these lines for a hot pixel in column 12 and row 7 of the array.
@pytest.mark.parametrize(("name", "text"), [("a.fits", "P 12 32 H\n"), ("a.tif", "P 12 7 H\n")])
def test_sirils_pixels(repaired, name, text):
    assert repaired(text, name) == {(12, 7)}


def test_sirils_lines(repaired):
    """Given this list, Siril's cosme changed column 10 and row 34."""
    expected = {(10, y) for y in range(40)} | {(x, 34) for x in range(50)}
    assert repaired("C 10 0\nL 5 0\n", "a.fits") == expected


def test_pixinsights_lines(repaired):
    column, part = {(40, y) for y in range(40)}, {(x, 3) for x in range(10, 21)}
    assert repaired("Col 40\nRow 3 20 10\n", "a.tif") == column | part
    assert repaired("Col 40\n", "a.fits") == column
    assert "map.lst, line 2: PixInsight counts" in repaired("Col 40\nRow 3\n", "b.fits")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3,7\n1,45\n", "map.lst, line 2: x 1, y 45 is outside the image of 50 x 40"),
        ("-1,2", "line 1: x -1, y 2 is outside"),
        ("C 50 0", "line 1: x 50 is outside"),
        ("3,7\n4\n", "map.lst, line 2: expected"),
    ],
)
def test_a_bad_list_writes_nothing(repaired, text, message):
    assert message in repaired(text, "a.png")


@pytest.mark.parametrize("text", ["", "x,y\n", "x,y,note\n", "# x y time\n"])
def test_a_camera_may_have_no_defects(text):
    assert points(text) == []
