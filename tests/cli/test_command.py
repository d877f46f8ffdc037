"""The command: its arguments, folders, errors, and care for existing files."""

import errno
import os
import re
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from numpy.testing import assert_array_equal
from samples import ROOT, names_in, random_image

from impulse_nbdev import add_noise, analyse_noise, denoise, dm3, psnr, read_image
from impulse_nbdev.cli import main as cli
from impulse_nbdev.io.outputs import atomic_write
from impulse_nbdev.restore.methods import METHODS

DM1 = ("--method", "dm1")
COMMAND = Path(sys.executable).with_name("impulse")


def save(name, seed=0):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    PIL.Image.fromarray(random_image(seed=seed)).save(name)
    return read_image(name)


def test_version_and_help(impulse):
    assert impulse("--version").out == f"impulse {version('impulse_nbdev')}\n"
    assert impulse().out == impulse("--help").out != ""


@pytest.mark.parametrize("name", cli._COMMANDS)
def test_the_manual_names_every_flag(impulse, name):
    manual = (ROOT / "nbs/docs/command.md").read_text(encoding="utf-8")
    section = manual.split(f"## impulse {name}\n")[1].split("\n## ")[0]
    usage = impulse(name, "--help").out.split("\n\n")[0]
    assert set(re.findall(r"[ \[](--?[a-z][a-z-]*)", usage)) - {"-h"} == set(
        re.findall(r"[ \[](--?[a-z][a-z-]*)", section.split("```")[1])
    )


def test_help_loads_nothing_heavy():
    code = "import sys; from impulse_nbdev.cli.main import main; main(['-h']); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {
        "PIL",
        "tqdm",
        "tifffile",
        "imagecodecs",
        "skimage",
        "numba",
        "scipy.ndimage",
    }


@pytest.mark.parametrize("method", METHODS)
def test_denoise_gives_what_the_library_gives(impulse, method):
    image = save("a.png")
    outcome = impulse("denoise", "a.png", "-o", "b.png", "--method", method, "--mask", "m.png")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.startswith("a.png -> b.png: ")
    assert_array_equal(read_image("b.png"), denoise(image, method))
    unflagged = read_image("m.png") == 0
    assert_array_equal(read_image("b.png")[unflagged], image[unflagged])


def test_the_default_method_is_the_librarys_and_says_what_it_found(impulse):
    image = save("a.png")
    assert str(analyse_noise(image)) in impulse("denoise", "a.png", "-o", "b.png").out
    assert_array_equal(read_image("b.png"), denoise(image))


@pytest.mark.parametrize(
    ("method", "words", "parameters"),
    [
        ("dm3", ["d=0.3", "k=4", "replace=amf"], {"d": 0.3, "k": 4, "replace": "amf"}),
        ("vmf", ["norm=inf", "size=5"], {"norm": np.inf, "size": 5}),
        ("dm4", ["schedule=(0.3,3),(0.2,2)"], {"schedule": ((0.3, 3), (0.2, 2))}),
    ],
)
def test_parameters(impulse, method, words, parameters):
    image = save("a.png")
    impulse("denoise", "a.png", "-o", "b.png", "--method", method, *(f"--set={w}" for w in words))
    assert_array_equal(read_image("b.png"), denoise(image, method, **parameters))


def test_the_mask_is_the_detectors(impulse):
    image = save("a.png")
    impulse("denoise", "a.png", "-o", "b.png", "--method=dm3", "--set=d=0.3", "--mask=m.png")
    assert_array_equal(read_image("m.png"), dm3(image, d=0.3) * 255)


