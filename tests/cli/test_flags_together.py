"""The flags of `impulse denoise` do their jobs when they are given together."""

from pathlib import Path

import numpy as np
import tifffile

from impulse_nbdev import analyse_noise, denoise, read_image, write_image


def counts(*shape):
    return np.random.default_rng(0).poisson(400, shape).astype(np.uint16)


def test_the_preview_shows_a_change_in_a_last_channel_that_is_data(impulse):
    stains = counts(32, 32, 4)
    stains[10, 10, 3] = 9000
    write_image("in.tif", stains)
    done = impulse("denoise", "in.tif", "-o", "out.tif", "--no-alpha", "--preview", "sheet.png")
    assert done.status == 0 and read_image("out.tif")[10, 10, 3] < 500
    assert np.array_equal(read_image("sheet.png"), analyse_noise(stains, alpha=False).preview())


def test_a_sequence_says_which_frames_had_defects_repaired_and_passes_over_a_blank_one(impulse):
    frames = counts(4, 32, 32).astype(np.float32)
    frames[:, 5, 6], frames[2] = 5000, np.nan
    Path("in").mkdir()
    for number, frame in enumerate(frames):
        write_image(f"in/{number}.tif", frame)
    Path("hot.csv").write_text("x,y\n6,5\n")
    flags = ["--sequence", "--defects", "hot.csv", "--preview", "sheets"]
    done = impulse("denoise", "in", "-o", "out", *flags)
    assert done.status == 0
    said = ["repaired 1 known defect;" in line for line in done.out.splitlines()[:4]]
    assert said == [True, True, False, True]
    restored = np.array([read_image(f"out/{number}.tif") for number in range(4)])
    assert (restored[[0, 1, 3], 5, 6] < 500).all() and np.isnan(restored[2]).all()


def test_a_sequence_is_held_to_the_data_range(impulse):
    frames = np.full((3, 32, 32), 100, np.uint16)
    frames[1, 20:23, 20:23] = 200
    tifffile.imwrite("in.tif", frames, photometric="minisblack")
    line = ["denoise", "in.tif", "-o", "out.tif", "--sequence", "--data-range"]
    assert "expected 0 to 150" in impulse(*line, 150).error
    assert impulse(*line, 255).status == 0
    expected = denoise(frames, frame_axis=0, data_range=255)
    assert expected[1, 21, 21] == 100
    assert np.array_equal(tifffile.imread("out.tif"), expected)
