"""`impulse denoise --sequence`."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from skimage import data

from impulse_nbdev import denoise, read_image, write_image
from impulse_nbdev.cli import sequence
from impulse_nbdev.teaching.clips import draw_clip

FRAMES = draw_clip(data.chelsea(), 48, pan=(1, 2), marks=2, count=6).dirty
NUMBERS = range(8, 14)


def reel(folder="reel", frames=FRAMES):
    Path(folder).mkdir(parents=True)
    for number, frame in zip(NUMBERS, frames):
        write_image(f"{folder}/f{number}.png", frame)


def stack(count=4):
    frames = np.random.default_rng(0).poisson(400, (count, 32, 32)).astype(np.uint16)
    frames[1, 10, 10] = 9000
    return frames


def everything():
    return sorted(Path().rglob("*"))


def test_a_folder_is_taken_in_natural_order(impulse):
    reel()
    done = impulse("denoise", "reel", "-o", "out", "--sequence", "--mask", "masks")
    assert done.status == 0
    expected = denoise(FRAMES, frame_axis=0)
    assert (expected != FRAMES).any()
    assert np.array_equal([read_image(f"out/f{n}.png") for n in NUMBERS], expected)
    masks = [read_image(f"masks/f{n}.png") > 0 for n in NUMBERS]
    assert np.array_equal(masks, (expected != FRAMES).any(axis=3))
    assert "6/6" in done.err


def test_each_subfolder_is_a_sequence_and_frames_may_be_replaced_in_place(impulse):
    reel("reels/a", FRAMES[:3])
    reel("reels/b", FRAMES[:3, :40])
    assert impulse("denoise", "reels", "-o", "reels", "--sequence", "--force").status == 0
    found = [read_image(f"reels/b/f{n}.png") for n in NUMBERS[:3]]
    assert np.array_equal(found, denoise(FRAMES[:3, :40], frame_axis=0))


def test_a_tiff_stack(impulse):
    tifffile.imwrite("in.tif", stack(), photometric="minisblack")
    assert impulse("denoise", "in.tif", "-o", "out.tif", "--sequence").status == 0
    result = np.array([read_image("out.tif", page=page) for page in range(4)])
    assert np.array_equal(result, denoise(stack(), frame_axis=0))
    assert result.max() < 600
    assert everything() == [Path("in.tif"), Path("out.tif")]


def test_a_fits_cube_of_three_planes_keeps_its_header(impulse):
    fits.writeto("in.fits", stack(3), fits.Header({"OBJECT": "M31"}))
    assert impulse("denoise", "in.fits", "-o", "out.fits", "--sequence").status == 0
    cube, header = fits.getdata("out.fits", header=True, memmap=False)
    assert np.array_equal(cube, denoise(stack(3), frame_axis=0))
    assert header["OBJECT"] == "M31"


@pytest.mark.parametrize(
    ("spoil", "flags", "words"),
    [
        (lambda: write_image("reel/f13.png", FRAMES[0, :40]), [], ["f13.png", "(40, 48, 3)"]),
        (lambda: write_image("reel/f13.png", FRAMES[0].astype("u2")), [], ["f13.png", "uint16"]),
        (lambda: Path("reel/f13.png").write_bytes(b"\x89PNG\r\n\x1a\n"), [], ["f13.png"]),
        (lambda: reel("reel/short", FRAMES[:2]), [], ["short has 2 frames"]),
        (lambda: None, ["--method", "vmf"], ["takes no --method"]),
        (lambda: None, ["--damage", "moths"], ["moths"]),
        (lambda: None, ["--strength", "-1"], ["strength"]),
    ],
)
def test_a_refused_sequence_leaves_nothing_behind(impulse, spoil, flags, words):
    reel()
    spoil()
    before = everything()
    done = impulse("denoise", "reel", "-o", "new/out", "--mask", "masks", "--sequence", *flags)
    assert all(word in done.error for word in words)
    assert everything() == before


def test_one_picture_is_too_few(impulse):
    write_image("a.png", FRAMES[0])
    assert "a.png has 1 frame," in impulse("denoise", "a.png", "-o", "b.png", "--sequence").error


def test_an_existing_output_is_found_before_any_is_written(impulse):
    reel()
    Path("out").mkdir()
    Path("out/f13.png").touch()
    assert "exists already" in impulse("denoise", "reel", "-o", "out", "--sequence").error
    assert [*Path("out").iterdir()] == [Path("out/f13.png")]


def test_a_video_gets_the_commands_that_split_and_join_it(impulse):
    Path("my film.MOV").touch()
    error = impulse("denoise", "my film.MOV", "-o", "clean.mov", "--sequence").error
    assert "ffmpeg -i 'my film.MOV' frames/%06d.png" in error
    assert "ffmpeg -framerate" in error


@pytest.mark.parametrize(
    ("source", "output", "finished"),
    [
        ("reel", "out", ["out/f8.png", "out/f9.png"]),
        ("in.tif", "out.tif", ["out.tif.frames/000001.tif", "out.tif.frames/000002.tif"]),
    ],
)
def test_an_interrupted_run_keeps_its_finished_frames(
    impulse, monkeypatch, source, output, finished
):
    def two_frames(*arguments, real=sequence.clean_frames):
        frames = real(*arguments)
        yield from (next(frames), next(frames))
        raise KeyboardInterrupt

    reel()
    tifffile.imwrite("in.tif", FRAMES, photometric="rgb")
    monkeypatch.setattr(sequence, "clean_frames", two_frames)
    assert impulse("denoise", source, "-o", output, "--sequence").status == 130
    assert np.array_equal([*map(read_image, finished)], denoise(FRAMES, frame_axis=0)[:2])


@pytest.mark.parametrize("kind", ["imagej", "ome"])
@pytest.mark.parametrize(
    ("axes", "shape", "refused"),
    [("TCYX", (3, 2), True), ("TZYX", (3, 2), True), ("CYX", (6,), True), ("TCYX", (6, 1), False)],
)
def test_channels_and_slices_are_not_taken_for_frames(impulse, kind, axes, shape, refused):
    pages = stack(6).reshape(*shape, 32, 32)
    tifffile.imwrite("a.tif", pages, metadata={"axes": axes}, **{kind: True})
    fits.writeto("a.fits", pages)
    for name in ["a.tif", "a.fits"][: len(shape)]:
        done = impulse("denoise", name, "-o", f"b{name}", "--sequence")
        assert ("does not follow another" in done.err) == refused != Path(f"b{name}").exists()