def test_corrupt_is_seeded_add_noise(impulse):
    noisy, mask = add_noise(save("a.png"), "CT2", 0.3, rng=5)
    impulse("corrupt", "a.png", "-o", "b.png", "--model=ct2", "-p", 0.3, "--seed=5", "--mask=m.png")
    assert_array_equal(read_image("b.png"), noisy)
    assert_array_equal(read_image("m.png"), mask * 255)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("polish a.png", "invalid choice"),
        ("denoise a.png", "-o/--output"),
        ("denoise nothing.png -o out", "nothing.png: No such file"),
        ("denoise empty.png -o b.png", "empty.png is empty"),
        ("denoise cut.png -o b.png", "cut.png cannot be decoded; it may be truncated"),
        ("denoise notes.txt -o b.png", "notes.txt is not an image"),
        ("denoise bare -o out", "Found no image in bare"),
        ("denoise a.png -o nowhere/b.png", "no folder nowhere"),
        ("denoise a.png -o notes.txt/b.png", "no folder notes.txt"),
        ("denoise a.png -o b.gif", "one of .png"),
        (f"denoise a.png -o {'b' * 300}.png", "too long"),
        ("denoise a.png -o a.png", "--force"),
        ("denoise a.png -o b.png --mask empty.png", "--force"),
        ("denoise a.png -o b.png --mask b.png", "mask would replace"),
        ("denoise a.png -o b.png --mask a.png --force", "mask would replace"),
        ("denoise a.png cut.png -o b.png", "name a folder"),
        ("denoise a.png -o b.png --method median", "dm1"),
        ("denoise a.png -o b.png --method dm3 --set alpha=1", "no parameter 'alpha'; it takes d"),
        ("denoise . -o out --method dm3 --set d=high", "d='high'"),
        ("denoise a.png -o b.png --method vmf --set size=4", "odd"),
        ("denoise a.png -o b.png --method dm4 --set schedule=3", "schedule"),
        ("denoise a.png -o b.png --set d", "such as d=0.2"),
        ("denoise a.png -o b.png --set data_range=3", "such as d=0.2"),
        ("denoise a.png -o b.png --data-range 100", "expected 0 to 100"),
        ("denoise a.png -o b.png --data-range nan", "above 0"),
        ("denoise a.png -o b.png --max-megapixels 0.0001", "pass --max-megapixels 1."),
        ("corrupt a.png -o b.png -p 10", "from 0 to 1"),
        ("corrupt a.png -o b.png --seed -1", "at least 0"),
        ("corrupt a.png -o a.png", "--force"),
        ("corrupt bare -o out", "is a folder"),
        ("demo -o a.png", "--force"),
        ("demo -o b.jpg", ".png"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(impulse, line, reason):
    save("a.png")
    Path("bare").mkdir()
    Path("empty.png").touch()
    Path("notes.txt").write_text("Not a picture.")
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:200])
    before = {name: Path(name).read_bytes() for name in names_in()}
    assert reason in impulse(*line.split()).error
    assert {name: Path(name).read_bytes() for name in names_in()} == before


def test_a_folder_goes_on_past_bad_files(impulse):
    good = {"a b.PNG": save("in/a b.PNG"), "sub/写真.tif": save("in/sub/写真.tif", 1)}
    good["z.png"] = save("in/z.JPG", 2)
    for name in ("bad.png", "worse.tif", "notes.txt", "._a.png"):
        Path("in", name).write_text("Not a picture.")
    outcome = impulse("denoise", "in", "gone.png", "-o", "out", "--mask", "masks", *DM1)
    assert outcome.status == 1
    assert names_in("out") == names_in("masks") == sorted(good)
    for name, image in good.items():
        assert_array_equal(read_image(f"out/{name}"), denoise(image, "dm1"))
    assert "Restored 3 of 6" in outcome.out
    assert "notes.txt" in outcome.err and "100%|" in outcome.err
    for line, name in zip(outcome.err.splitlines()[-3:], ["bad.png", "worse.tif", "gone.png"]):
        assert line.startswith("impulse: failed:") and name in line


def test_two_inputs_never_share_an_output(impulse):
    names = ["x/a.bmp", "x/a.png", "x/a-2.bmp", "y/a.png", "y/A.jpg"]
    images = {name: save(name, seed) for seed, name in enumerate(names)}
    outcome = impulse("denoise", "x", "y", "x/a.png", "-o", "out", "--force", *DM1)
    targets = dict(re.findall(r"(\S+) -> (\S+):", outcome.out))
    assert len({name.lower() for name in names_in("out")}) == 5
    assert (targets["x/a.png"], targets["x/a-2.bmp"]) == ("out/a.png", "out/a-2.png")
    for name, image in images.items():
        assert_array_equal(read_image(targets[name]), denoise(image, "dm1"))


def test_an_output_never_replaces_another_input(impulse):
    other, own = save("x/a.png"), save("out/a.png", 1)
    assert impulse("denoise", "x/a.png", "out/a.png", "-o", "out", "--force", *DM1).status == 0
    assert_array_equal(read_image("out/a.png"), denoise(own, "dm1"))
    assert_array_equal(read_image("out/a-2.png"), denoise(other, "dm1"))


