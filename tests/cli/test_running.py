"""Small files go side by side, large ones alone and with a bar, and all report in order."""

import os
import re
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
from numpy.testing import assert_array_equal
from samples import names_in, random_image
from skimage import data

from impulse_nbdev import add_noise, denoise, read_image, write_image
from impulse_nbdev.cli import notices, running
from impulse_nbdev.cli.commands import denoise as command
from impulse_nbdev.core import strips
from impulse_nbdev.core.progress import watcher

FOLDER = ("denoise", "in", "-o", "out", "--method", "dm1")


@pytest.fixture(autouse=True)
def folder(impulse, monkeypatch):
    """An empty input folder, two threads, and more than 1,000 pixels count as large."""
    monkeypatch.setenv("IMPULSE_THREADS", "2")
    monkeypatch.setattr(running, "_SMALL", 0.001)
    Path("in").mkdir()


def save(*names, size=(9, 13)):
    for seed, name in enumerate(names):
        PIL.Image.fromarray(random_image(size=size, seed=seed)).save(Path("in", name))


def around_each_job(monkeypatch, wrapper):
    """Have `wrapper(name, work)` run each job."""
    convert = command.convert
    monkeypatch.setattr(
        command,
        "convert",
        lambda job, **rest: wrapper(job.source.name, lambda: convert(job, **rest)),
    )


def test_any_number_of_threads_gives_the_same_files_and_lines(impulse, monkeypatch):
    save(*(f"{n:02}.{['png', 'jpg', 'tif'][n % 3]}" for n in range(40)))
    save("20-large.png", size=(40, 40))
    Path("in/05-bad.png").write_text("Not a picture.")
    Path("in/30-cut.png").write_bytes(Path("in/00.png").read_bytes()[:200])
    seen = []
    for threads in "1", "2", "5":
        monkeypatch.setenv("IMPULSE_THREADS", threads)
        status, out, err = impulse(*FOLDER, "--mask", "out/masks", "--force")
        files = {name: Path("out", name).read_bytes() for name in names_in("out")}
        seen.append((status, out, [line for line in err.splitlines() if "%|" not in line], files))
    assert seen[0] == seen[1] == seen[2]
    assert re.findall(r"^in.(\S+) ->", out, re.M) == [
        name for name in names_in("in") if name not in ("05-bad.png", "30-cut.png")
    ]
    assert re.findall(r"failed: in.(\S+)", err) == ["05-bad.png", "30-cut.png"]


def test_a_file_that_overtakes_another_still_reports_after_it(impulse, monkeypatch):
    save("a.png", "b.png")
    overtaken = threading.Event()

    def b_first(name, work):
        assert name == "b.png" or overtaken.wait(60)
        work()
        overtaken.set()

    around_each_job(monkeypatch, b_first)
    assert re.findall(r"(\w).png ->", impulse(*FOLDER).out) == ["a", "b"]


def test_large_files_and_stacks_have_the_memory_to_themselves(impulse, monkeypatch):
    save("a.png", "b.png", "f.png", "g.png")
    save("c.png", "d.png", size=(40, 40))
    tifffile.imwrite("in/e.tif", np.zeros((2, 5, 5), np.uint8), photometric="minisblack")
    events, pair = [], threading.Barrier(2, timeout=60)

    def noted(name, work):
        events.append(name[0])
        if name[0] in "abfg":
            pair.wait()
        work()
        events.append(name[0])

    around_each_job(monkeypatch, noted)
    assert impulse(*FOLDER).status == 0
    assert re.fullmatch("[ab]{4}ccddee[fg]{4}", "".join(events))


def test_a_file_and_a_link_to_it_keep_their_order(impulse):
    save("a.png")
    once = denoise(read_image("in/a.png"), "vmf")
    Path("in/b.png").symlink_to("a.png")
    assert impulse("denoise", "in", "-o", "in", "--force", "--method", "vmf").status == 0
    assert_array_equal(read_image("in/b-2.png"), denoise(once, "vmf"))


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_an_interrupt_waits_for_the_thread_that_is_writing(impulse, monkeypatch, name):
    save("a.png", "b.png", "c.png", "d.png")
    both_writing = threading.Barrier(2, timeout=60)

    def fsync(_):
        both_writing.wait()
        if threading.current_thread() is threading.main_thread():
            signal.raise_signal(getattr(signal, name, signal.SIGTERM))
        assert watcher().wait(60)  # until the brake is pulled

    monkeypatch.setattr(os, "fsync", fsync)
    status, out, err = impulse(*FOLDER)
    assert (status, err) == (130, "impulse: interrupted.\n")
    (whole,) = names_in("out")
    assert re.findall(r"(\w.png) ->", out) == [whole]
    assert_array_equal(read_image(f"out/{whole}"), denoise(read_image(f"in/{whole}"), "dm1"))


def test_an_interrupt_stops_the_thread_that_has_yet_to_write(impulse, monkeypatch):
    save("a.png", "b.png", "c.png")
    both_begun = threading.Barrier(2, timeout=60)

    def interrupted(_, work):
        both_begun.wait()
        if threading.current_thread() is threading.main_thread():
            signal.raise_signal(signal.SIGINT)
        assert watcher().wait(60)
        work()

    around_each_job(monkeypatch, interrupted)
    assert impulse(*FOLDER) == (130, "", "impulse: interrupted.\n")
    assert names_in("out") == []


def test_a_terminal_sees_the_stages_of_a_large_file_alone(impulse, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    save("small.png")
    write_image("in/large\x1b.png", add_noise(data.astronaut()[:64, :64], "CI1", 0.1, rng=0)[0])
    assert impulse("denoise", "in/small.png", "-o", "out").err == ""
    status, out, err = impulse("denoise", "in/large\x1b.png", "-o", "out")
    assert status == 0 and len(out.splitlines()) == 1
    stages = list(dict.fromkeys(re.findall(r"large\\x1b.png: ([a-z ]*[a-z])", err)))
    assert stages[0] == "reading" and "learning the picture" in stages and stages[-1] == "writing"
    assert "%|" in err and "\n" not in err and not err.split("\r")[-2].strip()


def test_a_log_gets_whole_lines_that_count_to_the_end(impulse, monkeypatch):
    monkeypatch.setattr(notices, "_PATIENCE", -1)
    monkeypatch.setattr(strips, "_STRIP_PIXELS", 400)  # four strips
    tifffile.imwrite("in/a.tif", np.zeros((2, 40, 40), np.uint8), photometric="minisblack")
    err = impulse("denoise", "in/a.tif", "-o", "out", "--method", "vmf").err
    assert re.findall(r"^a.tif: page (\d) of 2, restoring +(\d+)%.*$", err, re.M) == [
        (page, share) for page in "12" for share in ("25", "50", "75", "100")
    ]
    assert "\r" not in err
