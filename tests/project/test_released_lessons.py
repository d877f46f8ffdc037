"""A copy of the lessons from a release runs on today's package, and its answers still pass."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from nbclient import NotebookClient
from samples import ROOT

from impulse_nbdev.teaching.handout import copy_of

RELEASES = ["a2af783", "44c952a"]


def git(*words):
    return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_copy_runs_with_its_solutions(release, tmp_path):
    listing = git("ls-tree", "--name-only", release, "nbs/")
    if listing.returncode:
        pytest.skip(f"this checkout's history does not reach {release}")
    lessons = [name for name in listing.stdout.split() if name[4:6].isdigit()]
    assert len(lessons) >= 12
    settings = os.environ | {"IMPULSE_STRICT_EXERCISES": "1", "IMPULSE_DEMOS": "still"}

    def run(name):
        lesson = nbformat.reads(git("show", f"{release}:{name}").stdout, 4)
        copy = nbformat.from_dict(copy_of(lesson, solutions=True))
        for cell in copy.cells:
            cell.source = "".join(cell.source)
        client = NotebookClient(copy, timeout=600, resources={"metadata": {"path": tmp_path}})
        client.execute(env=settings)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, lessons))