def test_an_output_folder_inside_the_input_is_not_read(impulse):
    save("a.png")
    for _ in range(2):
        assert impulse("denoise", ".", "-o", "out", "--force", *DM1).status == 0
    assert names_in() == ["a.png", "out/a.png"]


def test_force_writes_through_a_link_and_keeps_permissions(impulse):
    image = save("a.png")
    Path("a.png").chmod(0o640)
    Path("link.png").symlink_to("a.png")
    assert impulse("denoise", "a.png", "-o", "link.png", "--force", *DM1).status == 0
    assert Path("link.png").is_symlink() and Path("a.png").stat().st_mode & 0o777 == 0o640
    assert_array_equal(read_image("a.png"), denoise(image, "dm1"))


def test_odd_names_are_printed_as_text(impulse):
    assert r"a\n\x1b[2J.png: No such file" in impulse("denoise", "a\n\x1b[2J.png", "-o", "b").error


def disk_full(_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize(
    ("accident", "message"),
    [
        (disk_full, "impulse: error: Cannot write old.png: No space left on device."),
        (lambda _: signal.raise_signal(signal.SIGINT), "impulse: interrupted."),
        (lambda _: signal.raise_signal(signal.SIGTERM), "impulse: interrupted."),
        (lambda _: signal.raise_signal(getattr(signal, "SIGHUP", 15)), "impulse: interrupted."),
    ],
)
def test_a_broken_write_leaves_nothing_and_spoils_nothing(impulse, monkeypatch, accident, message):
    save("a.png")
    old = save("old.png", 1)
    monkeypatch.setattr(os, "fsync", accident)
    assert impulse("denoise", "a.png", "-o", "old.png", "--force", *DM1).error == message
    assert impulse("denoise", "a.png", "-o", "new.tif", *DM1).status != 0
    assert names_in() == ["a.png", "old.png"]
    assert_array_equal(read_image("old.png"), old)


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    with pytest.raises(FileExistsError), atomic_write(tmp_path / "a") as file:
        file.write(b"ours")
        (tmp_path / "a").write_bytes(b"theirs")
    assert names_in(tmp_path) == ["a"]
    assert (tmp_path / "a").read_bytes() == b"theirs"


@pytest.mark.skipif(os.name != "posix", reason="uses a POSIX resource limit")
@pytest.mark.parametrize("name", ["b.png", "b.tif", "b.jpg"])
def test_the_installed_command_when_the_disk_takes_only_part_of_a_file(tmp_path, name):
    import resource

    PIL.Image.fromarray(random_image(size=(64, 64))).save(tmp_path / "a.png")
    result = subprocess.run(
        [COMMAND, "corrupt", "a.png", "-o", name],
        cwd=tmp_path,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    assert result.stderr == f"impulse: error: Cannot write {name}: File too large.\n"
    assert names_in(tmp_path) == ["a.png"]


def test_demo_runs_twice_and_replaces_only_its_own_picture(impulse, monkeypatch):
    clean = np.asarray(PIL.Image.radial_gradient("L").resize((220, 130)).convert("RGB"))
    monkeypatch.setattr("skimage.data.chelsea", lambda: clean)  # smaller, and so quicker
    first = impulse("demo")
    rows = {words[0]: words[1] for words in map(str.split, first.out.splitlines()) if words}
    noisy, _ = add_noise(clean, "CI1", 0.1, rng=0)
    assert set(METHODS) - {"sensor"} <= set(rows)
    assert re.search(r"^auto .*%.*%$", first.out, re.M) and "density" in first.out
    assert rows["dm5"] == f"{psnr(clean, denoise(noisy, 'dm5')):.1f}"
    assert (first.status, first.err) == (0, "") and impulse("demo") == first

    with PIL.Image.open("impulse-demo.png") as picture:
        fields = PIL.PngImagePlugin.PngInfo()
        fields.add_text(*picture.info.popitem())
        picture.putpixel((0, 0), (255, 0, 0))
        picture.save("impulse-demo.png", pnginfo=fields)  # an editor that keeps the text fields
    assert "--force" in impulse("demo").error
    assert read_image("impulse-demo.png")[0, 0].tolist() == [255, 0, 0]
