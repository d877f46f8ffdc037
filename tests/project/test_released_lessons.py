"""A copy of the lessons from a release runs on today's package, and its answers still pass."""

import json
import subprocess

import pytest
from running import assert_no_error, code_of, run_cells
from samples import ROOT

from impulse_nbdev.teaching.handout import copy_of

RELEASES = {"a2af783": range(1, 13), "44c952a": range(17)}  # and the numbers of their lessons

pytestmark = pytest.mark.slow


def git(*words):
    return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize(
    ("release", "number"), [(release, n) for release in RELEASES for n in RELEASES[release]]
)
def test_a_released_copy_runs_with_its_solutions(release, number, tmp_path):
    listing = git("ls-tree", "--name-only", release, "nbs/")
    if listing.returncode:
        pytest.skip(f"this checkout's history does not reach {release}")
    lessons = {int(name[4:6]): name for name in listing.stdout.split() if name[4:6].isdigit()}
    assert list(lessons) == list(RELEASES[release])
    copy = copy_of(json.loads(git("show", f"{release}:{lessons[number]}").stdout), solutions=True)
    settings = {"IMPULSE_STRICT_EXERCISES": "1", "IMPULSE_DEMOS": "still"}
    assert_no_error(run_cells(code_of(copy), tmp_path, **settings))
